"""Sharing a run among workers. The job's own worker stays to the end; others help while chunks are free."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from django.db import Error, OperationalError, transaction
from django.db.models.functions import Greatest
from psycopg.errors import LockNotAvailable

from cycle import broker
from cycle.models import Job, JobState
from cycle.work import Postponed
from valuation.models import Run, RunState
from valuation.runs.working import progress, work_on
from valuation.sql import execute

# A chunk takes a second or so. Past this, whoever holds it has hung, and other jobs need our process.
PATIENCE = "20s"


class _NoneFree(BaseException):
    """Not an `Exception`, which would fail the run."""


def lead(run: Run) -> Run:
    """Returns the run complete or failed."""
    done, total = progress(run)
    if total - done > 1 and broker.is_configured():
        # A message for each chunk: those that nobody needs now are there for workers that start later.
        broker.send("work_on", [run.pk] * (total - done - 1))
    _note_progress(run)
    try:
        return _work(run, lambda: _note_progress(run))
    except Exception:
        with suppress(Error):
            run.refresh_from_db()
        if run.state == RunState.FAILED:
            return run
        raise


def assist(run_id: int) -> None:
    run = Run.objects.get(pk=run_id)

    def leave_if_none_is_free() -> None:
        with transaction.atomic():
            free = run.chunks.filter(by_step__isnull=True).select_for_update(skip_locked=True)
            if not free.values_list("pk")[:1]:
                raise _NoneFree

    def chunk_done() -> None:
        _note_progress(run)
        leave_if_none_is_free()

    with suppress(_NoneFree, Postponed):
        leave_if_none_is_free()
        _work(run, chunk_done, backwards=True)


def _work(run: Run, chunk_done: Callable[[], None], *, backwards: bool = False) -> Run:
    try:
        with _waiting_at_most(PATIENCE):
            return work_on(run.pk, chunk_done=chunk_done, backwards=backwards)
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable):
            raise Postponed from error
        raise


@contextmanager
def _waiting_at_most(time: str) -> Iterator[None]:
    execute("SET lock_timeout = %(time)s", {"time": time})
    try:
        yield
    finally:
        with suppress(Error):
            execute("RESET lock_timeout")


def _note_progress(run: Run) -> None:
    done, total = progress(run)
    if total:
        Job.objects.filter(run=run, state=JobState.RUNNING).update(done=Greatest("done", done), total=total)
