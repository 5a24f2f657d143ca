"""Valuing accounts: the engine's entry point."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from typing import NamedTuple

from marketdata.money import EXACT, ZERO, to_kopecks
from valuation.engine.book import Book, Deal, Holdings, new
from valuation.engine.checks import Mark
from valuation.engine.derivative_lines import derivative_lines
from valuation.engine.explanation import Detail, Line
from valuation.engine.holdings import Converted, fold
from valuation.engine.market import Market
from valuation.engine.money_lines import money_lines
from valuation.engine.overrides import Override, Overrides
from valuation.engine.pricer import Pricer
from valuation.engine.rules import OVERRIDE, Rules
from valuation.engine.securities import DERIVATIVES
from valuation.engine.security_lines import security_lines
from valuation.engine.settlement import Posting, postings

NO_ROUBLES = Decimal("0.00")


class AccountValue(NamedTuple):
    lines: list[Line]
    total: Decimal  # Of the lines that have a value.
    complete: bool
    holdings: Holdings


class Valuer:
    """Values any number of accounts on one day under one version of the rules."""

    def __init__(
        self,
        rules: Rules,
        market: Market,
        day: dt.date,
        overrides: Iterable[Override] = (),
        marks: Mapping[str, Mark] | None = None,
    ) -> None:
        self.rules, self.market, self.day = rules, market, day
        self._marks = {} if marks is None else marks
        self._for_all: list[Override] = []
        self._for_account: dict[int, tuple[Override, ...]] = {}
        for override in overrides:
            if not override.accounts:
                self._for_all.append(override)
            for account in override.accounts:
                self._for_account[account] = (*self._for_account.get(account, ()), override)
        self._pricers: dict[tuple[Override, ...], Pricer] = {}
        self._plain = Pricer(rules, market, day, Overrides(), {})

    def pricer(self, account: int) -> Pricer:
        own = self._for_account.get(account, ())
        if own not in self._pricers:
            overrides = Overrides((*self._for_all, *own))
            self._pricers[own] = Pricer(self.rules, self.market, self.day, overrides, self._marks)
        return self._pricers[own]

    def value(self, book: Book) -> AccountValue:
        with localcontext(EXACT):
            pricer = self.pricer(book.account)
            holdings = fold(book, pricer.today, self.rules)
            lines = _lines(pricer, book, holdings)
            if pricer.today.overrides and any(map(_overrides_of, lines)):
                lines = _with_own_values(lines, _lines(self._plain, book, holdings))
            values = [line.value for line in lines if line.value is not None]
            return AccountValue(lines, sum(values, NO_ROUBLES), len(values) == len(lines), holdings)

    def postings(self, book: Book) -> list[Posting]:
        """The entries behind the cash lines. The book must be whole, with no opening."""
        with localcontext(EXACT):
            return postings(book, self._plain.today, self.rules.repo.day_count)

    def conversions(self, book: Book) -> list[Converted]:
        """Those that met a position, in order. The book must be whole, with no opening."""
        converted: list[Converted] = []
        with localcontext(EXACT):
            fold(book, self._plain.today, self.rules, converted)
        return converted


def _lines(pricer: Pricer, book: Book, holdings: Holdings) -> list[Line]:
    day, securities, for_any_lot = holdings.day, pricer.today.market.securities, pricer.for_any_lot
    running: dict[str, list[Deal]] = {}
    for deal in book.deals and book.deals_in_order():
        if deal.start <= day < deal.end:
            running.setdefault(deal.instrument, []).append(deal)

    lines: list[Line] = []
    for code, lots in sorted(holdings.lots.items()):
        quantity = lots[0].quantity if len(lots) == 1 else sum([lot.quantity for lot in lots], ZERO)
        decision = for_any_lot.get(code)
        if (
            decision
            and decision.unit is not None
            and code not in running
            and (decision.unit or quantity > ZERO)
        ):
            # Most of a book: one price, already decided, for all the lots.
            value = to_kopecks(quantity * decision.unit)
            line = (
                "security",
                code,
                None,
                decision.step,
                quantity,
                None,
                value,
                decision,
                None,
                decision.causes,
            )
            lines.append(new(Line, line))
        elif (security := securities[code]).kind in DERIVATIVES:
            lines += derivative_lines(pricer, security, quantity)
        else:
            lines += security_lines(pricer, security, lots, running.get(code, ()))
    return lines + money_lines(pricer, book, holdings)


def _overrides_of(line: Line) -> tuple[int, ...]:
    shared = line.decision.overrides if line.decision else ()
    return (*shared, *line.detail.overrides) if line.detail else shared


def _with_own_values(lines: list[Line], own_lines: Sequence[Line]) -> list[Line]:
    """Set beside each overridden line what the methodology alone makes of the same holding."""
    marked = []
    for line in lines:
        if overrides := _overrides_of(line):
            # An overridden price merges all the lots of a security, whatever their steps and deals.
            same = 2 if line.step == OVERRIDE else 4
            values = [own.value for own in own_lines if own[:same] == line[:same]]
            known = [value for value in values if value is not None]
            own_value = sum(known, NO_ROUBLES) if len(known) == len(values) else None
            detail = replace(
                line.detail or Detail(), overrides=tuple(sorted(set(overrides))), own_value=own_value
            )
            line = line._replace(detail=detail)
        marked.append(line)
    return marked
