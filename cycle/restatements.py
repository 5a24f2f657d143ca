"""A restatement of a range of dates. It is the job that values them, and is known by that job's number."""

import datetime as dt
from collections.abc import Collection
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext

from audit.changes import Actor, latest_pin
from audit.errors import Refused
from cycle.jobs import restatements as jobs
from cycle.models import Job
from cycle.runner import launch
from fees.models import Fee
from reporting.models import Statement
from valuation import restating
from valuation.models import Run, RunState


def restatements() -> QuerySet[Job]:
    return Job.objects.filter(kind=jobs.restatement.name)


def launch_restatement(*, first_day: dt.date, last_day: dt.date, actor: Actor) -> Job:
    """Of the range's dates that need it. Asked again with the same inputs, it returns the same job."""
    if not (dates := restating.dates_to_restate(first_day, last_day)):
        raise Refused(gettext("No date in this range needs restating."))
    cause = f"{dates[0]} {dates[-1]} at {latest_pin()} by {actor.user and actor.user.pk}"
    return launch(
        jobs.restatement, actor=actor, cause=cause, once=True, date=dates[-1], dates=list(map(str, dates))
    )


def dates_of(restatement: Job) -> list[dt.date]:
    return [dt.date.fromisoformat(day) for day in restatement.arguments["dates"]]


def runs_of(restatement: Job) -> list[int]:
    """For each date so far: its own run or, where that was run again before approval, the later one."""
    own = Run.objects.filter(token__in=[jobs.token_of(restatement, day) for day in dates_of(restatement)])
    found = {day: (pk, scope) for day, pk, scope in own.values_list("date", "pk", "scope")}
    approved = set()
    later = Run.objects.filter(date__in=found, what_if=None).exclude(state=RunState.FAILED).order_by("pk")
    for day, pk, scope, approval in later.values_list("date", "pk", "scope", "approval"):
        if day not in approved and pk >= found[day][0] and scope in ([], found[day][1]):
            found[day] = (pk, scope)
            if approval:
                approved.add(day)
    return [found[day][0] for day in sorted(found)]


def restatement_of(run: Run) -> int | None:
    """The number of the restatement that started it, if one did."""
    found = jobs.TOKEN.fullmatch(run.token or "")
    return int(found[1]) if found else None


def approvals_of(restatement: Job) -> QuerySet[Job]:
    return Job.objects.filter(kind=jobs.approval.name, cause=str(restatement.pk)).order_by("pk")


def launch_approval(
    *, restatement: Job, runs: Collection[int], comment: str, client_text: str = "", actor: Actor
) -> Job:
    """`runs` are those that the approver was shown."""
    actor.person(jobs.approval.duty)
    waiting = list(Run.objects.filter(pk__in=runs_of(restatement), approval=None).order_by("date"))
    if not restatement.is_finished or {run.pk for run in waiting} != set(runs):
        raise Refused(gettext("The runs have changed since you opened the page. Look at them again."))
    restating.check_together(runs=waiting, actor=actor, comment=comment)
    return launch(
        jobs.approval,
        actor=actor,
        cause=str(restatement.pk),
        date=restatement.date,
        runs=sorted(runs),
        comment=comment,
        client_text=client_text,
        before=jobs.last_numbers(),
    )


def _made_by(approval: Job, what: str) -> dict[str, Any]:
    return {"pk__gt": approval.arguments["before"][what], "pk__lte": approval.arguments["after"][what]}


def consequences(restatement: Job, approval: Job) -> tuple[QuerySet[Statement], QuerySet[Fee]]:
    """The revisions and the fees that an approval, which is done, brought about."""
    first, last = dates_of(restatement)[0], dates_of(restatement)[-1]
    revised = Statement.objects.filter(**_made_by(approval, "statement"), revision__gt=1, date__gte=first)
    fees = Fee.objects.filter(**_made_by(approval, "fee"), period__last_day__gte=first)
    return revised, fees.filter(period__carried_from__lte=last)
