"""Trading days: Russia's working days, unless a calendar row says otherwise."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

from audit.as_of import known
from marketdata.models import CalendarDay


@cache
def _russia() -> Any:
    from holidays.countries.russia import Russia  # Slow to import, and most commands never ask.

    return Russia()


@dataclass(frozen=True, slots=True)
class TradingCalendar:
    exceptions: Mapping[dt.date, bool]

    @classmethod
    def load(cls, pin: int | None = None) -> Self:
        rows = CalendarDay.objects.live() if pin is None else known(CalendarDay, pin)
        return cls(dict(rows.values_list("date", "trading")))

    def holding_to(self, day: dt.date, price_day: dt.date) -> Self:
        """With the day's price day as a run once found it, whatever the list of holidays says by now."""
        return type(self)({**self.exceptions, **{each: each == price_day for each in days(price_day, day)}})

    def is_trading(self, day: dt.date) -> bool:
        return self.exceptions[day] if day in self.exceptions else _russia().is_working_day(day)

    def price_day(self, day: dt.date) -> dt.date:
        """The day itself if it is a trading day, else the last trading day before it."""
        while not self.is_trading(day):
            day -= dt.timedelta(days=1)
        return day


def days(first: dt.date, last: dt.date) -> list[dt.date]:
    return [first + dt.timedelta(days=n) for n in range((last - first).days + 1)]
