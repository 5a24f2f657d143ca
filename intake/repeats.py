"""Keeping a file that comes again, whole or in part, from adding or undoing anything."""

from django.utils.translation import gettext, gettext_lazy

from intake.made_ids import MARK
from intake.report import and_others
from intake.stage import Stage

_MAY_REPLACE = gettext_lazy(
    "This row is new, and a stored row of the same days is missing from the file. "
    "If it corrects that row, void the stored one, or both will count."
)


def _is_entry(stage: Stage) -> bool:
    return "ref" in stage.table.model.key_fields()


def _same_content(stage: Stage) -> dict[int, list[int]]:
    """By part, the earlier files with the same bytes."""
    found = stage.select(
        """SELECT mine.id, array_agg(earlier.id) FROM audit_sourcefile mine JOIN audit_sourcefile earlier
        ON earlier.content_id = mine.content_id AND earlier.change_set_id < mine.change_set_id
        WHERE mine.id = ANY(%s) GROUP BY 1""",
        [[part.source for part in stage.parts]],
    )
    earlier = dict(found)
    return {index: earlier[part.source] for index, part in enumerate(stage.parts) if part.source in earlier}


def keep_stored_ids(stage: Stage) -> None:
    """A file whose row numbers were once taken for ids still means the rows that it gave then."""
    if not stage.makes_ids:
        return
    dated = stage.table.model.declared.dated
    for part, sources in _same_content(stage).items():
        stage.execute(
            f"""UPDATE {stage.name} s SET ref = f.ref FROM {stage.facts} f
            WHERE s.part = {part} AND f.source_id = ANY(ARRAY{sources})
            AND f.ref !~ '^{MARK}' AND s.ref ~ '^{MARK}'
            AND (f.account_id, f.source_row, f."{dated}") = (s.account_id, s.source_row, s."{dated}")"""
        )


def warn_of_replacing(stage: Stage) -> None:
    """A corrected row gets another made id, so it would stand beside the row that it corrects."""
    if not stage.makes_ids:
        return
    dated = stage.table.model.declared.dated
    found = stage.select(
        f"""SELECT s.part, array_agg(s.source_row ORDER BY s.source_row) FROM {stage.name} s
        WHERE NOT s.stored AND s.ref ~ '^{MARK}' AND (s.part, s.account_id) IN (
            SELECT span.part, span.account_id FROM (
                SELECT part, account_id, min("{dated}") AS first, max("{dated}") AS last
                FROM {stage.name} GROUP BY 1, 2
            ) span JOIN {stage.facts} f
                ON f.account_id = span.account_id AND f."{dated}" BETWEEN first AND last
            WHERE NOT f.void AND f.ref ~ '^{MARK}'
                AND NOT EXISTS (SELECT FROM {stage.name} o WHERE o.id = f.id)
        ) GROUP BY 1 ORDER BY 1"""
    )
    for index, rows in found:
        part = stage.parts[index]
        stage.report.warn(and_others(str(_MAY_REPLACE), len(rows)), part.name, rows[0])
        stage.doubted += [(part, row, _MAY_REPLACE) for row in rows]


def only_add(stage: Stage) -> None:
    """A report that was loaded before must not undo what has corrected its rows since."""
    for index, sources in _same_content(stage).items():
        if _is_entry(stage):
            _refuse_moved_rows(stage, index, sources)
        stage.outcome.unchanged += stage.execute(
            f"""DELETE FROM {stage.name} s USING {stage.facts} f
            WHERE s.part = {index} AND {stage.same_key("f")}"""
        )


def _refuse_moved_rows(stage: Stage, index: int, sources: list[int]) -> None:
    """Once a client code has been pointed at another account, its rows would be in both."""
    history = stage.table.model.history.model._meta.db_table
    moved = stage.select(
        f"""SELECT min(s.source_row), count(*), min(a.code) FROM {stage.name} s
        JOIN {history} h ON h.source_id = ANY(ARRAY{sources})
            AND (h.ref, h.source_row) = (s.ref, s.source_row)
            AND h.change_set_id IN (SELECT change_set_id FROM audit_sourcefile WHERE id = ANY(ARRAY{sources}))
        JOIN {stage.facts} f ON f.id = h.id AND NOT f.void AND f.account_id <> s.account_id
        JOIN clients_account a ON a.id = f.account_id
        WHERE s.part = {index} AND NOT EXISTS (
            SELECT FROM {stage.name} o WHERE (o.account_id, o.ref) = (f.account_id, f.ref))"""
    )
    row, count, account = moved[0]
    if count:
        cause = gettext(
            "This row was loaded earlier into account %(account)s, and its client code now means another. "
            "Void it there first."
        )
        stage.report.refuse(and_others(cause % {"account": account}, count), stage.parts[index].name, row)
