import pytest

from tests.reporting.book import Book


@pytest.fixture
def book(any_db, person):
    return Book(person("controller"))
