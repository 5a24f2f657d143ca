"""Trading days: a calendar row, else the exchange's calendar as shipped, else Russia's working days."""

import csv
import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Self

from audit.as_of import known
from audit.models import Origin
from marketdata.models import CalendarDay


@cache
def _russia() -> Any:
    from holidays.countries.russia import Russia  # Slow to import, and most commands never ask.

    return Russia()


@cache
def _shipped() -> dict[dt.date, bool]:
    """Stored runs depend on this file, so it never changes: later years come from the feed."""
    with Path(__file__).with_name("exchange_calendar.csv").open(encoding="utf-8") as file:
        return {dt.date.fromisoformat(row["date"]): row["trading"] == "yes" for row in csv.DictReader(file)}


@dataclass(frozen=True, slots=True)
class TradingCalendar:
    exceptions: Mapping[dt.date, bool]
    # Up to this day the exchange's own calendar is not followed.
    working_days_until: dt.date = dt.date.min

    @classmethod
    def load(cls, pin: int | None = None, *, working_days_until: dt.date = dt.date.min) -> Self:
        rows = CalendarDay.objects.live() if pin is None else known(CalendarDay, pin)
        if working_days_until > dt.date.min:
            rows = rows.exclude(source__origin=Origin.MOEX, date__lte=working_days_until)
        return cls(dict(rows.values_list("date", "trading")), working_days_until)

    def holding_to(self, day: dt.date, price_day: dt.date) -> Self:
        """With the day's price day as a run once found it, whatever the list of holidays says by now."""
        held = {each: each == price_day for each in days(price_day, day)}
        return replace(self, exceptions={**self.exceptions, **held})

    def is_trading(self, day: dt.date) -> bool:
        if day in self.exceptions:
            return self.exceptions[day]
        if day > self.working_days_until and day in _shipped():
            return _shipped()[day]
        return _russia().is_working_day(day)

    def price_day(self, day: dt.date) -> dt.date:
        """The day itself if it is a trading day, else the last trading day before it."""
        while not self.is_trading(day):
            day -= dt.timedelta(days=1)
        return day


# What the Bank of Russia keeps to.
WORKING_DAYS = TradingCalendar({}, working_days_until=dt.date.max)


def days(first: dt.date, last: dt.date) -> list[dt.date]:
    return [first + dt.timedelta(days=n) for n in range((last - first).days + 1)]
