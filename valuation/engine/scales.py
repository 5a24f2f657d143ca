"""A scale: the percent of a sum that counts, by how long it is overdue."""

import datetime as dt
from decimal import Decimal
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, StringConstraints

from marketdata.money import ZERO
from valuation.engine.faults import Unsound
from valuation.engine.parts import Part, Percent
from valuation.engine.windows import DAY, PriceDay, months_before, trading_day_after

Lateness = Annotated[str, StringConstraints(pattern=r"^[0-9]{1,4} (day|trading day|month)s?$")]
_ROUGH_DAYS = {"day": 5, "trading day": 7, "month": 152}  # In fifths of a day.


class Band(Part):
    """`percent` counts up to and including so long after the due date; with no `up_to`, from then on."""

    up_to: Lateness | None = None
    percent: Percent
    less_each_day: Percent = ZERO  # Percentage points, for each day after the band's first.

    @property
    def length(self) -> tuple[int, str]:
        count, _, unit = (self.up_to or "").partition(" ")
        return int(count), unit.removesuffix("s")

    def last_day(self, since: dt.date, price_day: PriceDay) -> dt.date:
        if self.up_to is None or since.year > 9000:
            return dt.date.max
        count, unit = self.length
        if unit == "trading day":
            return trading_day_after(since, count, price_day)
        return since + count * DAY if unit == "day" else months_before(since, -count)


def _in_order(bands: tuple[Band, ...]) -> tuple[Band, ...]:
    def rough(band: Band) -> int:
        return band.length[0] * _ROUGH_DAYS[band.length[1]]

    for earlier, later in pairwise(bands):
        if earlier.up_to is None or (later.up_to and rough(later) <= rough(earlier)):
            raise Unsound("bands")
    return bands


# Past its last band nothing counts, so an empty scale writes a sum off at once.
Scale = Annotated[tuple[Band, ...], AfterValidator(_in_order)]


def percent_on(scale: Scale, since: dt.date, day: dt.date, price_day: PriceDay) -> Decimal:
    first = since
    for band in scale:
        last = band.last_day(since, price_day)
        if day <= last:
            return max(ZERO, band.percent - band.less_each_day * max((day - first).days, 0))
        first = last + DAY
    return ZERO


def last_counted(scale: Scale, since: dt.date, price_day: PriceDay) -> dt.date:
    """After this day nothing counts."""
    first, counted = since, dt.date.min
    for band in scale:
        last = band.last_day(since, price_day)
        if band.percent:
            lasts = int(band.percent / band.less_each_day) if band.less_each_day else (last - first).days
            counted = first + min(lasts, (last - first).days) * DAY
        if last == dt.date.max:
            break
        first = last + DAY
    return counted
