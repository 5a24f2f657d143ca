"""Rows on their way into a fact table, held in a temporary one so that they can be worked on set-wise."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db import connection
from psycopg.sql import Literal

from intake import limits
from intake.layout import Layout
from intake.reader import Reader
from intake.report import Report, and_others
from intake.schema import Column, Table

ESCAPES = str.maketrans({"\\": r"\\", "\t": r"\t", "\n": r"\n", "\r": r"\r"})
NULL = r"\N"


@dataclass(frozen=True, slots=True)
class Part:
    """One sheet among those of a kind."""

    name: str
    source: int
    labels: dict[str, str]  # The columns that it has, as it calls them.

    def label(self, column: str) -> str:
        return self.labels.get(column, column)


@dataclass(frozen=True, slots=True)
class Rule:
    """Rows that meet the SQL condition are refused. The cause may depend on the row's `id`."""

    condition: str
    column: str
    cause: str | Callable[[int], str]


class Stage:
    """The temporary table `name`, known as `s` in the SQL that is given to the methods.

    Beside the model's columns it has each deferred column's text, `part` and `source_row` for the
    row's place, `given` with a bit for each column that its file has, and `stored` and `id` for
    the fact with the same key.
    """

    def __init__(self, table: Table, report: Report, parts: list[Part] | None = None) -> None:
        self.table, self.report, self.parts = table, report, parts or []
        self.outcome = report.outcome(table.name)
        self.name, self.facts = f"staged_{table.name}", table.model._meta.db_table
        self.bits = {name: 1 << index for index, name in enumerate(table.columns)}
        self.fields = {field: column for column in table.columns.values() for field in table.fields(column)}
        self.fields |= {table.model._meta.get_field(name): Column("", key=True) for name in table.derived}
        self.keys = [field for field, column in self.fields.items() if column.key]
        self.layout = Layout()
        self.doubted: list[tuple[Part, int, Any]] = []  # Warnings that are to stay with rows.
        self.makes_ids = False
        self.matched = 0  # How many rows have a stored one with their key.
        self._defaults = {sql_name(field): self._default(field) for field in self.fields}
        definitions = [
            *(f"{sql_name(f)} {f.db_type(connection)} DEFAULT {self._default(f)}" for f in self.fields),
            *(f"{column.name}_text text" for column in table.columns.values() if column.deferred),
        ]
        self.execute(
            f"""CREATE TEMPORARY TABLE {self.name} (given bigint, id bigint, part integer, source_row integer,
            stored boolean DEFAULT false, {", ".join(definitions)})"""
        )

    def add(self, reader: Reader, source: int, progress: Callable[[float], None]) -> None:
        """Copy a sheet's sound rows in. The server takes one batch while the next is parsed."""
        self.layout = reader.layout
        self.makes_ids |= reader.makes_ids
        given = sum(self.bits[column.name] for column in reader.columns)
        self.execute(
            f"""ALTER TABLE {self.name}
            ALTER part SET DEFAULT {len(self.parts)}, ALTER given SET DEFAULT {given}"""
        )
        self.parts.append(Part(reader.name, source, {c.name: reader.label(c.name) for c in reader.columns}))
        targets = ", ".join(name for column in reader.columns for name in self.targets(column))
        statement = f"COPY {self.name} (source_row, {targets}) FROM STDIN"
        batches = reader.batches(self._rendered)
        with connection.cursor() as cursor, cursor.copy(statement) as copy:
            for batch in batches:
                if batch.numbers:
                    rows = zip(map(str, batch.numbers), *batch.columns, strict=True)
                    copy.write("\n".join(map("\t".join, rows)) + "\n")
                progress(batch.share_read)
        self.outcome.refused += reader.refused

    def execute(self, sql: str, parameters: Sequence[Any] | None = None) -> int:
        with connection.cursor() as cursor:
            cursor.execute(sql, parameters)
            return cursor.rowcount

    def select(self, sql: str, parameters: Sequence[Any] | None = None) -> list[Any]:
        with connection.cursor() as cursor:
            cursor.execute(sql, parameters)
            return cursor.fetchall()

    def targets(self, column: Column) -> list[str]:
        """Where a column's cells are staged."""
        return [f"{column.name}_text"] if column.deferred else list(map(sql_name, self.table.fields(column)))

    def given(self, column: str) -> str:
        """The condition that the row's file has the column."""
        return f"(s.given & {self.bits[column]} > 0)"

    def sets(self, column: str) -> str:
        """The condition that the row sets the column. The empty cells of a voiding clear nothing."""
        target = self.targets(self.table.columns[column])[0]
        empty = f"s.{target} IS NOT DISTINCT FROM {self._defaults.get(target, 'NULL')}"
        return f"({self.given(column)} AND NOT (s.void AND {empty}))"

    def same_key(self, other: str) -> str:
        return " AND ".join(
            f"s.{sql_name(field)} {'IS NOT DISTINCT FROM' if field.null else '='} {other}.{sql_name(field)}"
            for field in self.keys
        )

    def next_id(self) -> str:
        """The expression for a new fact's id."""
        ((sequence,),) = self.select("SELECT pg_get_serial_sequence(%s, 'id')", [self.facts])
        return f"nextval('{sequence}')"

    def first_rows(self, condition: str) -> list[tuple[Part, int, int]]:
        """For each sheet, the first row that meets the condition, and how many do."""
        found = self.select(
            f"""SELECT part, min(source_row), count(*) FROM {self.name} s WHERE {condition}
            GROUP BY 1 ORDER BY 1"""
        )
        return [(self.parts[part], row, count) for part, row, count in found]

    def warn(self, condition: str, column: str, cause: str) -> None:
        for part, row, count in self.first_rows(condition):
            self.report.warn(and_others(cause, count), part.name, row, part.label(column))

    def refuse(self, *rules: Rule) -> None:
        """Report the rows that break the rules, and take them out."""
        conditions = [f"({rule.condition})" for rule in rules]
        found = self.select(
            f"""WITH taken AS (
                DELETE FROM {self.name} s WHERE {" OR ".join(conditions)}
                RETURNING part, source_row, id, ARRAY[{", ".join(conditions)}]
            ) SELECT *, count(*) OVER () FROM taken ORDER BY 1, 2 LIMIT {limits.LISTED_PROBLEMS}"""
        )
        for index, row, pk, broken, _count in found:
            part = self.parts[index]
            for rule, is_broken in zip(rules, broken, strict=True):
                if is_broken:
                    cause = rule.cause(pk) if callable(rule.cause) else rule.cause
                    self.report.refuse(cause, part.name, row, part.label(rule.column))
        if found:
            self.outcome.refused += found[0][-1]
            self.report.unlisted_problems += found[0][-1] - len(found)

    def _blank(self, field: Any) -> Any:
        """What an empty cell stores. In a required column it is NULL, to be refused or filled later."""
        return None if field.null or self.fields[field].required else field.get_default()

    def _default(self, field: Any) -> str:
        blank = self._blank(field)
        return Literal(None if blank is None else _copied(blank)).as_string()

    def _rendered(self, column: Column, value: Any) -> str:
        if value is None and not column.deferred:
            value = tuple(map(self._blank, self.table.fields(column)))
        return _copied(value)


def sql_name(field: Any) -> str:
    return connection.ops.quote_name(field.column)


def sql_names(fields: Iterable[Any], prefix: str = "") -> str:
    return ", ".join(prefix + sql_name(field) for field in fields)


def _copied(value: Any) -> str:
    """A value in the text format of COPY."""
    match value:
        case int() | dt.date() | dt.time():
            return str(value)
        case str():
            return value.translate(ESCAPES)
        case Decimal():
            return f"{value:f}"
        case tuple():
            return "\t".join(map(_copied, value))
        case list():
            members = ('"' + member.replace("\\", r"\\").replace('"', r"\"") + '"' for member in value)
            return _copied("{" + ",".join(members) + "}")
    return NULL
