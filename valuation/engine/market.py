"""The market as the engine sees it: securities, quotes, official rates and the calendar."""

import datetime as dt
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from heapq import merge
from itertools import groupby, islice
from operator import attrgetter
from typing import Literal, TypeVar

from marketdata.boards import is_negotiated, is_off_book
from valuation.engine.curve import Curve
from valuation.engine.securities import (
    MARGINS,
    MAY_BE_ZERO,
    MOEX,
    CreditEvent,
    CrossRate,
    Due,
    Membership,
    OfficialRate,
    Quote,
    QuoteField,
    Security,
    Spread,
    covers,
)
from valuation.engine.versions import ALL, Correction, Corrections
from valuation.engine.windows import DAY

_DATE = attrgetter("date")
# Whether the exchange's quotes for the price day have come, by market: "all", "shares", "bonds".
Coverage = Mapping[str, Literal["missing", "provisional", "final"]]
# A list's entries, by whether they name an instrument and not an issuer, and by its code.
Members = Mapping[tuple[bool, str], Sequence[Membership]]
Dated = TypeVar("Dated", OfficialRate, CrossRate, Spread)


def latest_of(rows: Sequence[Dated], first: dt.date, last: dt.date) -> Dated | None:
    """`rows` are oldest first."""
    after = bisect_right(rows, last, key=lambda row: row.date)
    return rows[after - 1] if after and rows[after - 1].date >= first else None


class Quotes:
    """Quotes by instrument and venue. A subclass may hold only recent ones and look up the rest."""

    def __init__(self, rows: Iterable[Quote] = ()) -> None:
        self._rows: dict[tuple[str, str], list[Quote]] = {}
        self.may_be_zero = MAY_BE_ZERO  # In any other field a 0 is no figure.
        self.add(rows)

    def add(self, rows: Iterable[Quote]) -> None:
        for row in sorted(rows, key=lambda quote: quote.date, reverse=True):
            self._rows.setdefault((row.instrument, row.venue), []).append(row)

    def latest(self, code: str, venue: str, field: QuoteField, first: dt.date, last: dt.date) -> list[Quote]:
        """The boards that have the field on the latest date of the span that has it at all."""
        found: list[Quote] = []
        for row in self._rows.get((code, venue), ()):
            if row.date < first:
                break
            if row.date <= last and row.has(field, self.may_be_zero):
                found.append(row)
                first = row.date
        return found

    def between(self, code: str, venue: str, first: dt.date, last: dt.date) -> Iterator[Quote]:
        """Every row of the span, the latest first."""
        return (row for row in self._rows.get((code, venue), ()) if first <= row.date <= last)


@dataclass(frozen=True, slots=True)
class Boards:
    """Which board's figure counts when a venue has several: these first, the rest by name, those last."""

    first: tuple[str, ...]
    last: tuple[str, ...]
    counted: str = "as-loaded"  # or order-book, or with-negotiated

    def admit(self, quote: Quote) -> bool:
        if self.counted == "as-loaded" or quote.venue != MOEX or not is_off_book(quote.board):
            return True
        return self.counted == "with-negotiated" and is_negotiated(quote.board)

    def rank(self, quote: Quote) -> tuple[int, int, str]:
        if quote.board in self.first:
            return 0, self.first.index(quote.board), ""
        if quote.board in self.last:
            return 2, self.last.index(quote.board), ""
        return 1, 0, quote.board


@dataclass(slots=True)
class Market:
    securities: Mapping[str, Security]
    quotes: Quotes
    rates: Mapping[str, Sequence[OfficialRate]]  # By currency, oldest first; empty for an unknown one.
    price_day: Callable[[dt.date], dt.date]
    pairs: Mapping[str, Sequence[str]] = field(default_factory=dict)  # A currency's fx instruments.
    coverage: Coverage = field(default_factory=dict)
    corrections: Corrections = ALL  # Those of the engine version that reads it.
    dues: dict[str, tuple[Due, ...]] = field(default_factory=dict, init=False, repr=False)  # Kept by days.
    # These are asked only by rules that use them. Like `rates`, they answer for a key that they lack.
    negotiated: Quotes = field(default_factory=Quotes)
    cross_rates: Mapping[str, Sequence[CrossRate]] = field(default_factory=lambda: defaultdict(tuple))
    lists: Mapping[str, Members] = field(default_factory=lambda: defaultdict(dict))
    spreads: Mapping[str, Sequence[Spread]] = field(default_factory=lambda: defaultdict(tuple))  # By list.
    curves: Mapping[dt.date, Curve | None] = field(default_factory=lambda: defaultdict(lambda: None))
    parties: Mapping[str, tuple[CreditEvent, ...]] = field(default_factory=lambda: defaultdict(tuple))

    def __post_init__(self) -> None:
        self.quotes.may_be_zero = (
            MAY_BE_ZERO | MARGINS if Correction.ZERO_MARGIN in self.corrections else MAY_BE_ZERO
        )

    def quote(
        self,
        code: str,
        field: QuoteField,
        venues: Sequence[str],
        span: tuple[dt.date, dt.date],
        boards: Boards,
        *,
        newest: bool = False,
    ) -> Quote | None:
        """The latest figure of the first venue that has one or, with `newest`, of any of them."""
        first, last = span
        best = None
        for venue in venues:
            if boards.counted == "as-loaded":
                rows = self.quotes.latest(code, venue, field, first, last)
            else:
                each = self.sessions(code, venue, (first, last), boards)
                rows = list(
                    islice((q for day in each for q in day if q.has(field, self.quotes.may_be_zero)), 1)
                )
            if rows:
                best = rows[0] if len(rows) == 1 else min(rows, key=boards.rank)
                if not newest or best.date == last:
                    break
                first = best.date + DAY  # An earlier venue wins a tie.
        return best

    def sessions(
        self, code: str, venue: str, span: tuple[dt.date, dt.date], boards: Boards
    ) -> Iterator[list[Quote]]:
        """Each date's rows in the order of their boards, the latest date first."""
        rows: Iterable[Quote] = self.quotes.between(code, venue, *span)
        if boards.counted == "with-negotiated":
            rows = merge(rows, self.negotiated.between(code, venue, *span), key=_DATE, reverse=True)
        for _, same in groupby(filter(boards.admit, rows), key=_DATE):
            yield sorted(same, key=boards.rank)

    def official_rate(self, currency: str, day: dt.date, max_age: int) -> OfficialRate | None:
        return latest_of(self.rates[currency], dt.date.fromordinal(max(day.toordinal() - max_age, 1)), day)

    def membership(
        self, name: str, security: Security, day: dt.date, *, own: bool = False
    ) -> Membership | None:
        """Its entry in the list, else its issuer's, unless only its `own` is wanted."""
        members = self.lists[name]
        entries = (
            *members.get((True, security.code), ()),
            *(() if own else members.get((False, security.issuer), ())),
        )
        return next((entry for entry in entries if covers(entry.first_day, entry.last_day, day)), None)
