"""The market as the engine sees it: securities, quotes, official rates and the calendar."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from valuation.engine.securities import MARGINS, MAY_BE_ZERO, Due, OfficialRate, Quote, QuoteField, Security
from valuation.engine.versions import ALL, Correction, Corrections
from valuation.engine.windows import DAY

# Whether the exchange's quotes for the price day have come, by market: "all", "shares", "bonds".
Coverage = Mapping[str, Literal["missing", "provisional", "final"]]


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


@dataclass(frozen=True, slots=True)
class Boards:
    """Which board's figure counts when a venue has several: these first, the rest by name, those last."""

    first: tuple[str, ...]
    last: tuple[str, ...]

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
            if rows := self.quotes.latest(code, venue, field, first, last):
                best = rows[0] if len(rows) == 1 else min(rows, key=boards.rank)
                if not newest or best.date == last:
                    break
                first = best.date + DAY  # An earlier venue wins a tie.
        return best

    def official_rate(self, currency: str, day: dt.date, max_age: int) -> OfficialRate | None:
        rates = self.rates[currency]
        after = bisect_right(rates, day, key=lambda rate: rate.date)
        return rates[after - 1] if after and (day - rates[after - 1].date).days <= max_age else None
