"""Reading facts as they were known at a pin: the number of a change set."""

from functools import cache
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from audit.models import Fact


@cache
def history_table(model: type[Fact]) -> str:
    return model.history.model._meta.db_table


def known(model: type[Fact], pin: int, *, void: bool = False) -> QuerySet[Any]:
    """The history rows that were current at the pin; `id` is the fact's. `void` keeps voided ones."""
    versions = model.history.filter(change_set_id__lte=pin)
    later = versions.filter(id=OuterRef("id"), history_id__gt=OuterRef("history_id"))
    current = versions.filter(~Exists(later)).order_by()
    return current if void else current.filter(void=False)


def known_sql(
    model: type[Fact], pin: int, columns: str, *, key: str = "true", where: str = "true", void: bool = False
) -> str:
    """`SELECT columns` over the same rows as `known`, called `f`, at the speed of the live table.

    Only rows changed since the pin are looked up in history. `key` is a condition on key columns, which
    never change, so it narrows that look-up too; `where` is any other. The fragments are the caller's
    own SQL, and stand twice, so their parameters must be named.
    """
    table, history, pin = model._meta.db_table, history_table(model), int(pin)
    wanted = where if void else f"NOT f.void AND ({where})"
    return f"""
        SELECT {columns} FROM {table} f WHERE f.change_set_id <= {pin} AND ({key}) AND ({wanted})
        UNION ALL
        SELECT {columns}
        FROM (SELECT f.id FROM {table} f WHERE f.change_set_id > {pin} AND ({key})) changed
        CROSS JOIN LATERAL (
            SELECT * FROM {history} h WHERE h.id = changed.id AND h.change_set_id <= {pin}
            ORDER BY h.history_id DESC LIMIT 1
        ) f WHERE (SELECT max(change_set_id) FROM {table}) > {pin} AND ({wanted})"""
