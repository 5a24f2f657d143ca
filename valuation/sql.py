"""Plain SQL for the paths where the ORM's objects would cost more than the work."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db import connection

NULL = r"\N"
_ESCAPES = str.maketrans({"\\": r"\\", "\t": r"\t", "\n": r"\n", "\r": r"\r"})


def rows(sql: str, params: Mapping[str, Any] | None = None) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(sql, params)
        return cursor.fetchall()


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
    if value is None:
        return NULL
    text = str(value)
    return text if text.isprintable() and "\\" not in text else text.translate(_ESCAPES)


def array(numbers: Iterable[object]) -> str:
    """An array literal of numbers: far quicker to send than a list."""
    return "{" + ",".join(map(str, numbers)) + "}"
