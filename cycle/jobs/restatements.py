"""Restating a range of dates, and what follows its approval."""

import datetime as dt
import re
from functools import partial

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from audit.changes import Actor
from audit.roles import APPROVE
from cycle.jobs.runs import complete
from cycle.models import Job
from cycle.work import Work, job
from fees import operations as billing
from fees.models import Fee, Period
from reporting.models import Statement
from reporting.statements import revise_statements
from valuation import restating
from valuation.models import Run, RunState
from valuation.runs.starting import start_run

TOKEN = re.compile(r"restatement (\d{1,18}) [\d-]+")


def token_of(restatement: Job, day: dt.date | str) -> str:
    return f"restatement {restatement.pk} {day}"


@job("restatement", _("Restatement of dates"))
def restatement(work: Work) -> None:
    """The earliest first, since each run is checked against the one before it."""
    dates = [dt.date.fromisoformat(day) for day in work.job.arguments["dates"]]
    for done, day in enumerate(dates):
        work.progress(done, len(dates))
        start = partial(start_run, day=day, actor=work.job.acting, accounts=restating.scope_of(day))
        run = start(token=token_of(work.job, day))
        complete(work, start() if run.state == RunState.FAILED else run)
    work.progress(len(dates), len(dates))


def last_numbers() -> dict[str, int]:
    """Taken before and after an approval, they tell which statements and fees came of it."""
    return {
        "statement": Statement.objects.aggregate(last=Max("pk", default=0))["last"],
        "fee": Fee.objects.aggregate(last=Max("pk", default=0))["last"],
    }


@job("restatement-approval", _("Approval of a restatement"), duty=APPROVE)
def approval(work: Work) -> None:
    asked = work.job.arguments
    runs = list(Run.objects.filter(pk__in=asked["runs"]).order_by("date"))
    periods = list(Period.objects.filter(carried_from__lte=runs[-1].date, last_day__gte=runs[0].date))
    steps = 1 + len(runs) + len(periods)
    work.progress(0, steps)
    # An earlier attempt may have approved them, and stopped in what follows.
    if Run.objects.filter(pk__in=asked["runs"], approval__by=work.job.user).count() < len(runs):
        texts = {name: asked[name] for name in ("comment", "client_text")}
        restating.approve_together(runs=runs, actor=work.job.acting, **texts)
    work.log(_("Dates restated: %(dates)s."), dates=[run.date for run in runs])
    for done, run in enumerate(runs, 1):
        work.progress(done, steps)
        revise_statements(run=run)
    for done, period in enumerate(periods, 1 + len(runs)):
        work.progress(done, steps)
        # As the schedule would that night. The approver has calculated nothing, and may approve the fees.
        billing.calculate(span=period.span, day=work.today, actor=Actor.scheduler())
    Job.objects.filter(pk=work.job.pk).update(arguments=asked | {"after": last_numbers()})
    work.progress(steps, steps)
