"""What a reply of the exchange comes to once it is read."""

import datetime as dt
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from marketdata.feeds.documents import Reading
from marketdata.feeds.evidence import Evidence

# A snapshot's figures rank by the seconds from the start of their day to the snapshot. History beats any.
FINAL = 2**31 - 1


class Sighting(NamedTuple):
    """One row's evidence about a security. Older bondization replies give an ISIN and no `secid`."""

    secid: str
    row: int
    evidence: Evidence


class Figures(NamedTuple):
    """One row's fields of a quote. A field that is left out is one that the row does not speak of."""

    secid: str
    row: int
    date: dt.date
    board: str
    rank: int
    fields: dict[str, Any]


class Split(NamedTuple):
    secid: str
    row: int
    date: dt.date
    before: Decimal
    after: Decimal


class Changeover(NamedTuple):
    secid: str
    row: int
    date: dt.date  # The last day under the old code.
    new_secid: str


class Payout(NamedTuple):
    secid: str
    row: int
    date: dt.date  # The record date.
    amount: Decimal
    currency: str


class Emitter(NamedTuple):
    row: int
    code: str
    name: str
    inn: str


class CurveRow(NamedTuple):
    row: int
    date: dt.date
    time: dt.time | None
    parameters: dict[str, Decimal]


@dataclass(slots=True)
class Reply(Reading):
    sightings: list[Sighting] = field(default_factory=list)
    figures: list[Figures] = field(default_factory=list)
    splits: list[Split] = field(default_factory=list)
    changeovers: list[Changeover] = field(default_factory=list)
    dividends: list[Payout] = field(default_factory=list)
    emitters: list[Emitter] = field(default_factory=list)
    negotiated: list[Figures] = field(default_factory=list)
    curves: list[CurveRow] = field(default_factory=list)
    # Whether each day trades, with the row that says so; 0 where the calendar says it by silence.
    calendar: dict[dt.date, tuple[int, bool]] = field(default_factory=dict)
