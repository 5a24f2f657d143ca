import datetime as dt
from decimal import Decimal

import pytest
from django.apps import apps
from django.db import IntegrityError, connection, transaction

from audit.as_of import known, known_sql
from audit.changes import Actor, change_set, latest_pin, store_file
from audit.errors import Refused
from audit.guards import Audited
from audit.models import Fact, Origin
from marketdata.models import Instrument, Quote, Rate

DAY = dt.date(2024, 3, 29)
FACTS = [model for model in apps.get_models() if issubclass(model, Fact)]


def refused(sql, match):
    with pytest.raises(IntegrityError, match=match), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(sql)


@pytest.fixture
def rate(changing):
    with changing("first"):
        return Rate.objects.create(date=DAY, currency="USD", nominal=1, rate=Decimal("92.2628"))


@pytest.mark.parametrize("model", FACTS, ids=lambda model: model.__name__)
def test_raw_sql_cannot_get_past_history(db, model):
    table, history = model._meta.db_table, model.history.model._meta.db_table
    assert any(isinstance(constraint, Audited) for constraint in model._meta.constraints)
    refused(f"UPDATE {table} SET void = true", "no open change set")
    refused(f"INSERT INTO {table} DEFAULT VALUES", "no open change set")
    refused(f"DELETE FROM {table}", "refused")
    refused(f"TRUNCATE {table} CASCADE", "refused")
    refused(f"INSERT INTO {history} DEFAULT VALUES", "written by the database")
    for statement in ("UPDATE {} SET void = true", "DELETE FROM {}", "TRUNCATE {}"):
        refused(statement.format(history), "never change")


@pytest.mark.parametrize("table", ["audit_changeset", "audit_sourcefile", "audit_content"])
def test_change_sets_and_files_are_permanent(db, table):
    refused(f"DELETE FROM {table}", "never change")
    refused(f"TRUNCATE {table} CASCADE", "refused")


def test_a_committed_change_set_cannot_be_reopened(db):
    refused(
        f"SET LOCAL otsenka.change_set = '{latest_pin()}'; UPDATE marketdata_venue SET name = 'x'",
        "no open change set",
    )


def test_a_queryset_update_is_recorded_with_its_person_and_reason(rate, person):
    user = person("operator")
    with change_set(Actor.of(user), "typo") as change:
        Rate.objects.update(rate=Decimal("93"))
    new, old = rate.history.all()
    assert (old.rate, old.history_type, old.change_set.reason) == (Decimal("92.2628"), "+", "first")
    assert (new.rate, new.history_user, new.history_change_reason) == (93, user, "typo")
    assert (new.change_set, new.history_date) == (change, change.at)


def test_saving_the_same_values_adds_no_history(rate, changing):
    with changing():
        rate.save()
    assert rate.history.count() == 1


def test_a_change_needs_a_reason(changing):
    with pytest.raises(Refused, match=r"reason|причин|основан"), changing("  "):
        pass


def test_a_file_vouches_only_for_what_it_wrote(rate, changing):
    with changing() as change:
        file = store_file(change, name="rates.csv", data=b"bytes", origin=Origin.TABLE)
        Rate.objects.update(rate=1, source=file, source_row=2)
    with changing():
        Rate.objects.update(rate=2)
    assert [(row.source, row.source_row) for row in rate.history.all()[:2]] == [(None, None), (file, 2)]
    assert file.read() == b"bytes"


def test_keys_references_and_figures_are_guarded(rate, changing):
    with changing():
        share = Instrument.objects.create(code="S", name="S", kind="share", currency="RUB")
        Quote.objects.create(date=DAY, instrument=share, venue_id="MOEX", currency="RUB")
        refused("UPDATE marketdata_rate SET currency = 'EUR'", "key never changes")
        refused("UPDATE marketdata_quote SET last = 'NaN'", "check constraint")
        refused("UPDATE marketdata_instrument SET guarantors = '{NOBODY}'", "does not exist")
        refused(
            "INSERT INTO marketdata_quote (date, instrument_id, venue_id, currency) "
            "VALUES ('2024-01-01', 0, 'MOEX', 'RUB')",
            "does not exist",
        )


def test_a_pin_keeps_reading_what_was_known(rate, changing):
    pins = [latest_pin()]
    for values in ({"rate": 93}, {"void": True}, {"void": False, "rate": 94}):
        with changing():
            Rate.objects.update(**values)
        pins.append(latest_pin())
    for pin, expected in zip(pins, [[Decimal("92.2628")], [93], [], [94]], strict=True):
        assert [row.rate for row in known(Rate, pin)] == expected
        with connection.cursor() as cursor:
            cursor.execute(known_sql(Rate, pin, "f.rate"))
            assert [value for (value,) in cursor] == expected
