"""The demo's dates, all counted back from today."""

import datetime as dt
from bisect import bisect_left

from marketdata.calendar import TradingCalendar, days

DAY = dt.timedelta(days=1)
# The market starts early enough for a month-end price to exist on the first valued day.
LEAD_IN = 45 * DAY
AHEAD = 400 * DAY


def is_month_end(day: dt.date) -> bool:
    return (day + DAY).day == 1


class Timeline:
    """`length` trading days are valued. The last of them is the last before today."""

    def __init__(self, *, today: dt.date, length: int, calendar: TradingCalendar) -> None:
        self.today, self.length = today, length
        self.last = calendar.price_day(today - DAY)
        earliest = self.last - 2 * length * DAY - 2 * LEAD_IN
        self._trading = [day for day in days(earliest, self.last + AHEAD) if calendar.is_trading(day)]
        self.first = self.back(length - 1)
        self.opening = self.shift(self.first - LEAD_IN, 0)
        self.sessions = [day for day in self._trading if self.opening <= day <= self.last]
        self.valued = [d for d in days(self.first, self.last) if d in self.sessions or is_month_end(d)]
        self.month_ends = list(filter(is_month_end, self.valued[:-1]))  # Those that get approved.
        # The nightly cycle would value a month end on the days off since, so the demo does that first.
        since = days(self.last + DAY, today)
        self.days_off = [day for day in since if is_month_end(day) and not calendar.is_trading(day)]

    def shift(self, day: dt.date, sessions: int) -> dt.date:
        """So many trading days after the day, or after the first trading day to follow it."""
        return self._trading[bisect_left(self._trading, day) + sessions]

    def back(self, sessions: int) -> dt.date:
        return self.shift(self.last, -sessions)

    def part_way(self, percent: int) -> dt.date:
        """A trading day that far through the valued ones, and before the last."""
        return self.shift(self.first, (self.length - 2) * percent // 100)
