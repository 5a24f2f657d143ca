"""A statement adds up: its opening cash and units, with the movements that it lists, make the closing
ones.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal, localcontext

from marketdata.money import EXACT, in_major_units
from reporting.details import Named
from reporting.document import Movement
from valuation.engine.dues import REDEMPTION
from valuation.engine.explanation import Line
from valuation.engine.securities import DERIVATIVES, RUB

Balance = tuple[str, str]  # "cash" and a currency, or "units" and an instrument.
# A deal changes nothing that the client owns.
_MOVE_NO_UNITS = ("repo-start", "repo-end", "loan-start", "loan-end")
_HALF_KOPECK = Decimal("0.005")


def gaps(
    opening: Sequence[Line],
    closing: Sequence[Line],
    movements: Iterable[Movement],
    names: Mapping[str, Named],
    first: dt.date,
    last: dt.date,
) -> dict[Balance, Decimal]:
    """What the movements of those days leave unexplained. A currency with an unknown amount is not tried."""
    left: dict[Balance, Decimal] = defaultdict(Decimal)
    unknown = set()
    with localcontext(EXACT):
        for lines, sign in ((closing, 1), (opening, -1)):
            for line in lines:
                if line.kind == "cash" and line.amount is None:
                    unknown.add(("cash", line.item))
                elif line.kind == "cash" or line.quantity is not None:
                    key = ("cash" if line.kind == "cash" else "units", line.item)
                    left[key] += sign * (line.amount or line.quantity or 0)
        for movement in movements:
            paid_on = movement.settle_date if movement.kind in ("buy", "sell") else movement.date
            paid = paid_on is not None and first <= paid_on <= last
            if paid and movement.amount is not None and movement.currency:
                left["cash", movement.currency] -= movement.amount
            if movement.quantity is None or not movement.instrument or movement.kind in _MOVE_NO_UNITS:
                continue
            if (named := names[movement.instrument]).kind == "fx":
                amount, currency = in_major_units(movement.quantity, named.underlying_currency)
                left["cash", currency] -= amount * paid
            elif first <= movement.date <= last:
                left["units", movement.instrument] -= movement.quantity
    return {
        key: gap for key, gap in left.items() if key not in unknown and _shows(key, gap, (opening, closing))
    }


def _shows(key: Balance, gap: Decimal, sides: Iterable[Sequence[Line]]) -> bool:
    """A cash line worth under half a kopeck is left out, and of a weak currency that can be some coins."""
    if key[0] == "units":
        return bool(gap)
    has_lines = key[1] == RUB or all(any(line[:2] == key for line in lines) for lines in sides)
    return abs(gap) >= (2 * _HALF_KOPECK if has_lines else 1)


def endings(
    left: dict[Balance, Decimal],
    lines: Iterable[Line],
    names: Mapping[str, Named],
    first: dt.date,
    last: dt.date,
) -> list[Movement]:
    """Take out of `left` the contracts that have expired, and the bonds that a claim now stands for."""
    claimed = {
        line.item for line in lines if line.detail and any(c.kind == REDEMPTION for c in line.detail.claims)
    }
    found = []
    for code in [item for what, item in left if what == "units"]:
        named = names[code]
        expired = named.kind in DERIVATIVES and named.maturity is not None and named.maturity < last
        if named.maturity and (expired or code in claimed):
            day = max(named.maturity + dt.timedelta(days=expired), first)
            found.append(
                Movement(
                    date=day,
                    kind="expiry" if expired else "redemption",
                    id="",
                    instrument=code,
                    name=named.name,
                    quantity=left.pop(("units", code)),
                )
            )
    return found


def recalculations(left: dict[Balance, Decimal], first: dt.date) -> list[Movement]:
    """Take out of `left` the cash that other rules work out otherwise, as a REPO under another day count."""
    return [
        Movement(date=first, kind="recalculation", id="", amount=left.pop(key), currency=key[1])
        for key in list(left)
        if key[0] == "cash"
    ]
