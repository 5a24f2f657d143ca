"""Rows on their way into a fact table: copied to a temporary one, then compared and written set-wise."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db import connection
from django.db.models import CheckConstraint
from django.utils.translation import gettext

from intake import limits
from intake.reader import Reader
from intake.report import Report, and_others
from intake.samples import samples
from intake.schema import Column, Table

ESCAPES = str.maketrans({"\\": r"\\", "\t": r"\t", "\n": r"\n", "\r": r"\r"})
NULL = r"\N"
ANALYZED_FROM = 1_000  # Rows written.

quote = connection.ops.quote_name


@dataclass(frozen=True, slots=True)
class Part:
    """One sheet among those of a kind."""

    name: str
    source: int
    labels: dict[str, str]  # The columns that it has, as it calls them.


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
        self.keys = [field for field, column in self.fields.items() if column.key]
        self.matched = 0  # How many rows matched a stored one.
        definitions = [
            f"{quote(field.column)} {field.db_type(connection)} DEFAULT {self._default(field)}"
            for field in self.fields
        ] + [f"{column.name}_text text" for column in table.columns.values() if column.deferred]
        self.execute(
            f"""CREATE TEMPORARY TABLE {self.name} (given bigint, id bigint, part integer, source_row integer,
            stored boolean DEFAULT false, {", ".join(definitions)})"""
        )

    def execute(self, sql: str, parameters: Sequence[Any] | None = None) -> int:
        with connection.cursor() as cursor:
            cursor.execute(sql, parameters)
            return cursor.rowcount

    def select(self, sql: str, parameters: Sequence[Any] | None = None) -> list[Any]:
        with connection.cursor() as cursor:
            cursor.execute(sql, parameters)
            return cursor.fetchall()

    def given(self, column: str) -> str:
        """The condition that the row's file has the column."""
        return f"(s.given & {self.bits[column]} > 0)"

    def add(self, reader: Reader, source: int, progress: Callable[[float], None]) -> None:
        self.parts.append(Part(reader.name, source, {c.name: reader.label(c.name) for c in reader.columns}))
        given = sum(self.bits[column.name] for column in reader.columns)
        self.execute(
            f"ALTER TABLE {self.name} ALTER part SET DEFAULT {len(self.parts) - 1}, ALTER given SET DEFAULT {given}"
        )
        targets = ", ".join(name for column in reader.columns for name in self._targets(column))
        empty = {column.name: self._empty(column) for column in reader.columns}
        batches = reader.batches(
            lambda column, value: empty[column.name] if value is None else _copied(value)
        )
        try:
            with (
                connection.cursor() as cursor,
                cursor.copy(f"COPY {self.name} (source_row, {targets}) FROM STDIN") as copy,
            ):
                for batch in batches:
                    if batch.numbers:
                        rows = zip(map(str, batch.numbers), *batch.columns, strict=True)
                        copy.write("\n".join(map("\t".join, rows)) + "\n")
                    progress(batch.share_read)
        finally:
            self.outcome.refused += reader.refused

    def merge(self) -> None:
        """Write the sound rows and report the rest; the caller undoes everything if there are any."""
        self.execute(f"ANALYZE {self.name} ({_listed(self.keys)})")
        self._fold_repeats()
        self._take_stored_values()
        if self.table.complete:
            self.table.complete(self)
        self._warn_of_withdrawn_rows()
        self.outcome.unchanged += (
            self.execute(
                f"""DELETE FROM {self.name} s USING {self.facts} f WHERE s.stored AND f.id = s.id
            AND ({_listed(self.fields, "s.")}) IS NOT DISTINCT FROM ({_listed(self.fields, "f.")})"""
            )
            if self.matched
            else 0
        )
        self._refuse_invalid_rows()
        for doubt in self.table.doubts:
            self.warn(f"NOT s.void AND ({doubt.condition})", doubt.column, str(doubt.message))
        self.outcome.samples += samples(self)
        self._write()
        self.execute(f"DROP TABLE {self.name}")

    def refuse(self, condition: str, column: str, cause: Callable[[Any], str], detail: str = "NULL") -> None:
        """Take out the rows that meet the condition. `cause` is given each one's `detail`."""
        self._refuse([(condition, column, cause)], detail)

    def warn(self, condition: str, column: str, cause: str) -> None:
        for part, row, count in self._first_rows(condition):
            self.report.warn(and_others(cause, count), part.name, row, part.labels.get(column, column))

    def _first_rows(self, condition: str) -> list[tuple[Part, int, int]]:
        found = self.select(
            f"SELECT part, min(source_row), count(*) FROM {self.name} s WHERE {condition} GROUP BY 1 ORDER BY 1"
        )
        return [(self.parts[part], row, count) for part, row, count in found]

    def _targets(self, column: Column) -> list[str]:
        return (
            [f"{column.name}_text"]
            if column.deferred
            else [quote(f.column) for f in self.table.fields(column)]
        )

    def _blank(self, field: Any) -> Any:
        """What an empty cell stores. In a required column it is NULL, to be refused or filled later."""
        return None if field.null or self.fields[field].required else field.get_default()

    def _default(self, field: Any) -> str:
        blank = self._blank(field)
        return "NULL" if blank is None else connection.ops.compose_sql("%s", [_copied(blank)])  # type: ignore[attr-defined]

    def _empty(self, column: Column) -> str:
        return NULL if column.deferred else _copied(tuple(map(self._blank, self.table.fields(column))))

    def _same_key(self, other: str) -> str:
        return " AND ".join(
            f"s.{quote(f.column)} {'IS NOT DISTINCT FROM' if f.null else '='} {other}.{quote(f.column)}"
            for f in self.keys
        )

    def _fold_repeats(self) -> None:
        """Leave one row for a key. One file may only repeat itself; a later file corrects an earlier one."""
        key, repeats = _listed(self.keys), f"{self.name}_repeats"
        if not self.select(f"SELECT FROM {self.name} GROUP BY {key} HAVING count(*) > 1 LIMIT 1"):
            return
        self.execute(f"CREATE TEMPORARY TABLE {repeats} (LIKE {self.name})")
        self.execute(
            f"""WITH taken AS (
                DELETE FROM {self.name} s USING (SELECT {key} FROM {self.name} GROUP BY {key} HAVING count(*) > 1) r
                WHERE {self._same_key("r")} RETURNING s.*
            ) INSERT INTO {repeats} SELECT * FROM taken"""
        )
        values = {t: c.name for c in self.table.columns.values() if not c.key for t in self._targets(c)}
        differing = " ".join(
            f"WHEN {target} IS DISTINCT FROM first_value({target}) OVER file THEN '{column}'"
            for target, column in values.items()
        )
        conflicts = self.select(
            f"""SELECT * FROM (
                SELECT part, source_row, first_value(source_row) OVER file, CASE {differing} END AS differs
                FROM {repeats} WINDOW file AS (PARTITION BY {key}, part ORDER BY source_row)
            ) compared WHERE differs IS NOT NULL ORDER BY 1, 2"""
        )
        cause = gettext("Rows %(first)d and %(second)d have the same %(key)s but differ in this column.")
        names = ", ".join(dict.fromkeys(self.fields[field].name for field in self.keys))
        for index, row, first, column in conflicts:
            part = self.parts[index]
            text = cause % {"first": first, "second": row, "key": part.labels.get(names, names)}
            self.report.refuse(text, part.name, row, part.labels.get(column, column))
        self.outcome.refused += len(conflicts)
        latest = ", ".join(
            f"""first_value({target}) OVER (PARTITION BY {key}
            ORDER BY {self._speaks(target, column)} DESC, {self.given(column)} DESC, part DESC, source_row)"""
            for target, column in values.items()
        )
        self.execute(
            f"""INSERT INTO {self.name} (part, source_row, given, {key}, {", ".join(values)})
            SELECT DISTINCT ON ({key}) part, source_row, bit_or(given) OVER (PARTITION BY {key}), {key}, {latest}
            FROM {repeats} s ORDER BY {key}, part DESC, source_row"""
        )
        self.execute(f"DROP TABLE {repeats}")

    def _speaks(self, target: str, column: str) -> str:
        """Whether the row sets this value. A withdrawal needs only its key, so its empty cells clear nothing."""
        blank = next((self._default(f) for f in self.fields if quote(f.column) == target), "NULL")
        return f"({self.given(column)} AND NOT (s.void AND s.{target} IS NOT DISTINCT FROM {blank}))"

    def _take_stored_values(self) -> None:
        kept = []
        for field, column in self.fields.items():
            name = quote(field.column)
            if column.deferred:
                kept.append(f"{name} = f.{name}")
            elif not column.key:
                kept.append(
                    f"{name} = CASE WHEN {self._speaks(name, column.name)} THEN s.{name} ELSE f.{name} END"
                )
        self.matched = self.execute(
            f"""UPDATE {self.name} s SET id = f.id, stored = true, {", ".join(kept)}
            FROM {self.facts} f WHERE {self._same_key("f")}"""
        )

    def _warn_of_withdrawn_rows(self) -> None:
        if self.matched:
            self.warn(
                f"s.void AND NOT {self.given('void')}",
                "",
                gettext(
                    "This row was withdrawn earlier and stays withdrawn. To restore it, load it with void = no."
                ),
            )

    def _refuse_invalid_rows(self) -> None:
        required = {
            quote(field.column): column.name
            for field, column in self.fields.items()
            if column.required and not field.null
        }
        incomplete = " OR ".join(f"s.{name} IS NULL" for name in required) or "false"
        checks = self._checks()
        suspect = " OR ".join(
            [incomplete, "s.void AND NOT s.stored", *(condition for condition, _, _ in checks)]
        )
        if not self.select(f"SELECT FROM {self.name} s WHERE {suspect} LIMIT 1"):
            return
        self.refuse(
            f"s.void AND NOT s.stored AND ({incomplete})",
            "void",
            lambda _: gettext("There is no stored row with this key to withdraw."),
        )
        self.warn("s.void AND NOT s.stored", "void", gettext("This row is new, and is stored as withdrawn."))
        lacking = {
            name: f"s.{name} IS NULL AND NOT {self.given(column)}" for name, column in required.items()
        }
        for name, condition in lacking.items():
            for part, row, count in self._first_rows(condition):
                cause = gettext("The column is missing, and a new row needs it.")
                self.report.refuse(and_others(cause, count), part.name, row, required[name])
        if lacking:
            self.outcome.refused += self.execute(
                f"DELETE FROM {self.name} s WHERE {' OR '.join(lacking.values())}"
            )
        empty = _always(gettext("The cell is empty."))
        self._refuse([*((f"s.{name} IS NULL", column, empty) for name, column in required.items()), *checks])

    def _checks(self) -> list[tuple[str, str, Callable[[Any], str]]]:
        """The model's check constraints, as the database has them: what breaks each, its columns and its message."""
        messages = {
            constraint.name: str(constraint.get_violation_error_message())
            for constraint in self.table.model._meta.constraints
            if isinstance(constraint, CheckConstraint)
        }
        columns = {field.column: column.name for field, column in self.fields.items()}
        found = self.select(
            """SELECT conname, pg_get_expr(conbin, conrelid), array(
                SELECT attname::text FROM pg_attribute WHERE attrelid = conrelid AND attnum = ANY(conkey)
            ) FROM pg_constraint WHERE conrelid = %s::regclass AND conname = ANY(%s) ORDER BY 1""",
            [self.facts, list(messages)],
        )
        return [
            (
                f"NOT ({sql})",
                ", ".join(dict.fromkeys(c for f, c in columns.items() if f in used)),
                _always(messages[name]),
            )
            for name, sql, used in found
            if set(used) <= set(columns)
        ]

    def _refuse(self, rules: Sequence[tuple[str, str, Callable[[Any], str]]], detail: str = "NULL") -> None:
        broken = ", ".join(f"({condition}) IS TRUE" for condition, _, _ in rules)
        found = self.select(
            f"""WITH taken AS (
                DELETE FROM {self.name} s WHERE {" OR ".join(f"({condition})" for condition, _, _ in rules)}
                RETURNING part, source_row, {detail}, ARRAY[{broken}]
            ) SELECT *, count(*) OVER () FROM taken ORDER BY 1, 2 LIMIT {limits.LISTED_PROBLEMS}"""
        )
        for index, row, value, breaches, _count in found:
            part = self.parts[index]
            for (_, column, cause), breached in zip(rules, breaches, strict=True):
                if breached:
                    self.report.refuse(cause(value), part.name, row, part.labels.get(column, column))
        if found:
            self.outcome.refused += found[0][-1]
            self.report.unlisted_problems += found[0][-1] - len(found)

    def _write(self) -> None:
        source = f"('{{{','.join(str(part.source) for part in self.parts)}}}'::bigint[])[s.part + 1]"
        values = [quote(field.column) for field in self.fields if field not in self.keys]
        changed = self.matched and self.execute(
            f"""UPDATE {self.facts} f SET source_id = {source}, source_row = s.source_row,
            {", ".join(f"{name} = s.{name}" for name in values)} FROM {self.name} s WHERE s.stored AND f.id = s.id"""
        )
        new = self.execute(
            f"""INSERT INTO {self.facts} (id, source_id, source_row, {_listed(self.fields)})
            SELECT coalesce(s.id, {self.next_id()}), {source}, s.source_row, {_listed(self.fields, "s.")}
            FROM {self.name} s WHERE NOT s.stored"""
        )
        self.outcome.new += new
        self.outcome.changed += changed
        if new + changed >= ANALYZED_FROM:
            # The next valuation may start before autovacuum has looked at the new rows.
            self.execute(f"ANALYZE {self.facts}")
            self.execute(f"ANALYZE {self.table.model.history.model._meta.db_table} (id, change_set_id)")

    def next_id(self) -> str:
        """The expression for a new fact's id."""
        ((sequence,),) = self.select("SELECT pg_get_serial_sequence(%s, 'id')", [self.facts])
        return f"nextval('{sequence}')"


def _always(cause: str) -> Callable[[Any], str]:
    return lambda _detail: cause


def _listed(fields: Iterable[Any], prefix: str = "") -> str:
    return ", ".join(prefix + quote(field.column) for field in fields)


def _copied(value: Any) -> str:
    """A value in the text format of COPY."""
    match value:
        case str():
            return value.translate(ESCAPES)
        case Decimal():
            return f"{value:f}"
        case int() | dt.date():
            return str(value)
        case tuple():
            return "\t".join(map(_copied, value))
        case list():
            members = ('"' + str(member).replace("\\", r"\\").replace('"', r"\"") + '"' for member in value)
            return _copied("{" + ",".join(members) + "}")
    return NULL
