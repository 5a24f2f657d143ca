"""Doubts about a price. They are raised once per decision, and never change a figure."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from marketdata.money import HUNDRED, ONE, in_major_units, shown
from valuation.engine.day import MarketDay, computed_accrued
from valuation.engine.explanation import Accrued, Decision, Miss, Price, Reason
from valuation.engine.policies import Tolerances
from valuation.engine.problems import Cause, Code, cause
from valuation.engine.rules import OVERRIDE, Step
from valuation.engine.securities import MOEX, Security
from valuation.engine.sources import WHOLE_VALUES, FromQuote
from valuation.engine.windows import DAY

MARKETS = {"share": "shares", "fund": "shares", "bond": "bonds"}
TRADED_FIELDS = ("market_price", "last", "open", "close", "weighted_price", "market_price_2")
# Sources whose figure is compared with the previous run's.
COMPARED = ("quote", "cash-flows", "appraisal")
# How near to a round multiple a move must be to earn a hint.
HINT_TOLERANCE = Decimal("0.1")
SPLIT_RATIOS = (2, 3, 4, 5, 6, 8, 10, 15, 20, 25, 40, 50, 100, 200, 500, 1000, 5000, 10000)


class Mark(NamedTuple):
    """What the previous run decided about the same subject."""

    date: dt.date
    step: str | None
    rank: int
    price: Decimal | None  # Only where it was quoted or overridden.
    currency: str
    unit: Decimal | None


def gap_cause(gap: Miss, item: str, day: dt.date) -> Cause:
    """The blocking problem behind a line with no value."""
    if gap.reason is Reason.NO_RATE:
        wanted = gap.params["date"]
        return cause(Code.NO_RATE, gap.params["currency"], date="" if wanted == str(day) else wanted)
    if gap.reason is Reason.NO_ACCRUED:
        return cause(Code.NO_ACCRUED, item, **gap.params)
    if gap.reason is Reason.NO_MARGIN:
        return cause(Code.NO_MARGIN, item)
    if gap.reason is Reason.NO_AMOUNT:
        return cause(Code.NO_AMOUNT, gap.params["instrument"], trade=gap.params["trade"])
    if gap.reason is Reason.NO_DEPOSIT_RATE:
        return cause(Code.NO_DEPOSIT_RATE, gap.params["deposit"])
    if gap.reason in (Reason.NO_FEE_BASE, Reason.NO_TARIFF_TERMS):
        return cause(Code.NO_FEE, item, reason=gap.reason, date=gap.params["date"])
    return cause(Code.NO_PRICE, item, reason=gap.reason)


def no_feed(price_day: dt.date) -> Cause:
    return cause(Code.FEED_MISSING, MOEX, market="all", date=price_day)


def feed_causes(security: Security, today: MarketDay) -> Iterator[Cause]:
    coverage, market = today.market.coverage, MARKETS.get(security.kind, "")
    if coverage.get("all") == "missing":
        yield no_feed(today.price_day)
    elif coverage.get(market, "final") != "final" and _trades_on_moex(security, today):
        code = Code.FEED_MISSING if coverage[market] == "missing" else Code.FEED_PROVISIONAL
        yield cause(code, MOEX, market=market, date=today.price_day)


def _trades_on_moex(security: Security, today: MarketDay) -> bool:
    month = (today.date - 30 * DAY, today.date)
    return bool(
        security.listings_on(today.date, (MOEX,))
        or today.quote(security, "market_price", (MOEX,), month)
        or today.quote(security, "last", (MOEX,), month)
    )


def listing_causes(security: Security, today: MarketDay) -> Iterator[Cause]:
    """An exchange's price on a date that no listing covers: steps for listed securities pass it over."""
    if security.kind not in MARKETS:
        return
    listings = [listing for listing in security.listings if listing.venue in today.listed_on]
    spans = [(today.date - 30 * DAY, today.date)]
    for listing in listings:
        before = [
            (first, min(last, listing.first_day - DAY)) for first, last in spans if first < listing.first_day
        ]
        ended = listing.last_day or today.date
        spans = before + [(max(first, ended + DAY), last) for first, last in spans if ended < last]
    for span in spans:
        for field in ("market_price", "last"):
            if quote := today.quote(security, field, today.listed_on, span):
                yield cause(Code.PRICE_WITHOUT_LISTING, security.code, venue=quote.venue)
                return


def terms_causes(
    security: Security, decision: Decision, today: MarketDay, lapse_days: int = 0
) -> Iterator[Cause]:
    """What the rules say of a bond's terms, whatever its price."""
    day, maturity, accrued = today.date, security.maturity, decision.basis.accrued
    # Written down by a scale, it stands for a claim, which does not block while it is open.
    grace = lapse_days if decision.basis.price and decision.basis.price.source == "overdue" else 0
    if (
        maturity
        and (day - maturity).days > grace
        and not any(e.defaults_security for e in security.events_on(day))
    ):
        yield cause(Code.PAST_MATURITY, security.code, maturity=maturity)
    if accrued is None:
        return
    if accrued.method == "carried":
        yield cause(Code.ACCRUED_CARRIED, security.code, date=accrued.date)
    pays_coupons = "discount" not in security.features and (maturity is None or day < maturity)
    if accrued.method == "no-period" and pays_coupons:
        yield cause(Code.NO_COUPON_PERIOD, security.code)


