"""Accounts' own rows, read as of a pin."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import repeat
from typing import Any, NamedTuple

from audit.as_of import known_sql
from audit.models import Fact
from clients import models
from valuation.engine.book import TRADE, TRANSFER, Book, CashFlow, Deal, Deposit, Holdings, Movement, new
from valuation.sql import array, rows


class Table(NamedTuple):
    model: type[Fact]
    field: str  # Of `Book`.
    record: Any
    columns: str  # In the record's order.
    begins: str  # A row that begins after the valuation date is not read,
    absorbed: str  # nor one that holdings carried forward to this date already hold.


_DEAL = """f.trade_date, f.ref, f.direction, f.instrument_id AS instrument, f.quantity, f.start, f."end",
    f.amount, f.currency, f.rate, {repay} AS repay_amount, f.fx_rate, f.id, f.account_id AS account"""
TABLES = (
    Table(
        models.Transfer,
        "movements",
        Movement,
        f"""f.date, {TRANSFER} AS rank, f.ref, f.id, f.instrument_id AS instrument, f.quantity, f.price,
        f.currency, f.acquired, f."primary", NULL::date AS settle_date, NULL::numeric AS amount,
        NULL::numeric AS fx_rate, f.account_id AS account""",
        "f.date",
        "f.date",
    ),
    Table(
        models.Trade,
        "movements",
        Movement,
        f"""f.trade_date AS date, {TRADE} AS rank, f.ref, f.id, f.instrument_id AS instrument,
        CASE f.side WHEN 'buy' THEN f.quantity ELSE -f.quantity END AS quantity, f.price, f.currency,
        NULL::date AS acquired, f."primary", f.settle_date, f.amount, f.fx_rate, f.account_id AS account""",
        "f.trade_date",
        "f.trade_date",
    ),
    Table(
        models.CashFlow,
        "cash",
        CashFlow,
        "f.date, f.currency, f.amount, f.ref, f.id, f.account_id AS account",
        "f.date",
        "f.date",
    ),
    Table(models.Repo, "deals", Deal, _DEAL.format(repay="f.repay_amount"), "f.trade_date", 'f."end"'),
    Table(models.Loan, "deals", Deal, _DEAL.format(repay="NULL::numeric"), "f.trade_date", 'f."end"'),
    Table(
        models.Deposit,
        "deposits",
        Deposit,
        'f.ref, f.start, f."end", f.amount, f.currency, f.id, f.account_id AS account',
        "f.start",
        'f."end"',
    ),
)


def read_books(
    accounts: Collection[int], *, pin: int, day: dt.date, openings: Mapping[int, Holdings]
) -> dict[int, Book]:
    """Each account's rows up to the day; for one with an opening, only those that come after it."""
    whole = [account for account in accounts if account not in openings]
    params = {
        "day": day,
        "whole": array(whole),
        "opened": array(openings),
        "since": array(opening.day for opening in openings.values()),
    }
    books = {account: Book(account, opening=openings.get(account)) for account in accounts}
    for table in TABLES:
        by_account: dict[int, list[Any]] = defaultdict(list)
        for resumed in [False] * bool(whole) + [True] * bool(openings):
            for record in map(new, repeat(table.record), rows(_sql(table, pin, resumed), params)):
                by_account[record[-1]].append(record)
        for account, records in by_account.items():
            book = books[account]
            earlier = getattr(book, table.field)
            setattr(book, table.field, earlier + records if earlier else records)
    return books


def _sql(table: Table, pin: int, resumed: bool) -> str:
    begun = f"{table.begins} <= %(day)s"
    if resumed:
        later = f"{begun} AND {table.absorbed} > a.since"
        known = known_sql(table.model, pin, table.columns, key="f.account_id = a.id", where=later)
        # OFFSET 0 keeps this one index probe per account, which never touches the older rows.
        source = (
            "unnest(%(opened)s::bigint[], %(since)s::date[]) a(id, since) "
            f"CROSS JOIN LATERAL ({known} OFFSET 0) r"
        )
    else:
        key = "f.account_id = ANY(%(whole)s::bigint[])"
        source = f"({known_sql(table.model, pin, table.columns, key=key, where=begun)}) r"
    if "instrument" not in table.record._fields:
        return f"SELECT r.* FROM {source}"
    columns = ", ".join("i.code" if name == "instrument" else f'r."{name}"' for name in table.record._fields)
    return f"SELECT {columns} FROM {source} JOIN marketdata_instrument i ON i.id = r.instrument"


def instruments_in(books: Collection[Book]) -> set[str]:
    codes = {movement.instrument for book in books for movement in book.movements}
    for book in books:
        if book.opening:
            codes.update(book.opening.lots, [trade.instrument for trade in book.opening.unposted])
    return codes
