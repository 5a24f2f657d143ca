"""Reading pages as a person would, and a valued book for them to show."""

import datetime as dt
import re
from contextlib import contextmanager
from decimal import Decimal
from html import unescape
from types import SimpleNamespace

from django.contrib.auth.models import Group, User
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from audit.changes import Actor
from clients.models import Account
from marketdata.models import Instrument
from tests import books
from valuation import overrides
from valuation.runs.reading import lines_of

THURSDAY = books.FRIDAY - dt.timedelta(1)


def words(response):
    assert response.status_code == 200
    return " ".join(unescape(re.sub(r"<script.*?</script>|<[^>]+>", " ", response.text, flags=re.S)).split())


def records(response, name="table"):
    return [row.record for row in response.context[name].page]


class Reader:
    """A signed-in person: `reader("account", pk, tab="lots")` opens a page by its name."""

    def __init__(self, user, language="en"):
        self.user, self.client = user, Client(HTTP_ACCEPT_LANGUAGE=language)
        self.client.force_login(user)

    def __call__(self, name, *args, **query):
        return self.client.get(reverse(f"portal:{name}", args=args), query)

    def post(self, name, *args, **data):
        return self.client.post(reverse(f"portal:{name}", args=args), data, follow=True)

    def queries(self, name, *args, **query):
        with CaptureQueriesContext(connection) as made:
            assert self(name, *args, **query).status_code == 200
        return len(made)


def _person(role, name):
    user = User.objects.create_user(name)
    user.groups.add(Group.objects.get(name=role))
    return user


class Book(SimpleNamespace):
    def line(self, run, account, item, kind="security", **wanted):
        """The arguments of a line's address."""
        lines = lines_of(run.valuations.get(account=self.accounts[account]))
        wanted |= {"item": item, "kind": kind}
        [position] = [at for at, line in enumerate(lines) if wanted.items() <= line._asdict().items()]
        return run.pk, self.accounts[account], position

    def override(self, code, figure, **terms):
        draft = overrides.draft_override(
            kind="price",
            figure=Decimal(figure),
            first_day=books.FRIDAY,
            last_day=books.FRIDAY,
            instrument=Instrument.objects.get(code=code),
        )
        made = overrides.propose(override=draft, reason="A thin market", actor=Actor.of(self.olga), **terms)
        overrides.approve(override=made, comment="Agreed", actor=Actor.of(self.karl))
        return made


@contextmanager
def valued_book(blocker):
    """The clauses book, valued on Thursday and Friday, for a module's tests to share. It is rolled back."""
    with blocker.unblock(), transaction.atomic():
        books.load_clauses()
        yield Book(
            thursday=books.value(THURSDAY),
            friday=books.value(),
            accounts=dict(Account.objects.values_list("code", "pk")),
            instruments=dict(Instrument.objects.values_list("code", "pk")),
            olga=_person("operator", "olga"),
            karl=_person("controller", "karl"),
            maria=_person("methodologist", "maria"),
        )
        transaction.set_rollback(True)
