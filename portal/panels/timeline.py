"""The value of one or several accounts around a date."""

import datetime as dt
from collections.abc import Collection
from decimal import Decimal, localcontext

from django.utils.translation import gettext

from marketdata.money import EXACT, ZERO
from portal.reads.holdings import percent_of
from portal.reads.valuations import Shown, of_record, valuations_between
from portal.toolkit.charts import Chart, Mark, Series

YEAR, FORTNIGHT = 366, 14
MOST_POINTS = 4000  # Accounts times days: a client with very many accounts gets a shorter span.


def sum_of(valuations: Collection[Shown]) -> Decimal:
    with localcontext(EXACT):
        return sum((shown.valuation.total for shown in valuations), ZERO)


class Timeline:
    def __init__(self, accounts: Collection[int], day: dt.date) -> None:
        reach = dt.timedelta(max(FORTNIGHT, min(YEAR, MOST_POINTS // len(accounts))))
        self.day = day
        self.valuations = valuations_between(accounts, day - reach, day + reach)
        self.by_date = of_record(self.valuations)
        self.earlier = max((date for date in self.by_date if date < day), default=None)
        self.later = min((date for date in self.by_date if date > day), default=None)

    def on(self, day: dt.date | None) -> dict[int, Shown]:
        return self.by_date.get(day, {}) if day else {}

    def change(self, total: Decimal) -> tuple[Decimal | None, Decimal | None]:
        """Since the date before, in roubles and in percent."""
        if self.earlier is None:
            return None, None
        before = sum_of(self.on(self.earlier).values())
        return EXACT.subtract(total, before), percent_of(total - before, before)

    @property
    def has_gaps(self) -> bool:
        return any(not shown.valuation.complete for day in self.by_date.values() for shown in day.values())

    def chart(self) -> Chart:
        marks = {}
        for at, (day, valuations) in enumerate(self.by_date.items()):
            if not all(shown.valuation.complete for shown in valuations.values()):
                marks[at] = Mark(gettext("incomplete"), "danger")
            elif day == self.day:
                marks[at] = Mark(gettext("the date shown"), "info")
        totals = [sum_of(valuations.values()) for valuations in self.by_date.values()]
        return Chart(
            "line",
            gettext("Value over time"),
            list(self.by_date),
            [Series(gettext("Value, ₽"), totals, marks)],
            links=[f"?date={day}" for day in self.by_date],
        )
