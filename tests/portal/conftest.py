import pytest
from django.db import connections

from tests.portal.book import small_book
from tests.portal.browser import Visitors, chromium_path, serving


@pytest.fixture
def visit(db, monkeypatch, settings):
    """`page = visit(user, "ru")` is a Playwright page, signed in.

    A script error, a breach of the content policy or a server error fails the test.
    """
    from playwright.sync_api import sync_playwright

    if not chromium_path():
        pytest.skip("Chromium is not on PATH")
    settings.ALLOWED_HOSTS = ["127.0.0.1", "testserver"]
    # Playwright runs an event loop in this thread; Django would refuse queries, or open a new connection.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    connection = connections["default"]
    with serving(connection) as address, sync_playwright() as playwright:
        connections["default"] = connection
        browser = playwright.chromium.launch(executable_path=chromium_path())
        visitors = Visitors(browser, address)
        yield visitors
        browser.close()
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
