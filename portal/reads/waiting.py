"""What waits for one person: only what their roles let them do, and four eyes allow."""

import datetime as dt
from collections.abc import Callable, Iterator
from functools import partial
from itertools import starmap
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db.models import Count, Exists, Min, OuterRef, Q
from django.utils.translation import gettext, ngettext

from audit import roles
from cycle.models import Job, JobState
from cycle.work import kinds
from fees.models import Period
from portal.reads.inbox import inbox_lines
from portal.reads.people import full_name
from portal.reads.restatements import open_ranges, span_of
from portal.reads.runs import awaiting_approval
from portal.toolkit import formats
from portal.toolkit.links import url_of
from portal.toolkit.names import version_name
from portal.toolkit.parameters import asking
from structure.queries import latest_run
from valuation.models import Discrepancy, MethodologyVersion, Override, OverrideState, VersionState

# Of each kind; the rest are one line that leads to their list.
LISTED = 3
FAILURES_SHOWN = dt.timedelta(days=7)


class Task(NamedTuple):
    icon: str
    text: str
    note: str
    url: str | None
    tone: str = "info"


def waiting_for(user: User, today: dt.date) -> list[Task]:
    sources: tuple[tuple[roles.Duty, Callable[[User], Iterator[Task]], str], ...] = (
        (roles.EDIT_INPUTS | roles.APPROVE, lambda user: starmap(Task, inbox_lines(user)), "portal:inbox"),
        (roles.APPROVE, _runs, "portal:runs"),
        (roles.APPROVE, _overrides, "portal:overrides"),
        (roles.START_RUNS, _restatements, "portal:restatements"),
        (roles.PUBLISH_METHODOLOGIES, _drafts, "portal:methodologies"),
        (roles.APPROVE, _fees, "portal:fees"),
        (roles.APPROVE, _breaches, "portal:limits"),
        (
            roles.START_RUNS | roles.ADMINISTER,
            partial(_failed_jobs, since=today - FAILURES_SHOWN),
            "portal:jobs",
        ),
    )
    tasks = []
    for duty, find, list_name in sources:
        found = list(find(user)) if roles.may(user, duty) else []
        tasks += found[:LISTED]
        if len(found) > LISTED:
            tasks.append(Task("list", gettext("More of the same…"), "", url_of(list_name), "neutral"))
    return tasks


def _runs(user: User) -> Iterator[Task]:
    ranges = open_ranges()
    for job, runs in ranges:
        if job.is_finished and all(run.started_by_id != user.pk for run in runs):
            text = gettext("Review the restatement of %(dates)s") % {"dates": span_of(job)[0]}
            note = gettext("Dates: %(count)s") % {"count": len(runs)}
            yield Task("arrow-repeat", text, note, url_of("portal:restatement", job.pk))
    alone = awaiting_approval().exclude(pk__in=[run.pk for each in ranges for run in each.runs])
    restates = Exists(Discrepancy.objects.filter(date=OuterRef("date")))
    for run in alone.exclude(started_by=user).annotate(restates=restates)[: LISTED + 1]:
        text = gettext("Review run %(run)s") % {"run": run.pk}
        if run.restates:
            text = gettext("Review the restatement of %(dates)s") % {"dates": formats.day(run.date)}
        note = f"{formats.day(run.date)} · {formats.money(run.total, 'RUB')}"
        yield Task(
            "arrow-repeat" if run.restates else "play-circle", text, note, url_of("portal:run", run.pk)
        )


def _overrides(user: User) -> Iterator[Task]:
    """Those that came in one table are one task. While they wait, they are still in its change set."""
    proposed = Override.objects.filter(state=OverrideState.PROPOSED).exclude(proposed_by=user)
    tables = proposed.values_list("change_set").annotate(first=Min("pk"), count=Count("pk")).order_by("first")
    counts = {first: count for _change_set, first, count in tables[: LISTED + 1]}
    for override in proposed.filter(pk__in=counts).select_related("instrument", "proposed_by").order_by("pk"):
        text = gettext("Decide on the override for %(item)s") % {"item": override.item}
        url = url_of("portal:override", override.pk)
        if (count := counts[override.pk]) > 1:
            text = gettext("Decide on a table of overrides: %(count)s") % {"count": count}
            url = asking("portal:override-set", proposal=override.change_set_id)
        note = f"{full_name(override.proposed_by)}, {formats.moment(override.proposed_at)}"
        yield Task("pencil-square", text, note, url)


def _restatements(user: User) -> Iterator[Task]:
    affected = Discrepancy.objects.aggregate(dates=Count("date", distinct=True), first=Min("date"))
    if affected["dates"]:
        text = (
            ngettext("%(dates)s date needs restating", "%(dates)s dates need restating", affected["dates"])
            % affected
        )
        note = gettext("The earliest is %(date)s") % {"date": formats.day(affected["first"])}
        yield Task("arrow-repeat", text, note, url_of("portal:restatements"), "warning")


def _drafts(user: User) -> Iterator[Task]:
    written = MethodologyVersion.history.filter(id=OuterRef("pk"), history_user=user)
    drafts = MethodologyVersion.objects.filter(~Exists(written), state=VersionState.DRAFT, void=False)
    for draft in drafts.select_related("methodology").order_by("pk")[: LISTED + 1]:
        text = gettext("Review the draft %(version)s") % {"version": version_name(draft)}
        yield Task("diagram-3", text, draft.note, url_of("portal:version", draft.pk))


def _fees(user: User) -> Iterator[Task]:
    for period in Period.objects.filter(awaiting_count__gt=0).order_by("last_day")[: LISTED + 1]:
        text = gettext("Approve the fees for %(period)s") % {"period": period.span.title}
        note = gettext("Accounts: %(count)s") % {"count": formats.quantity(period.awaiting_count)}
        url = url_of("portal:fee-period", period.pk)
        yield Task("percent", text, f"{note} · {formats.money(period.awaiting, 'RUB')}", url)


def _breaches(user: User) -> Iterator[Task]:
    control = getattr(latest_run(), "control", None)
    if control and control.breach_count:
        text = gettext("Limit breaches: %(count)s") % {"count": formats.quantity(control.breach_count)}
        note = gettext("Accounts: %(count)s") % {"count": formats.quantity(control.breached_count)}
        yield Task("speedometer2", text, note, url_of("portal:limits"), "warning")


def _failed_jobs(user: User, since: dt.date) -> Iterator[Task]:
    """Those whose work no later job has taken up."""
    again = Job.objects.filter(kind=OuterRef("kind"), pk__gt=OuterRef("pk")).filter(
        Q(cause=OuterRef("cause")) | Q(date=OuterRef("date"))
    )
    failed = Job.objects.filter(~Exists(again), state=JobState.FAILED, finished_at__date__gte=since)
    for job in failed.order_by("-pk")[: LISTED + 1]:
        text = gettext("Failed: %(job)s") % {"job": kinds()[job.kind].title}
        yield Task("x-circle", text, formats.moment(job.finished_at), url_of("portal:job", job.pk), "danger")
