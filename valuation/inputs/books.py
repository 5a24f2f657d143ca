"""Accounts' own rows, read as of a pin."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import compress, repeat
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from audit.as_of import known_sql
from audit.inputs import ALWAYS
from audit.models import Fact
from clients.models import Transfer
from valuation import models
from valuation.engine.book import AccruedFee, Book, Holdings, new
from valuation.engine.explanation import FeeAccrual
from valuation.inputs.aliases import Aliases
from valuation.inputs.reading import read_into, record_columns
from valuation.sql import array, rows


class Table(NamedTuple):
    """How one of an account's tables is read."""

    model: type[Fact]
    field: str  # Of `Book`.
    record: Any
    columns: str  # In the record's order.
    begins: str  # A row that begins after the valuation date is not read,
    absorbed: str  # nor one that holdings carried forward to this date already hold.


def _table(model: type[Fact], record: Any, aliases: Aliases) -> Table:
    declared, columns = model.declared, record_columns(model, record, aliases)
    if _is_joined(model):
        columns["instrument"] = aliases.resolved(model)
    named = ", ".join(f'{sql} AS "{name}"' for name, sql in columns.items())
    begins = ALWAYS if declared.read_ahead else declared.own_date
    return Table(model, declared.read_into, record, named, begins, declared.absorbed or declared.own_date)


def _is_joined(model: type[Fact]) -> bool:
    """For rows by the million, a join finds the instrument's code sooner than a subquery."""
    return model.declared.read_into == "movements"


def read_books(
    accounts: Collection[int], *, pin: int, day: dt.date, openings: Mapping[int, Holdings]
) -> dict[int, Book]:
    """Each account's rows up to the day; for one with an opening, only those that come after it."""
    aliases, givers = Aliases(pin), _givers(accounts, pin, day)
    openings = (
        {account: opening for account, opening in openings.items() if account not in givers}
        if givers
        else openings
    )
    books = _read(accounts, pin, day, openings, aliases)
    if givers:
        whole = _read(set().union(*givers.values()), pin, day, {}, aliases)
        for account, own in givers.items():
            books[account].givers = [whole[giver] for giver in sorted(own)]
    return books


def _read(
    accounts: Collection[int], pin: int, day: dt.date, openings: Mapping[int, Holdings], aliases: Aliases
) -> dict[int, Book]:
    whole = [account for account in accounts if account not in openings]
    params = {
        "day": day,
        "whole": array(whole),
        "opened": array(openings),
        "since": array(opening.day for opening in openings.values()),
    }
    books = {account: Book(account, opening=openings.get(account)) for account in accounts}
    for model in _in_use(list(read_into(Book))):
        table = _table(model, read_into(Book)[model], aliases)
        by_account: dict[int, list[Any]] = defaultdict(list)
        for resumed in [False] * bool(whole) + [True] * bool(openings):
            for record in map(new, repeat(table.record), rows(_sql(table, pin, resumed), params)):
                by_account[record.account].append(record)
        for account, records in by_account.items():
            book = books[account]
            earlier = getattr(book, table.field)
            setattr(book, table.field, earlier + records if earlier else records)
    return books


def _in_use(kinds: list[type[Fact]]) -> list[type[Fact]]:
    """A kind of row that the installation has none of costs nothing."""
    [used] = rows("SELECT " + ", ".join(f"EXISTS (SELECT FROM {model._meta.db_table})" for model in kinds))
    return list(compress(kinds, used))


def _sql(table: Table, pin: int, resumed: bool) -> str:
    begun = f"{table.begins} <= %(day)s"
    if resumed:
        later = f"{begun} AND {table.absorbed} > a.since"
        known = known_sql(table.model, pin, table.columns, key="f.account_id = ANY(a.ids)", where=later)
        # OFFSET 0 keeps this one scan of the index for each date, which never touches the older rows.
        source = (
            "(SELECT since, array_agg(id) AS ids "
            "FROM unnest(%(opened)s::bigint[], %(since)s::date[]) o(id, since) "
            f"GROUP BY 1) a CROSS JOIN LATERAL ({known} OFFSET 0) r"
        )
    else:
        key = "f.account_id = ANY(%(whole)s::bigint[])"
        source = f"({known_sql(table.model, pin, table.columns, key=key, where=begun)}) r"
    if not _is_joined(table.model):
        return f"SELECT r.* FROM {source}"
    columns = ", ".join("i.code" if name == "instrument" else f'r."{name}"' for name in table.record._fields)
    return f"SELECT {columns} FROM {source} JOIN marketdata_instrument i ON i.id = r.instrument"


def _givers(accounts: Collection[int], pin: int, day: dt.date) -> dict[int, set[int]]:
    """For each account that was given lots: those that gave them, and those that gave to those."""
    where = "f.to_account_id = ANY(%(ids)s::bigint[]) AND f.date <= %(day)s"
    sql = known_sql(Transfer, pin, "f.to_account_id, f.account_id", where=where)
    direct: dict[int, set[int]] = defaultdict(set)
    asked, wanted = set[int](), set(accounts)
    while wanted:
        asked |= wanted
        for receiver, giver in rows(sql, {"ids": array(wanted), "day": day}):
            direct[receiver].add(giver)
        wanted = set().union(*direct.values()) - asked
    found = {}
    for account in direct.keys() & set(accounts):
        givers = set(direct[account])
        while more := set().union(*(direct.get(giver, ()) for giver in givers)) - givers:
            givers |= more
        found[account] = givers - {account}
    return found


def instruments_in(books: Collection[Book]) -> set[str]:
    books = [*books, *(giver for book in books for giver in book.givers)]
    codes = {movement.instrument for book in books for movement in book.movements}
    codes.update({movement.into for book in books for movement in book.movements})
    for book in books:
        if opening := book.opening:
            codes.update(opening.lots)
    openings = [book.opening for book in books if book.opening]
    codes.update([trade.instrument for opening in openings for trade in opening.unposted])
    codes.update([claim.due.instrument for opening in openings for claim in opening.claims])
    codes.update([flow.instrument for book in books for flow in book.cash])
    codes.update([block.instrument for book in books for block in book.blocks])
    return codes - {""}


def read_fees(accounts: Collection[int], *, pin: int, day: dt.date) -> dict[int, AccruedFee]:
    key = "f.account_id = ANY(%(ids)s::bigint[]) AND f.date = %(day)s"
    sql = known_sql(models.AccruedFee, pin, "f.account_id, f.amount, f.working, f.id", key=key)
    decode = TypeAdapter(FeeAccrual).validate_json
    return {
        account: AccruedFee(amount, decode(working), f"accruedfee:{row_id}")
        for account, amount, working, row_id in rows(sql, {"ids": array(accounts), "day": day})
    }
