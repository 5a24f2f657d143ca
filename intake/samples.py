"""The first new and changed rows of a stage, in the words of the file, for a preview."""

import datetime as dt
from decimal import Decimal
from typing import Any

from intake.report import Difference, Sample
from intake.stage import Stage, sql_names
from intake.vocabulary import in_russian, keyword

NEW_SAMPLES, CHANGED_SAMPLES = 10, 100


def samples(stage: Stage) -> list[Sample]:
    fields = list(stage.fields)
    columns = f"{sql_names(fields, 's.')}, {sql_names(fields, 'f.')}"
    rows = stage.select(
        f"""SELECT s.part, s.source_row, s.stored, {columns} FROM (
            (SELECT * FROM {stage.name} WHERE stored ORDER BY part, source_row LIMIT {CHANGED_SAMPLES})
            UNION ALL (SELECT * FROM {stage.name} WHERE NOT stored LIMIT {NEW_SAMPLES})
        ) s LEFT JOIN {stage.facts} f ON f.id = s.id ORDER BY s.stored DESC, s.part, s.source_row"""
    )
    pairs = [list(zip(row[3 : 3 + len(fields)], row[3 + len(fields) :], strict=True)) for row in rows]
    codes = [_codes(stage, field, [v for row in pairs for v in row[at]]) for at, field in enumerate(fields)]
    found = []
    for (index, number, stored, *_), row in zip(rows, pairs, strict=True):
        part, key, differences = stage.parts[index], [], []
        for field, names, (after, before) in zip(fields, codes, row, strict=True):
            column = stage.fields[field]
            was, now = (
                _shown(names.get(value, value) if names else value, field) for value in (before, after)
            )
            filled_in = now and after is not False
            if column.key and now:
                key.append(now)
            elif after != before and (stored or filled_in):
                differences.append(Difference(part.label(column.name), was, now))
        found.append(Sample(part.name, number, " · ".join(key), not stored, differences))
    return found


def _codes(stage: Stage, field: Any, ids: list[Any]) -> dict[Any, str]:
    """The codes of the rows that a reference by id names, those that are still staged included."""
    if not (field.is_relation and field.target_field.primary_key):
        return {}
    codes = dict(field.related_model.objects.filter(pk__in=ids).values_list("pk", "code"))
    if field.related_model is stage.table.model:
        codes |= stage.select(
            f"SELECT id, code FROM {stage.name} WHERE id = ANY(%s)", [list(filter(None, ids))]
        )
    return codes


def _shown(value: Any, field: Any) -> str:
    """As a file in the reader's language would have it."""
    match value:
        case None:
            return ""
        case bool():
            return keyword("yes" if value else "no")
        case Decimal():
            return f"{value:f}".replace(".", "," if in_russian() else ".")
        case dt.date() if in_russian():
            return f"{value:%d.%m.%Y}"
        case list():
            return " ".join(_shown(member, field.base_field) for member in value)
        case str() if field.choices:
            return keyword(value)
    return str(value)
