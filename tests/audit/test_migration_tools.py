"""Changing a fact's table once it has rows and history."""

import re

import pytest
from django.db import connection, models
from django.db.migrations.autodetector import MigrationAutodetector
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.state import ProjectState

from audit import guards
from audit.as_of import known_sql
from audit.changes import latest_pin
from audit.columns import AddColumn, FillColumn, TightenColumn
from config.paths import BASE_DIR
from intake import kinds
from intake.schema import Table
from marketdata.models import Instrument, Party
from tests.books import load_tables
from valuation.sql import rows


@pytest.fixture
def state(db):
    from django.apps import apps

    return ProjectState.from_apps(apps)


def apply(state, *operations):
    for operation in operations:
        before = state.clone()
        operation.state_forwards("marketdata", state)
        with connection.schema_editor() as editor:
            editor.execute("SET CONSTRAINTS ALL IMMEDIATE")
            operation.database_forwards("marketdata", editor, before, state)


def test_a_column_is_added_filled_and_tightened_with_no_new_version(state):
    load_tables(parties="code,name\nA,Альфа\nB,Бета")
    first = latest_pin()
    load_tables(parties="code,name\nA,Астра")
    kept = list(Party.objects.order_by("pk").values_list("change_set", "source", "source_row"))
    apply(
        state,
        AddColumn("party", "short", models.CharField(max_length=9, null=True)),
        FillColumn("party", "short", "left(f.name, 2)", where="f.code = 'A'"),
        TightenColumn("party", "short", models.CharField(max_length=9, default="-")),
    )
    assert list(Party.objects.order_by("pk").values_list("change_set", "source", "source_row")) == kept
    assert rows("SELECT short FROM marketdata_historicalparty ORDER BY history_id") == [
        ("Ал",),
        ("-",),
        ("Ас",),
    ]
    for pin, short in ((first, "Ал"), (latest_pin(), "Ас")):
        assert sorted(rows(known_sql(Party, pin, "f.code, f.short"))) == [("A", short), ("B", "-")]
    assert rows("SELECT FROM pg_trigger WHERE tgenabled = 'D'") == []
    nullable = "SELECT DISTINCT is_nullable FROM information_schema.columns WHERE column_name = 'short'"
    assert rows(nullable) == [("NO",)]


def test_a_field_with_a_default_that_the_database_lacks_does_not_stop_a_load(db, monkeypatch):
    assert not Instrument._meta.get_field("features").has_db_default()
    monkeypatch.setitem(
        kinds.tables(), "instruments", Table("instruments", Instrument, omit="features guarantors underlying")
    )
    load_tables(instruments="code,name,kind,currency\nA,Альфа,share,RUB")
    assert Instrument.objects.get().features == []


def test_no_migration_reads_the_live_guards():
    files = [*BASE_DIR.glob("[a-z]*/migrations/0*.py"), *BASE_DIR.glob("[a-z]*/*/migrations/0*.py")]
    assert len(files) > 30
    assert [file.name for file in files if re.search(r"audit\.guards", file.read_text("utf-8"))] == []


@pytest.mark.once
def test_an_edited_guard_calls_for_a_migration(state, monkeypatch):
    monkeypatch.setattr(guards.Undeletable, "triggers", lambda self, table: {"keep": f"edited {table}"})
    run = state.models["valuation", "run"]
    run.options["constraints"] = [each.clone() for each in run.options["constraints"]]
    loader = MigrationLoader(None)
    [migration] = MigrationAutodetector(loader.project_state(), state).changes(loader.graph)["valuation"]
    assert [type(step).__name__ for step in migration.operations] == ["RemoveConstraint", "AddConstraint"]
    assert migration.operations[1].constraint.deconstruct()[2]["definitions"] == {
        "keep": "edited <app>_<model>"
    }
