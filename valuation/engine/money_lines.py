"""Lines for cash, deposits, unsettled trades, REPO and interest on loans. A line of 0 is left out."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal

from marketdata.money import ZERO, to_kopecks
from valuation.engine.book import Book, Deal, Holdings, Movement
from valuation.engine.checks import gap_cause
from valuation.engine.explanation import Detail, FxRate, Interest, Legs, Line, Miss, Reason
from valuation.engine.interest import DayCount, day_parts, interest
from valuation.engine.pricer import Pricer
from valuation.engine.securities import RUB
from valuation.engine.settlement import Leg, leg, received, second_leg, trade_amount, trade_legs


def money_lines(pricer: Pricer, book: Book, holdings: Holdings) -> list[Line]:
    day = pricer.today.date
    cash = dict(holdings.cash)
    unknown: dict[str, tuple[Miss, ...]] = {}
    others: list[Line] = []

    def post(money: Leg) -> None:
        cash[money.currency] = cash.get(money.currency, ZERO) + (money.amount or ZERO)

    for deposit in sorted(book.deposits):
        if deposit.start <= day < deposit.end:
            post(leg(-deposit.amount, deposit.currency))
            principal = leg(deposit.amount, deposit.currency)
            others.append(_line(pricer, "deposit", deposit.ref, principal, Detail(facts=(deposit.fact,))))
    for trade in holdings.unposted:
        security = pricer.today.market.securities[trade.instrument]
        for money in trade_legs(trade, security, pricer.today):
            gaps = () if money.amount is not None else (_no_amount(pricer, trade),)
            if trade.settle_date and trade.settle_date <= day:
                post(money)
                unknown[money.currency] = unknown.get(money.currency, ()) + gaps
                continue
            owed = trade.quantity > 0 if money.amount is None else money.amount < 0
            detail = Detail(gaps=gaps, facts=(trade.fact,))
            others.append(_line(pricer, "payable" if owed else "receivable", trade.ref, money, detail))
    for deal in book.deals and book.deals_in_order():
        if deal.is_repo and deal.start <= day < deal.end:
            post(leg(received(deal) * deal.amount, deal.currency))
        others += _deal_lines(pricer, deal, day)

    lines = [
        _line(pricer, "cash", None, Leg(currency, None), Detail(gaps=unknown[currency]))
        if unknown.get(currency)
        else _line(pricer, "cash", None, Leg(currency, cash[currency]), None)
        for currency in sorted(cash)
    ]
    return [line for line in lines + others if line.amount != 0 and line.value != 0]


def _no_amount(pricer: Pricer, trade: Movement) -> Miss:
    why = trade_amount(trade, pricer.today.market.securities[trade.instrument], pricer.today)
    reason = why.reason if isinstance(why, Miss) else ""
    return Miss(
        Reason.NO_AMOUNT, {"trade": trade.ref, "instrument": trade.instrument, "why": reason}, (trade.fact,)
    )


def _interest(deal: Deal, until: dt.date, day_count: DayCount) -> Interest:
    amount = interest(deal.amount, deal.rate, deal.start, until, day_count)
    return Interest(
        deal.amount, deal.rate, deal.start, until, day_parts(deal.start, until, day_count), amount
    )


def _deal_lines(pricer: Pricer, deal: Deal, day: dt.date) -> Iterator[Line]:
    repo, detail = pricer.rules.repo, Detail(currency=deal.currency, facts=(deal.fact,))
    amount: Decimal
    if deal.is_repo and repo.line == "unsettled-legs":
        if not deal.trade_date <= day < deal.end:
            return
        sign = received(deal)
        first = sign * deal.amount if day < deal.start else None
        detail.legs = Legs(first, -sign * second_leg(deal, repo.day_count))
        if deal.repay_amount is None:
            detail.interest = _interest(deal, deal.end, repo.day_count)
        amount = (first or ZERO) + detail.legs.second
    elif not deal.start <= day < deal.end:
        return
    elif deal.is_repo:
        detail.interest = _interest(deal, day, repo.day_count)
        amount = -received(deal) * (deal.amount + detail.interest.amount)
    else:
        detail.interest = _interest(deal, day, pricer.rules.loans.day_count)
        amount = detail.interest.amount if deal.gives_securities else -detail.interest.amount
    kind = "repo" if deal.is_repo else "loan-interest"
    yield _line(pricer, kind, deal.ref, leg(amount, deal.currency, deal.fx_rate), detail)


def _line(pricer: Pricer, kind: str, ref: str | None, money: Leg, detail: Detail | None) -> Line:
    currency, amount, fx_rate = money
    if amount is None:
        gaps = detail.gaps if detail else ()
        causes = tuple(dict.fromkeys(gap_cause(gap, currency, pricer.today.date) for gap in gaps))
        return Line(kind, currency, ref, None, None, None, None, None, detail, causes)
    if currency == RUB:
        return Line(kind, currency, ref, None, None, amount, to_kopecks(amount), None, detail)
    if fx_rate and detail:
        detail.rates = (FxRate(currency, fx_rate, "deal", facts=detail.facts),)
        return Line(kind, currency, ref, None, None, amount, to_kopecks(amount * fx_rate), None, detail)
    decision = pricer.currency(currency)
    value = None if decision.unit is None else to_kopecks(amount * decision.unit)
    return Line(kind, currency, ref, None, None, amount, value, decision, detail, decision.causes)
