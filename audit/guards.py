"""Triggers declared as model constraints, so that migrations install them with their table.

The functions that they call are created by this app's first migration. django-pgtrigger is not
used because any session can switch its triggers off with `SET pgtrigger.ignore`.
"""

from typing import Any

from django.db import models
from django.db.models import F, Q


class Guard(models.BaseConstraint):
    """A set of triggers on one table. Subclasses name their arguments in `arguments`."""

    arguments: tuple[str, ...] = ()

    def __init__(self, *, name: str, **values: str) -> None:
        super().__init__(name=name)
        self.values = {argument: values[argument] for argument in self.arguments}

    def triggers(self, table: str) -> dict[str, str]:
        """Each trigger's definition, by the suffix of its name."""
        raise NotImplementedError

    def create_sql(self, model: Any, schema_editor: Any) -> Any:
        definitions = self.triggers(model._meta.db_table)
        return ";".join(f"CREATE TRIGGER {self.name}_{suffix} {sql}" for suffix, sql in definitions.items())

    def constraint_sql(self, model: Any, schema_editor: Any) -> Any:
        schema_editor.deferred_sql.append(self.create_sql(model, schema_editor))

    def remove_sql(self, model: Any, schema_editor: Any) -> Any:
        table = model._meta.db_table
        return ";".join(f"DROP TRIGGER {self.name}_{suffix} ON {table}" for suffix in self.triggers(table))

    def validate(self, *args: Any, **kwargs: Any) -> None:
        """Only the database can tell."""

    def deconstruct(self) -> Any:
        path, args, kwargs = super().deconstruct()
        return path, args, {**kwargs, **self.values}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Guard) and self.deconstruct() == other.deconstruct()


def _refusal(operations: str, table: str, why: str) -> str:
    return f"BEFORE {operations} ON {table} FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('{why}')"


def _after(operation: str, table: str, call: str) -> str:
    old = "OLD TABLE AS old_rows " if operation == "UPDATE" else ""
    return (
        f"AFTER {operation} ON {table} REFERENCING {old}NEW TABLE AS new_rows "
        f"FOR EACH STATEMENT EXECUTE FUNCTION {call}"
    )


class AppendOnly(Guard):
    """Rows are added and then never changed or removed."""

    def triggers(self, table: str) -> dict[str, str]:
        return {"keep": _refusal("UPDATE OR DELETE OR TRUNCATE", table, "its rows never change")}


class Undeletable(Guard):
    def triggers(self, table: str) -> dict[str, str]:
        return {"keep": _refusal("DELETE OR TRUNCATE", table, "its rows are never deleted")}


class WrittenByHistory(AppendOnly):
    """A history table: only the triggers of its own fact table add to it."""

    def triggers(self, table: str) -> dict[str, str]:
        direct = (
            f"BEFORE INSERT ON {table} FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) "
            "EXECUTE FUNCTION audit_refuse('history is written by the database')"
        )
        return {**super().triggers(table), "add": direct}


class Audited(Guard):
    """Every write needs an open change set, and the database itself copies it to history."""

    def triggers(self, table: str) -> dict[str, str]:
        app, model = table.split("_", 1)
        record = f"audit_record('{app}_historical{model}')"
        return {
            "open": f"BEFORE INSERT OR UPDATE ON {table} FOR EACH STATEMENT EXECUTE FUNCTION audit_require()",
            "stamp": f"BEFORE UPDATE ON {table} FOR EACH ROW EXECUTE FUNCTION audit_stamp()",
            "add": _after("INSERT", table, record),
            "change": _after("UPDATE", table, record),
            "keep": _refusal("DELETE OR TRUNCATE", table, "void the row instead"),
        }


class AfterWrite(Guard):
    """Calls a trigger function once per statement, with `new_rows` and, on update, `old_rows`."""

    arguments = ("call",)

    def triggers(self, table: str) -> dict[str, str]:
        call = self.values["call"]
        return {"add": _after("INSERT", table, call), "change": _after("UPDATE", table, call)}


class EachRow(Guard):
    """Calls a trigger function before each row of the `on` operations."""

    arguments = ("on", "call")

    def triggers(self, table: str) -> dict[str, str]:
        on, call = self.values["on"], self.values["call"]
        return {"row": f"BEFORE {on} ON {table} FOR EACH ROW EXECUTE FUNCTION {call}"}


def refers(column: str, table: str, target: str = "id") -> AfterWrite:
    """A foreign key checked once per statement, for tables that are loaded by the million.

    It is as strong as a real one, since facts are never deleted and their keys never change.
    """
    return AfterWrite(name=f"%(class)s_{column}", call=f"audit_refers('{column}', '{table}', '{target}')")


class Key(models.UniqueConstraint):
    """What identifies a fact: unique, and never changed. A wrong key is voided and entered anew."""

    def _frozen(self, model: Any) -> str:
        columns = ["id", *(model._meta.get_field(name).column for name in self.fields)]
        old, new = (", ".join(f'{row}."{column}"' for column in columns) for row in ("OLD", "NEW"))
        return (
            f"CREATE TRIGGER {self.name}_frozen BEFORE UPDATE ON {model._meta.db_table} FOR EACH ROW "
            f"WHEN (({old}) IS DISTINCT FROM ({new})) EXECUTE FUNCTION audit_refuse('a key never changes')"
        )

    def constraint_sql(self, model: Any, schema_editor: Any) -> Any:
        schema_editor.deferred_sql.append(self._frozen(model))
        return super().constraint_sql(model, schema_editor)

    def create_sql(self, model: Any, schema_editor: Any) -> Any:
        return f"{super().create_sql(model, schema_editor)};{self._frozen(model)}"

    def remove_sql(self, model: Any, schema_editor: Any) -> Any:
        drop = f"DROP TRIGGER {self.name}_frozen ON {model._meta.db_table}"
        return f"{drop};{super().remove_sql(model, schema_editor)}"


def key(*fields: str, **options: Any) -> Key:
    return Key(name="%(class)s_key", fields=fields, **options)


def check(name: str, condition: Q, message: Any) -> models.CheckConstraint:
    return models.CheckConstraint(
        name=f"%(class)s_{name}", condition=condition, violation_error_message=message
    )


def in_order(earlier: str, later: str, message: Any) -> models.CheckConstraint:
    return check(f"{earlier}_first", Q(**{f"{earlier}__lte": F(later)}), message)
