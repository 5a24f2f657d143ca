"""Guards as migrations hold them: as SQL, so that what a migration does can never change.

`makemigrations` writes each guard of `audit.guards` in one of these forms, and compares guards by their SQL.
Nothing here is ever edited in a way that changes the SQL.
"""

from typing import Any

from django.db import models

TABLE = "<app>_<model>"  # Stands in a definition for the table that it is installed on.


def _on(model: Any, sql: str) -> str:
    app, name = model._meta.db_table.split("_", 1)
    return sql.replace("<app>", app).replace("<model>", name)


class Triggers(models.BaseConstraint):
    """A set of triggers on one table: each one's definition, by the suffix of its name."""

    def __init__(self, *, name: str, definitions: dict[str, str]) -> None:
        super().__init__(name=name)
        self.definitions = definitions

    def create_sql(self, model: Any, schema_editor: Any) -> Any:
        each = self.definitions.items()
        return ";".join(f"CREATE TRIGGER {self.name}_{suffix} {_on(model, sql)}" for suffix, sql in each)

    def constraint_sql(self, model: Any, schema_editor: Any) -> Any:
        schema_editor.deferred_sql.append(self.create_sql(model, schema_editor))

    def remove_sql(self, model: Any, schema_editor: Any) -> Any:
        table = model._meta.db_table
        return ";".join(f"DROP TRIGGER {self.name}_{suffix} ON {table}" for suffix in self.definitions)

    def validate(self, *args: Any, **kwargs: Any) -> None:
        """Only the database can tell."""

    def deconstruct(self) -> Any:
        return "audit.frozen.Triggers", (), {"name": self.name, "definitions": self.definitions}

    def clone(self) -> Any:
        return Triggers(name=self.name, definitions=self.definitions)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Triggers) and self.deconstruct() == other.deconstruct()


_FIRST_KEY = (
    "BEFORE UPDATE ON <app>_<model> FOR EACH ROW WHEN ((<old>) IS DISTINCT FROM (<new>)) "
    "EXECUTE FUNCTION audit_refuse('a key never changes')"
)


class Key(models.UniqueConstraint):
    """A unique constraint with a trigger, in which `<old>` and `<new>` stand for the id and the fields."""

    def __init__(self, *args: Any, trigger: str = _FIRST_KEY, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.trigger = trigger

    def _frozen(self, model: Any) -> str:
        columns = ["id", *(model._meta.get_field(name).column for name in self.fields)]
        old, new = (", ".join(f'{row}."{column}"' for column in columns) for row in ("OLD", "NEW"))
        sql = _on(model, self.trigger).replace("<old>", old).replace("<new>", new)
        return f"CREATE TRIGGER {self.name}_frozen {sql}"

    def constraint_sql(self, model: Any, schema_editor: Any) -> Any:
        schema_editor.deferred_sql.append(self._frozen(model))
        return super().constraint_sql(model, schema_editor)

    def create_sql(self, model: Any, schema_editor: Any) -> Any:
        return f"{super().create_sql(model, schema_editor)};{self._frozen(model)}"

    def remove_sql(self, model: Any, schema_editor: Any) -> Any:
        drop = f"DROP TRIGGER {self.name}_frozen ON {model._meta.db_table}"
        return f"{drop};{super().remove_sql(model, schema_editor)}"

    def deconstruct(self) -> Any:
        _, args, kwargs = super().deconstruct()
        return "audit.frozen.Key", args, {**kwargs, "trigger": self.trigger}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Key) and self.trigger == other.trigger and super().__eq__(other)


# The guards of the first release, whose migrations name them and do not spell them out.

_ON = f"ON {TABLE} FOR EACH STATEMENT"


def append_only(*, name: str) -> Triggers:
    keep = f"BEFORE UPDATE OR DELETE OR TRUNCATE {_ON} EXECUTE FUNCTION audit_refuse('its rows never change')"
    return Triggers(name=name, definitions={"keep": keep})


def undeletable(*, name: str) -> Triggers:
    keep = f"BEFORE DELETE OR TRUNCATE {_ON} EXECUTE FUNCTION audit_refuse('its rows are never deleted')"
    return Triggers(name=name, definitions={"keep": keep})


def written_by_history(*, name: str) -> Triggers:
    add = (
        f"BEFORE INSERT {_ON} WHEN (pg_trigger_depth() = 0) "
        "EXECUTE FUNCTION audit_refuse('history is written by the database')"
    )
    return Triggers(name=name, definitions={**append_only(name=name).definitions, "add": add})


def after_write(*, name: str, call: str) -> Triggers:
    then = f"NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION {call}"
    add = f"AFTER INSERT ON {TABLE} REFERENCING {then}"
    change = f"AFTER UPDATE ON {TABLE} REFERENCING OLD TABLE AS old_rows {then}"
    return Triggers(name=name, definitions={"add": add, "change": change})


def audited(*, name: str) -> Triggers:
    definitions = {
        "open": f"BEFORE INSERT OR UPDATE {_ON} EXECUTE FUNCTION audit_require()",
        "stamp": f"BEFORE UPDATE ON {TABLE} FOR EACH ROW EXECUTE FUNCTION audit_stamp()",
        **after_write(name=name, call="audit_record('<app>_historical<model>')").definitions,
        "keep": f"BEFORE DELETE OR TRUNCATE {_ON} EXECUTE FUNCTION audit_refuse('void the row instead')",
    }
    return Triggers(name=name, definitions=definitions)


def each_row(*, name: str, on: str, call: str) -> Triggers:
    return Triggers(
        name=name, definitions={"row": f"BEFORE {on} ON {TABLE} FOR EACH ROW EXECUTE FUNCTION {call}"}
    )
