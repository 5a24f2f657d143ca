import threading

import pytest
from django.db import IntegrityError, connection, transaction

from audit.changes import Actor
from audit.errors import Refused
from tests.books import load_clauses


@pytest.fixture
def book(any_db):
    load_clauses()


@pytest.fixture
def operator(person):
    return Actor.of(person("operator"))


@pytest.fixture
def controller(person):
    return Actor.of(person("controller"))


@pytest.fixture
def colleague(person):
    """A second controller."""
    return Actor.of(person("controller", "colleague"))


@pytest.fixture
def sql_is_refused(any_db):
    def attempt(sql, why):
        with pytest.raises(IntegrityError, match=why), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(sql)

    return attempt


@pytest.fixture
def at_once(committed_db):
    """Runs the calls together, each on its own connection. Returns the refusals' messages."""

    def race(*calls):
        start, outcomes = threading.Barrier(len(calls)), []

        def attempt(call):
            try:
                start.wait()
                call()
                outcomes.append(None)
            except Refused as refusal:
                outcomes.append(str(refusal))
            finally:
                connection.close()

        threads = [threading.Thread(target=attempt, args=(call,)) for call in calls]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert len(outcomes) == len(calls)
        return [message for message in outcomes if message]

    return race
