"""What an issuer must pay, and when: coupons, amortisations, the redemption and dividends."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal, localcontext

from marketdata.accrual import accrued_coupon
from marketdata.money import EXACT, in_major_units
from valuation.engine.securities import Coupon, Due, Security
from valuation.engine.windows import DAY

COUPON, AMORTISATION, REDEMPTION, DIVIDEND = PAYMENTS = ("coupon", "amortisation", "redemption", "dividend")


def dues_of(security: Security) -> tuple[Due, ...]:
    with localcontext(EXACT):
        found = [
            _due(
                security,
                DIVIDEND,
                each.ex_date or each.record_date,
                each.amount,
                each.fact,
                each.record_date,
                each.currency,
            )
            for each in security.dividends
        ]
        if security.is_bond:
            found += _of_bond(security)
    return tuple(sorted((due for due in found if due.per_unit != 0), key=lambda due: due[:4]))


def _due(
    security: Security,
    kind: str,
    day: dt.date,
    amount: Decimal | None,
    fact: str,
    record: dt.date | None = None,
    currency: str = "",
) -> Due:
    if record is None:
        stated = (
            coupon.record_date for coupon in security.coupons if coupon.end == day and coupon.record_date
        )
        record = next(stated, None) or day - DAY
    per_unit, currency = in_major_units(amount or Decimal(0), currency or security.currency)
    return Due(day, security.code, kind, record, None if amount is None else per_unit, currency, fact)


def _of_bond(bond: Security) -> Iterator[Due]:
    for coupon in bond.coupons:
        yield _due(
            bond,
            COUPON,
            coupon.end,
            coupon_amount(bond, coupon),
            coupon.fact,
            coupon.record_date or coupon.end - DAY,
        )
    last = bond.maturity or dt.date.max
    for face in bond.faces:
        if face.date < last and (before := bond.face_on(face.date - DAY)):
            # A split lowers the face of a unit, and repays nothing.
            repaid = before.amount - face.amount * bond.split_ratio(face.date - DAY, face.date)
            if repaid > 0:
                yield _due(bond, AMORTISATION, face.date, repaid, face.fact)
    if bond.maturity and (outstanding := bond.face_on(bond.maturity - DAY)):
        yield _due(bond, REDEMPTION, bond.maturity, outstanding.amount, bond.fact)


def coupon_amount(bond: Security, coupon: Coupon) -> Decimal | None:
    if coupon.amount is not None:
        return coupon.amount
    face = bond.face_on(coupon.end - DAY)
    return accrued_coupon(
        "" if bond.accrual == "none" else bond.accrual,
        start=coupon.start,
        end=coupon.end,
        rate=coupon.rate,
        amount=None,
        face=face.amount if face else None,
        day=coupon.end,
    )
