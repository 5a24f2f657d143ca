"""Testing a run's accounts against their limits: each chunk as it is valued, and the rest at the finish."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Q

from structure.holdings import HoldingsReader, Valued, limited_accounts, limits_in
from structure.models import Breach, Control, Limit, Untested
from structure.shares import Bounds, Structure, covers
from valuation.calculation import batches
from valuation.models import Run
from valuation.sql import array, cell, copy, execute, rows


class Key(NamedTuple):
    """What makes a breach the same one from day to day, even if its limit is changed meanwhile."""

    account_id: int
    by: str
    subject: str
    side: str


class Figures(NamedTuple):
    limit_id: int
    bound: Decimal
    value: Decimal | None = None
    base: Decimal | None = None
    excess: Decimal | None = None


class Earlier(NamedTuple):
    id: int
    date: dt.date
    started_at: dt.datetime
    finished_at: dt.datetime


BREACH_COLUMNS = ", ".join(["since", *Key._fields, *Figures._fields])


def applies_to(run: Run) -> bool:
    return not run.what_if_id and Limit.objects.exists()


class Tester:
    def __init__(self, run: Run) -> None:
        self.run, self.earlier, self._reader = run, _earlier_runs(run), HoldingsReader(run)

    def test_valued(self, lines: Valued) -> None:
        self.test(list(lines), lines)

    def test(self, accounts: Sequence[int], at_hand: Valued | None = None) -> None:
        """Stores the findings of those that have limits."""
        if not (limits := limits_in(self.run, accounts)):
            return
        breaches: dict[Key, Figures] = {}
        untested = []
        for account, holdings in self._reader.read(list(limits), at_hand).items():
            structure = Structure(holdings)
            if structure.has_shares:
                breaches.update(_breaches(account, structure, limits[account]))
            else:
                untested.append(
                    Untested(
                        run=self.run, account_id=account, base=structure.base, unvalued=structure.unvalued
                    )
                )
        if untested and self.earlier:
            breaches.update(_not_ended(self.earlier[0].id, [each.account_id for each in untested], limits))
        since = _beginnings(self.run, self.earlier, breaches)
        copy(
            f"structure_breach (run_id, {BREACH_COLUMNS})",
            (
                "\t".join(map(cell, (self.run.pk, since[key], *key, *breaches[key]))) + "\n"
                for key in sorted(breaches)
            ),
        )
        Untested.objects.bulk_create(untested)


def conclude(run: Run) -> None:
    """Sees to the accounts that the run did not revalue, and totals the findings."""
    if not applies_to(run) or not (limited := limited_accounts(run)):
        return
    if others := {account for account, revalued in limited.items() if not revalued}:
        tester = Tester(run)
        kept = _as_in_base(run, others, tester.earlier)
        for table, columns in (("breach", BREACH_COLUMNS), ("untested", "account_id, base, unvalued")):
            execute(
                f"""INSERT INTO structure_{table} (run_id, {columns}) SELECT %(run)s, {columns}
                FROM structure_{table} WHERE run_id = %(base)s AND account_id = ANY(%(kept)s::bigint[])
                ORDER BY id""",
                {"run": run.pk, "base": run.base_id, "kept": array(kept)},
            )
        for batch in batches(sorted(others - kept)):
            tester.test(batch)
    counts = Breach.objects.filter(run=run).aggregate(
        breached_count=Count("account", distinct=True),
        breach_count=Count("pk"),
        new_count=Count("pk", filter=Q(since=run.date)),
    )
    untested = Untested.objects.filter(run=run).count()
    Control.objects.create(run=run, account_count=len(limited), untested_count=untested, **counts)


def _as_in_base(run: Run, accounts: set[int], earlier: Sequence[Earlier]) -> set[int]:
    """Those whose limits have not changed; none if a date before has been run again, and beginnings moved."""
    base = run.base
    if not base or not Control.objects.filter(run=base).exists() or not _all_before(earlier, base.started_at):
        return set()
    return accounts.difference(
        Limit.objects.filter(change_set_id__gt=base.pin).values_list("account", flat=True)
    )


def _all_before(runs: Sequence[Earlier], moment: dt.datetime) -> bool:
    return all(run.finished_at < moment for run in runs)


def _breaches(account: int, structure: Structure, limits: Sequence[Bounds]) -> Iterator[tuple[Key, Figures]]:
    for reading in structure.readings(limits):
        if side := reading.side:
            limit = reading.limit
            figures = Figures(limit.id, getattr(limit, side), reading.value, reading.base, reading.excess)
            yield Key(account, limit.by, reading.subject, side), figures


def _not_ended(
    previous: int, accounts: Sequence[int], limits: dict[int, list[Bounds]]
) -> Iterator[tuple[Key, Figures]]:
    """An account that cannot be tested keeps its breaches for as long as it keeps their limits."""
    before = Breach.objects.filter(run=previous, account__in=accounts).values_list(*Key._fields)
    for key in map(Key._make, before):
        own = limits[key.account_id]
        for limit in own:
            bound = getattr(limit, key.side)
            if limit.by == key.by and bound is not None and covers(limit, key.subject, own):
                yield key, Figures(limit.id, bound)


def _earlier_runs(run: Run) -> list[Earlier]:
    """The last run of the whole book for each earlier date, the latest date first."""
    runs = Run.objects.of_record().filter(scope=[], date__lt=run.date).order_by("-date", "-pk")
    return list(map(Earlier._make, runs.distinct("date").values_list(*Earlier._fields)))


def _beginnings(run: Run, earlier: Sequence[Earlier], breaches: Collection[Key]) -> dict[Key, dt.date]:
    """Follow each breach back through the dates before.

    An earlier run's own word for the beginning is taken, unless a date before it has been run again since.
    """
    since, lasting = dict.fromkeys(breaches, run.date), set(breaches)
    for n, before in enumerate(earlier):
        if not lasting:
            break
        trusted = _all_before(earlier[n + 1 :], before.started_at)
        then = rows(
            f"""SELECT {", ".join(Key._fields)}, since FROM structure_breach
            WHERE run_id = %(run)s AND account_id = ANY(%(accounts)s::bigint[])""",
            {"run": before.id, "accounts": array({key.account_id for key in lasting})},
        )
        found = {key: row[4] for row in then if (key := Key(*row[:4])) in lasting}
        since.update(found if trusted else dict.fromkeys(found, before.date))
        lasting = set() if trusted else set(found)
    return since
