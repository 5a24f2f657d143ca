"""Lines for cash, deposits, unsettled trades, commissions, REPO and interest on loans.

A line of 0 is left out.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal

from marketdata.money import ZERO, to_kopecks
from valuation.engine import deposits
from valuation.engine.book import OPEN, Book, Deposit, Holdings, Movement
from valuation.engine.checks import gap_cause
from valuation.engine.deals import Terms, deals_on
from valuation.engine.explanation import Detail, FxRate, Legs, Line, Miss, Reason
from valuation.engine.pricer import Pricer
from valuation.engine.problems import Code, cause
from valuation.engine.securities import RUB
from valuation.engine.settlement import (
    Leg,
    commission_leg,
    leg,
    post,
    received,
    repo_postings,
    trade_amount,
    trade_legs,
)


def money_lines(
    pricer: Pricer, book: Book, holdings: Holdings, deals: Sequence[Terms] | None = None
) -> list[Line]:
    """`deals` spares working them out from the book again."""
    day = pricer.today.date
    cash = dict(holdings.cash)
    unknown: dict[str, tuple[Miss, ...]] = {}
    others: list[Line] = []

    for deposit in sorted(book.deposits):
        if deposit.start <= day < deposit.end:
            post(cash, deposit.currency, -deposit.amount)
            others.append(_deposit_line(pricer, deposit, holdings))
    for trade in holdings.unposted:
        security, settled = pricer.today.market.securities[trade.instrument], trade.settled_by(day)
        for money in trade_legs(trade, security, pricer.today):
            gaps = () if money.amount is not None else (_no_amount(pricer, trade),)
            if settled:
                post(cash, money.currency, money.amount)
                unknown[money.currency] = unknown.get(money.currency, ()) + gaps
                continue
            owed = trade.quantity > 0 if money.amount is None else money.amount < 0
            detail = Detail(gaps=gaps, facts=(trade.fact,))
            others.append(money_line(pricer, "payable" if owed else "receivable", trade.ref, money, detail))
        if (commission := commission_leg(trade)) and settled:
            post(cash, commission.currency, commission.amount)
        elif commission:
            others.append(
                money_line(pricer, "commission", trade.ref, commission, Detail(facts=(trade.fact,)))
            )
    for terms in deals_on(book, day) if deals is None else deals:
        for _, _, money in repo_postings(terms, day, pricer.rules.repo.day_count):
            post(cash, money.currency, money.amount)
        others += _deal_lines(pricer, terms, day)

    lines = [
        money_line(pricer, "cash", None, Leg(currency, None), Detail(gaps=unknown[currency]))
        if unknown.get(currency)
        else money_line(pricer, "cash", None, Leg(currency, cash[currency]), None)
        for currency in sorted(cash)
    ]
    return [line for line in lines + others if line.amount != 0 and line.value != 0]


def _deposit_line(pricer: Pricer, deposit: Deposit, holdings: Holdings) -> Line:
    policy, detail, paid = pricer.rules.deposits, Detail(facts=(deposit.fact,)), holdings.interest_paid or {}
    if not policy.interest:
        return money_line(pricer, "deposit", deposit.ref, leg(deposit.amount, deposit.currency), detail)
    detail.currency, detail.interest = (
        deposit.currency,
        deposits.earned(deposit, paid, holdings.day, policy.day_count),
    )
    if detail.interest is None:
        detail.gaps = (Miss(Reason.NO_DEPOSIT_RATE, {"deposit": deposit.ref}, detail.facts),)
        return money_line(pricer, "deposit", deposit.ref, leg(None, deposit.currency), detail)
    line = money_line(
        pricer, "deposit", deposit.ref, leg(deposit.amount + detail.interest.amount, deposit.currency), detail
    )
    if doubtful := deposits.unmatched(deposit, paid, detail.interest.start):
        return line._replace(
            causes=(*line.causes, cause(Code.INTEREST_UNMATCHED, deposit.ref, date=doubtful))
        )
    return line


def _no_amount(pricer: Pricer, trade: Movement) -> Miss:
    why = trade_amount(trade, pricer.today.market.securities[trade.instrument], pricer.today)
    reason = why.reason if isinstance(why, Miss) else ""
    return Miss(
        Reason.NO_AMOUNT, {"trade": trade.ref, "instrument": trade.instrument, "why": reason}, (trade.fact,)
    )


def _deal_lines(pricer: Pricer, terms: Terms, day: dt.date) -> Iterator[Line]:
    deal, repo = terms.deal, pricer.rules.repo
    if deal.commission and deal.trade_date <= day < deal.start:
        yield money_line(
            pricer, "commission", deal.ref, leg(-deal.commission, deal.currency), Detail(facts=(deal.fact,))
        )
    detail = Detail(currency=deal.currency, facts=terms.facts)
    if terms.principal != deal.amount:
        detail.principal = terms.principal
    amount: Decimal
    if deal.is_repo and repo.line == "unsettled-legs":
        if not deal.trade_date <= day < terms.end:
            return
        sign = received(deal)
        first = sign * terms.principal if day < deal.start else None
        detail.legs = Legs(first, -sign * terms.repayment(day, repo.day_count))
        if terms.repay_amount is None or terms.end == OPEN:
            detail.interest = terms.interest(day if terms.end == OPEN else terms.end, repo.day_count)
        amount = (first or ZERO) + detail.legs.second
    elif not terms.runs_on(day):
        return
    elif deal.is_repo:
        detail.interest = terms.interest(day, repo.day_count)
        amount = -received(deal) * (terms.principal + detail.interest.amount)
    else:
        detail.interest = terms.interest(day, pricer.rules.loans.day_count)
        amount = detail.interest.amount if deal.gives_securities else -detail.interest.amount
    kind = "repo" if deal.is_repo else "loan-interest"
    yield money_line(pricer, kind, deal.ref, leg(amount, deal.currency, deal.fx_rate), detail)


def money_line(pricer: Pricer, kind: str, ref: str | None, money: Leg, detail: Detail | None) -> Line:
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
