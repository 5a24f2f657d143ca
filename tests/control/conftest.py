import pytest

from tests.control.book import open_book


@pytest.fixture(autouse=True)
def book(any_db):
    open_book()


@pytest.fixture
def anna(person):
    return person("controller", "anna")


@pytest.fixture
def boris(person):
    return person("controller", "boris")
