"""Testing a run's accounts against their limits, inside the transaction that finishes the run."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from structure.holdings import HoldingsReader, limited_accounts, limits_in
from structure.models import Breach, Control, Limit, Untested
from structure.shares import Bounds, Structure, covers
from valuation.calculation import BATCH, batches
from valuation.models import Run
from valuation.sql import cell, copy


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


def control(run: Run) -> None:
    if run.what_if_id or not Limit.objects.exists() or not (limited := limited_accounts(run)):
        return
    kept = _as_in_base(run, limited)
    breaches, untested = _from_base(run, kept)
    earlier, reader = _earlier_runs(run), HoldingsReader(run)
    for batch in batches([account for account in limited if account not in kept]):
        limits, doubtful = limits_in(run, batch), []
        for account, holdings in reader.read(batch).items():
            structure = Structure(holdings)
            if structure.has_shares:
                breaches.update(_breaches(account, structure, limits[account]))
            else:
                doubtful.append(account)
                untested.append((account, structure.base, structure.unvalued))
        if doubtful and earlier:
            breaches.update(_not_ended(earlier[0].id, doubtful, limits))
    _store(run, len(limited), breaches, _beginnings(run, earlier, breaches), untested)


def _as_in_base(run: Run, limited: dict[int, bool]) -> set[int]:
    """The accounts that were not revalued and whose limits have not changed."""
    if run.base is None or not Control.objects.filter(run=run.base).exists():
        return set()
    changed = Limit.objects.filter(change_set_id__gt=run.base.pin).values_list("account", flat=True)
    return {account for account, revalued in limited.items() if not revalued}.difference(changed)


def _from_base(run: Run, kept: set[int]) -> tuple[dict[Key, Figures], list[tuple[int, Decimal, list[str]]]]:
    if not kept:
        return {}, []
    breaches = Breach.objects.filter(run=run.base_id).values_list(*Key._fields, *Figures._fields)
    untested = Untested.objects.filter(run=run.base_id).values_list("account", "base", "unvalued")
    return (
        {Key(*row[:4]): Figures(*row[4:]) for row in breaches if row[0] in kept},
        [row for row in untested if row[0] in kept],
    )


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


class Earlier(NamedTuple):
    id: int
    date: dt.date
    finished_at: dt.datetime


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
        trusted = all(older.finished_at < before.finished_at for older in earlier[n + 1 :])
        then = Breach.objects.filter(run=before.id).values_list(*Key._fields, "since")
        found = {key: row[4] for row in then if (key := Key(*row[:4])) in lasting}
        since.update(found if trusted else dict.fromkeys(found, before.date))
        lasting = set() if trusted else set(found)
    return since


def _store(
    run: Run,
    account_count: int,
    breaches: dict[Key, Figures],
    since: dict[Key, dt.date],
    untested: Sequence[tuple[int, Decimal, list[str]]],
) -> None:
    columns = ", ".join([*Key._fields, *Figures._fields])
    copy(
        f"structure_breach (run_id, since, {columns})",
        ("\t".join(map(cell, (run.pk, since[key], *key, *breaches[key]))) + "\n" for key in sorted(breaches)),
    )
    Untested.objects.bulk_create(
        (Untested(run=run, account_id=pk, base=base, unvalued=items) for pk, base, items in untested), BATCH
    )
    Control.objects.create(
        run=run,
        account_count=account_count,
        breached_count=len({key.account_id for key in breaches}),
        breach_count=len(breaches),
        new_count=sum(day == run.date for day in since.values()),
        untested_count=len(untested),
    )
