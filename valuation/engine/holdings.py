"""What an account holds: a fold over its movements, and over what issuers do between them."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from valuation.engine.book import (
    CONVERSION,
    EXCHANGE,
    PAYMENT,
    RECORD,
    TRADE,
    TRANSFER,
    Book,
    Claim,
    Holdings,
    Lot,
    Movement,
    in_number_order,
)
from valuation.engine.cash_kinds import meaning_of
from valuation.engine.day import MarketDay
from valuation.engine.deals import as_struck, is_amended
from valuation.engine.deposits import interest_paid
from valuation.engine.dues import REDEMPTION
from valuation.engine.ledger import Ledger, Moved
from valuation.engine.lots import money_per_point, take
from valuation.engine.rules import Rules
from valuation.engine.securities import Conversion, Due, Security
from valuation.engine.settlement import post, repo_postings
from valuation.engine.versions import Correction

__all__ = ["Converted", "Lots", "fold", "money_per_point", "take"]

Lots = dict[str, list[Lot]]
_WHEN, _AS_TEXT = attrgetter("date", "rank"), attrgetter("date", "rank", "ref", "id")


class Converted(NamedTuple):
    conversion: Conversion
    units: Decimal  # Of the old security; negative for a short position.


class _Event(NamedTuple):
    """Something that happens to an account between its movements."""

    date: dt.date
    rank: int
    happen: Callable[[Any], None]
    subject: Any


def fold(
    book: Book,
    today: MarketDay,
    rules: Rules,
    converted: list[Converted] | None = None,
    journal: list[Moved] | None = None,
) -> Holdings:
    """The holdings at the end of the day, from `book.opening` or from nothing.

    Each conversion that met a position is added to `converted`, and all units not traded to `journal`.
    """
    if book.opening and _is_quiet(book, book.opening, today):
        return replace(book.opening, day=today.date)
    own = Ledger(book, today, rules)
    own.journal = [] if journal is None and converted is not None else journal
    # An account that is given lots is folded together with those that give them.
    ledgers = {giver.account: Ledger(giver, today, rules) for giver in book.givers} | {book.account: own}
    since = book.opening.day if book.opening else dt.date.min
    movements = [m for each in (book, *book.givers) for m in each.movements if since < m.date <= today.date]
    _put_in_order(movements, today, together=bool(book.givers))
    events = _events(ledgers.values(), movements, since)

    for movement in movements:
        while events and events[-1][:2] < movement[:2]:
            _happen(events.pop())
        ledger = ledgers.get(movement.account, own)
        if movement.rank == TRADE:
            ledger.trade(movement)
        elif movement.rank == TRANSFER:
            ledger.transfer(movement, ledgers.get(movement.to_account) if movement.to_account else None)
        else:
            ledger.exchange(movement)
    while events:
        _happen(events.pop())

    _close(own, since)
    if converted is not None:
        converted += _converted(own.journal or [], today.market.securities)
    return own.held


def _is_quiet(book: Book, opening: Holdings, today: MarketDay) -> bool:
    """Whether nothing has happened to the account since, as on most days."""
    if book.movements or book.cash or book.givers or opening.unposted:
        return False
    since = opening.day
    if max(map(today.last_event.__getitem__, opening.lots), default=since) > since:
        return False
    ended = book.deals and any(since < deal.end <= today.date for deal in book.deals)
    return not ended and (not opening.claims or all(_stays(claim, today) for claim in opening.claims))


def _stays(claim: Claim, today: MarketDay) -> bool:
    return claim.due.kind == REDEMPTION if claim.closed else today.payments.shows(claim.due)


def _happen(event: _Event) -> None:
    event.happen(event.subject)


def _put_in_order(movements: list[Movement], today: MarketDay, *, together: bool) -> None:
    """By date and rank; then untimed trades first, by time, and by id."""
    movements.sort(key=_AS_TEXT)
    if Correction.IDS_IN_NUMBER_ORDER not in today.market.corrections:
        return
    # Only movements of one day that share a security can tell, and sorting by number is slow.
    apart = {(m.date, m.instrument) for m in movements if m.rank != EXCHANGE}
    if together or len(apart) < len(movements):
        movements.sort(
            key=lambda m: (m.date, m.rank, m.time is not None, m.time or dt.time(), in_number_order(m.ref))
        )


def _events(ledgers: Iterable[Ledger], movements: list[Movement], since: dt.date) -> list[_Event]:
    """The next one last."""
    codes = {movement.instrument for movement in movements}
    codes.update([movement.into for movement in movements if movement.rank == EXCHANGE])
    events: list[_Event] = []
    for ledger in ledgers:
        codes.update(ledger.held.lots, [trade.instrument for trade in ledger.held.unposted])
        conversions = _conversions(codes, ledger.securities, since, ledger.today.date)
        codes.update([conversion.into for conversion in conversions])
        for (day, _, whole), same in groupby(conversions, key=lambda conversion: conversion.order[:3]):
            if whole:
                events += [_Event(day, CONVERSION, ledger.convert, conversion) for conversion in same]
            else:
                events.append(_Event(day, CONVERSION, ledger.spin_off, list(same)))
        # Nothing was held before the first movement.
        first = since if ledger.book.opening or not movements else movements[0].date - dt.timedelta(days=1)
        events += _payments(ledger, codes, first)
    events.sort(key=_WHEN)
    return events[::-1]


def _conversions(
    codes: Iterable[str], securities: Mapping[str, Security], since: dt.date, day: dt.date
) -> list[Conversion]:
    """Those that can reach the instruments or what they become, in order."""
    pending = [conversion for code in codes for conversion in securities[code].conversions]
    found: set[Conversion] = set()
    while pending:
        conversion = pending.pop()
        if since < conversion.date <= day and conversion not in found:
            found.add(conversion)
            pending += securities[conversion.into].conversions
    return sorted(found, key=lambda conversion: conversion.order)


def _payments(ledger: Ledger, codes: set[str], since: dt.date) -> Iterator[_Event]:
    """Record dates, and the cash rows that may pay what they give rise to."""
    day, payments = ledger.today.date, ledger.today.payments
    opened = ledger.book.opening.day if ledger.book.opening else dt.date.min
    flows = [flow for flow in ledger.book.cash if opened < flow.date <= day]
    # With no claim left to show, only a redemption could change anything.
    if not (
        ledger.held.claims
        or payments.any_shows(codes)
        or any(flow.instrument and meaning_of(flow.kind) == REDEMPTION for flow in flows)
    ):
        return
    dates = sorted([flow.date for flow in flows])

    def may_be_paid(due: Due) -> bool:
        first = bisect_left(dates, due.date)
        return first < len(dates) and dates[first] <= payments.last_day(due)

    # A claim that has lapsed, and that no row could have paid, leaves no trace.
    for due in payments.begun(codes):
        if due.record_date > since and (payments.shows(due) or may_be_paid(due)):
            ledger.awaited.append(due)
            ledger.held.final &= due.record_date <= day
            yield _Event(due.record_date, RECORD, ledger.record, due)
    if not ledger.awaited and not ledger.held.claims:
        flows = [flow for flow in flows if flow.instrument]
    for flow in sorted(flows, key=lambda flow: (flow.date, not flow.instrument, in_number_order(flow.ref))):
        yield _Event(flow.date, PAYMENT, ledger.pay, flow)


def _close(ledger: Ledger, since: dt.date) -> None:
    """Post the money whose order does not matter, and drop the claims that are done with."""
    book, held, day = ledger.book, ledger.held, ledger.today.date
    for flow in book.cash:
        if since < flow.date <= day:
            post(held.cash, flow.currency, flow.amount)
    if ledger.rules.deposits.interest:
        held.interest_paid = interest_paid(book.cash, held.interest_paid, day)
    for deal in book.deals:
        if since < deal.end <= day and not is_amended(deal, book):
            for _, _, money in repo_postings(as_struck(deal), day, ledger.rules.repo.day_count):
                post(held.cash, money.currency, money.amount)
    held.claims = [claim for claim in held.claims if _stays(claim, ledger.today)]
    # What a bond pays is not fixed before its day: an amortisation may yet come between.
    held.final &= not book.givers and all(claim.due.date <= day for claim in held.claims)


def _converted(journal: list[Moved], securities: Mapping[str, Security]) -> Iterator[Converted]:
    for moved in journal:
        for conversion in securities[moved.instrument].conversions if moved.given else ():
            if (conversion.date, conversion.into, conversion.fact) == (moved.date, moved.other, moved.fact):
                yield Converted(conversion, -moved.quantity)
