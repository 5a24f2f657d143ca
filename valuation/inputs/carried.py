"""Holdings carried forward: the cache that spares a run reading and folding what it has folded before."""

import datetime as dt
import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import Any

from django.db import transaction
from pydantic import TypeAdapter
from pydantic_core import from_json

from audit.changes import WRITERS_LOCK, latest_pin
from valuation import engine
from valuation.engine.book import Book, Holdings, Lot, new
from valuation.engine.rules import Rules
from valuation.engine.securities import Security
from valuation.engine.versions import ALL, Corrections
from valuation.hashing import hash64
from valuation.inputs.books import instruments_in
from valuation.sql import array, cell, copy, execute, rows

FORM = 2  # Of the stored text. A row in another has another signature.
_UNSET = tuple(Lot._field_defaults.values())
_date = cache(dt.date.fromordinal)


@cache
def _codec() -> TypeAdapter[Holdings]:
    return TypeAdapter(Holdings)


def _encoded(holdings: Holdings) -> str:
    """Plain lots and cash, which are most of a book, in a form that is quicker to read than the rest's."""
    plain, others = [], {}
    for code, lots in holdings.lots.items():
        if any(lot[-len(_UNSET) :] != _UNSET for lot in lots):
            others[code] = lots
            continue
        for quantity, price, currency, acquired, *rest in lots:
            cost = None if price is None else str(price)
            plain.append([code, str(quantity), cost, currency, acquired.toordinal(), *rest[: -len(_UNSET)]])
    remainder = replace(holdings, lots=others, cash={})
    text = (
        None
        if remainder == Holdings(holdings.day)
        else _codec().dump_json(remainder, exclude_defaults=True).decode()
    )
    cash = {currency: str(amount) for currency, amount in holdings.cash.items()}
    return json.dumps([holdings.day.toordinal(), cash, plain, text], separators=(",", ":"))


def _decoded(stored: str) -> Holdings:
    day, cash, plain, text = from_json(stored)
    holdings = _codec().validate_json(text) if text else Holdings(_date(day))
    holdings.cash, lots = {currency: Decimal(amount) for currency, amount in cash.items()}, holdings.lots
    for code, quantity, price, currency, acquired, primary, rank, row in plain:
        fields = (Decimal(quantity), price and Decimal(price), currency, _date(acquired), primary, rank, row)
        lots.setdefault(code, []).append(new(Lot, fields + _UNSET))
    return holdings


def signature(rules: Rules, corrections: Corrections = ALL) -> int:
    """Of all that a fold reads from the rules. Holdings folded under another signature are not used."""
    used = (
        rules.lots,
        rules.claims,
        rules.quotes,
        rules.accrued,
        rules.repo.day_count,
        rules.currencies.central_bank_days_back,
        rules.currencies.cross_rates and rules.currencies.cross_days_back,
        rules.deposits.interest,
    )
    return hash64(f"{FORM} {engine.VERSION} {sorted(corrections)} {used!r}")


def read_openings(signatures: Mapping[int, int], *, pin: int, day: dt.date) -> dict[int, Holdings]:
    """A row that is still here was true at its pin and at every pin since, or a trigger had deleted it."""
    found = rows(
        "SELECT account_id, signature, holdings FROM valuation_carried "
        "WHERE account_id = ANY(%(ids)s::bigint[]) AND date <= %(day)s AND pin <= %(pin)s",
        {"ids": array(signatures), "day": day, "pin": pin},
    )
    return {account: _decoded(text) for account, signed, text in found if signed == signatures[account]}


def is_outdated(book: Book, holdings: Holdings) -> bool:
    """Whether the next day's run would read or fold less from these holdings than from those that it has."""
    if not holdings.final or (book.opening and book.opening.day == holdings.day):
        return False
    return holdings.lots is not book.opening.lots if book.opening else bool(book.movements or book.cash)


def worth_carrying(book: Book, holdings: Holdings) -> bool:
    """For a past date: only where the rows folded well outnumber what they leave."""
    if not holdings.final:
        return False
    folded = len(book.movements) + len(book.cash) + len(book.deals)
    # Working out an amount takes several times as long as all the rest of a trade.
    folded += 2 * len([None for trade in book.movements if trade.amount is None and trade.settle_date])
    if folded <= 4 + 1.5 * len(holdings.lots):
        return False
    return folded > 4 + 1.5 * (sum(map(len, holdings.lots.values())) + len(holdings.unposted))


def carried_row(book: Book, holdings: Holdings, signed: int, securities: Mapping[str, Security]) -> list[Any]:
    codes = instruments_in([book])
    pending = list(codes)
    while pending:
        for conversion in securities[pending.pop()].conversions:
            if conversion.into not in codes:
                codes.add(conversion.into)
                pending.append(conversion.into)
    return [book.account, signed, json.dumps(list(codes)), _encoded(holdings)]


def carry_forward(carried: Iterable[list[Any]], *, pin: int, day: dt.date) -> None:
    """Store the rows, unless an input has changed since the pin or is changing now."""
    with transaction.atomic():
        [(alone,)] = rows("SELECT pg_try_advisory_xact_lock_shared(%(lock)s)", {"lock": WRITERS_LOCK})
        if not alone or latest_pin() != pin:
            return
        execute("CREATE TEMP TABLE carrying (account_id bigint, signature bigint, codes json, holdings text)")
        copy("carrying", ("\t".join(map(cell, row)) + "\n" for row in carried))
        execute(
            """INSERT INTO valuation_carried AS c (account_id, date, pin, signature, instruments, holdings)
            SELECT account_id, %(day)s, %(pin)s, signature,
                ARRAY(SELECT json_array_elements_text(codes) UNION SELECT unnest(old.instruments)), n.holdings
            FROM carrying n LEFT JOIN LATERAL (
                SELECT instruments FROM valuation_carried WHERE account_id = n.account_id
            ) old ON true ORDER BY account_id
            ON CONFLICT (account_id) DO UPDATE
            SET (date, pin, signature, instruments, holdings) =
                (excluded.date, excluded.pin, excluded.signature, excluded.instruments, excluded.holdings)
            WHERE c.date <= excluded.date OR c.signature <> excluded.signature;
            DROP TABLE carrying""",
            {"day": day, "pin": pin},
        )
