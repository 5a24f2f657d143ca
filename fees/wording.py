"""Fees in words."""

import datetime as dt
from collections.abc import Sequence

from django.utils.translation import gettext

from fees.models import Base, Bill, Tiering
from fees.queries import PartRecord
from valuation.wording.figures import date, number


def why_stopped(bill: Bill) -> str:
    reasons = [no_value(bill.missing)] if bill.missing else []
    if bill.unpriced:
        reasons.append(gettext("The tariff has no terms on %(date)s.") % {"date": date(bill.unpriced)})
    return " ".join(reasons)


def no_value(days: Sequence[dt.date]) -> str:
    return gettext("No approved value on %(dates)s.") % {"dates": ", ".join(map(date, days))}


def rate(part: PartRecord) -> str:
    first, *higher = part.tiers
    words = [gettext("%(rate)s%% a year") % {"rate": number(first.rate)}]
    for tier in higher:
        figures = {"rate": number(tier.rate), "start": number(tier.start)}
        words.append(gettext("%(rate)s%% from %(start)s ₽") % figures)
    return "; ".join(words) + (f" ({Tiering(part.tiering).label})" if higher else "")


def base(part: PartRecord) -> str:
    return str(Base(part.charged_on).label)
