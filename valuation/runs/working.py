"""Working on a run. Any number of processes may, on any machines: PostgreSQL hands out the chunks."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.db import DatabaseError, InterfaceError, OperationalError, transaction
from django.db.models import Count, Q
from django.db.models.functions import Now

from valuation import engine
from valuation.calculation import Calculation
from valuation.inputs import carried
from valuation.models import Chunk, Run, RunState
from valuation.runs.finishing import finish
from valuation.runs.writing import Writer
from valuation.signals import run_joined


def work_on(run_id: int, *, chunk_done: Callable[[], None] = lambda: None, backwards: bool = False) -> Run:
    """Value chunks until none is left, then finish the run. Calling it again, or at once, is harmless.

    A chunk is one transaction, so a worker that dies leaves nothing, and its chunk goes to the next.
    A lost database leaves the run to be resumed; any other error fails it. Chunks are in order of
    methodology, so two processes that start from its two ends repeat less of each other's pricing.
    """
    run = Run.objects.get(pk=run_id)
    if run.state != RunState.RUNNING:
        return run
    try:
        if run.engine_version != engine.VERSION:
            raise RuntimeError(f"begun by engine {run.engine_version}, and this is {engine.VERSION}")
        with no_cycle_collection():
            _value_chunks(run, chunk_done, backwards)
            return finish(run_id)
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:
        with suppress(DatabaseError):
            fail(run_id, f"{type(error).__name__}: {error}")
        raise


def fail(run_id: int, why: str) -> None:
    running = Run.objects.filter(pk=run_id, state=RunState.RUNNING)
    if running.update(state=RunState.FAILED, error=why, finished_at=Now()):
        Chunk.objects.filter(run=run_id).delete()


def progress(run: Run) -> tuple[int, int]:
    """Chunks done, and chunks in all. A finished run has none."""
    counts = run.chunks.aggregate(done=Count("pk", filter=Q(by_step__isnull=False)), all=Count("pk"))
    return counts["done"], counts["all"]


def _value_chunks(run: Run, chunk_done: Callable[[], None], backwards: bool) -> None:
    calculation, writer = Calculation.of(run), Writer(run)
    followers: list[Any] = [follow for _, follow in run_joined.send(Run, run=run) if follow]
    waiting = run.chunks.filter(by_step__isnull=True).order_by("-pk" if backwards else "pk")
    # A later day's run has carried most accounts further already.
    is_past = Run.objects.of_record().filter(date__gt=run.date, scope=[]).exists()
    to_be_carried = carried.worth_carrying if is_past else carried.is_outdated
    while True:
        to_carry: list[list[Any]] = []
        lines = {}
        with transaction.atomic():
            # With none free, wait on those that others hold: if one dies, its chunk falls to us.
            chunk = waiting.select_for_update(skip_locked=True).first() or waiting.select_for_update().first()
            if chunk is None:
                return
            for valued in calculation.value(chunk.accounts):
                writer.add(valued)
                if followers:
                    lines[valued.account] = valued.result.lines
                book, holdings = valued.book, valued.result.holdings
                if not run.what_if_id and to_be_carried(book, holdings):
                    signature = calculation.signature(valued.version)
                    to_carry.append(
                        carried.carried_row(book, holdings, signature, calculation.market.securities)
                    )
            Chunk.objects.filter(pk=chunk.pk).update(by_step=writer.store())
            for follow in followers:
                follow(lines)
        if to_carry:
            carried.carry_forward(to_carry, pin=run.pin, day=run.date)
        chunk_done()


@contextmanager
def no_cycle_collection() -> Iterator[None]:
    """A run makes millions of short-lived tuples and next to no cycles; scanning them is wasted time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
