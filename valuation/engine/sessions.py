"""One venue's figures of one date, taken together: the mid, comparisons between them, and bounds."""

import datetime as dt
import re
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import Annotated, Literal, NamedTuple, get_args

from pydantic import AfterValidator, Field

from marketdata.money import HUNDRED, shown
from valuation.engine.day import MarketDay
from valuation.engine.explanation import Bounded, Miss, Price, Reason
from valuation.engine.faults import Unsound
from valuation.engine.parts import Part, Venue, Window
from valuation.engine.securities import Quote, Security

PriceField = Literal[
    "market_price", "last", "open", "close", "bid", "ask", "indicative", "nav", "settle",
    "weighted_price", "market_price_2", "mid", "low", "high",
]  # fmt: skip
_FIELD = f"({'|'.join(get_args(PriceField))})"
_BETWEEN = re.compile(f"^{_FIELD} between {_FIELD} and {_FIELD}$")


@cache
def compared_in(comparison: str) -> tuple[PriceField, ...]:
    """The figure, and the two that it must lie between."""
    if (found := _BETWEEN.fullmatch(comparison)) is None:
        raise Unsound("comparison", comparison=comparison, fields=", ".join(get_args(PriceField)))
    return found.groups()  # type: ignore[return-value]


def _known_comparison(comparison: str) -> str:
    compared_in(comparison)
    return comparison


Comparison = Annotated[
    str,
    AfterValidator(_known_comparison),
    Field(json_schema_extra={"pattern": _BETWEEN.pattern, "examples": ["bid between low and high"]}),
]


class Session(NamedTuple):
    security: Security
    today: MarketDay
    rows: list[Quote]  # In the order of their boards.

    def price(self, field: PriceField) -> Price | None:
        """From the first board that has it."""
        if field == "mid":
            return self._mid()
        row = next((row for row in self.rows if row.has(field)), None)
        return self.today.price_of(self.security, row, field) if row else None

    def _mid(self) -> Price | None:
        bid, ask = self.price("bid"), self.price("ask")
        if (
            not (bid and ask and bid.figure and ask.figure)
            or bid.currency != ask.currency
            or bid.figure > ask.figure
        ):
            return None
        facts = tuple(dict.fromkeys((*bid.facts, *ask.facts)))
        mid = Price(
            "quote", (bid.figure + ask.figure) / 2, bid.currency, bid.date, bid.venue, bid.board, "mid"
        )
        mid.facts, mid.sides = facts, (bid.figure, ask.figure)
        return mid

    def figure_in(self, currency: str, field: PriceField) -> Decimal | Miss | None:
        """Another board may quote in another currency."""
        price = self.price(field)
        if price is None or price.figure is None or price.currency == currency:
            return price.figure if price else None
        have, want = self.today.rate(price.currency), self.today.rate(currency)
        if isinstance(have, Miss):
            return have
        return want if isinstance(want, Miss) else price.figure * have.roubles / want.roubles

    def fails(self, comparison: str, currency: str) -> Miss | None:
        """An absent figure fails it."""
        fields = compared_in(comparison)
        figure, lower, upper = figures = [self.figure_in(currency, field) for field in fields]
        known = isinstance(figure, Decimal) and isinstance(lower, Decimal) and isinstance(upper, Decimal)
        if known and lower <= figure <= upper:  # type: ignore[operator]
            return None
        said = " ".join(f"{shown(each):f}" if isinstance(each, Decimal) else "-" for each in figures)
        return self._miss(Reason.NOT_BETWEEN, comparison=comparison, figures=said)

    def wider_than(self, percent: Decimal) -> Miss | None:
        """A spread that cannot be told is not within any limit."""
        if (mid := self._mid()) is None or mid.sides is None:
            return self._miss(Reason.WIDE_SPREAD, spread="", limit=f"{percent:f}")
        bid, ask = mid.sides
        if (ask - bid) * HUNDRED <= percent * ask:
            return None
        return self._miss(
            Reason.WIDE_SPREAD, spread=f"{(ask - bid) * HUNDRED / ask:.2f}", limit=f"{percent:f}"
        )

    def _miss(self, reason: Reason, **params: str) -> Miss:
        where = {"venue": self.rows[0].venue, "date": str(self.rows[0].date)}
        return Miss(reason, where | params, tuple(row.fact for row in self.rows))


def sessions(
    security: Security, venue: str, span: tuple[dt.date, dt.date], today: MarketDay
) -> Iterator[Session]:
    """The latest first."""
    return (
        Session(security, today, rows)
        for rows in today.market.sessions(security.code, venue, span, today.boards)
    )


class Bound(Part):
    """Below the lower figure a price becomes that, and above the upper, that. An absent one does not bind."""

    venue: Venue
    window: Window = "price day"
    lower: PriceField | None = "bid"
    upper: PriceField | None = "ask"

    def applied(self, price: Price, security: Security, today: MarketDay, anchor: dt.date) -> Price | Miss:
        """By the latest date that has either figure. Crossed ones say nothing of where the price lies."""
        for session in sessions(security, self.venue, today.span(self.window, anchor), today):
            lower, upper = (
                field and session.figure_in(price.currency, field) for field in (self.lower, self.upper)
            )
            if isinstance(lower, Miss):
                return lower
            if isinstance(upper, Miss):
                return upper
            if price.figure is None or not (lower or upper) or (lower and upper and lower > upper):
                continue
            price.bounded = Bounded(price.figure, self.venue, session.rows[0].date, lower, upper)
            price.figure = min(max(price.figure, lower or price.figure), upper or Decimal("Infinity"))
            sides = [session.price(field) for field in (self.lower, self.upper) if field]
            price.facts = tuple(
                dict.fromkeys((*price.facts, *(fact for side in sides if side for fact in side.facts)))
            )
            break
        return price
