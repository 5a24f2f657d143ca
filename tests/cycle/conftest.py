import pytest

from cycle import broker
from tests.cycle.book import load_book
from tests.marketdata.feeds.conftest import feeds  # noqa: F401
from tests.portal.conftest import signed_in, visit  # noqa: F401


@pytest.fixture
def controller(person):
    user = person("controller")
    user.email = "controller@example.test"
    user.save()
    return user


@pytest.fixture
def book(controller):
    load_book()


@pytest.fixture
def exchange(request, settings):
    """The local feeds, switched on."""
    settings.FEEDS_ENABLED = True
    return request.getfixturevalue("feeds")


@pytest.fixture
def sent(settings, monkeypatch):
    """Messages for a worker that never comes, so that a test can take each step itself."""
    messages = []
    settings.REDIS_URL = "unix:///unused"
    monkeypatch.setattr("django.db.transaction.on_commit", lambda call, **options: call())
    monkeypatch.setattr(broker, "send", lambda task, ids: messages.extend((task, n) for n in ids) or True)
    return messages