def input_causes(security: Security, decision: Decision) -> Iterator[Cause]:
    """An input that is lacking, and so may have sent the security to another venue or a later step."""
    for trading in decision.basis.trading:
        if not trading.whole and not trading.active:
            yield cause(Code.TURNOVER_UNKNOWN, trading.venue)
    for tried in decision.basis.tried:
        miss = tried.miss
        if miss.reason is Reason.NO_CURVE:
            yield cause(Code.NO_CURVE, MOEX, date=miss.params["date"])
        elif miss.reason is Reason.NO_SPREAD and "list" in miss.params:
            yield cause(Code.NO_SPREAD, miss.params["list"])
        elif miss.reason is Reason.NO_SCHEDULE:
            yield cause(Code.SCHEDULE_INCOMPLETE, security.code)


def step_causes(
    security: Security, step: Step, decision: Decision, today: MarketDay, limits: Tolerances, *, deal: bool
) -> Iterator[Cause]:
    price, code = decision.basis.price, security.code
    if step.price.source == "zero" or (step.price.source == "appraisal" and price and not price.figure):
        yield cause(Code.ZERO_PRICE, code, step=step.id)
    for event in security.events_on(today.date) if security.events else ():
        # A methodology that was written before this kind of event cannot have meant to pass it over.
        unheeded = event.kind == "proceedings" and step.fallback and step.price.source not in WHOLE_VALUES
        if step.warn_on_credit_event or unheeded:
            yield cause(Code.CREDIT_EVENT, code, kind=event.kind, since=event.first_day, step=step.id)
    if decision.basis.accrued:
        yield from _accrued_differs(security, decision.basis.accrued, today, limits)
    if isinstance(step.price, FromQuote) and price and price.date and not deal:
        allowed = limits.stale_days if step.price.stale_days is None else step.price.stale_days
        if (today.price_day - price.date).days > allowed:
            yield cause(Code.STALE_PRICE, code, date=price.date, venue=price.venue)
        yield from _quote_doubts(security, step.price, price, price.date, today, limits)


def _accrued_differs(
    bond: Security, accrued: Accrued, today: MarketDay, limits: Tolerances
) -> Iterator[Cause]:
    if accrued.method != "exchange":
        return
    computed = computed_accrued(bond, today.date)
    if isinstance(computed, Miss) or computed.method == "no-period" or computed.currency != accrued.currency:
        return
    if abs(computed.amount - accrued.amount) > limits.accrued_gap:
        yield cause(Code.ACCRUED_DIFFERS, bond.code, exchange=accrued.amount, computed=computed.amount)


def _quote_doubts(
    security: Security, source: FromQuote, price: Price, day: dt.date, today: MarketDay, limits: Tolerances
) -> Iterator[Cause]:
    field, span = source.field, (day, today.span(source.window, today.date)[1])
    if field not in TRADED_FIELDS or field == "mid":
        return
    if (used := today.quote(security, field, (price.venue,), span)) is None or used.date != day:
        return
    figure = getattr(used, field)
    if used.low and used.high and (security.is_bond or used.currency_of(field) == used.currency):
        slack = limits.range_percent / HUNDRED
        if not used.low - abs(used.low) * slack <= figure <= used.high + abs(used.high) * slack:
            yield cause(
                Code.OUTSIDE_RANGE,
                security.code,
                price=figure,
                low=used.low,
                high=used.high,
                date=day,
                field=field,
            )
    for venue in source.venues:
        other = None if venue == price.venue else today.quote(security, field, (venue,), span)
        if other is None or other.date != day:
            continue
        ours, theirs = figure, getattr(other, field)
        if not security.is_bond and used.currency_of(field) != other.currency_of(field):
            our_rate, their_rate = today.rate(used.currency_of(field)), today.rate(other.currency_of(field))
            if isinstance(our_rate, Miss) or isinstance(their_rate, Miss):
                continue
            theirs = theirs * their_rate.roubles / our_rate.roubles
        if abs(theirs - ours) * HUNDRED > abs(ours) * limits.venue_gap_percent:
            figures = {"price": ours, "other_price": shown(theirs), "date": day, "field": field}
            yield cause(Code.VENUES_DISAGREE, security.code, venue=price.venue, other=venue, **figures)


def changes_since(
    mark: Mark, security: Security, decision: Decision, today: MarketDay, limits: Tolerances
) -> Iterator[Cause]:
    price = decision.basis.price
    if decision.step == OVERRIDE or price is None:
        return
    # On a day off every price is the last session's; that is no drop.
    current = price.date is not None and today.price_day <= price.date < today.date
    if decision.rank > mark.rank and mark.step not in (None, OVERRIDE) and not current:
        yield cause(
            Code.STEP_DROP, security.code, was_step=mark.step, now_step=decision.step, since=mark.date
        )
    if price.source not in COMPARED or not price.figure or not mark.price:
        return
    was, was_in = in_major_units(security.split_price(mark.price, mark.date, today.date), mark.currency)
    now, now_in = in_major_units(price.figure, price.currency)
    if was_in == now_in and abs(now - was) * HUNDRED > abs(was) * limits.move_percent:
        yield cause(
            Code.PRICE_MOVE,
            security.code,
            field=price.field,
            was=shown(was),
            now=shown(now),
            since=mark.date,
            percent=round((now - was) / abs(was) * HUNDRED, 1),
            **_hint(now / was, now_in, security),
        )


def _hint(ratio: Decimal, currency: str, security: Security) -> dict[str, object]:
    if ratio <= 0 or security.is_bond:
        return {}
    multiple = max(ratio, ONE / ratio)
    nearest = min(SPLIT_RATIOS, key=lambda candidate: abs(multiple / candidate - 1))
    if abs(multiple / nearest - 1) > HINT_TOLERANCE:
        return {}
    if nearest == 100 and currency == "GBP":
        return {"hint": "pence"}
    return {"hint": "split" if ratio < 1 else "reverse-split", "ratio": nearest}
