"""Comparing staged rows with the stored facts and writing the difference. The triggers add the history."""

from collections.abc import Iterator
from itertools import groupby

from django.db import connection
from django.db.models import CheckConstraint
from django.utils.translation import gettext, gettext_lazy

from intake.aliases import resolve_aliases
from intake.repeats import keep_stored_ids, warn_of_replacing
from intake.report import and_others
from intake.samples import samples
from intake.stage import Rule, Stage, sql_name, sql_names

_REPLACED = gettext_lazy(
    "Another file of this load has a different row with the same key, and this one has replaced it."
)


def merge(stage: Stage) -> None:
    """Write the sound rows and report the rest; the caller undoes everything if there are any."""
    resolve_aliases(stage, last=False)
    for name, sql in stage.table.derived.items():
        stage.execute(
            f"UPDATE {stage.name} s SET {sql_name(stage.table.model._meta.get_field(name))} = {sql(stage)}"
        )
    stage.execute(f"ANALYZE {stage.name} ({sql_names(stage.keys)})")
    keep_stored_ids(stage)
    _fold_repeats(stage)
    _take_stored_values(stage)
    warn_of_replacing(stage)
    resolve_aliases(stage, last=True)
    if stage.table.complete:
        stage.table.complete(stage)
    if stage.matched:
        _warn_of_voided_rows(stage)
        _drop_unchanged_rows(stage)
    _refuse_invalid_rows(stage)
    stage.outcome.samples += samples(stage)
    _write(stage)
    stage.execute(f"DROP TABLE {stage.name}")


def _fold_repeats(stage: Stage) -> None:
    """Leave one row for a key. One file may only repeat itself; a later file corrects an earlier one."""
    key, repeats = sql_names(stage.keys), f"{stage.name}_repeats"
    repeated = f"SELECT {key} FROM {stage.name} GROUP BY {key} HAVING count(*) > 1"
    if not stage.select(f"{repeated} LIMIT 1"):
        return
    stage.execute(
        f"""CREATE TEMPORARY TABLE {repeats} AS WITH taken AS (
            DELETE FROM {stage.name} s USING ({repeated}) r WHERE {stage.same_key("r")} RETURNING s.*
        ) SELECT * FROM taken"""
    )
    values = {stage.targets(c)[0]: c.name for c in stage.table.columns.values() if not c.key}
    _refuse_conflicts(stage, repeats, values)
    _warn_of_replaced_rows(stage, repeats, values)
    given = " + ".join(f"{stage.sets(column)}::int * {stage.bits[column]}" for column in values.values())
    latest = ", ".join(
        f"first_value({target}) OVER (same ORDER BY {stage.sets(column)} DESC, part DESC, source_row)"
        for target, column in values.items()
    )
    stage.execute(
        f"""INSERT INTO {stage.name} (part, source_row, given, {key}, {", ".join(values)})
        SELECT DISTINCT ON ({key}) part, source_row, bit_or({given}) OVER same, {key}, {latest}
        FROM {repeats} s WINDOW same AS (PARTITION BY {key}) ORDER BY {key}, part DESC, source_row"""
    )
    stage.execute(f"DROP TABLE {repeats}")


def _refuse_conflicts(stage: Stage, repeats: str, values: dict[str, str]) -> None:
    differing = " ".join(
        f"WHEN {target} IS DISTINCT FROM first_value({target}) OVER file THEN '{column}'"
        for target, column in values.items()
    )
    conflicts = stage.select(
        f"""SELECT * FROM (
            SELECT part, source_row, first_value(source_row) OVER file, CASE {differing} END AS differs
            FROM {repeats} WINDOW file AS (PARTITION BY {sql_names(stage.keys)}, part ORDER BY source_row)
        ) compared WHERE differs IS NOT NULL ORDER BY 1, 2"""
    )
    cause = gettext("Rows %(first)d and %(second)d have the same key (%(key)s) but differ in this column.")
    key = ", ".join(column.title for column in stage.table.columns.values() if column.key)
    for index, row, first, column in conflicts:
        part = stage.parts[index]
        stage.report.refuse(
            cause % {"first": first, "second": row, "key": key}, part.name, row, part.label(column)
        )
    stage.outcome.refused += len(conflicts)


def _warn_of_replaced_rows(stage: Stage, repeats: str, values: dict[str, str]) -> None:
    """Files that each number their rows from 1 would otherwise overwrite each other unseen."""
    differ = " OR ".join(
        f"(s.given & e.given & {stage.bits[column]} > 0 AND s.{target} IS DISTINCT FROM e.{target})"
        for target, column in values.items()
        if column != "void"
    )
    found = stage.select(
        f"""SELECT s.part, s.source_row, min(e.part) FROM {repeats} s JOIN {repeats} e
        ON {stage.same_key("e")} AND e.part < s.part AND NOT s.void AND ({differ or "false"})
            GROUP BY 1, 2 ORDER BY 1, 2"""
    )
    for index, same in groupby(found, key=lambda row: row[0]):
        rows, part = list(same), stage.parts[index]
        earlier = gettext("The earlier file is %(file)s.") % {"file": stage.parts[rows[0][2]].name}
        stage.report.warn(and_others(f"{_REPLACED} {earlier}", len(rows)), part.name, rows[0][1])
        stage.doubted += [(part, row, _REPLACED) for _, row, _ in rows]


