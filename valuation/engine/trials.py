"""Valuing a rules file's own examples by its rules."""

import datetime as dt
from bisect import insort
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from marketdata.money import ONE
from valuation.engine import securities as known
from valuation.engine.book import TRANSFER, AccruedFee, Book, CashFlow, Deal, Debt, Deposit, Movement
from valuation.engine.curve import Curve
from valuation.engine.examples import Example
from valuation.engine.explanation import FeeAccrual, Line
from valuation.engine.market import Market, Quotes
from valuation.engine.rules import Rules
from valuation.engine.valuer import AccountValue, Valuer
from valuation.engine.windows import PriceDay

CODE, ISSUER = "EXAMPLE", "ISSUER"
LONG_AGO = dt.date(1992, 1, 1)


class Trial(NamedTuple):
    example: Example
    lines: list[Line]
    total: Decimal | None  # None where a line has no value.
    steps: tuple[str | None, ...]
    levels: tuple[int | None, ...]

    @property
    def passed(self) -> bool:
        expect = self.example.expect
        step, level = expect.step in (None, *self.steps), expect.level in (None, *self.levels)
        return self.total == expect.total and step and level


def valued(rules: Rules, example: Example, price_day: PriceDay) -> AccountValue:
    return Valuer(rules, _market(example, price_day), example.date).value(_book(example))


def trials(rules: Rules, price_day: PriceDay) -> list[Trial]:
    found = []
    for example in rules.examples:
        result = valued(rules, example, price_day)
        steps = tuple(line.step for line in result.lines if line.kind == "security")
        levels = tuple(map(rules.level, steps))
        found.append(Trial(example, result.lines, result.total if result.complete else None, steps, levels))
    return found


def _security(example: Example) -> known.Security:
    given, day = example.security, example.date
    return known.Security(
        CODE,
        given.kind,
        given.currency,
        given.face,
        given.maturity,
        frozenset(given.features),
        given.accrual,
        issuer=ISSUER,
        listings=tuple(known.Listing(venue, LONG_AGO) for venue in given.listings),
        coupons=tuple(known.Coupon(row.start, row.end, row.rate, row.amount) for row in given.coupons),
        faces=tuple(known.Face(row.date, row.face) for row in given.faces),
        events=tuple(
            known.CreditEvent(e.of, e.kind, e.first_day or LONG_AGO, e.last_day) for e in given.events
        ),
        offers=tuple(known.Offer(row.first_day or LONG_AGO, row.last_day, row.price) for row in given.offers),
        dividends=tuple(
            known.Dividend(d.record_date, d.amount, given.currency, d.ex_date) for d in given.dividends
        ),
        appraisals=tuple(known.Appraisal(row.date or day, row.price) for row in given.appraisals),
    )


def _market(example: Example, price_day: PriceDay) -> Market:
    security, day = _security(example), example.date
    quotes = [
        known.Quote(
            n,
            CODE,
            row.date or day,
            currency=row.currency or security.currency,
            **row.model_dump(exclude={"date", "currency"}),
        )
        for n, row in enumerate(example.quotes)
    ]
    rates: dict[str, list[known.OfficialRate]] = defaultdict(list)
    crosses: dict[str, list[known.CrossRate]] = defaultdict(list)
    spreads: dict[str, list[known.Spread]] = defaultdict(list)
    for rate in example.rates:
        insort(rates[rate.currency], known.OfficialRate(rate.date or day, ONE, rate.rate))
    for cross in example.cross_rates:
        insort(crosses[cross.currency], known.CrossRate(cross.date or day, cross.dollars))
    for spread in example.spreads:
        insort(spreads[spread.list], known.Spread(spread.date or day, spread.spread))
    entry = [known.Membership(LONG_AGO)]
    curve = Curve(**example.curve.model_dump()) if example.curve else None
    return Market(
        {CODE: security},
        Quotes(quotes),
        rates,
        price_day,
        cross_rates=crosses,
        spreads=spreads,
        lists=defaultdict(dict, {name: {(False, ISSUER): entry} for name in example.security.lists}),
        curves=defaultdict(lambda: None, {price_day(day): curve}),
        parties={ISSUER: tuple(event for event in security.events if event.whose == "issuer")},
    )


def _book(example: Example) -> Book:
    book, day = Book(), example.date
    book.movements = [
        Movement(
            lot.date or LONG_AGO,
            TRANSFER,
            str(n),
            n,
            CODE,
            lot.quantity,
            lot.price,
            "",
            lot.acquired,
            lot.primary,
        )
        for n, lot in enumerate(example.lots)
    ]
    book.cash = [
        CashFlow(row.date or day, row.currency, row.amount, str(n), n, deposit="deposit")
        if row.kind == "interest"
        else CashFlow(
            row.date or day,
            row.currency,
            row.amount,
            str(n),
            n,
            kind=row.kind or "",
            instrument=CODE if row.kind else "",
        )
        for n, row in enumerate(example.cash)
    ]
    book.deposits = [
        Deposit("deposit", row.start, row.end, row.amount, row.currency, n, rate=row.rate)
        for n, row in enumerate(example.deposits)
    ]
    book.deals = [
        Deal(row.start, str(n), instrument=CODE, **row.model_dump()) for n, row in enumerate(example.repos, 1)
    ]
    book.debts = [
        Debt(str(n), row.kind, row.start or LONG_AGO, row.amount, row.currency, row.due, row.paid, ISSUER)
        for n, row in enumerate(example.debts, 1)
    ]
    book.fee = AccruedFee(example.accrued_fee, FeeAccrual()) if example.accrued_fee else None
    return book
