import pytest
from django.db import transaction

from tests.fees import book


@pytest.fixture(scope="module")
def approved_march(committed_database):
    with committed_database() as url:
        book.build()
        yield url


@pytest.fixture
def books(approved_march):
    """The module's book, with whatever the test does to it undone afterwards."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
