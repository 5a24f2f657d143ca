import pytest

from tests.portal.morning.conftest import desk as desk
from tests.portal.tasks.book import load_book


@pytest.fixture
def book(any_db):
    load_book()


@pytest.fixture
def anna(person):
    return person("operator", "anna")


@pytest.fixture
def boris(person):
    return person("controller", "boris")


@pytest.fixture
def screen(visit):
    """`screen(user)` is that person's page, in English."""
    return lambda user: visit(user, "en", 1366)
