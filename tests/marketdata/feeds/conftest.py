import pytest

from audit.changes import store_file
from intake.replies import FORMATS
from tests.marketdata.feeds.server import FakeFeeds


@pytest.fixture
def load(changing):
    """Applies replies of one feed, given as bytes or paths, in one change set."""

    def apply(*replies):
        named = [
            (f"reply-{number}", reply) if isinstance(reply, bytes) else (reply.name, reply.read_bytes())
            for number, reply in enumerate(replies, 1)
        ]
        (form,) = [form for form in FORMATS if form.recognises(named[0][1])]
        with changing() as change:
            applied = form.apply(
                [(store_file(change, name=name, data=data, origin=form.origin), data) for name, data in named]
            )
            if applied.after_tables:
                applied.warnings += applied.after_tables().warnings
            return applied

    return apply


@pytest.fixture
def feeds(any_db, settings):
    with FakeFeeds() as server:
        for name, value in server.environment.items():
            setattr(settings, name, int(value) if value.isdecimal() else value)
        yield server
