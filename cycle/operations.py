"""Starting jobs, for pages and the API. Asking again for what is under way returns the same job.

Each returns at once where there is a broker, even one that is down; with none, it does the work first.
"""

import datetime as dt
from collections.abc import Collection

from django.db import IntegrityError, transaction
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import Actor
from audit.errors import Refused
from cycle.jobs import periods, runs
from cycle.models import Job, JobState
from cycle.runner import dispatch, launch
from cycle.work import kinds, log
from fees.models import Period
from fees.periods import Span
from reporting.statements import month_end
from valuation.models import MethodologyVersion, Run, RunState
from valuation.runs.starting import start_run


def launch_run(
    *, day: dt.date, actor: Actor, accounts: Collection[int] = (), what_if: MethodologyVersion | None = None
) -> Run:
    """Always a new run. Its job is `run.jobs.first()`."""
    run = start_run(day=day, actor=actor, accounts=accounts, what_if=what_if)
    launch(runs.value, actor=actor, cause=str(run.pk), once=True, date=day, run=run)
    run.refresh_from_db()
    return run


def launch_replay(*, run: Run, actor: Actor) -> Job:
    """The job is done if the run replays. If not, it fails, with the differences in its log."""
    if not run.is_complete:
        raise Refused(gettext("Run %(run)s is not complete.") % {"run": run.pk})
    return launch(runs.replay, actor=actor, cause=str(run.pk), date=run.date, run=run)


def launch_statements(*, month: dt.date, actor: Actor) -> Job:
    """`month` is any of its days."""
    actor.require(periods.statements.duty)
    month_end(month)  # Refuses now what the job would refuse later.
    span = Span.around(month, "monthly")
    return launch(periods.statements, actor=actor, cause=span.code, date=span.last_day)


def launch_fees(*, actor: Actor, span: Span | None = None) -> Job:
    """For one period, or for all that are over."""
    if span is None:
        return launch(periods.fees, actor=actor)
    return launch(periods.fees, actor=actor, cause=span.code, date=span.last_day, period=span.code)


def launch_fee_approval(*, period: Period, up_to: int, actor: Actor) -> Job:
    """Each approver has a job of their own, since each may approve only what others calculated."""
    cause = f"{period.span.code} {up_to} {actor.person(periods.fee_approval.duty).pk}"
    return launch(
        periods.fee_approval, actor=actor, cause=cause, date=period.last_day, period=period.pk, up_to=up_to
    )


def retry(*, job: Job, actor: Actor) -> Job:
    """Queue a failed job again. A failed run cannot be reopened, so that one gets a new run and job."""
    actor.require(kinds()[job.kind].duty)
    if job.state != JobState.FAILED:
        raise Refused(gettext("Only a failed job can be retried."))
    run = job.run
    if job.kind == runs.value.name and run and run.state == RunState.FAILED:
        again = launch_run(day=run.date, actor=actor, accounts=run.scope, what_if=run.what_if)
        log(job, _("%(person)s began it again as run %(run)s."), person=actor.name, run=again.pk)
        return again.jobs.get()

    afresh = {"state": JobState.QUEUED, "attempts": 0, "finished_at": None, "done": 0, "total": 0}
    # The scheduler's job stays the scheduler's; a person's passes to whoever asks for it now.
    owner = {"actor": actor.name, "user": actor.user} if job.user_id else {}
    try:
        with transaction.atomic():
            if not Job.objects.filter(pk=job.pk, state=JobState.FAILED).update(**afresh, **owner):
                raise Refused(gettext("Only a failed job can be retried."))
            log(job, _("%(person)s asked for another try."), person=actor.name)
    except IntegrityError:
        raise Refused(gettext("Another job is already doing the same work.")) from None
    job.refresh_from_db()
    dispatch(job)
    return job
