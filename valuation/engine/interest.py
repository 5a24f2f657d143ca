"""Interest on REPO and securities loans."""

import calendar
import datetime as dt
from decimal import Decimal, localcontext
from typing import Literal

from marketdata.money import EXACT, HUNDRED, to_kopecks

DayCount = Literal["act/act", "act/365", "act/360"]


def day_parts(start: dt.date, day: dt.date, day_count: DayCount) -> list[tuple[int, int]]:
    """The days after `start` up to and including `day`, as (days, days in their year)."""
    if day <= start:
        return []
    if day_count != "act/act":
        return [((day - start).days, int(day_count[-3:]))]
    parts = []
    for year in range(start.year, day.year + 1):
        until = min(day, dt.date(year, 12, 31))
        if until > start:
            parts.append(((until - start).days, 366 if calendar.isleap(year) else 365))
        start = until
    return parts


def interest(
    amount: Decimal, rate: Decimal, start: dt.date, day: dt.date, day_count: DayCount = "act/act"
) -> Decimal:
    """Simple interest at `rate` percent a year, rounded once per deal."""
    with localcontext(EXACT):
        years = sum(Decimal(days) / year for days, year in day_parts(start, day, day_count))
        return to_kopecks(amount * rate / HUNDRED * years)
