"""Coupon arithmetic. Plain Python, shared by the engine and by the feeds, which infer a bond's day count."""

import datetime as dt
from decimal import Decimal, localcontext

from marketdata.money import EXACT, HUNDRED, ZERO, to_kopecks


def basis_used(basis: str, *, rate: Decimal | None, amount: Decimal | None) -> str | None:
    """The bond's own basis, or the one that its known terms allow. None for a coupon not fixed yet."""
    if basis == "none":
        return basis
    if rate is None:
        return None if amount is None else "period"
    if basis == "period" and amount is not None:
        return basis
    return basis if basis in ("act/360", "30e/360") else "act/365"


def day_fraction(basis: str, *, start: dt.date, end: dt.date, day: dt.date) -> tuple[int, int]:
    """The days elapsed, and the days in the period or year that they are a part of."""
    if basis == "30e/360":
        months = 12 * (day.year - start.year) + day.month - start.month
        return 30 * months + min(day.day, 30) - min(start.day, 30), 360
    return (day - start).days, {"period": (end - start).days, "act/360": 360, "act/365": 365}[basis]


def accrued_coupon(
    basis: str,
    *,
    start: dt.date,
    end: dt.date,
    rate: Decimal | None,
    amount: Decimal | None,
    face: Decimal | None,
    day: dt.date,
) -> Decimal | None:
    """Accrued coupon per bond on a day of the period `start` ≤ day < `end`, or None if it is unknown."""
    used = basis_used(basis, rate=rate, amount=amount)
    if used is None or used == "none":
        return None if used is None else ZERO
    elapsed, whole = day_fraction(used, start=start, end=end, day=day)
    with localcontext(EXACT):
        if used == "period" and amount is not None:
            return to_kopecks(amount * elapsed / whole)
        if face is None or rate is None:
            return None
        return to_kopecks(face * rate * elapsed / (HUNDRED * whole))
