"""Lines for securities and metals: the lots of one security that take one step make one line."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

from marketdata.money import HUNDRED, ZERO, shown, to_kopecks
from valuation.engine.book import Deal, Lot, Origin, Overdue
from valuation.engine.checks import gap_cause
from valuation.engine.conditions import cost_in_own_currency
from valuation.engine.deals import Terms, as_struck
from valuation.engine.explanation import (
    Decision,
    Detail,
    FxRate,
    Line,
    Miss,
    Price,
    PricedLot,
    Reason,
    WrittenDown,
    overrides_among,
)
from valuation.engine.lots import take
from valuation.engine.pricer import Pricer, accrued_in_roubles
from valuation.engine.problems import Cause, Code, cause
from valuation.engine.rules import OVERRIDE
from valuation.engine.scales import percent_on
from valuation.engine.securities import RUB, Security
from valuation.engine.sources import AtCost, OverdueScale

_NEVER_OUTBID = Decimal("Infinity")


def security_lines(
    pricer: Pricer, security: Security, lots: list[Lot], deals: Sequence[Deal | Terms]
) -> list[Line]:
    """`deals` are the running REPO and loans in this security, in the order they were struck."""
    lines: list[Line] = []
    unpriced: tuple[Cause, ...] = ()
    if deals:
        lots = list(lots)
    for terms in [as_struck(each) if isinstance(each, Deal) else each for each in deals]:
        deal = terms.deal
        policy = pricer.rules.repo if deal.is_repo else pricer.rules.loans
        applies = lots and terms.quantity and policy.securities and security.kind != "metal"
        if not applies or deal.gives_securities != (lots[0].quantity > 0):
            continue
        decision = pricer.decide(security, lots[0], deal)
        if decision.step is None:
            unpriced += (cause(Code.NO_DEAL_PRICE, security.code, date=deal.trade_date),)
        elif decision.step != OVERRIDE:
            units = security.split_units(terms.quantity, terms.counted_on, pricer.today.date)
            line = _line(pricer, security, [(lot, decision) for lot in take(lots, units)])
            detail = Detail(facts=terms.facts, blocked=line.detail.blocked if line.detail else None)
            lines.append(line._replace(deal=deal.ref, detail=detail))

    by_step: dict[str | None, list[tuple[Lot, Decision]]] = {}
    for lot in _with_mean_cost(pricer, security, lots) if security.offers else lots:
        decision = pricer.decide(security, lot)
        by_step.setdefault(decision.step, []).append((lot, decision))
    ordinary = [_line(pricer, security, group) for group in by_step.values()]
    if unpriced:
        ordinary = [line._replace(causes=(*line.causes, *dict.fromkeys(unpriced))) for line in ordinary]
    return ordinary + lines


def _with_mean_cost(pricer: Pricer, security: Security, lots: list[Lot]) -> list[Lot]:
    """Where a step compares an offer with the mean cost of the lots that it would value, they all get
    that.
    """
    steps = {
        step.id
        for step in pricer.rules.steps
        if isinstance(step.price, AtCost) and step.price.offer_against == "mean"
    }
    if not steps or len(lots) == 1:
        return lots
    reached = [pricer.decide(security, lot._replace(mean_cost=_NEVER_OUTBID)).step for lot in lots]
    lots = list(lots)
    for step in steps:
        costs = {
            n: cost_in_own_currency(lots[n], security, pricer.today)
            for n, at in enumerate(reached)
            if at == step
        }
        if costs and None not in costs.values():
            mean = sum(lots[n].quantity * (cost or ZERO) for n, cost in costs.items()) / sum(
                (lots[n].quantity for n in costs), ZERO
            )
            for n in costs:
                lots[n] = lots[n]._replace(mean_cost=mean)
    return lots


def _line(pricer: Pricer, security: Security, lots: list[tuple[Lot, Decision]]) -> Line:
    decision = lots[0][1]
    quantity = sum([lot.quantity for lot, _ in lots], ZERO)
    price, causes, detail = decision.basis.price, decision.causes, None
    if price is None or price.figure is not None:
        value = None if decision.unit is None else quantity * decision.unit
    else:
        detail = Detail()
        value = _sum_of_lots(pricer, security, decision, [lot for lot, _ in lots], detail)
        causes += tuple(gap_cause(gap, security.code, pricer.today.date) for gap in detail.gaps)
    if len(lots) > 1 and (others := dict.fromkeys(d for _, d in lots if d is not decision)):
        detail = detail or Detail()
        detail.other_trails = tuple(other.basis.tried for other in others)
        causes += tuple(found for other in others for found in other.causes)
    if blocked := [lot.quantity for lot, _ in lots if lot.blocked]:
        detail = detail or Detail()
        detail.blocked = sum(blocked, ZERO)
    if quantity < 0 and value == 0:
        causes += (cause(Code.SHORT_AT_ZERO, security.code),)
    elif quantity < 0 and price and _sold_for_more(price, [lot for lot, _ in lots]):
        causes += (cause(Code.SHORT_BELOW_SALE, security.code, step=decision.step),)
    if price and price.source == "overdue" and (overdue := lots[0][0].overdue):
        causes += (cause(Code.PRINCIPAL_OVERDUE, security.code, date=overdue.since),)
    if causes is not decision.causes:
        causes = tuple(dict.fromkeys(causes))
    rounded = None if value is None else to_kopecks(value)
    return Line(
        "security", security.code, None, decision.step, quantity, None, rounded, decision, detail, causes
    )


def _sold_for_more(price: Price, lots: list[Lot]) -> bool:
    """A cautious share of face for a long position is a gain for a short one."""
    if price.percent is None or price.percent >= HUNDRED or price.figure is None:
        return False
    return any(
        lot.price is None or lot.currency != price.currency or lot.price > price.figure for lot in lots
    )


def _sum_of_lots(
    pricer: Pricer, security: Security, decision: Decision, lots: list[Lot], detail: Detail
) -> Decimal | None:
    """Roubles for lots that each have a price of their own. The working goes into `detail`."""
    basis = decision.basis
    step = pricer.rules.step(decision.step)
    source = step.price if step else None
    accretes = isinstance(source, AtCost) and source.accrete_discount_bonds
    from_transfer = isinstance(source, AtCost) and source.accretion_term_from == "transfer"
    accretes = accretes and security.is_bond and "discount" in security.features
    per_point = 1 if basis.face is None else basis.face / HUNDRED
    rates: dict[str, FxRate] = {}
    gaps: list[Miss] = []
    quantity = points = roubles = ZERO
    for lot in lots:
        if lot.origin and basis.price and basis.price.source == "conversion":
            price, priced = _converted(pricer, lot, lot.origin, detail, gaps)
        elif lot.overdue and isinstance(source, OverdueScale):
            price, priced = _overdue(pricer, security, lot, lot.overdue, source, detail, gaps)
        else:
            if accretes and lot.price and lot.currency != security.currency:
                lot = _restated(pricer, lot, lot.price, security.currency, rates, gaps)
            price, priced = _at_cost(security, lot, pricer.today.date, accretes, from_transfer)
        detail.lots += (priced,)
        quantity += lot.quantity
        if price:
            points += lot.quantity * price
            rate = pricer.today.rate(priced.currency)
            if isinstance(rate, Miss):
                gaps += [] if rate in gaps or rate in basis.gaps else [rate]
                continue
            roubles += lot.quantity * price * per_point * rate.roubles
            if priced.currency != RUB:
                rates[rate.currency] = rate

    detail.rates, detail.gaps = tuple(rates.values()), tuple(gaps)
    if pricer.today.overrides:
        used = (*detail.facts, *(fact for rate in detail.rates for fact in rate.facts))
        detail.overrides = overrides_among(used)
    if len({lot.currency for lot in detail.lots}) == 1 and all(lot.price is not None for lot in detail.lots):
        detail.price, detail.currency = shown(points / quantity), detail.lots[0].currency
    elif not gaps and per_point:
        detail.price, detail.currency = shown(roubles / quantity / per_point), RUB
    return None if gaps or basis.gaps else roubles + quantity * accrued_in_roubles(basis)


def _restated(
    pricer: Pricer, lot: Lot, cost: Decimal, currency: str, rates: dict[str, FxRate], gaps: list[Miss]
) -> Lot:
    """A conversion can leave a cost in another currency than the face that it accretes towards."""
    paid, own = pricer.today.rate(lot.currency), pricer.today.rate(currency)
    if isinstance(paid, Miss) or isinstance(own, Miss):
        gaps += [rate for rate in (paid, own) if isinstance(rate, Miss) and rate not in gaps]
        return lot
    if lot.currency != RUB:
        rates[paid.currency] = paid
    return lot._replace(price=cost * paid.roubles / own.roubles, currency=currency)


def _at_cost(
    security: Security, lot: Lot, day: dt.date, accretes: bool, from_transfer: bool = False
) -> tuple[Decimal | None, PricedLot]:
    price, maturity = lot.price, security.maturity
    priced = PricedLot(lot.fact, lot.quantity, price and shown(price), lot.currency, lot.acquired)
    if accretes and price is not None and maturity:
        term = max((maturity - ((from_transfer and lot.received) or lot.acquired)).days, 1)
        elapsed = term if day >= maturity else min(max((day - lot.acquired).days, 0), term)
        price += (HUNDRED - price) * elapsed / term
        priced.cost, priced.accreted, priced.price = priced.price, (elapsed, term), shown(price)
    return price, priced


def _converted(
    pricer: Pricer, lot: Lot, origin: Origin, detail: Detail, gaps: list[Miss]
) -> tuple[Decimal | None, PricedLot]:
    """The source lot's roubles per unit on the conversion date, frozen, over the ratio."""
    source = pricer.today.market.securities[origin.instrument]
    detail.facts += (origin.fact,)
    unit = _unit_on(origin.day, pricer, source, origin.lot, detail)
    missing = Miss(Reason.NO_SOURCE_VALUE, {"instrument": source.code, "date": str(origin.day)})
    if unit is None and missing not in gaps:
        gaps.append(missing)
    price = None if unit is None else unit / origin.ratio
    priced = PricedLot(lot.fact, lot.quantity, price and shown(price), RUB, lot.acquired)
    priced.source, priced.source_day, priced.ratio = source.code, origin.day, origin.ratio
    priced.source_value = unit and shown(unit)
    return price, priced


