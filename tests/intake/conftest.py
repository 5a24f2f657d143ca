import pytest

from tests.intake.files import BOOK, loaded


@pytest.fixture
def book(db):
    loaded(BOOK)
