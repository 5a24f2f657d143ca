import pytest

from tests.readers.reports import load_book


@pytest.fixture(autouse=True)
def book(db):
    load_book()
