"""The arithmetic of a period's result. Plain Python."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import NamedTuple, get_args

from marketdata.money import EXACT, HUNDRED, ONE, ZERO, shown
from reporting.document import MovementGroup, Point, Result, ResultPart, ResultWorking, Unvalued
from valuation.engine.valuer import NO_ROUBLES

FLOWS = {"paid-in": "money", "paid-out": "money", "transfer-in": "securities", "transfer-out": "securities"}
_CHARGES = ("commission", "fee", "tax")  # A refund lowers the expense,
_PAYMENTS = ("coupon", "dividend")  # and a reversal the income.
_EITHER_WAY = ("interest", "repo", "other")  # Income when received, an expense when paid.


class Amount(NamedTuple):
    """Something that a result counts, in roubles into the account; None with no price or rate on its day."""

    date: dt.date
    group: MovementGroup
    item: str
    roubles: Decimal | None


def time_weighted(values: Sequence[Point], flows: Iterable[tuple[dt.date, Decimal]]) -> Decimal | None:
    """In percent. A flow comes at the end of its day, and works for the days left to the next valuation."""
    if any(point.total <= 0 for point in values):
        return None
    pending, growth = sorted(flows, reverse=True), ONE
    with localcontext(EXACT):
        for start, end in pairwise(values):
            gain, capital = end.total - start.total, start.total
            while pending and pending[-1][0] <= end.date:
                day, flow = pending.pop()
                gain -= flow
                capital += flow * (end.date - day).days / (end.date - start.date).days
            if capital <= 0 or capital + gain <= 0:
                return None
            growth *= ONE + gain / capital
        return shown((growth - ONE) * HUNDRED) + ZERO  # Never "-0".


def reckon(values: Sequence[Point], amounts: Sequence[Amount]) -> tuple[Result, ResultWorking]:
    """`values` run from the opening to the closing, and `amounts` are of the days after the first."""
    unvalued = [each for each in amounts if each.roubles is None]
    flows = [(each.date, each.roubles) for each in amounts if each.group in FLOWS and each.roubles]
    with localcontext(EXACT):
        parts = _parts(amounts)
        paid_in, paid_out, income, expenses = (
            sum((part.amount for part in parts if part.of == of), NO_ROUBLES)
            for of in ("paid_in", "paid_out", "income", "expenses")
        )
        opening, closing = values[0].total, values[-1].total
        result = Result(
            opening=opening,
            paid_in=paid_in,
            paid_out=paid_out,
            income=income,
            expenses=expenses,
            revaluation=closing - (opening + paid_in - paid_out + income - expenses),
            closing=closing,
            return_percent=None if any(e.group in FLOWS for e in unvalued) else time_weighted(values, flows),
        )
    lacking = [Unvalued(date=day, item=item) for day, item in sorted({(e.date, e.item) for e in unvalued})]
    return result, ResultWorking(parts=parts, values=list(values), unvalued=lacking)


def _parts(amounts: Sequence[Amount]) -> list[ResultPart]:
    sums: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    # Margin goes to and fro every day, so only its balance is income or an expense.
    margin = sum((each.roubles or ZERO for each in amounts if each.group == "variation-margin"), ZERO)
    for _day, group, _item, roubles in amounts:
        if not roubles:
            continue
        if group in FLOWS:
            sums["paid_in" if roubles > 0 else "paid_out", FLOWS[group]] += abs(roubles)
        elif group in _CHARGES or (group in _EITHER_WAY and roubles < 0):
            sums["expenses", group] -= roubles
        elif group in _PAYMENTS or group in _EITHER_WAY:
            sums["income", group] += roubles
    sums["income" if margin > 0 else "expenses", "variation-margin"] = abs(margin)
    sides, kinds = (get_args(ResultPart.model_fields[name].annotation) for name in ("of", "kind"))
    return [
        ResultPart(of=of, kind=kind, amount=sums[of, kind])
        for of in sides
        for kind in kinds
        if sums.get((of, kind))
    ]
