"""What people did to facts, read from history: a version that no feed's reply vouches for is a person's."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter

from audit.models import Fact, Origin
from marketdata.feeds.bulk import Among

FEEDS = (Origin.MOEX, Origin.CBR)


@dataclass(slots=True)
class Edit:
    created: bool = False
    # Filled in when the person created the row, or changed or cleared by a person since.
    fields: set[str] = field(default_factory=set)


def edits_of(model: type[Fact], ids: Collection[int], columns: Sequence[str]) -> dict[int, Edit]:
    """By id, for those of the rows that a person has touched."""
    if not ids:
        return {}
    by_people = model.history.filter(Among("id", ids)).exclude(source__origin__in=FEEDS)
    touched = set(by_people.order_by().values_list("id", flat=True))
    versions = model.history.filter(Among("id", touched)).order_by("id", "history_id")
    edits = {}
    for pk, rows in groupby(versions.values_list("id", "source__origin", *columns), itemgetter(0)):
        edit, before = Edit(), None
        for _, origin, *values in rows:
            if origin not in FEEDS and before is None:
                edit.created = True
                edit.fields |= {name for name, value in zip(columns, values, strict=True) if _filled(value)}
            elif origin not in FEEDS and before is not None:
                edit.fields |= {
                    name for name, old, new in zip(columns, before, values, strict=True) if old != new
                }
            before = values
        edits[pk] = edit
    return edits


def _filled(value: object) -> bool:
    return value is not False and value not in (None, "", [])
