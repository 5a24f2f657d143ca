"""What the lots behind each line cost, and what they have gained."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext

from marketdata.money import EXACT, HUNDRED, ZERO, shown, to_kopecks
from reporting.document import Line as Shown
from valuation.engine.book import Holdings, Lot
from valuation.engine.explanation import Line, Miss
from valuation.engine.lots import money_per_point, take, units_in
from valuation.engine.pricer import Pricer, accrued_in_roubles
from valuation.engine.securities import Security


def with_costs(
    presented: Sequence[Shown], lines: Sequence[Line], total: Decimal, held: tuple[Pricer, Holdings] | None
) -> list[Shown]:
    """`held` is the account folded again, since a run does not store its lots."""
    marks: dict[int, dict[str, Decimal | None]] = defaultdict(dict)
    with localcontext(EXACT):
        for position, cost in _costs(lines, *held) if held else ():
            line = lines[position]
            marks[position]["cost"] = cost
            if line.value is not None and line.decision and line.quantity:
                accrued = to_kopecks(line.quantity * accrued_in_roubles(line.decision.basis))
                marks[position]["gain"] = line.value - accrued - cost
        for position, line in enumerate(lines):
            if line.value is not None and total > 0:
                marks[position]["share_percent"] = shown(line.value * HUNDRED / total)
    return [line.model_copy(update=marks[line.position]) for line in presented]


def _costs(lines: Sequence[Line], pricer: Pricer, holdings: Holdings) -> Iterator[tuple[int, Decimal]]:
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
            costs = [_cost(lot, security, pricer) for lot in lots]
            if units_in(lots) == line.quantity and None not in costs:
                yield position, to_kopecks(sum(filter(None, costs), ZERO))


def _lots_of(line: Line, queue: list[Lot], pricer: Pricer, security: Security) -> list[Lot]:
    """Takes them out of the queue: those that reach the line's step, or else the oldest."""
    own = [lot for lot in queue if line.deal is None and pricer.decide(security, lot).step == line.step]
    if units_in(own) != line.quantity:
        return take(queue, abs(line.quantity or ZERO))
    queue[:] = [lot for lot in queue if lot not in own]
    return own


def _cost(lot: Lot, security: Security, pricer: Pricer) -> Decimal | None:
    rate = pricer.today.official_rate(lot.currency, lot.acquired, overridable=False)
    # Face that was repaid has taken its part of the cost; face added by indexation cost nothing.
    faces = [face for day in (lot.acquired, pricer.today.date) if (face := money_per_point(security, day))]
    if lot.price is None or isinstance(rate, Miss) or not faces:
        return None
    return lot.quantity * lot.price * min(faces) * rate.roubles
