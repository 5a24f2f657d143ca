"""Billing periods: calendar months and quarters."""

import calendar
import datetime as dt
import re
from collections.abc import Iterator
from typing import NamedTuple, Self

from django.utils.dates import MONTHS as MONTH_NAMES
from django.utils.translation import get_language, pgettext

MONTHS = {"monthly": 1, "quarterly": 3}


class Span(NamedTuple):
    first_day: dt.date
    last_day: dt.date

    @classmethod
    def around(cls, day: dt.date, billing: str) -> Self:
        first = day.month - (day.month - 1) % MONTHS[billing]
        last = first + MONTHS[billing] - 1
        return cls(
            dt.date(day.year, first, 1), dt.date(day.year, last, calendar.monthrange(day.year, last)[1])
        )

    @classmethod
    def named(cls, code: str) -> Self:
        """From `2025-03` or `2025-Q1`; anything else is a ValueError."""
        found = re.fullmatch(r"((?:19|2[01])[0-9]{2})-(?:(0[1-9]|1[0-2])|Q([1-4]))", code.upper())
        if not found:
            raise ValueError(code)
        year, month, quarter = found.groups()
        day = dt.date(int(year), int(month or 3 * int(quarter)), 1)
        return cls.around(day, "monthly" if month else "quarterly")

    @property
    def billing(self) -> str:
        return "monthly" if self.first_day.month == self.last_day.month else "quarterly"

    @property
    def code(self) -> str:
        last = self.last_day
        return f"{last:%Y-%m}" if self.billing == "monthly" else f"{last.year}-Q{last.month // 3}"

    @property
    def title(self) -> str:
        """As it reads after "for": November 2026, or Q3 2026."""
        last = self.last_day
        if self.billing == "monthly":
            month = str(MONTH_NAMES[last.month])
            said = {"month": month.lower() if get_language() == "ru" else month, "year": last.year}
            return pgettext("period", "%(month)s %(year)s") % said
        number = last.month // 3
        quarter = ("I", "II", "III", "IV")[number - 1] if get_language() == "ru" else number
        return pgettext("period", "Q%(quarter)s %(year)s") % {"quarter": quarter, "year": last.year}

    @property
    def length(self) -> int:
        return (self.last_day - self.first_day).days + 1


def ended(billing: str, *, since: dt.date, before: dt.date) -> Iterator[Span]:
    """The periods from the one that holds `since` to the last that is over by the start of `before`."""
    while (span := Span.around(since, billing)).last_day < before:
        yield span
        since = span.last_day + dt.timedelta(days=1)
