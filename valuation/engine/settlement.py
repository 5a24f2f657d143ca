"""The money that trades, REPO and deposits move."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal, localcontext
from typing import NamedTuple

from marketdata.money import EXACT, HUNDRED, ZERO, in_major_units
from valuation.engine.book import TRANSFER, Book, CashFlow, Deal, Deposit, Movement
from valuation.engine.day import MarketDay, computed_accrued
from valuation.engine.deals import Terms, amended, as_struck, terms_on
from valuation.engine.explanation import Accrued, Miss, Reason
from valuation.engine.interest import DayCount
from valuation.engine.securities import Security


class Leg(NamedTuple):
    currency: str
    amount: Decimal | None  # Signed as it counts for the client; None when it cannot be worked out.
    fx_rate: Decimal | None = None


def leg(amount: Decimal | None, currency: str, fx_rate: Decimal | None = None) -> Leg:
    if currency != "GBX":
        return Leg(currency, amount, fx_rate)
    return Leg("GBP", amount and in_major_units(amount, currency)[0], fx_rate and fx_rate * HUNDRED)


def trade_amount(trade: Movement, security: Security, today: MarketDay) -> Decimal | Miss:
    """The unsigned money that changes hands, accrued coupon included."""
    if trade.amount is not None:
        return trade.amount
    units, price = abs(trade.quantity), trade.price or ZERO
    if security.kind == "future" or "margined" in security.features:
        return ZERO
    if security.kind == "option":
        return units * price * security.multiplier
    if security.kind == "fx":
        return units * price / security.multiplier
    if not security.is_bond:
        return units * price
    each = _bond_money(trade, price, security, today)
    return each if isinstance(each, Miss) else units * each + (trade.accrued or ZERO)


def _bond_money(trade: Movement, price: Decimal, bond: Security, today: MarketDay) -> Decimal | Miss:
    day = trade.settle_date or trade.date
    if (face := bond.face_on(day)) is None:
        return Miss(Reason.NO_FACE)
    # A trade's own figure is for all its bonds, and is added to their sum.
    accrued = today.accrued_on(bond, day) if trade.accrued is None else Accrued(ZERO, trade.currency, "none")
    if isinstance(accrued, Miss):
        return accrued
    if accrued.currency != trade.currency == bond.currency:
        # The exchange's figure is from a rouble board; the terms give it with no rate at all.
        computed = computed_accrued(bond, day)
        accrued = computed if isinstance(computed, Accrued) and computed.start else accrued
    total = ZERO
    for amount, currency in (
        (price * face.amount / HUNDRED, bond.currency),
        (accrued.amount, accrued.currency),
    ):
        if amount and currency != trade.currency:
            # What was paid is a fact of the trade date, which no override restates.
            have, want = (
                today.official_rate(code, trade.date, overridable=False)
                for code in (currency, trade.currency)
            )
            if isinstance(have, Miss):
                return have
            if isinstance(want, Miss):
                return want
            amount = amount * have.roubles / want.roubles
        total += amount
    return total


def trade_legs(trade: Movement, security: Security, today: MarketDay) -> list[Leg]:
    amount = trade_amount(trade, security, today)
    signed = None if isinstance(amount, Miss) else -amount if trade.quantity > 0 else amount
    legs = [leg(signed, trade.currency, trade.fx_rate)]
    if security.kind == "fx":
        legs.append(leg(trade.quantity, security.underlying))
    return legs


def commission_leg(trade: Movement) -> Leg | None:
    return leg(-trade.commission, trade.commission_currency or trade.currency) if trade.commission else None


def post(cash: dict[str, Decimal], currency: str, amount: Decimal | None) -> None:
    """Every change to an account's cash goes through here."""
    if currency == "GBX":
        currency, amount, _ = leg(amount, currency)
    cash[currency] = cash.get(currency, ZERO) + (amount or ZERO)


def second_leg(repo: Deal, day_count: DayCount) -> Decimal:
    """By the terms as they were struck."""
    with localcontext(EXACT):
        return as_struck(repo).repayment(repo.start, day_count)


def received(repo: Deal) -> int:
    """+1 where the client gets the first leg, −1 where the client pays it."""
    return 1 if repo.direction == "direct" else -1


class Posting(NamedTuple):
    """One entry of an account's cash: a line of its bank statement."""

    date: dt.date
    # cash, transfer, trade, commission, repo-start, repo-repaid, repo-end, deposit-start, deposit-end
    kind: str
    ref: str
    currency: str
    amount: Decimal | None
    fact: str


def repo_postings(terms: Terms, day: dt.date, day_count: DayCount) -> Iterator[tuple[dt.date, str, Leg]]:
    """The cash that a REPO has moved by the day. A loan moves none."""
    repo = terms.deal
    if not repo.is_repo or day < repo.start:
        return
    sign = received(repo)
    yield repo.start, "repo-start", leg(sign * repo.amount, repo.currency)
    if repo.commission:
        yield repo.start, "commission", leg(-repo.commission, repo.currency)
    then = as_struck(repo)
    for amendment in terms.amendments:
        if amendment.date > then.end:  # Prolonged after it had ended: the second leg goes back.
            repaid = sign * then.repayment(then.end, day_count)
            yield then.end, "repo-end", leg(-repaid, repo.currency)
            yield amendment.date, "repo-start", leg(repaid, repo.currency)
        if amendment.repaid:
            yield max(amendment.date, repo.start), "repo-repaid", leg(-sign * amendment.repaid, repo.currency)
        then = amended(then, amendment)
    if terms.end <= day:
        yield terms.end, "repo-end", leg(-sign * terms.repayment(day, day_count), repo.currency)


def postings(book: Book, today: MarketDay, day_count: DayCount) -> list[Posting]:
    """Every entry up to the day, oldest first. Per currency they add up to the cash line."""
    entries = [
        Posting(date, kind, row.ref, money.currency, money.amount, row.fact)
        for date, kind, row, money in _entries(book, today, day_count)
        if date <= today.date and money.amount != 0
    ]
    return sorted(entries, key=lambda entry: entry[:4])


def _entries(
    book: Book, today: MarketDay, day_count: DayCount
) -> Iterator[tuple[dt.date, str, CashFlow | Movement | Deal | Deposit, Leg]]:
    for flow in book.cash:
        yield flow.date, "cash", flow, leg(flow.amount, flow.currency)
    for movement in (*book.movements, *transfers_in(book)):
        security = today.market.securities[movement.instrument]
        if movement.rank == TRANSFER and security.kind == "fx":
            yield movement.date, "transfer", movement, leg(movement.quantity, security.underlying)
        elif movement.settle_date and movement.settle_date <= today.date:
            for money in trade_legs(movement, security, today):
                yield movement.settle_date, "trade", movement, money
            if commission := commission_leg(movement):
                yield movement.settle_date, "commission", movement, commission
    for deal in book.deals:
        for date, kind, money in repo_postings(
            terms_on(deal, book.amendments, today.date), today.date, day_count
        ):
            yield date, kind, deal, money
    for deposit in book.deposits:
        yield deposit.start, "deposit-start", deposit, leg(-deposit.amount, deposit.currency)
        yield deposit.end, "deposit-end", deposit, leg(deposit.amount, deposit.currency)


def transfers_in(book: Book) -> list[Movement]:
    """Other accounts' transfers to this one, as this one sees them."""
    return [
        movement._replace(quantity=-movement.quantity)
        for giver in book.givers
        for movement in giver.movements
        if movement.to_account == book.account
    ]
