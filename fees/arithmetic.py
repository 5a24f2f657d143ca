"""What a billing period costs. Plain Python: exact throughout, and rounded once, at the end."""

import calendar
import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import NamedTuple

from marketdata.money import EXACT, HUNDRED, ZERO, to_kopecks


class Tier(NamedTuple):
    start: Decimal  # Roubles.
    rate: Decimal  # Percent a year.


@dataclass(frozen=True, slots=True)
class Terms:
    """A tariff as it stands from some date."""

    tariff: str
    base: str  # daily, average or end
    tiers: tuple[Tier, ...]  # Rising, the first from 0. A flat rate is one tier.
    tiering: str = "marginal"  # or whole
    minimum: Decimal | None = None  # For a whole billing period.

    def annual(self, value: Decimal) -> Decimal:
        """Roubles a year for this value."""
        points = ZERO
        for start, rate in reversed(self.tiers):
            if value >= start:
                if self.tiering == "whole":
                    return value * rate / HUNDRED
                points += (value - start) * rate
                value = start
        return points / HUNDRED


class Day(NamedTuple):
    date: dt.date
    value: Decimal
    valued_on: dt.date  # Earlier than `date` where a day off carries a value.
    run: int
    complete: bool


class Part(NamedTuple):
    """Consecutive days of one period under the same terms, and what they come to, unrounded."""

    terms: Terms
    days: Sequence[Day]
    base: Decimal | None  # The average or closing value; None where each day has its own.
    accrued: Decimal
    minimum: Decimal  # The share of the tariff's minimum that falls on these days.

    @property
    def due(self) -> Decimal:
        return max(self.accrued, self.minimum)


def days_in_year(day: dt.date) -> int:
    return 366 if calendar.isleap(day.year) else 365


def charge(terms: Terms, days: Sequence[Day], period_length: int) -> Part:
    """A negative value bears neither the rate nor the minimum."""
    with localcontext(EXACT):
        values = [days[-1].value] * len(days) if terms.base == "end" else [day.value for day in days]
        charged = [value for value in values if value >= 0]
        if terms.base == "daily":
            base, annual = None, sum(map(terms.annual, charged), ZERO)
        else:
            base = sum(charged, ZERO) / len(days)
            annual = terms.annual(base) * len(days)
        minimum = (terms.minimum or ZERO) * len(charged) / period_length
        return Part(terms, days, base, annual / days_in_year(days[0].date), minimum)


def day_charge(terms: Terms, day: Day) -> Decimal | None:
    """What one day adds, where the tariff is on the daily value."""
    with localcontext(EXACT):
        return terms.annual(day.value) / days_in_year(day.date) if terms.base == "daily" else None


def total(parts: Iterable[Part]) -> Decimal:
    with localcontext(EXACT):
        return to_kopecks(sum((part.due for part in parts), ZERO))
