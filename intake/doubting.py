"""Trying the rows that a change set wrote against their table's doubts, and keeping the warnings with
them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from django.conf import settings
from django.db import connection
from django.utils import translation
from django.utils.formats import number_format
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.as_of import history_table
from audit.queries import content_fields
from intake.models import RowWarning
from intake.report import quoted
from intake.schema import Doubt, Table

_SAMPLE = 200
_REPEATED = _("Most of this file's rows equal stored ones in all but their id: it may have been sent again.")


class Doubted(NamedTuple):
    row: int
    source: int | None
    source_row: int | None
    label: str
    roubles: Decimal
    column: str
    message: Any


def doubted_rows(table: Table, change_set: int) -> list[Doubted]:
    found = [
        each
        for corrections in (False, True)
        for each in _find(table, [d for d in table.doubts if d.of_corrections == corrections], change_set)
    ]
    return found + list(_sent_again(table, change_set))


def rows_from(table: Table, change_set: int, places: Iterable[tuple[int, int, Any]]) -> list[Doubted]:
    """Those that came from these rows of these files, each with its message."""
    numbers = defaultdict(list)
    for source, row, message in places:
        numbers[source, message].append(row)
    doubts = [
        Doubt("", f"s.source_id = {source} AND s.source_row = ANY(ARRAY{rows})", message)
        for (source, message), rows in numbers.items()
    ]
    return list(_find(table, doubts, change_set))


def keep(table: Table, change_set: int, found: Iterable[Doubted]) -> None:
    with translation.override(None):
        RowWarning.objects.bulk_create(
            (
                RowWarning(
                    change_set_id=change_set,
                    model=table.model._meta.label_lower,
                    row=each.row,
                    label=each.label,
                    message=str(each.message),
                    roubles=each.roubles,
                )
                for each in found
            ),
            batch_size=5000,
        )


def in_words(same: list[Doubted]) -> str:
    """One sentence for rows with the same doubt, naming the first."""
    words = f"{same[0].message} " + gettext("The row is %(row)s.") % {"row": quoted(same[0].label)}
    if roubles := sum(each.roubles for each in same):
        words += " " + gettext("At stake: %(roubles)s ₽.") % {
            "roubles": number_format(roubles, force_grouping=True)
        }
    return words


def _select(sql: str, **parameters: Any) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(sql, {**settings.LOAD_TOLERANCES, **parameters})
        return cursor.fetchall()


def _find(table: Table, doubts: list[Doubt], change_set: int) -> Iterator[Doubted]:
    """All the doubts in one pass over the rows."""
    if not doubts:
        return
    model = table.model
    fields = {field.name: field for field in content_fields(model)}
    source = f"{model._meta.db_table} s"
    if doubts[0].of_corrections:
        history = history_table(model)
        source = f"""(SELECT DISTINCT id FROM {history} WHERE change_set_id = %(set)s
            AND history_type = '~') c
            JOIN {source} ON s.id = c.id CROSS JOIN LATERAL (
                SELECT * FROM {history} WHERE id = s.id AND change_set_id < %(set)s
                    ORDER BY history_id + 0 DESC LIMIT 1
            ) b"""
    codes = {"account": "a", "instrument": "i"}
    for name, alias in codes.items():
        if name in fields:
            source += (
                f" LEFT JOIN {fields[name].related_model._meta.db_table} {alias} ON {alias}.id = s.{name}_id"
            )
    named = [
        f"{codes[name]}.code" if name in codes else f's."{fields[name].column}"'
        for name in model.key_fields()
        if name in codes or not fields[name].is_relation
    ]
    sizes = (
        f"CASE WHEN {d.condition} THEN coalesce(round(abs(({d.roubles or table.size})::numeric), 2), 0) END"
        for d in doubts
    )
    found = _select(
        f"""SELECT s.id, s.source_id, s.source_row, concat_ws(' ', {", ".join(named)}),
            ARRAY[{", ".join(sizes)}]
        FROM {source} WHERE s.change_set_id = %(set)s AND NOT s.void
            AND ({" OR ".join(f"({doubt.condition})" for doubt in doubts)}) ORDER BY 2, 3, 1""",
        set=change_set,
    )
    for row, file, number, label, each in found:
        for doubt, roubles in zip(doubts, each, strict=True):
            if roubles is not None:
                yield Doubted(row, file, number, label.strip(), roubles, doubt.column, doubt.message)


def _sent_again(table: Table, change_set: int) -> Iterator[Doubted]:
    """Two equal fills can both be real, so only a file that mostly repeats is doubted."""
    model = table.model
    if "ref" not in model.key_fields():
        return
    facts, dated = model._meta.db_table, model.declared.dated
    mine, theirs = (
        ", ".join(f'{row}."{f.column}"' for f in content_fields(model) if f.name != "ref") for row in "so"
    )
    # An account may have a deal for every night of its life. The index of their ends spares reading those.
    ends = [f.column for f in content_fields(model) if f.name == "end"]
    same_end = "".join(f'AND (o."{c}" = s."{c}" OR o."{c}" IS NULL AND s."{c}" IS NULL)' for c in ends)
    repeats = f"""EXISTS (SELECT FROM {facts} o WHERE o.account_id = s.account_id {same_end}
        AND o."{dated}" = s."{dated}"
        AND o.source_id IS DISTINCT FROM s.source_id AND o.id < s.id AND ({theirs})
            IS NOT DISTINCT FROM ({mine}) OFFSET 0)"""
    files = _select(
        f"""SELECT file.id FROM audit_sourcefile file CROSS JOIN LATERAL (
            SELECT * FROM {facts} WHERE change_set_id = %(set)s AND source_id = file.id AND NOT void
                LIMIT {_SAMPLE}
        ) s WHERE file.change_set_id = %(set)s
            GROUP BY 1 HAVING 2 * count(*) FILTER (WHERE {repeats}) > count(*)""",
        set=change_set,
    )
    doubts = [Doubt("id", f"s.source_id = {file} AND {repeats}", _REPEATED) for (file,) in files]
    yield from _find(table, doubts, change_set)
