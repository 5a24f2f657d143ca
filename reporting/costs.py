"""What the lots behind each line cost, and what they have gained."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

from marketdata.money import EXACT, HUNDRED, ZERO, in_major_units, shown, to_kopecks
from reporting.document import Line as Shown
from reporting.lines import sum_of_all
from valuation.calculation import Calculation
from valuation.engine.book import Holdings, Lot
from valuation.engine.explanation import Line, Miss
from valuation.engine.holdings import fold
from valuation.engine.lots import money_per_point, take, units_in
from valuation.engine.pricer import Pricer, accrued_in_roubles
from valuation.engine.securities import Security


class Folding(Calculation):
    """A run does not store its lots, so they are folded again. That needs no prices."""

    def held(self, accounts: Sequence[int]) -> dict[int, tuple[Pricer, Holdings]]:
        versions = self.versions(accounts)
        found = {}
        for account, book in self._read(versions).items():
            pricer = self.valuer(versions[account]).pricer(account)
            with localcontext(EXACT):
                found[account] = pricer, fold(book, pricer.today, pricer.rules)
        return found


class Paid(NamedTuple):
    amount: Decimal
    currency: str
    roubles: Decimal | None  # None with no rate for the lot's day.


def with_costs(
    presented: Sequence[Shown], lines: Sequence[Line], total: Decimal, held: tuple[Pricer, Holdings] | None
) -> list[Shown]:
    marks: dict[int, dict[str, Any]] = defaultdict(dict)
    with localcontext(EXACT):
        for position, paid in _paid(lines, *held) if held else ():
            line, currencies = lines[position], {each.currency for each in paid}
            if len(currencies) == 1:
                amount = to_kopecks(sum((each.amount for each in paid), ZERO))
                marks[position] |= {"cost_amount": amount, "cost_currency": currencies.pop()}
            if (roubles := sum_of_all([each.roubles for each in paid])) is None:
                continue
            marks[position]["cost"] = cost = to_kopecks(roubles)
            if line.value is not None and line.decision and line.quantity:
                accrued = to_kopecks(line.quantity * accrued_in_roubles(line.decision.basis))
                marks[position]["gain"] = line.value - accrued - cost
        for position, line in enumerate(lines):
            if line.value is not None and total > 0:
                marks[position]["share_percent"] = shown(line.value * HUNDRED / total)
    return [line.model_copy(update=marks[line.position]) for line in presented]


def _paid(lines: Sequence[Line], pricer: Pricer, holdings: Holdings) -> Iterator[tuple[int, list[Paid]]]:
    by_item = defaultdict(list)
    for position, line in enumerate(lines):
        if line.kind == "security" and line.item in holdings.lots:
            by_item[line.item].append(position)
    for code, positions in by_item.items():
        security, queue = pricer.today.market.securities[code], list(holdings.lots[code])
        # What no line has, as bonds that a claim stands for, is the oldest; then come those under deals.
        take(queue, max(abs(units_in(queue)) - sum(abs(lines[n].quantity or ZERO) for n in positions), ZERO))
        for position in sorted(positions, key=lambda n: lines[n].deal is None):
            line = lines[position]
            lots = _lots_of(line, queue, pricer, security) if len(positions) > 1 else queue
            paid = [cost for lot in lots if (cost := _cost(lot, security, pricer))]
            if units_in(lots) == line.quantity and len(paid) == len(lots):
                yield position, paid


def _lots_of(line: Line, queue: list[Lot], pricer: Pricer, security: Security) -> list[Lot]:
    """Takes them out of the queue: those that reach the line's step, or else the oldest."""
    own = [lot for lot in queue if line.deal is None and pricer.decide(security, lot).step == line.step]
    if units_in(own) != line.quantity:
        return take(queue, abs(line.quantity or ZERO))
    queue[:] = [lot for lot in queue if lot not in own]
    return own


def _cost(lot: Lot, security: Security, pricer: Pricer) -> Paid | None:
    rate = pricer.today.official_rate(lot.currency, lot.acquired, overridable=False)
    # Face that was repaid has taken its part of the cost; face added by indexation cost nothing.
    faces = [face for day in (lot.acquired, pricer.today.date) if (face := money_per_point(security, day))]
    if lot.price is None or not faces:
        return None
    amount = lot.quantity * lot.price * min(faces)
    return Paid(
        *in_major_units(amount, lot.currency), None if isinstance(rate, Miss) else amount * rate.roubles
    )
