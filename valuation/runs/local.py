"""Doing a run on this machine, with no broker: a process per core shares its chunks."""

import multiprocessing
import os
import signal
from contextlib import suppress

from django.db import DatabaseError, InterfaceError, connection, connections
from django.utils.translation import gettext

from audit.command import Progress
from audit.errors import Refused
from valuation.models import Run
from valuation.processes import usual_processes
from valuation.runs.working import fail, progress, work_on


def complete_here(
    run: Run, *, report: Progress = lambda done, total: None, processes: int | None = None
) -> Run:
    """Work on the run until it is complete. If that is interrupted, the run is marked as failed."""
    wanted = min(processes or usual_processes(), run.chunks.count())
    # Other processes could not see what an open transaction holds.
    helpers = [] if connection.in_atomic_block else _fork(run.pk, wanted - 1)

    def chunk_done() -> None:
        done, total = progress(run)
        if total:
            report(done, total)

    try:
        run = work_on(run.pk, chunk_done=chunk_done)
    except (KeyboardInterrupt, SystemExit):
        _stop(helpers)
        connection.close()
        with suppress(DatabaseError, InterfaceError):
            fail(run.pk, "interrupted")
        raise
    finally:
        _stop(helpers)
    if not run.is_complete:
        raise Refused(gettext("Run %(run)s failed: %(error)s") % {"run": run.pk, "error": run.error})
    return run


def _fork(run_id: int, count: int) -> list[multiprocessing.process.BaseProcess]:
    if count <= 0 or "fork" not in multiprocessing.get_all_start_methods():
        return []
    connections.close_all()
    context = multiprocessing.get_context("fork")
    helpers = [
        context.Process(target=_help, args=(run_id, os.getpid(), n % 2 == 0), daemon=True)
        for n in range(count)
    ]
    for helper in helpers:
        helper.start()
    return list(helpers)


def _help(run_id: int, parent: int, backwards: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def leave_if_orphaned() -> None:
        if os.getppid() != parent:
            raise SystemExit

    # The parent meets the same trouble, or finds the run failed, and reports it once.
    with suppress(Exception):
        work_on(run_id, chunk_done=leave_if_orphaned, backwards=backwards)


def _stop(helpers: list[multiprocessing.process.BaseProcess]) -> None:
    for helper in helpers:
        helper.terminate()
        helper.join()
