"""A job's life: queued once for its cause, done by whoever takes its lock, and retried within bounds."""

import datetime as dt
import logging
from typing import Any

from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _

from audit.changes import Actor
from audit.errors import Refused
from cycle import broker
from cycle.locks import job_lock
from cycle.models import UNFINISHED, Job, JobState, Level
from cycle.work import Kind, Postponed, Setback, Wait, Work, kinds, log
from valuation.models import Run

logger = logging.getLogger(__name__)

# Before the second attempt, the third and so on.
PAUSES = [dt.timedelta(minutes=minutes) for minutes in (1, 5, 15)]
ATTEMPTS = len(PAUSES) + 1


def enqueue(
    kind: Kind,
    *,
    actor: Actor,
    cause: str = "",
    once: bool = False,
    date: dt.date | None = None,
    run: Run | None = None,
    **arguments: Any,
) -> tuple[Job, bool]:
    """The cause's job, and whether it is new. Unless `once`, a job that has ended makes way for another."""
    actor.require(kind.duty)
    standing = Job.objects.all() if once else Job.objects.filter(state__in=UNFINISHED)
    language = translation.get_language() if actor.user else None
    details = {"date": date, "run": run, "arguments": arguments, "actor": actor.name, "user": actor.user}
    return standing.get_or_create(
        kind=kind.name,
        cause=cause,
        repeatable=not once,
        defaults={**details, "language": language or settings.LANGUAGE_CODE},
    )


def launch(kind: Kind, **details: Any) -> Job:
    """Queue a job, as `enqueue` does, and have it done."""
    job, is_new = enqueue(kind, **details)
    if is_new:
        dispatch(job)
    return job


def dispatch(job: Job) -> None:
    """Wake a worker. With no broker there is none, and the job is done here before this returns."""
    if not broker.is_configured():
        perform(job.pk, now=timezone.now())
        job.refresh_from_db()
        return

    def wake() -> None:
        if not broker.send("perform", [job.pk]):
            message = _("The broker does not answer. The job is kept, and will start when it is back.")
            log(job, message, Level.WARNING)

    transaction.on_commit(wake)


def perform(job_id: int, *, now: dt.datetime) -> None:
    """Make one attempt, unless the job is not due or another worker has it."""
    with job_lock(job_id) as ours:
        job = Job.objects.filter(pk=job_id, state__in=(JobState.QUEUED, JobState.RUNNING)).first()
        if not ours or job is None or (job.not_before and job.not_before > now):
            return
        with translation.override(job.language):
            _attempt(job, now)


def _attempt(job: Job, now: dt.datetime) -> None:
    if job.state == JobState.RUNNING:
        if job.attempts >= ATTEMPTS:
            _fail(job, _("Its worker stopped at every attempt. It may be short of memory."))
            return
        log(job, _("Its worker stopped. Another has taken over."), Level.WARNING)
    started_at = job.started_at or timezone.now()
    _set(job, state=JobState.RUNNING, attempts=job.attempts + 1, not_before=None, started_at=started_at)
    session = connection.connection
    try:
        kinds()[job.kind].perform(Work(job, now))
    except Wait:
        _set(job, state=JobState.WAITING, attempts=0)
    except Postponed:
        _set(job, state=JobState.QUEUED, attempts=job.attempts - 1)
    except Refused as refusal:
        _fail(job, "%(why)s", why=str(refusal))
    except Setback as setback:
        _try_later(job, now, setback.args[0])
    except Exception as error:
        if connection.connection is not session or not connection.is_usable():
            raise  # The lock went with the session, so the job is no longer ours to write.
        logger.exception("Job %s failed", job.pk)
        _try_later(job, now, f"{type(error).__name__}: {error}")
    else:
        _set(job, state=JobState.DONE, finished_at=timezone.now())


def _try_later(job: Job, now: dt.datetime, why: Any) -> None:
    # With no broker there is no sweep to come back to it.
    if job.attempts >= ATTEMPTS or not broker.is_configured():
        _fail(job, "%(why)s", why=why)
        return
    again = max(now, timezone.now()) + PAUSES[job.attempts - 1]
    message = _("Attempt %(attempt)s of %(attempts)s failed; the next is at %(time)s. %(why)s")
    log(job, message, Level.WARNING, attempt=job.attempts, attempts=ATTEMPTS, time=again, why=why)
    _set(job, state=JobState.QUEUED, not_before=again)


def _fail(job: Job, message: Any, **values: Any) -> None:
    with transaction.atomic():
        log(job, message, Level.ERROR, **values)
        _set(job, state=JobState.FAILED, finished_at=timezone.now())
        if (kind := kinds().get(job.kind)) and kind.on_failure:
            kind.on_failure(job)


def _set(job: Job, **fields: Any) -> None:
    for name, value in fields.items():
        setattr(job, name, value)
    job.save(update_fields=fields)
