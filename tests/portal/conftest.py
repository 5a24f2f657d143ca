import threading

import pytest
from django.db import connections

from tests.portal.book import small_book
from tests.portal.browser import Visitors, serving
from tests.portal.reading import valued_book


@pytest.fixture
def visit(request, any_db):
    """`page = visit(user, "ru")` is a Playwright page, signed in. It works with `db` and `committed_db`.

    A script error, a breach of the content policy or a server error fails the test.
    """
    connection = connections["default"]
    browser = request.getfixturevalue("browser")
    # Under Playwright's event loop, Django would open a new connection, outside the test's transaction.
    connections["default"] = connection
    turn = threading.Lock()
    with serving(connection, turn) as address:
        visitors = Visitors(browser, address, turn)
        yield visitors
        for context in browser.contexts:
            context.close()
    assert visitors.faults == []


@pytest.fixture
def signed_in(client, person):
    """`signed_in("controller")` is a test client with that role, reading English."""

    def sign_in(role, name=None):
        client.user = person(role, name)
        client.force_login(client.user)
        client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
        return client

    return sign_in


@pytest.fixture
def small(db):
    return small_book()


@pytest.fixture(scope="module")
def _valued(django_db_setup, django_db_blocker):
    with valued_book(django_db_blocker) as book:
        yield book


@pytest.fixture
def valued(_valued, db):
    """The clauses book with two runs. Every test of a module that uses it sees those rows."""
    return _valued
