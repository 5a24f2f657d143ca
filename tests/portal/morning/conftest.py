import pytest
from django.test import Client

from tests.portal.morning.book import load_book


@pytest.fixture
def book(any_db):
    load_book()


@pytest.fixture
def desk(person):
    """`desk("controller")` is a client of its own, signed in with that role and reading English."""

    def sign_in(role, name=None):
        client = Client(headers={"accept-language": "en"})
        client.user = person(role, name)
        client.force_login(client.user)
        return client

    return sign_in
