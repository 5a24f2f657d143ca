"""What a bond will still pay, and what that is worth at a rate."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field, replace
from decimal import Decimal, localcontext

from marketdata.accrual import accrued_coupon
from marketdata.money import HUNDRED, ONE, ZERO, shown, to_places
from valuation.engine.curve import POWERS
from valuation.engine.day import MarketDay, computed_accrued
from valuation.engine.dues import AMORTISATION, coupon_amount
from valuation.engine.explanation import Accrued, Facts, Flow, Miss, Reason
from valuation.engine.securities import Coupon, Offer, Security, covers
from valuation.engine.windows import DAY

YEAR = 365


@dataclass(slots=True)
class Schedule:
    """By date, for one bond."""

    coupons: dict[dt.date, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    principal: dict[dt.date, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    assumed: dict[dt.date, Decimal] = field(default_factory=dict)  # The rates of coupons not fixed yet.
    put_price: Decimal | None = None
    facts: Facts = ()

    def term(self, day: dt.date) -> Decimal:
        """The years to the payments of principal, weighted by their amounts."""
        weighted = sum(amount * (date - day).days for date, amount in self.principal.items())
        return weighted / sum(self.principal.values(), ZERO) / YEAR

    def discounted(self, day: dt.date, rate: Decimal) -> tuple[Decimal, tuple[Flow, ...]]:
        total, flows = ZERO, []
        with localcontext(POWERS):
            growth = (ONE + rate / HUNDRED).ln()
            for date in sorted({*self.coupons, *self.principal}):
                days, coupon, principal = (
                    (date - day).days,
                    self.coupons.get(date, ZERO),
                    self.principal.get(date, ZERO),
                )
                present = (coupon + principal) / (growth * days / YEAR).exp()
                total += present
                flows.append(
                    Flow(date, days, coupon, principal, to_places(present, 6), self.assumed.get(date))
                )
        return total, tuple(flows)


def schedule_of(bond: Security, today: MarketDay, *, to_put: bool, gap_days: int) -> Schedule | Miss:
    """The payments after today, up to maturity or the first put offer."""
    day, found = today.date, Schedule()
    put = _first_put(bond, day) if to_put else None
    end = _put_day(put) if put else bond.maturity
    # The redemption does not lower the face, though a schedule may say that it does.
    left = bond.face_on(end if put else end - DAY) if end else None
    if end is None or end <= day or left is None or not left.amount:
        return Miss(Reason.NO_FLOWS)
    if lacking := _add_coupons(found, bond, day, end, gap_days):
        return Miss(Reason.NO_SCHEDULE, {"date": str(lacking)})
    for due in today.dues(bond.code):
        if due.kind == AMORTISATION and day < due.date <= end and due.per_unit:
            found.principal[due.date] += due.per_unit
            found.facts += (due.fact,)
    found.principal[end] += left.amount * put.price / HUNDRED if put else left.amount
    if put:
        found.put_price = put.price
        found.facts += (put.fact,)
    return found


def _put_day(offer: Offer) -> dt.date:
    return offer.last_day or offer.first_day


def _first_put(bond: Security, day: dt.date) -> Offer | None:
    puts = [
        offer
        for offer in bond.offers
        if offer.price
        and day < _put_day(offer) < (bond.maturity or dt.date.max)
        and not any(e.unsound and covers(e.first_day, e.last_day, day) for e in offer.offeror_events)
    ]
    return min(puts, key=lambda offer: (_put_day(offer), -offer.price), default=None)


def _add_coupons(
    found: Schedule, bond: Security, day: dt.date, end: dt.date, gap_days: int
) -> dt.date | None:
    """Returns the day from which the coupons cannot be told, since leaving them out would understate."""
    covered = day
    for stated in sorted(bond.coupons, key=lambda coupon: coupon.start):
        if stated.end <= day or stated.start >= end:
            continue
        coupon = _fixed(stated, bond)
        if coupon is None or (stated.start - covered).days > gap_days:
            return covered
        if coupon.end <= end:
            amount = coupon_amount(bond, coupon)
        else:  # The bond is bought back, or redeemed, with what has accrued.
            face = bond.face_on(end - DAY)
            terms = {"rate": coupon.rate, "amount": coupon.amount, "face": face.amount if face else None}
            amount = accrued_coupon(bond.accrual, start=coupon.start, end=coupon.end, day=end, **terms)
        if amount is None:
            return covered
        paid_on, covered = min(coupon.end, end), coupon.end
        found.coupons[paid_on] += amount
        found.facts += (coupon.fact,)
        if coupon is not stated and coupon.rate is not None:
            found.assumed[paid_on] = shown(coupon.rate)
    pays_none = "discount" in bond.features and covered == day
    return None if pays_none or (covered > day and (end - covered).days <= gap_days) else covered


def _fixed(coupon: Coupon, bond: Security) -> Coupon | None:
    """One that is not fixed yet takes the last known rate."""
    if coupon.rate is not None or coupon.amount is not None:
        return coupon
    known = [
        c for c in bond.coupons if c.start < coupon.start and (c.rate is not None or c.amount is not None)
    ]
    if (last := max(known, key=lambda each: each.start, default=None)) is None:
        return None
    if last.rate is not None:
        return coupon._replace(rate=last.rate)
    if not (face := bond.face_on(last.end - DAY)) or not face.amount:
        return None
    return coupon._replace(
        rate=(last.amount or ZERO) * HUNDRED * YEAR / face.amount / (last.end - last.start).days
    )


def accrued_in(bond: Security, today: MarketDay) -> Accrued | Miss:
    """What part of the present value is accrued coupon. It is needed to compare the rest with quotes."""
    accrued = today.accrued(bond)
    if isinstance(accrued, Accrued) and accrued.currency == bond.currency:
        return accrued
    running = bond.coupon_on(today.date)
    fixed = running and _fixed(running, bond)
    return computed_accrued(replace(bond, coupons=(fixed,)) if fixed else bond, today.date)