def _take_stored_values(stage: Stage) -> None:
    kept = []
    for field, column in stage.fields.items():
        name = sql_name(field)
        if column.deferred:
            kept.append(f"{name} = f.{name}")
        elif not column.key:
            kept.append(f"{name} = CASE WHEN {stage.sets(column.name)} THEN s.{name} ELSE f.{name} END")
    stage.matched = stage.execute(
        f"""UPDATE {stage.name} s SET id = f.id, stored = true, {", ".join(kept)}
        FROM {stage.facts} f WHERE {stage.same_key("f")}"""
    )
    if stage.matched:
        stage.execute(f"ANALYZE {stage.name} (id, stored, void)")


def _warn_of_voided_rows(stage: Stage) -> None:
    stage.warn(
        f"s.void AND NOT {stage.given('void')}",
        "",
        gettext("This row was voided earlier and stays so. To restore it, load it with void = no."),
    )
    if any("void" in part.labels for part in stage.parts):
        stage.warn(
            f"NOT s.void AND EXISTS (SELECT FROM {stage.facts} f WHERE f.id = s.id AND f.void)",
            "void",
            gettext("This row was voided earlier and is now restored."),
        )


def _drop_unchanged_rows(stage: Stage) -> None:
    stage.outcome.unchanged += stage.execute(
        f"""DELETE FROM {stage.name} s USING {stage.facts} f WHERE s.stored AND f.id = s.id
        AND ({sql_names(stage.fields, "s.")}) IS NOT DISTINCT FROM ({sql_names(stage.fields, "f.")})"""
    )


def _refuse_invalid_rows(stage: Stage) -> None:
    empty = [
        Rule(f"s.{sql_name(field)} IS NULL", column.name, gettext("The cell is empty."))
        for field, column in stage.fields.items()
        if column.required and not field.null
    ]
    rules, newly_void = [*empty, *_checks(stage)], "s.void AND NOT s.stored"
    suspect = " OR ".join([newly_void, *(rule.condition for rule in rules)])
    if not stage.select(f"SELECT FROM {stage.name} s WHERE {suspect} LIMIT 1"):
        return
    incomplete = " OR ".join(rule.condition for rule in empty) or "false"
    nothing_stored = gettext("There is no stored row with this key to void.")
    stage.refuse(Rule(f"{newly_void} AND ({incomplete})", "void", nothing_stored))
    stage.warn(newly_void, "void", gettext("This row is new, and is stored as voided."))
    _refuse_missing_columns(stage, empty)
    stage.refuse(*rules)


def _refuse_missing_columns(stage: Stage, empty: list[Rule]) -> None:
    """One problem for each column that a file lacks, not one for each of its rows."""
    cause = gettext(
        "The row is new and needs this column, which the file lacks. Add it or set its value (--set)."
    )
    lacking = {f"{rule.condition} AND NOT {stage.given(rule.column)}": rule.column for rule in empty}
    for condition, column in lacking.items():
        for part, row, count in stage.first_rows(condition):
            stage.report.refuse(and_others(cause, count), part.name, row, stage.table.titles([column]))
    stage.outcome.refused += stage.execute(
        f"DELETE FROM {stage.name} s WHERE {' OR '.join(lacking) or 'false'}"
    )


def _checks(stage: Stage) -> Iterator[Rule]:
    """The model's check constraints, as the database has them, with their own messages."""
    messages = {
        constraint.name: str(constraint.get_violation_error_message())
        for constraint in stage.table.model._meta.constraints
        if isinstance(constraint, CheckConstraint)
    }
    columns = {field.column: column.name for field, column in stage.fields.items()}
    found = stage.select(
        """SELECT conname, pg_get_expr(conbin, conrelid), array(
            SELECT attname::text FROM pg_attribute WHERE attrelid = conrelid AND attnum = ANY(conkey)
        ) FROM pg_constraint WHERE conrelid = %s::regclass AND conname = ANY(%s) ORDER BY 1""",
        [stage.facts, list(messages)],
    )
    for name, sql, used in found:
        if set(used) <= set(columns):
            named = dict.fromkeys(column for field, column in columns.items() if field in used)
            yield Rule(f"NOT ({sql})", ", ".join(filter(None, named)), messages[name])


def _write(stage: Stage) -> None:
    source = f"(ARRAY{[part.source for part in stage.parts]}::bigint[])[s.part + 1]"
    if stage.matched:
        values = (f"{sql_name(f)} = s.{sql_name(f)}" for f in stage.fields if f not in stage.keys)
        stage.outcome.changed += stage.execute(
            f"""UPDATE {stage.facts} f SET source_id = {source}, source_row = s.source_row,
            {", ".join(values)} FROM {stage.name} s WHERE s.stored AND f.id = s.id"""
        )
    # In the order of the key's index, which fills it far faster and keeps an account's rows together.
    meta = stage.table.model._meta
    order = sql_names(map(meta.get_field, stage.table.model.key_fields()), "s.")
    # A field that the kind of file does not have gets its default, which the database may not know.
    others = [
        f
        for f in meta.concrete_fields
        if f not in stage.fields and f.has_default() and not f.has_db_default()
    ]
    stage.outcome.new += stage.execute(
        f"""INSERT INTO {stage.facts} (id, source_id, source_row, {sql_names([*stage.fields, *others])})
        SELECT coalesce(s.id, {stage.next_id()}), {source}, s.source_row,
            {sql_names(stage.fields, "s.")}{", %s" * len(others)}
        FROM {stage.name} s WHERE NOT s.stored ORDER BY {order}""",
        [field.get_db_prep_save(field.get_default(), connection) for field in others],
    )
