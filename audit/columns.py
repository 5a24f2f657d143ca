"""Migration operations for a column of a fact that already has rows.

Each treats the fact's table and its history alike, and makes no new version: rows keep their change set and
their source file, and every pin, old or new, reads the same value. A figure that an earlier run used is never
changed in this way; that is a correction, made in a change set.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import migrations, models
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState


class _OnBothTables(Operation):
    """One of Django's field operations, for the fact and then for its history."""

    reversible = False
    _operation: Any

    def __init__(self, model_name: str, name: str, field: Any) -> None:
        self.model_name, self.name, self.field = model_name.lower(), name, field

    def _steps(self) -> list[Any]:
        return [
            self._operation(self.model_name, self.name, self.field),
            self._operation(f"historical{self.model_name}", self.name, _as_in_history(self.field)),
        ]

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        for step in self._steps():
            step.state_forwards(app_label, state)

    def database_forwards(self, app_label: str, schema_editor: Any, before: Any, after: Any) -> None:
        for step in self._steps():
            step.database_forwards(app_label, schema_editor, before, after)


def _as_in_history(field: Any) -> Any:
    _, _, args, options = field.deconstruct()
    options = {**options, "db_index": False}
    if field.is_relation:
        options |= {"db_constraint": False, "null": True, "blank": True}
        options |= {"related_name": "+", "on_delete": models.DO_NOTHING}
    return type(field)(*args, **options)


class AddColumn(_OnBothTables):
    """Stored rows and all their versions get the field's default, or null."""

    _operation = migrations.AddField

    def describe(self) -> str:
        return f"Add {self.name} to {self.model_name} and its history"


class TightenColumn(_OnBothTables):
    """Makes a column not null. Rows that `FillColumn` left empty get the field's default, if it has one."""

    _operation = migrations.AlterField

    def database_forwards(self, app_label: str, schema_editor: Any, before: Any, after: Any) -> None:
        with _unguarded(schema_editor, _tables(before, app_label, self.model_name)):
            super().database_forwards(app_label, schema_editor, before, after)

    def describe(self) -> str:
        return f"Require {self.name} of {self.model_name} and its history"


class FillColumn(Operation):
    """Sets a column that was just added. `value` and `where` are SQL over the row, which is called `f`.

    Each version gets the value that its own columns give.
    """

    reversible = False

    def __init__(self, model_name: str, name: str, value: str, where: str = "true") -> None:
        self.model_name, self.name, self.value, self.where = model_name.lower(), name, value, where

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        """The models stay as they are."""

    def database_forwards(self, app_label: str, schema_editor: Any, before: Any, after: Any) -> None:
        column = after.apps.get_model(app_label, self.model_name)._meta.get_field(self.name).column
        tables = _tables(after, app_label, self.model_name)
        with _unguarded(schema_editor, tables):
            for table in tables:
                update = f'UPDATE {table} f SET "{column}" = {self.value} WHERE {self.where}'
                schema_editor.execute(update, None)
        # Holdings carried forward were folded without it.
        if "valuation_carried" in schema_editor.connection.introspection.table_names():
            schema_editor.execute("DELETE FROM valuation_carried")

    def describe(self) -> str:
        return f"Fill {self.name} of {self.model_name} and its history"


def _tables(state: ProjectState, app_label: str, model_name: str) -> list[str]:
    names = (model_name, f"historical{model_name}")
    return [state.apps.get_model(app_label, name)._meta.db_table for name in names]


@contextmanager
def _unguarded(schema_editor: Any, tables: list[str]) -> Iterator[None]:
    """The migration's transaction holds the tables meanwhile, and a failure undoes this with the rest."""
    for table in tables:
        schema_editor.execute(f"SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE {table} DISABLE TRIGGER USER")
    yield
    for table in tables:
        schema_editor.execute(f"SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE {table} ENABLE TRIGGER USER")
