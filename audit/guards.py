"""Triggers declared as model constraints, so that migrations install them with their table.

A migration holds a guard's SQL, so editing one here calls for a new migration; see `audit.frozen`.
The functions that they call are created by this app's first migration. django-pgtrigger is not
used because any session can switch its triggers off with `SET pgtrigger.ignore`.
"""

from typing import Any

from django.db import models
from django.db.models import F, Q

from audit import frozen


class Guard(frozen.Triggers):
    """A set of triggers on one table. Subclasses name their arguments in `arguments`."""

    arguments: tuple[str, ...] = ()

    def __init__(self, *, name: str, **values: str) -> None:
        self.values = {argument: values[argument] for argument in self.arguments}
        super().__init__(name=name, definitions=self.triggers(frozen.TABLE))

    def triggers(self, table: str) -> dict[str, str]:
        """Each trigger's definition, by the suffix of its name."""
        raise NotImplementedError

    def clone(self) -> Any:
        return type(self)(name=self.name, **self.values)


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


class Key(frozen.Key):
    """What identifies a fact: unique, and never changed. A wrong key is voided and entered anew."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        trigger = (
            f"BEFORE UPDATE ON {frozen.TABLE} FOR EACH ROW WHEN ((<old>) IS DISTINCT FROM (<new>)) "
            "EXECUTE FUNCTION audit_refuse('a key never changes')"
        )
        super().__init__(*args, **{**kwargs, "trigger": trigger})


def key(*fields: str, **options: Any) -> Key:
    return Key(name="%(class)s_key", fields=fields, **options)


def check(name: str, condition: Q, message: Any) -> models.CheckConstraint:
    return models.CheckConstraint(
        name=f"%(class)s_{name}", condition=condition, violation_error_message=message
    )


def in_order(earlier: str, later: str, message: Any) -> models.CheckConstraint:
    return check(f"{earlier}_first", Q(**{f"{earlier}__lte": F(later)}), message)
