"""Payments that are due: lines where the methodology counts them, and warnings where it does not."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from marketdata.money import ZERO, to_kopecks
from valuation.engine import claims
from valuation.engine.book import Claim, Holdings, Lot, Notice
from valuation.engine.dues import AMORTISATION, COUPON, REDEMPTION
from valuation.engine.explanation import Claimed, Detail, Line, Miss, Reason
from valuation.engine.lots import take
from valuation.engine.pricer import Pricer
from valuation.engine.problems import NEWS_DAYS, Cause, Code, cause
from valuation.engine.securities import RUB


def _defaulted(pricer: Pricer, claim: Claim) -> bool:
    security = pricer.today.market.securities[claim.due.instrument]
    return any(event.defaults_security for event in security.events_on(pricer.today.date))


def _counted(pricer: Pricer, holdings: Holdings) -> Iterator[Claim]:
    """The open ones, and a lapsed redemption of a bond that is still held."""
    policy, day = pricer.rules.claims, holdings.day
    for claim in holdings.claims if policy.count else ():
        unredeemed = claim.due.kind == REDEMPTION and claim.due.instrument in holdings.lots
        if claims.is_open(claim, day, policy) or (unredeemed and not claim.closed and claim.due.date <= day):
            yield claim


def lots_not_claimed(pricer: Pricer, holdings: Holdings) -> dict[str, list[Lot]]:
    """A redemption claim that is counted stands in for its bonds."""
    lots = holdings.lots
    for claim in _counted(pricer, holdings):
        code = claim.due.instrument
        if claim.due.kind == REDEMPTION and code in lots and lots[code][0].quantity * claim.quantity > 0:
            lots = {**lots, code: list(lots[code])}
            take(lots[code], abs(claim.quantity))
            if not lots[code]:
                del lots[code]
    return lots


def claim_lines(pricer: Pricer, holdings: Holdings) -> list[Line]:
    together: dict[tuple[str, str], list[Claim]] = defaultdict(list)
    for claim in _counted(pricer, holdings):
        together[claim.due.instrument, claim.due.currency].append(claim)
    return [_line(pricer, code, currency, same) for (code, currency), same in sorted(together.items())]


def _line(pricer: Pricer, code: str, currency: str, same: list[Claim]) -> Line:
    day, amount = pricer.today.date, ZERO
    detail = Detail(currency=currency, facts=tuple(dict.fromkeys(claim.due.fact for claim in same)))
    causes: list[Cause] = []
    for claim in same:
        due, owed = claim.due, claim.owed
        claimed = Claimed(due.kind, due.date, due.record_date, claim.quantity, due.per_unit, claim.paid)
        detail.claims += (claimed,)
        if _defaulted(pricer, claim):
            claimed.worthless = "default"
            causes.append(cause(Code.CLAIM_IN_DEFAULT, code, date=due.date))
        elif not claims.is_open(claim, day, pricer.rules.claims):
            claimed.worthless = "lapsed"
            causes.append(cause(Code.PAST_MATURITY, code, maturity=due.date))
        elif owed is None:
            detail.gaps += (Miss(Reason.NO_COUPON, {"date": str(due.date)}, (due.fact,)),)
            causes.append(cause(Code.NO_CLAIM_AMOUNT, code, date=due.date))
        else:
            amount += owed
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


def _roubles(pricer: Pricer, amount: Decimal | None, currency: str) -> Decimal:
    """To size a warning: 0 where it cannot be told."""
    rate = pricer.today.rate(currency)
    return ZERO if amount is None or isinstance(rate, Miss) else to_kopecks(abs(amount) * rate.roubles)


def claim_notices(pricer: Pricer, holdings: Holdings) -> Iterator[Notice]:
    policy, day = pricer.rules.claims, holdings.day
    for claim in holdings.claims:
        due, roubles = claim.due, _roubles(pricer, claim.owed, claim.due.currency)
        if claim.closed:
            # From the next day a bond that is not in default blocks anyway, as one held past maturity.
            if due.instrument in holdings.lots and (day == due.date or _defaulted(pricer, claim)):
                whole = _roubles(pricer, claim.quantity * (due.per_unit or ZERO), due.currency)
                yield Notice(cause(Code.REDEEMED_STILL_HELD, due.instrument, maturity=due.date), whole)
        elif claims.is_open(claim, day, policy):
            if not policy.count:
                yield Notice(cause(Code.PAYMENT_IN_TRANSIT, due.instrument, date=due.date), roubles)
        elif policy.count and 0 < (day - claims.last_day(due, policy)).days <= NEWS_DAYS:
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
