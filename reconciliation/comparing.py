"""Setting their balances against ours, a batch of accounts at a time."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal, localcontext
from itertools import islice

from django.db import connection

from audit.command import Progress
from clients.models import Account
from marketdata.models import Instrument
from marketdata.money import EXACT, ZERO, to_kopecks
from reconciliation.models import Asset, Break, BreakKind, Reconciliation
from reconciliation.pools import Pool
from reconciliation.reading import Stated
from reconciliation.settled import Balance, Key, settled_balances
from valuation.calculation import BATCH, Calculation, batches
from valuation.inputs.versions import accounts_on
from valuation.sql import array, cell, copy, execute, rows

# A depository lists a holding once for each section of the account.
ADDED_UP = """SELECT account, account_code, asset, item, known, sum(figure),
    (array_agg(file ORDER BY place))[1], (array_agg(file_row ORDER BY place))[1]
    FROM stated_balances WHERE {} GROUP BY 1, 2, 3, 4, 5 ORDER BY 2, 3, 4"""


@contextmanager
def staged(stated: Iterable[list[Stated]]) -> Iterator[list[str]]:
    """Holds their rows in a temporary table, within a transaction. Yields the assets that they cover."""
    execute(
        """CREATE TEMPORARY TABLE stated_balances (account bigint, account_code text, asset text, item text,
        known boolean, figure numeric, file text, file_row integer, place serial)"""
    )
    columns = "account, account_code, asset, item, known, figure, file, file_row"
    for batch in stated:
        copy(f"stated_balances ({columns})", ("\t".join(map(cell, row)) + "\n" for row in batch))
    execute("CREATE INDEX ON stated_balances (account); ANALYZE stated_balances")
    # An unknown instrument may be anything, so it alone does not make the file one of securities.
    found = dict(rows("SELECT asset, bool_or(known) FROM stated_balances GROUP BY 1"))
    yield [asset for asset in Asset.values if found.get(asset)] or list(found)
    execute("DROP TABLE stated_balances")


def compare(reconciliation: Reconciliation, progress: Progress, pools: Sequence[Pool] = ()) -> None:
    """Store the breaks against the staged rows, and count them on the reconciliation."""
    pin, day = reconciliation.pin, reconciliation.date
    named = {pk for (pk,) in rows("SELECT DISTINCT account FROM stated_balances WHERE account IS NOT NULL")}
    open_accounts = accounts_on(pin, day).keys()
    pooled = {account for pool in pools for account in pool.accounts} & open_accounts
    chosen = named | (open_accounts - pooled) if reconciliation.whole_book else named
    reconciliation.account_count = len(chosen | pooled)
    reconciliation.skipped_count = len(open_accounts - chosen - pooled)
    comparison = Comparison(reconciliation, pin=pin, day=day)
    with localcontext(EXACT):
        for number, batch in enumerate(batches(sorted(chosen))):
            comparison.store(comparison.of_accounts(list(batch)))
            progress(number * BATCH + len(batch), len(chosen))
        for pool in pools:
            # A pool of the broker's own has no clients, and nothing of ours to be set against.
            comparison.store(comparison.of_pool(pool) if pool.accounts else iter(()))
            execute(
                "DELETE FROM stated_balances WHERE account IS NULL AND account_code = ANY(%(codes)s)",
                {"codes": list(pool.codes)},
            )
        comparison.store(comparison.of_unknown_accounts())


class Comparison:
    def __init__(self, reconciliation: Reconciliation, *, pin: int, day: dt.date) -> None:
        self.reconciliation, self.calculation = reconciliation, Calculation(pin=pin, day=day)
        self._instruments = dict(Instrument.objects.values_list("code", "pk"))

    def store(self, breaks: Iterator[Break]) -> None:
        while batch := list(islice(breaks, BATCH)):
            self.reconciliation.break_count += len(Break.objects.bulk_create(batch))

    def of_accounts(self, accounts: list[int]) -> Iterator[Break]:
        theirs: dict[int | None, dict[Key, Stated]] = defaultdict(dict)
        for row in rows(ADDED_UP.format("account = ANY(%(ids)s::bigint[])"), {"ids": array(accounts)}):
            stated = Stated._make(row)
            theirs[stated.account][stated.asset, stated.item] = stated
        codes = dict(Account.objects.filter(pk__in=accounts).values_list("pk", "code"))
        securities, day = self.calculation.market.securities, self.calculation.day
        for valued in self.calculation.value(accounts):
            stated_here, ours = theirs.pop(valued.account, {}), settled_balances(valued, securities, day)
            yield from self._compared(valued.account, codes[valued.account], stated_here, ours)
        for left in theirs.values():
            yield from self._strays(BreakKind.NOT_OPEN, left.values())

    def of_pool(self, pool: Pool) -> Iterator[Break]:
        theirs: dict[Key, Stated] = {}
        named = "account IS NULL AND account_code = ANY(%(codes)s)"
        for stated in map(Stated._make, rows(ADDED_UP.format(named), {"codes": list(pool.codes)})):
            earlier = theirs.get(key := (stated.asset, stated.item))
            theirs[key] = earlier._replace(figure=earlier.figure + stated.figure) if earlier else stated
        ours: dict[Key, Balance] = defaultdict(Balance)
        for batch in batches(sorted(pool.accounts)):
            for valued in self.calculation.value(list(batch)):
                held = settled_balances(valued, self.calculation.market.securities, self.calculation.day)
                for key, balance in held.items():
                    ours[key].add(balance)
        return self._compared(None, pool.name, theirs, ours)

    def _compared(
        self, account: int | None, code: str, theirs: dict[Key, Stated], ours: dict[Key, Balance]
    ) -> Iterator[Break]:
        covered = {key for key in ours if key[0] in self.reconciliation.assets}
        for key in sorted(covered | theirs.keys()):
            their_row, balance = theirs.get(key), ours.get(key, Balance())
            if kind := _kind(their_row, balance):
                yield self._break(kind, account, code, key, their_row, balance)
            elif their_row:
                self.reconciliation.matched_count += 1

    def of_unknown_accounts(self) -> Iterator[Break]:
        with connection.chunked_cursor() as cursor:
            cursor.execute(ADDED_UP.format("account IS NULL"))
            while batch := cursor.fetchmany(BATCH):
                yield from self._strays(BreakKind.UNKNOWN_ACCOUNT, map(Stated._make, batch))

    def _strays(self, kind: BreakKind, stated: Iterable[Stated]) -> Iterator[Break]:
        for row in stated:
            if row.figure:
                yield self._break(kind, row.account, row.account_code, (row.asset, row.item), row, None)

    def _break(
        self,
        kind: BreakKind,
        account: int | None,
        code: str,
        key: Key,
        stated: Stated | None,
        ours: Balance | None,
    ) -> Break:
        asset, item = key
        found = Break(
            reconciliation_id=self.reconciliation.pk,
            kind=kind,
            account_id=account,
            account_code=code,
            asset=asset,
            item=item,
            instrument_id=None if asset == Asset.CASH else self._instruments.get(item),
        )
        if stated:
            found.theirs = found.difference = stated.figure
            found.file, found.row = stated.file, stated.row
        if ours and kind != BreakKind.UNKNOWN_INSTRUMENT:
            found.ours, found.position = ours.settled, ours.position
            found.unsettled, found.under_deals = ours.unsettled, ours.under_deals
            found.difference = None if ours.settled is None else _theirs(stated) - ours.settled
        return found


def _theirs(stated: Stated | None) -> Decimal:
    if stated is None:
        return ZERO
    return to_kopecks(stated.figure) if stated.asset == Asset.CASH else stated.figure


def _kind(stated: Stated | None, ours: Balance) -> BreakKind | None:
    """None where the two agree. No row and a balance of nothing are the same."""
    if ours.settled is None:
        return BreakKind.OURS_UNKNOWN
    if _theirs(stated) == ours.settled:
        return None
    if stated and not stated.known:
        return BreakKind.UNKNOWN_INSTRUMENT
    if not _theirs(stated):
        return BreakKind.THEIRS_MISSING
    return BreakKind.DIFFERS if ours.settled else BreakKind.OURS_MISSING