def _overdue(
    pricer: Pricer,
    bond: Security,
    lot: Lot,
    overdue: Overdue,
    source: OverdueScale,
    detail: Detail,
    gaps: list[Miss],
) -> tuple[Decimal | None, PricedLot]:
    """The lot's roubles per unit on the day that the principal was due, frozen, by the scale."""
    day, since = pricer.today.date, overdue.since
    percent = percent_on(source.scale, since, day, pricer.today.market.price_day)
    unit = _unit_on(since, pricer, bond, lot._replace(overdue=None), detail) if percent else None
    unit = unit and bond.split_price(unit, since, day)
    missing = Miss(Reason.NO_DUE_VALUE, {"date": str(since)})
    if percent and unit is None and missing not in gaps:
        gaps.append(missing)
    price = unit and unit * overdue.unpaid * percent / HUNDRED if percent else ZERO
    priced = PricedLot(lot.fact, lot.quantity, price and shown(price), RUB, lot.acquired)
    priced.source_value, priced.written_down = (
        unit and shown(unit),
        WrittenDown(percent, since, (day - since).days),
    )
    priced.unpaid = None if overdue.unpaid == 1 else shown(overdue.unpaid)
    return price, priced


def _unit_on(day: dt.date, pricer: Pricer, security: Security, lot: Lot, detail: Detail) -> Decimal | None:
    """Roubles for one unit on an earlier day under the same rules. Its facts go into `detail`."""
    then = pricer.on(day)
    decision = then.decide(security, lot)
    unit, working = decision.unit, Detail()
    if decision.basis.price and decision.basis.price.figure is None:
        whole = _sum_of_lots(then, security, decision, [lot], working)
        unit = None if whole is None else whole / lot.quantity
    used = (*decision.basis.all_facts(), *working.facts, *(f for rate in working.rates for f in rate.facts))
    detail.facts = tuple(dict.fromkeys((*detail.facts, *used)))
    return unit
