"""Starting a run: pinning its inputs and splitting its accounts into chunks."""

import datetime as dt
from collections.abc import Collection

from django.db import transaction
from django.utils.translation import gettext

from audit import roles
from audit.changes import Actor, latest_pin
from audit.errors import Refused
from valuation import engine
from valuation.calculation import BATCH, Calculation, batches
from valuation.inputs.changes import Changes, checked_otherwise
from valuation.inputs.versions import versions_at
from valuation.models import Chunk, MethodologyVersion, Run
from valuation.signals import run_starting
from valuation.sql import array, execute

SMALLEST_CHUNK = 250
CHUNKS_WANTED = 8  # Enough for several workers to share a middling book evenly.
FIRST_DAY, LAST_DAY = dt.date(1992, 1, 1), dt.date(2199, 12, 31)


def start_run(
    *,
    day: dt.date,
    actor: Actor,
    accounts: Collection[int] = (),
    what_if: MethodologyVersion | None = None,
    full: bool = False,
    token: str | None = None,
) -> Run:
    """Pin and plan a run; `working.work_on` does the work. With no `accounts` it is the whole book.

    Unless `full`, accounts that no change has reached since the day's last run are taken from it.
    Starting again with the same `token` returns the same run.
    """
    actor.require(roles.START_RUNS | roles.DRAFT_METHODOLOGIES if what_if else roles.START_RUNS)
    if not FIRST_DAY <= day <= LAST_DAY:
        raise Refused(gettext("%(date)s cannot be a valuation date.") % {"date": day})
    execute("SELECT valuation_partition(%(day)s)", {"day": day})
    with transaction.atomic():
        if token:
            execute("SELECT pg_advisory_xact_lock(hashtextextended(%(token)s, 0))", {"token": token})
            if started := Run.objects.filter(token=token).first():
                return started
        run_starting.send(Run, day=day, actor=actor, what_if=what_if)
        run, to_value = _plan(day, sorted(set(accounts)), what_if, full)
        run.actor, run.started_by, run.token = actor.name, actor.user, token
        run.save()
        size = max(SMALLEST_CHUNK, min(BATCH, len(to_value) // CHUNKS_WANTED + 1))
        for batch in batches(to_value, size):
            execute(
                f"INSERT INTO {Chunk._meta.db_table} (run_id, accounts) VALUES (%(run)s, %(accounts)s)",
                {"run": run.pk, "accounts": array(batch)},
            )
    return run


def _plan(
    day: dt.date, scope: list[int], what_if: MethodologyVersion | None, full: bool
) -> tuple[Run, list[int]]:
    comparable = Run.objects.complete().filter(what_if=what_if, scope=[])
    previous = comparable.filter(date__lt=day).order_by("date", "pk").last()
    latest = comparable.filter(date=day).order_by("pk").last()
    pin = latest_pin()  # Drawn after those were read, so it is no earlier than theirs.
    calculation = Calculation(
        pin=pin, day=day, version=versions_at(pin, [what_if.pk])[what_if.pk] if what_if else None
    )
    run = Run(
        date=day,
        pin=pin,
        engine_version=engine.VERSION,
        what_if=what_if,
        scope=scope,
        price_day=calculation.price_day,
        coverage=calculation.market.coverage,
        previous=previous,
    )
    if latest and not full and not scope and (reached := _reached_since(latest, run)) is not None:
        run.base = latest
        calculation.versions(reached)
        # One that has left the book stays in its chunk, so that the base's valuation of it is dropped.
        return run, sorted(reached)
    versions = calculation.versions(scope or None)
    if len(versions) < len(scope):
        raise Refused(gettext("The account is not open on %(date)s.") % {"date": day})
    # By methodology, so that a process prices the market under as few as it can.
    return run, sorted(versions, key=lambda account: (versions[account].id, account))


def _reached_since(base: Run, run: Run) -> set[int] | None:
    """The accounts to revalue, or None where the base cannot stand in for the rest."""
    shared = ("engine_version", "price_day", "coverage")
    if any(getattr(base, name) != getattr(run, name) for name in shared):
        return None
    if run.what_if and run.what_if.history.filter(change_set_id__gt=base.pin).exists():
        return None
    changes = Changes(base.pin, run.pin, run.date)
    reached, checked = changes.accounts(run.date), checked_otherwise(base, run)
    return None if reached is None or checked is None else reached | checked | changes.new_accounts()
