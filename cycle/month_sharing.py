"""Sharing a month's statements among workers. The job's own stays to the end; others help while they can."""

import datetime as dt
import time
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import Error, connection
from django.db.models import Func, IntegerField, Q, Sum
from django.db.models.functions import Greatest
from django.utils import translation

from cycle import broker
from cycle.models import Job, JobState
from cycle.work import Postponed
from reporting import months
from reporting.models import Batch
from reporting.statements import Month
from valuation.sql import rows

BATCHES = 7_000_010  # The first half of the lock's key; the second is the batch's number.
PATIENCE = 120  # Seconds. Past this, whoever holds a batch has hung, and other jobs need our process.
PAUSE = 0.2


def lead(job: Job, month: dt.date) -> Month:
    under_way = Job.objects.unfinished().filter(kind=job.kind).values_list("pk", flat=True)
    own = months.plan(month=month, job=job.pk, under_way=list(under_way))
    left = own.filter(issued=None)
    if (count := left.count()) > 1 and broker.is_configured():
        broker.send("work_on_month", [job.pk] * (count - 1))
    _note_progress(job)
    waiting_since = time.monotonic()
    while left.exists():
        if _issue_one(job):
            waiting_since = time.monotonic()
        elif time.monotonic() - waiting_since > PATIENCE:
            raise Postponed
        else:
            time.sleep(PAUSE)
    return months.counted(list(own))


def assist(job_id: int) -> None:
    """One batch for a message, so that other jobs get their turn between them."""
    if job := Job.objects.filter(pk=job_id, state=JobState.RUNNING).first():
        with translation.override(job.language):
            _issue_one(job)


def _issue_one(job: Job) -> bool:
    """Whether any batch was free."""
    left = Batch.objects.filter(job=job.pk, issued=None)
    for number in left.order_by("pk").values_list("pk", flat=True):
        with _lock(number) as ours:
            if ours and (batch := left.filter(pk=number).first()):
                months.issue_batch(batch=batch, actor=job.acting)
                _note_progress(job)
                return True
    return False


@contextmanager
def _lock(batch: int) -> Iterator[bool]:
    """The session's, not a row's: statements commit as they are issued, and a dead worker's lock goes."""
    key = {"space": BATCHES, "batch": batch}
    [(taken,)] = rows("SELECT pg_try_advisory_lock(%(space)s, %(batch)s)", key)
    try:
        yield taken
    finally:
        try:
            if taken:
                rows("SELECT pg_advisory_unlock(%(space)s, %(batch)s)", key)
        except Error:
            connection.close()


def _note_progress(job: Job) -> None:
    size = Func("accounts", function="cardinality", output_field=IntegerField())
    sums = Batch.objects.filter(job=job.pk).aggregate(
        done=Sum(size, filter=Q(issued__isnull=False), default=0), total=Sum(size, default=0)
    )
    Job.objects.filter(pk=job.pk).update(done=Greatest("done", sums["done"]), total=sums["total"])
