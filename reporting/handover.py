"""What property is worth on the day that it comes to an account or leaves it. Acts and results share this."""

import datetime as dt
from collections.abc import Collection
from dataclasses import replace
from decimal import localcontext

from marketdata.money import EXACT, ZERO
from valuation.engine.book import Book, Holdings, Lot, Movement, in_number_order
from valuation.engine.holdings import take
from valuation.engine.valuer import AccountValue, Valuer


def value_alone(valuer: Valuer, book: Book, facts: Collection[str], *, received: bool) -> AccountValue:
    """Just these transfers and cash entries of the book, as if an account held nothing else."""
    transfers = [movement for movement in book.movements if movement.fact in facts]
    cash = [flow for flow in book.cash if flow.fact in facts]
    if received:
        return valuer.value(Book(book.account, transfers, cash))

    with localcontext(EXACT):
        leaving = {transfer: _lots_leaving(valuer, book, transfer) for transfer in transfers}
        # What no lot covers (a currency, or more than was held) goes at the transfer's own terms.
        uncovered = [
            transfer._replace(
                to_account=None, quantity=-transfer.quantity - sum((lot.quantity for lot in lots), ZERO)
            )
            for transfer, lots in leaving.items()
        ]
        paid_out = [flow._replace(amount=-flow.amount) for flow in cash]
    holdings = valuer.value(Book(book.account, uncovered, paid_out)).holdings
    for transfer, lots in leaving.items():
        if lots:
            holdings.lots[transfer.instrument] = lots + holdings.lots.get(transfer.instrument, [])
    return valuer.value(Book(book.account, opening=holdings))


def value_given(valuer: Valuer, book: Book, transfer: Movement) -> AccountValue:
    """Another account's transfer to this one: that account's lots, under this one's rules."""
    if valuer.market.securities[transfer.instrument].kind == "fx":
        mirrored = transfer._replace(account=book.account, to_account=None, quantity=-transfer.quantity)
        return valuer.value(Book(book.account, [mirrored]))
    books = [*book.givers, replace(book, givers=())]
    [giver] = [each for each in books if each.account == transfer.account]
    lots = _lots_leaving(
        valuer, replace(giver, givers=[each for each in books if each is not giver]), transfer
    )
    holdings = Holdings(valuer.day, {transfer.instrument: lots} if lots else {})
    return valuer.value(Book(book.account, opening=holdings))


def _lots_leaving(valuer: Valuer, book: Book, transfer: Movement) -> list[Lot]:
    """The lots that the transfer takes off the account, oldest first."""
    units = -transfer.quantity

    def held(movements: list[Movement]) -> list[Lot]:
        lots = valuer.value(replace(book, movements=movements)).holdings.lots.get(transfer.instrument, [])
        return take([lot for lot in lots if lot.quantity > 0], units)

    before = [movement for movement in book.movements if _place(movement) < _place(transfer)]
    lots = held(before)
    if sum(lot.quantity for lot in lots) < units:
        # The engine puts a day's transfers before its trades, so what was bought that day comes later.
        lots = held(before + [m for m in book.movements if _place(m) > _place(transfer) and m.quantity > 0])
    return lots


def _place(movement: Movement) -> tuple[dt.date, int, tuple[str, str]]:
    return movement.date, movement.rank, in_number_order(movement.ref)
