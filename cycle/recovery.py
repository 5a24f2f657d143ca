"""The sweep, which makes good whatever a dead worker, a dead command or an emptied broker has dropped."""

import datetime as dt

from django.utils.translation import gettext_lazy as _

from audit.changes import Actor
from cycle import runner
from cycle.jobs import runs
from cycle.locks import locked_jobs
from cycle.models import UNFINISHED, Job, JobState, Level, Pulse
from cycle.work import log
from valuation.models import Run, RunState

# A command holds no lock that would tell whether it lives. If it does, workers only help it.
ORPHANED_AFTER = dt.timedelta(minutes=2)
PULSES_KEPT = dt.timedelta(hours=1)


def sweep(now: dt.datetime) -> None:
    """It came through the queue, so a job that is still queued has most likely lost its message."""
    _adopt_runs(now)
    due = Job.objects.filter(state__in=(JobState.QUEUED, JobState.RUNNING)).exclude(not_before__gt=now)
    for job in due.exclude(pk__in=locked_jobs()).order_by("pk"):
        runner.dispatch(job)
    Pulse.objects.filter(seen_at__lt=now - PULSES_KEPT).delete()


def _adopt_runs(now: dt.datetime) -> None:
    running = Run.objects.filter(state=RunState.RUNNING, started_at__lt=now - ORPHANED_AFTER)
    for run in running.exclude(jobs__state__in=UNFINISHED):
        job, is_new = runner.enqueue(
            runs.value, actor=Actor.scheduler(), cause=str(run.pk), once=True, date=run.date, run=run
        )
        if is_new:
            message = _("Run %(run)s, begun by %(person)s, was left unfinished. The workers take it over.")
            log(job, message, Level.WARNING, run=run.pk, person=run.actor)
