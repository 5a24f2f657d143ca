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


def valuation_of(account: str, run: str = "%(run)s", day: str = "%(day)s", alias: str = "v") -> str:
    """SQL that joins an account's valuation, by one probe of the index.

    The planner takes a new run for a single row, and would make a plain join read all of it for each account.
    """
    return f"""CROSS JOIN LATERAL (SELECT * FROM valuation_accountvaluation
        WHERE date = {day} AND run_id = {run} AND account_id = {account} OFFSET 0) {alias}"""
