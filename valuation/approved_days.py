"""The calendar by which fees and statements count days."""

import datetime as dt

from django.db.models import Max

from marketdata.calendar import TradingCalendar
from valuation.models import Approval


def approved_calendar(pin: int | None = None) -> TradingCalendar:
    """Engine 1 went by Russia's working days. Up to its last approval they stay, or closed months would
    turn out to lack valuations.
    """
    first_engine = Approval.objects.filter(run__engine_version="1")
    last = first_engine.aggregate(last=Max("run__date"))["last"]
    return TradingCalendar.load(pin, working_days_until=last or dt.date.min)
