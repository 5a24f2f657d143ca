"""The dates that a step may take a quote from, written in words in a rules file."""

import calendar
import datetime as dt
import re
from collections.abc import Callable
from functools import cache, lru_cache

from valuation.engine.faults import Unsound

DAY = dt.timedelta(days=1)
FORMS = (
    "'the day', 'price day', '90 days back', '3 months back', 'the day or 30 days back', "
    "'price day or 5 days back', 'last 10 trading days', 'last 10 days of previous month', 'any day'"
)
_FORM = re.compile(
    r"(?P<any>any day)"
    r"|last (?P<month_end>[1-9]|1\d|2[0-8]) days? of previous month"
    r"|last (?P<trading>[1-9]\d{0,2}) trading days?"
    r"|(?P<alone>the day|price day)"
    r"|(?:(?P<anchor>the day|price day) or )?(?P<count>[1-9]\d{0,3}) (?P<unit>day|month)s? back"
)
PATTERN = "^(" + re.sub(r"\?P<\w+>", "", _FORM.pattern) + ")$"
PriceDay = Callable[[dt.date], dt.date]  # The last trading day up to a date.


@cache
def parse(window: str) -> dict[str, str]:
    if (form := _FORM.fullmatch(window)) is None:
        raise Unsound("window", window=window, forms=FORMS)
    return {name: part for name, part in form.groupdict().items() if part}


def months_before(day: dt.date, months: int) -> dt.date:
    """The same day number, or that month's last day."""
    year, month = divmod(12 * day.year + day.month - 1 - months, 12)
    return dt.date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


@lru_cache(maxsize=4096)
def trading_day_after(day: dt.date, count: int, price_day: PriceDay) -> dt.date:
    while count:
        day += DAY
        count -= price_day(day) == day
    return day


def span(window: str, day: dt.date, price_day: PriceDay) -> tuple[dt.date, dt.date]:
    """The first and last date of the window, both included."""
    parts = parse(window)
    if "any" in parts:
        return dt.date.min, day
    if "month_end" in parts:
        first_of_month = day.replace(day=1)
        return first_of_month - int(parts["month_end"]) * DAY, first_of_month - DAY
    if "trading" in parts:
        first = last = price_day(day)
        for _ in range(int(parts["trading"]) - 1):
            first = price_day(first - DAY)
        return first, last
    anchor = parts.get("alone") or parts.get("anchor")
    if anchor == "price day":
        day = price_day(day)
    if "alone" in parts:
        return day, day
    count = int(parts["count"])
    first = day - count * DAY if parts["unit"] == "day" else months_before(day, count)
    return first, day if anchor else day - DAY
