"""Where a chart's points and ticks stand, as shares of its width and height. The template only draws them."""

import datetime as dt
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from valuation.wording.figures import date, number

INTERVALS = 4  # Between the ticks of the value, at the most, before the ends are rounded outwards.


def plot(values: Sequence[tuple[dt.date, Decimal]]) -> dict[str, Any]:
    totals = [total for _, total in values]
    step = _round_step(max(max(totals) - min(totals), abs(totals[0]) / 1000, Decimal(1)) / INTERVALS)
    low = int((min(totals) / step).to_integral_value(ROUND_FLOOR))
    high = max(int((max(totals) / step).to_integral_value(ROUND_CEILING)), low + 1)
    first, days = values[0][0], (values[-1][0] - values[0][0]).days
    return {
        "points": [
            ((day - first).days / days, float((total / step - low) / (high - low))) for day, total in values
        ],
        "levels": [((n - low) / (high - low), number(n * step)) for n in range(low, high + 1)],
        "dates": [date(first), date(values[-1][0])],
    }


def _round_step(least: Decimal) -> Decimal:
    unit = Decimal(10) ** least.adjusted()
    return next(unit * times for times in (1, 2, 5, 10) if unit * times >= least)
