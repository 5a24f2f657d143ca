"""A document in the reader's language, with its figures and dates still typed."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from django.utils.translation import get_language

from valuation.engine.policies import Text

Value = str | int | Decimal | dt.date | None
Kind = Literal["text", "code", "date", "money", "figure"]


@dataclass(frozen=True, slots=True)
class Column:
    """In a workbook, every column stands alone. On a page, `under` puts it beneath the one before."""

    title: str
    source: str | Callable[[Any], Any]  # A record's attribute, or a function of the record.
    kind: Kind = "text"
    under: bool = False
    printed: Callable[[Any], str] | None = None  # What a page shows instead.
    share: int = 1  # Of the width left for text.

    def value(self, record: Any) -> Value:
        found = attrgetter(self.source)(record) if isinstance(self.source, str) else self.source(record)
        return found.say(get_language()) if isinstance(found, Text) else found


@dataclass(frozen=True, slots=True)
class Table:
    title: str
    columns: Sequence[Column]
    records: Sequence[Any]
    sheet: str = ""  # Tables with the same name share a sheet; with none, they go on the first.
    remarks: Sequence[str] = ()
    total: Sequence[Value] = ()  # A label, then the figures under the last columns.


class Figure(NamedTuple):
    label: str
    value: Decimal | None
    hint: str = ""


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
