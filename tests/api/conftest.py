import pytest
from django.test import Client
from django.utils import timezone

from api.keys import client_named, create_key
from audit.changes import Actor
from tests.reporting.conftest import book  # noqa: F401


@pytest.fixture
def new_key(any_db):
    """`new_key("A")` is a key and its secret for that client; with no client, for all."""

    def make(client=None, **terms):
        terms.setdefault("today", timezone.localdate())
        return create_key(name="test", client=client and client_named(client), actor=Actor.shell(), **terms)

    return make


@pytest.fixture
def caller(new_key):
    """`caller("A").get(path)`: an English-speaking HTTP client with such a key."""

    def make(client=None, **terms):
        secret = new_key(client, **terms)[1]
        return Client(headers={"Authorization": f"Bearer {secret}", "Accept-Language": "en"})

    return make
