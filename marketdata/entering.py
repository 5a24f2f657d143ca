"""Market data and corporate actions entered by hand. Each operation is one change set."""

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal

from django.utils.translation import gettext

from audit.changes import Actor
from audit.errors import Refused
from intake.entering import Entry, entering
from marketdata.models import Conversion, Coupon, Dividend, Event, EventKind, Instrument, Quote, Rate, Venue


def enter_quote(
    *,
    instrument: Instrument,
    date: dt.date,
    venue: Venue,
    board: str,
    currency: str,
    figures: Mapping[str, Decimal],
    actor: Actor,
    reason: str,
    seen: int | None = None,
) -> Entry:
    """The figures join those that the day's row has already."""
    key = {"instrument": instrument, "date": date, "venue": venue, "board": board}
    with entering(actor, reason, seen) as entry:
        if other := Quote.objects.live().filter(**key).exclude(currency=currency).first():
            message = gettext("This day's quote is in %(currency)s. Enter the figure in that currency.")
            raise Refused(message % {"currency": other.currency})
        entry.put(Quote, key, currency=currency, **figures)
    return entry


def correct_quote(
    *,
    quote: Quote,
    currency: str,
    figures: Mapping[str, Decimal | None],
    actor: Actor,
    reason: str,
    seen: int | None = None,
) -> Entry:
    with entering(actor, reason, seen) as entry:
        key = {name: getattr(quote, name) for name in Quote.key_fields()}
        entry.put(Quote, key, currency=currency, **figures)
    return entry


def enter_rate(
    *,
    currency: str,
    date: dt.date,
    nominal: Decimal,
    rate: Decimal,
    actor: Actor,
    reason: str,
    seen: int | None = None,
) -> Entry:
    with entering(actor, reason, seen) as entry:
        entry.put(Rate, {"currency": currency, "date": date}, nominal=nominal, rate=rate)
    return entry


def enter_coupon(
    *,
    instrument: Instrument,
    start: dt.date,
    end: dt.date,
    rate: Decimal | None,
    amount: Decimal | None,
    actor: Actor,
    reason: str,
    seen: int | None = None,
) -> Entry:
    if rate is None and amount is None:
        raise Refused(gettext("Give the coupon's rate or its amount."))
    with entering(actor, reason, seen) as entry:
        entry.put(Coupon, {"instrument": instrument, "start": start}, end=end, rate=rate, amount=amount)
    return entry


def enter_dividend(
    *,
    instrument: Instrument,
    record_date: dt.date,
    ex_date: dt.date | None,
    amount: Decimal,
    currency: str,
    actor: Actor,
    reason: str,
    seen: int | None = None,
) -> Entry:
    with entering(actor, reason, seen) as entry:
        key = {"instrument": instrument, "record_date": record_date}
        entry.put(Dividend, key, ex_date=ex_date, amount=amount, currency=currency)
    return entry


def record_conversion(
    *,
    instrument: Instrument,
    date: dt.date,
    per: Decimal,
    ratio: Decimal,
    fractions: str = "",
    into: Instrument | None = None,
    cost_share: Decimal | None = None,
    actor: Actor,
    reason: str,
    seen: int | None = None,
) -> Entry:
    """With no `into` it is a split or a consolidation, and with `cost_share` a spin-off."""
    into = into or instrument
    if into == instrument and cost_share is not None:
        raise Refused(gettext("A spin-off is into another security."))
    if into == instrument and ratio == per:
        raise Refused(gettext("A split changes the number of units."))
    key = {"instrument": instrument, "date": date, "spun_off": None if cost_share is None else into}
    with entering(actor, reason, seen) as entry:
        if Conversion.objects.live().filter(**key).exists():
            raise Refused(gettext("This date has such a corporate action already. Correct or void that one."))
        terms = {"ratio": ratio, "per": None if per == 1 else per, "cost_share": cost_share}
        entry.put(Conversion, key, into=into, fractions=fractions, **terms)
    return entry


def record_default(
    *, instrument: Instrument, first_day: dt.date, actor: Actor, reason: str, seen: int | None = None
) -> Entry:
    with entering(actor, reason, seen) as entry:
        key = {"party": None, "instrument": instrument, "kind": EventKind.DEFAULT, "first_day": first_day}
        entry.put(Event, key, last_day=None)
    return entry
