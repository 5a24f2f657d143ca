"""Bringing a table of facts into line with what a feed says, set-wise, around people's edits."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext

from intake.replies import Applied, Tally
from marketdata.feeds.bulk import Values, execute, quoted
from marketdata.feeds.documents import listed
from marketdata.feeds.edits import edits_of

Key = tuple[Any, ...]
BOOKKEEPING = ("id", "change_set_id", "source_id", "source_row")


class Place(NamedTuple):
    """The reply and row that a write cites."""

    source_id: int
    source_row: int | None


class Wanted(NamedTuple):
    place: Place
    values: Values


@dataclass(frozen=True, slots=True)
class Shape:
    """How a table's fields hang together."""

    kind: str  # As `load` calls it.
    # Fields that mean something only together: a person who set one has settled them all.
    together: tuple[str, ...] = ()
    # Fields that are in the row's currency, and so are not filled in under another one.
    in_currency: tuple[str, ...] = ()


class Table:
    """The stored rows that a load may touch, by key, with what people did to them."""

    def __init__(self, shape: Shape, scope: QuerySet[Any]) -> None:
        self.shape, self.model = shape, scope.model
        meta = self.model._meta
        self.fields = {f.attname: f for f in meta.concrete_fields if f.attname not in BOOKKEEPING}
        self.key = [meta.get_field(name).attname for name in self.model.key_fields()]
        self.stored: dict[Key, Values] = {
            tuple(row[name] for name in self.key): row for row in scope.values("id", *self.fields)
        }
        edits = edits_of(self.model, [row["id"] for row in self.stored.values()], list(self.fields))
        self.edits = {key: edits[row["id"]] for key, row in self.stored.items() if row["id"] in edits}

    def write(self, wanted: Mapping[Key, Wanted], applied: Applied) -> None:
        """Add and correct rows. Afterwards `stored` has them as they now are."""
        blank = {name: field.get_default() for name, field in self.fields.items()}
        tally, new, changed, overruled = Tally(), [], [], []
        for key, (place, values) in wanted.items():
            if key not in self.stored:
                self.stored[key] = blank | dict(zip(self.key, key, strict=True)) | values | place._asdict()
                new.append(self.stored[key])
                continue
            row = self.stored[key]
            differing = {name: v for name, v in ({"void": False} | values).items() if v != row[name]}
            theirs = self._settled_by_people(key, values)
            if differing.keys() & theirs - {"name", "provisional"}:
                overruled.append(row["id"])
            if changes := {name: value for name, value in differing.items() if name not in theirs}:
                row.update(changes | place._asdict())
                changed.append(row)
            else:
                tally.unchanged += 1
        tally.new, tally.changed = len(new), len(changed)
        self._insert(new)
        self._update(changed)
        self._report(applied, tally, overruled)

    def withdraw_rest(
        self, wanted: Mapping[Key, Wanted], places: Mapping[int, Place], applied: Applied
    ) -> None:
        """Void the feed's own rows that it no longer stands by, of the instruments that `places` has."""
        stale = [
            row | {"void": True} | places[row["instrument_id"]]._asdict()
            for key, row in self.stored.items()
            if key not in wanted
            and key not in self.edits
            and not row["void"]
            and row["instrument_id"] in places
        ]
        self._update(stale)
        self._report(applied, Tally(changed=len(stale)), [])

    def _settled_by_people(self, key: Key, values: Values) -> set[str]:
        if key not in self.edits:
            return set()
        row, theirs = self.stored[key], set(self.edits[key].fields)
        if row["void"]:
            return set(self.fields)
        if theirs.intersection(self.shape.together):
            theirs.update(self.shape.together)
        if "currency" in theirs and values.get("currency", row["currency"]) != row["currency"]:
            theirs.update(self.shape.in_currency)
        return theirs

    def _insert(self, rows: list[Values]) -> None:
        columns, key = quoted([*self.fields, *Place._fields]), quoted(self.key)
        sql = f"INSERT INTO {{table}} ({columns}) SELECT {columns} FROM {{rows}} RETURNING id, {key}"
        for pk, *values in execute(self.model, sql, rows):
            self.stored[tuple(values)]["id"] = pk

    def _update(self, rows: list[Values]) -> None:
        names = [name for name in (*self.fields, *Place._fields) if name not in self.key]
        changes = f"({quoted(names)}) = ({quoted(names, 'n.')})"
        execute(self.model, f"UPDATE {{table}} t SET {changes} FROM {{rows}} n WHERE t.id = n.id", rows)

    def _report(self, applied: Applied, tally: Tally, overruled: list[int]) -> None:
        if tally != Tally():
            total = applied.tallies.setdefault(self.shape.kind, Tally())
            total.new += tally.new
            total.changed += tally.changed
            total.unchanged += tally.unchanged
        if overruled:
            shown = [str(row) for row in self.model.objects.filter(pk__in=overruled[:10]).order_by("pk")]
            applied.warnings.append(
                gettext("%(table)s: the feed differs from what a person entered, which was kept: %(rows)s.")
                % {
                    "table": str(self.model._meta.verbose_name_plural),
                    "rows": listed(shown + [""] * (len(overruled) - len(shown))),
                }
            )
