"""Plain SQL for the paths where the ORM's objects would cost more than the work."""

from collections.abc import Iterable, Mapping
from typing import Any

import psycopg
from django.db import connection

NULL = r"\N"
_ESCAPES = str.maketrans({"\\": r"\\", "\t": r"\t", "\n": r"\n", "\r": r"\r"})


def rows(sql: str, params: Mapping[str, Any] | None = None, *, prepare: bool = False) -> list[Any]:
    """`prepare` is for a small query that runs thousands of times, where planning is most of its cost."""
    with connection.cursor() as cursor:
        if not prepare:
            cursor.execute(sql, params)
            return cursor.fetchall()
    raw = connection.connection
    threshold, raw.prepare_threshold = raw.prepare_threshold, 0
    try:
        with connection.wrap_database_errors, psycopg.Cursor(raw) as bound:
            return bound.execute(sql, params).fetchall()
    finally:
        raw.prepare_threshold = threshold


def execute(sql: str, params: Mapping[str, Any] | None = None) -> int:
    with connection.cursor() as cursor:
        cursor.execute(sql, params)
        return cursor.rowcount


def copy(target: str, lines: Iterable[str]) -> None:
    """Text COPY of lines that are already escaped and end in a newline."""
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {target} FROM STDIN") as out,
    ):
        out.write("".join(lines))


def cell(value: object) -> str:
    return NULL if value is None else str(value).translate(_ESCAPES)


def array(numbers: Iterable[object]) -> str:
    """An array literal of numbers: far quicker to send than a list."""
    return "{" + ",".join(map(str, numbers)) + "}"
