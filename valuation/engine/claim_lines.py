"""Payments that are due: lines where the methodology counts them, and warnings where it does not."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from marketdata.money import HUNDRED, ONE, ZERO, to_kopecks
from valuation.engine import claims
from valuation.engine.book import Claim, Holdings, Lot, Notice, Overdue
from valuation.engine.conditions import security_answer
from valuation.engine.dues import AMORTISATION, COUPON, REDEMPTION
from valuation.engine.explanation import Claimed, Detail, Line, Miss, Reason, WrittenDown
from valuation.engine.lots import take, units_in
from valuation.engine.pricer import Pricer
from valuation.engine.problems import NEWS_DAYS, Cause, Code, cause
from valuation.engine.securities import RUB
from valuation.engine.write_downs import first_that_applies, written_down


def _defaulted(pricer: Pricer, claim: Claim) -> bool:
    security = pricer.today.market.securities[claim.due.instrument]
    return any(event.defaults_security for event in security.events_on(pricer.today.date))


def _troubled(pricer: Pricer, claim: Claim) -> bool:
    return security_answer("troubled", pricer.today.market.securities[claim.due.instrument], pricer.today)[0]


def _is_late_redemption(claim: Claim, pricer: Pricer) -> bool:
    """One that the steps value, as the bonds that are still held."""
    late = claim.due.kind == REDEMPTION and claim.due.date < pricer.today.date
    return late and pricer.rules.claims.overdue_principal == "steps"


def _counted(pricer: Pricer, holdings: Holdings) -> Iterator[Claim]:
    """The open ones, and a lapsed redemption of a bond that is still held."""
    policy, day, payments = pricer.rules.claims, holdings.day, pricer.today.payments
    for claim in holdings.claims if policy.count else ():
        due = claim.due
        if due.kind not in policy.kinds:
            continue
        if _is_late_redemption(claim, pricer):
            # Bonds are often booked out before their money comes.
            gone = claim.quantity - units_in(holdings.lots.get(due.instrument, []))
            if payments.is_open(claim, day) and (share := gone / claim.quantity) > 0:
                yield claim if share >= 1 else claim._replace(quantity=gone, paid=claim.paid * share)
            continue
        unredeemed = due.kind == REDEMPTION and due.instrument in holdings.lots
        if payments.is_open(claim, day) or (unredeemed and not claim.closed and due.date <= day):
            yield claim


def lots_not_claimed(pricer: Pricer, holdings: Holdings) -> dict[str, list[Lot]]:
    """A redemption claim that is counted stands in for its bonds."""
    lots = holdings.lots
    for claim in _counted(pricer, holdings):
        code = claim.due.instrument
        stands_in = claim.due.kind == REDEMPTION and not _is_late_redemption(claim, pricer)
        if stands_in and code in lots and lots[code][0].quantity * claim.quantity > 0:
            lots = {**lots, code: list(lots[code])}
            take(lots[code], abs(claim.quantity))
            if not lots[code]:
                del lots[code]
    return lots


def with_overdue(pricer: Pricer, holdings: Holdings, lots: dict[str, list[Lot]]) -> dict[str, list[Lot]]:
    """Mark the lots of bonds whose principal is unpaid after its due date, by the oldest such payment."""
    day, securities = holdings.day, pricer.today.market.securities
    late: dict[str, Overdue | None] = {}
    for claim in holdings.claims:
        due, owed = claim.due, claim.owed
        if due.date < day and due.kind == AMORTISATION and not claim.closed:
            late.setdefault(due.instrument, Overdue(due.date, ONE))
        elif due.date < day and due.kind == REDEMPTION and owed is not None:
            unpaid = min(owed / (owed + claim.paid), ONE)
            late.setdefault(due.instrument, None if claim.closed else Overdue(due.date, unpaid))
    for code in lots:  # Bought after its maturity, a bond comes with no claim.
        bond = securities[code]
        if bond.is_bond and bond.maturity and bond.maturity < day:
            late.setdefault(code, Overdue(bond.maturity, ONE))
    return lots | {
        code: [lot._replace(overdue=overdue) for lot in lots[code]]
        for code, overdue in late.items()
        if overdue and code in lots
    }


def claim_lines(pricer: Pricer, holdings: Holdings) -> list[Line]:
    together: dict[tuple[str, str], list[Claim]] = defaultdict(list)
    for claim in _counted(pricer, holdings):
        together[claim.due.instrument, claim.due.currency].append(claim)
    return [_line(pricer, code, currency, same) for (code, currency), same in sorted(together.items())]


def _line(pricer: Pricer, code: str, currency: str, same: list[Claim]) -> Line:
    day, policy, amount = pricer.today.date, pricer.rules.claims, ZERO
    detail = Detail(currency=currency, facts=tuple(dict.fromkeys(claim.due.fact for claim in same)))
    causes: list[Cause] = []
    for claim in same:
        due, owed = claim.due, claim.owed
        claimed = Claimed(due.kind, due.date, due.record_date, claim.quantity, due.per_unit, claim.paid)
        detail.claims += (claimed,)
        claimed.written_down = scaled = _written_down(pricer, claim, detail)
        if scaled is None and _defaulted(pricer, claim):
            claimed.worthless = "default"
            causes.append(cause(Code.CLAIM_IN_DEFAULT, code, date=due.date))
        elif day > (pricer.today.payments.last_day(due) if scaled else claims.lapses_after(due, policy)):
            claimed.worthless = "lapsed"
            blocks = due.kind == REDEMPTION and not (scaled and _troubled(pricer, claim))
            causes.append(
                cause(Code.PAST_MATURITY, code, maturity=due.date)
                if blocks
                else cause(Code.CLAIM_LAPSED, code, date=due.date)
            )
        elif owed is None and (scaled is None or scaled.percent):
            detail.gaps += (Miss(Reason.NO_COUPON, {"date": str(due.date)}, (due.fact,)),)
            causes.append(cause(Code.NO_CLAIM_AMOUNT, code, date=due.date))
        elif scaled:
            amount += (owed or ZERO) * scaled.percent / HUNDRED
            # One that still counts in full may have been paid by a row that does not say so.
            if scaled.percent < HUNDRED or day > claims.lapses_after(due, policy):
                causes.append(cause(Code.OVERDUE, code, date=due.date, percent=scaled.percent))
        else:
            amount += owed or ZERO
    decision = pricer.currency(currency) if currency != RUB and amount else None
    rate = decision.unit if decision else 1
    value = None if detail.gaps or rate is None else to_kopecks(amount * rate)
    if decision:
        # A stored decision belongs to its own item, so the line keeps the rate itself.
        detail.rates, detail.overrides = decision.basis.rates, decision.overrides
        detail.gaps += decision.basis.gaps
        causes += decision.causes
    known = None if any(gap.reason is Reason.NO_COUPON for gap in detail.gaps) else amount
    return Line("claim", code, None, None, None, known, value, None, detail, tuple(dict.fromkeys(causes)))


def _written_down(pricer: Pricer, claim: Claim, detail: Detail) -> WrittenDown | None:
    """None where no scale applies. What a short position owes is never written down."""
    due, today = claim.due, pricer.today
    rules = (each for each in pricer.rules.claims.write_downs if due.kind in each.kinds)
    rule, because = first_that_applies(rules, today.market.securities[due.instrument], today)
    if rule is None:
        return None
    detail.facts += tuple(fact for fact in because if fact not in detail.facts)
    found = written_down(rule, claims.counted_from(due, rule), today)
    return found if claim.quantity > 0 else replace(found, percent=HUNDRED)


def _roubles(pricer: Pricer, amount: Decimal | None, currency: str) -> Decimal:
    """To size a warning: 0 where it cannot be told."""
    rate = pricer.today.rate(currency)
    return ZERO if amount is None or isinstance(rate, Miss) else to_kopecks(abs(amount) * rate.roubles)


def claim_notices(pricer: Pricer, holdings: Holdings) -> Iterator[Notice]:
    policy, day, payments = pricer.rules.claims, holdings.day, pricer.today.payments
    for claim in holdings.claims:
        due, roubles = claim.due, _roubles(pricer, claim.owed, claim.due.currency)
        if claim.closed:
            # From the next day a bond that is not in default blocks anyway, as one held past maturity.
            if due.instrument in holdings.lots and (day == due.date or _defaulted(pricer, claim)):
                whole = _roubles(pricer, claim.quantity * (due.per_unit or ZERO), due.currency)
                yield Notice(cause(Code.REDEEMED_STILL_HELD, due.instrument, maturity=due.date), whole)
        elif _is_late_redemption(claim, pricer) and due.instrument in holdings.lots:
            continue  # The bond's own line speaks of it.
        elif payments.is_open(claim, day):
            if not policy.counts(due.kind):
                yield Notice(cause(Code.PAYMENT_IN_TRANSIT, due.instrument, date=due.date), roubles)
        elif policy.counts(due.kind) and 0 < (day - payments.last_day(due)).days <= NEWS_DAYS:
            yield Notice(cause(Code.CLAIM_LAPSED, due.instrument, date=due.date), roubles)


def trades_across_payments(pricer: Pricer, holdings: Holdings) -> Iterator[Notice]:
    """The buyer's bonds carry a coupon, or a face, that goes to the seller."""
    day = holdings.day
    for trade in holdings.unposted:
        for due in () if trade.settled_by(day) else pricer.today.dues(trade.instrument):
            goes_to_seller = (
                not trade.settled_by(due.record_date) and (trade.settle_date or day) >= due.record_date
            )
            if due.kind in (COUPON, AMORTISATION) and trade.date < due.date and goes_to_seller:
                roubles = _roubles(pricer, due.per_unit and trade.quantity * due.per_unit, due.currency)
                yield Notice(cause(Code.TRADE_ACROSS_PAYMENT, trade.instrument, date=due.date), roubles)
