"""Valuing accounts: the engine's entry point."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from typing import NamedTuple

from marketdata.money import EXACT, ZERO, to_kopecks
from valuation.engine.book import Block, Book, Holdings, Lot, Notice, new
from valuation.engine.checks import Mark
from valuation.engine.claim_lines import (
    claim_lines,
    claim_notices,
    lots_not_claimed,
    trades_across_payments,
    with_overdue,
)
from valuation.engine.deals import Terms, deals_on
from valuation.engine.debt_lines import debt_lines
from valuation.engine.derivative_lines import derivative_lines
from valuation.engine.explanation import Detail, Line
from valuation.engine.holdings import Converted, fold
from valuation.engine.ledger import Moved
from valuation.engine.lots import take, units_in
from valuation.engine.market import Market
from valuation.engine.money_lines import money_lines
from valuation.engine.overrides import Override, Overrides
from valuation.engine.pricer import Pricer
from valuation.engine.problems import NEWS_DAYS, Code, cause
from valuation.engine.rules import OVERRIDE, Rules
from valuation.engine.securities import DERIVATIVES, Security, covers, units_become
from valuation.engine.security_lines import security_lines
from valuation.engine.settlement import Posting, postings
from valuation.engine.versions import Correction

NO_ROUBLES = Decimal("0.00")


class AccountValue(NamedTuple):
    lines: list[Line]
    total: Decimal  # Of the lines that have a value.
    complete: bool
    holdings: Holdings
    notices: Sequence[Notice] = ()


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
            total, complete = sum(values, NO_ROUBLES), len(values) == len(lines)
            return AccountValue(lines, total, complete, holdings, _notices(pricer, holdings))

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

    def journal(self, book: Book) -> list[Moved]:
        """The units that came or went other than by a trade. The book must be whole, with no opening."""
        journal: list[Moved] = []
        with localcontext(EXACT):
            fold(book, self._plain.today, self.rules, journal=journal)
        return journal


def _lines(pricer: Pricer, book: Book, holdings: Holdings) -> list[Line]:
    day, market, for_any_lot = holdings.day, pricer.today.market, pricer.for_any_lot
    by_number = Correction.IDS_IN_NUMBER_ORDER in market.corrections
    deals = deals_on(book, day, by_number=by_number) if book.deals else []
    running: dict[str, list[Terms]] = {}
    for terms in deals:
        if terms.runs_on(day):
            running.setdefault(terms.deal.instrument, []).append(terms)
    blocks = _blocks(book, pricer) if book.blocks else {}
    held = lots_not_claimed(pricer, holdings) if holdings.claims else holdings.lots
    if pricer.rules.claims.overdue_principal == "steps":
        held = with_overdue(pricer, holdings, held)

    lines: list[Line] = []
    for code, lots in sorted(held.items()):
        quantity = lots[0].quantity if len(lots) == 1 else units_in(lots)
        decision = None if code in running or code in blocks else for_any_lot.get(code)
        if decision and decision.unit is not None and (decision.unit or quantity > ZERO):
            # Most of a book: one price, already decided, for all the lots.
            value, step, causes = to_kopecks(quantity * decision.unit), decision.step, decision.causes
            lines.append(
                new(Line, ("security", code, None, step, quantity, None, value, decision, None, causes))
            )
        elif (security := market.securities[code]).kind in DERIVATIVES:
            lines += (
                [] if pricer.today.has_expired(security) else derivative_lines(pricer, security, quantity)
            )
        elif code in blocks:
            lines += _with_blocks(pricer, security, lots, running.get(code, ()), blocks[code])
        else:
            lines += security_lines(pricer, security, lots, running.get(code, ()))
    lines += money_lines(pricer, book, holdings, deals)
    if book.debts or book.fee:
        lines += debt_lines(pricer, book)
    return lines + claim_lines(pricer, holdings) if holdings.claims else lines


def _blocks(book: Book, pricer: Pricer) -> dict[str, list[Block]]:
    """Those in force, by what their units have become."""
    day, found = pricer.today.date, defaultdict(list)
    for block in book.blocks:
        if covers(block.first_day, block.last_day, day):
            code, units = units_become(
                block.instrument, block.quantity, block.first_day, day, pricer.today.market.securities
            )
            found[code].append(block._replace(quantity=units))
    return dict(found)


def _with_blocks(
    pricer: Pricer, security: Security, lots: list[Lot], deals: Sequence[Terms], blocks: list[Block]
) -> list[Line]:
    free = list(lots)
    blocked = take(free, sum((block.quantity for block in blocks), ZERO)) if lots[0].quantity > 0 else []
    lines = security_lines(pricer, security, [lot._replace(blocked=True) for lot in blocked] + free, deals)
    for line in lines:
        if line.detail and line.detail.blocked:
            line.detail.facts += tuple(sorted(block.fact for block in blocks))
    return lines


def _notices(pricer: Pricer, holdings: Holdings) -> list[Notice]:
    notices = list(holdings.notices)
    if holdings.claims:
        notices += claim_notices(pricer, holdings)
    if holdings.unposted:
        notices += trades_across_payments(pricer, holdings)
    for code in [code for code in holdings.lots if code not in pricer.for_any_lot]:
        contract = pricer.today.market.securities[code]
        if (
            contract.maturity
            and pricer.today.has_expired(contract)
            and (holdings.day - contract.maturity).days <= NEWS_DAYS
        ):
            notices.append(Notice(cause(Code.EXPIRED_POSITION, code, maturity=contract.maturity)))
    return notices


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
