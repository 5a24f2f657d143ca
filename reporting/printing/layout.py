"""A document in the reader's language, with its figures and dates still typed."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from django.utils.translation import get_language

from marketdata.money import EXACT, to_kopecks
from valuation.engine.policies import Text

Value = str | int | Decimal | dt.date | None
Kind = Literal["text", "code", "date", "money", "figure", "price", "percent"]
FIGURES = ("money", "figure", "price", "percent")


@dataclass(frozen=True, slots=True)
class Column:
    """In a workbook, every column stands alone. On a page, `under` puts it beneath the one before,
    and `aside` on a line of its own across the row.
    """

    title: str
    source: str | Callable[[Any], Any]  # A record's attribute, or a function of the record.
    kind: Kind = "text"
    under: bool = False
    printed: Callable[[Any], str] | None = None  # What a page shows instead.
    share: int = 1  # Of the width left for text.
    aside: bool = False

    def value(self, record: Any) -> Value:
        found = attrgetter(self.source)(record) if isinstance(self.source, str) else self.source(record)
        return found.say(get_language()) if isinstance(found, Text) else found


class Group(NamedTuple):
    """The next `size` records of a table, under a title and over their totals."""

    title: str
    size: int
    totals: Sequence[Sequence[Value]] = ()


@dataclass(frozen=True, slots=True)
class Table:
    title: str
    columns: Sequence[Column]
    records: Sequence[Any]
    sheet: str = ""  # Tables with the same name share a sheet; with none, they go on the first.
    remarks: Sequence[str] = ()
    total: Sequence[Value] = ()  # A label, then the figures under the last columns.
    groups: Sequence[Group] = ()
    across: int = 1  # A long, narrow table is printed in so many parts side by side.

    def parts(self) -> Iterator[tuple[str, Sequence[Any], Sequence[Sequence[Value]]]]:
        """Each group's title, records and totals. With no groups, all is one with no title."""
        start = 0
        for title, size, totals in self.groups or [Group("", len(self.records))]:
            yield title, self.records[start : start + size], totals
            start += size


class Figure(NamedTuple):
    label: str
    value: Decimal | None
    hint: str = ""


class Step(NamedTuple):
    """A row of the way from the opening value to the closing one."""

    label: str
    value: Decimal | None
    style: Literal["end", "step", "part"] = "step"


class Lead(NamedTuple):
    """What a document opens with: the steps, and beside them a chart."""

    title: str
    steps: Sequence[Step]
    chart_title: str
    values: Sequence[tuple[dt.date, Decimal]]
    remark: str


class Signature(NamedTuple):
    role: str
    party: str
    person: str


@dataclass(slots=True)
class Layout:
    title: str
    subtitle: str
    reference: str  # At the foot of every page.
    issued_at: dt.datetime
    broker: str = ""
    letterhead: list[str] = field(default_factory=list)
    stamp: str = ""  # At the head of every page.
    alerts: list[str] = field(default_factory=list)
    facts: list[tuple[str, Value]] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    closing: str = ""
    signatures: list[Signature] = field(default_factory=list)
    lead: Lead | None = None


def for_reading(figure: Decimal, kind: Kind) -> Decimal:
    """Money and percentages to two places; prices to four, others to six, or to six digits if small."""
    if kind in ("money", "percent"):
        return to_kopecks(figure)
    if kind not in FIGURES:
        return figure
    places = max(4 if kind == "price" else 6, 5 - figure.adjusted() if abs(figure) < 1 else 0)
    rounded = EXACT.quantize(figure, Decimal(1).scaleb(-places)).normalize(EXACT)
    least = 2 if kind == "price" else 0
    return EXACT.quantize(rounded, Decimal(1).scaleb(min(int(rounded.as_tuple().exponent), -least)))
