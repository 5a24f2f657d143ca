"""One restatement of a range of dates: its start, its review and approval, and what it changed."""

from collections.abc import Sequence
from typing import Any, cast

import django_tables2 as tables
from django import forms
from django.contrib.auth.models import User
from django.db.models import F
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.roles import APPROVE, CONFIRM_CHANGES, READ, START_RUNS, may
from cycle import queries
from cycle import restatements as operations
from cycle.models import Job, JobState
from portal.panels.hand_changes import HandChangeTable
from portal.panels.run_tables import anchor, status_badge
from portal.reads.people import full_name, names, on_duty
from portal.reads.restatements import span_of
from portal.reads.runs import Status, problem_counts, runs_with_status
from portal.toolkit import formats
from portal.toolkit.access import action, actor_of, in_place, needs
from portal.toolkit.columns import (
    AccountColumn,
    ActionColumn,
    ChangeColumn,
    DayColumn,
    IdColumn,
    MoneyColumn,
    badge,
)
from portal.toolkit.fields import TypedDay
from portal.toolkit.links import link, url_of
from portal.toolkit.parameters import asking, chosen_numbers, typed_comment
from portal.toolkit.tables import Table, page
from portal.views.runs import MEASURED_ON_VIEW, baseline
from valuation import hand_changes, restating, review
from valuation.hand_changes import HandChange, Roubles
from valuation.models import Run


class RangeForm(forms.Form):
    first_day = TypedDay(label=_("First day"))
    last_day = TypedDay(label=_("Last day"))


class RestatedRunTable(Table):
    name, title = "dates", _("Dates")
    page_size = 31

    date = DayColumn(_("Valuation date"))
    id = IdColumn(_("Run"), linkify=("portal:run", [tables.A("pk")]))
    status = tables.Column(_("State"), orderable=False)
    counts = tables.Column(_("Problems"), orderable=False)
    was = MoneyColumn(_("Before, ₽"), orderable=False)
    now = MoneyColumn(_("After, ₽"), orderable=False)
    change = ChangeColumn(_("Change, ₽"), orderable=False)
    compare = ActionColumn("earlier")

    def prepare(self, records: list[Any]) -> None:
        for run in (run for run in records if run.is_complete):
            run.counts, run.earlier, run.now = problem_counts(run), baseline(run), run.total
            if run.earlier and (run.earlier.date, run.earlier.scope) == (run.date, run.scope):
                run.was, run.change = run.earlier.total, run.total - run.earlier.total

    def render_status(self, value: str) -> str:
        return status_badge(value)

    def render_counts(self, value: Any, record: Run) -> str:
        if value.blocking:
            said = badge(gettext("Blocking: %(blocking)s") % value._asdict(), "danger")
        else:
            said = gettext("Warnings: %(warnings)s · signed off: %(signed_off)s") % value._asdict()
        return anchor(said, url_of("portal:run", record.pk))

    def render_compare(self, value: Run, record: Run) -> str:
        runs = {"from": value.pk, "to": record.pk}
        return anchor(gettext("What changed"), asking("portal:run-compare", **runs))


class RevisionTable(Table):
    name, title = "statements", _("Statements revised")
    page_size = 15
    empty = _("No issued statement has changed")

    id = IdColumn(_("Statement"), linkify=("portal:statement", [tables.A("pk")]))
    account = AccountColumn(accessor="account__code")
    client = tables.Column(_("Client"), accessor="account__client__name")
    first_day = DayColumn(_("Period begins"))
    date = DayColumn(_("Valuation date"))
    was = MoneyColumn(_("Before, ₽"))
    total = MoneyColumn(_("After, ₽"))


class ChangedFeeTable(Table):
    name, title = "fees", _("Fees calculated again")
    page_size = 15
    empty = _("No fee has changed")

    period = tables.Column(_("Period"), orderable=False)
    account = AccountColumn(accessor="account__code", linkify=("portal:fee", [tables.A("pk")]))
    client = tables.Column(_("Client"), accessor="account__client__name")
    total = MoneyColumn(_("Fee for the period, ₽"))
    amount = ChangeColumn(_("To post, ₽"))
    posted = tables.Column(_("State"), accessor="pk", orderable=False)

    def render_period(self, value: Any) -> str:
        return link(value.span.title, "portal:fee-period", value.pk)

    def render_posted(self, record: Any) -> str:
        if hasattr(record, "posting"):
            return badge(gettext("posted"), "success")
        return badge(gettext("not posted"), "warning")


def _by_hand(request: HttpRequest, runs: Sequence[Run]) -> HandChangeTable | None:
    """Each change is measured on the first date that rests on it."""
    first_runs: dict[HandChange, Run] = {}
    listed = set()
    for run in runs:
        for change in hand_changes.hand_changes(run):
            if change[:6] not in listed:
                listed.add(change[:6])
                first_runs[change] = run

    def measure(changes: Sequence[HandChange]) -> dict[HandChange, Roubles]:
        found: dict[HandChange, Roubles] = {}
        for run in {first_runs[change] for change in changes}:
            own = [change for change in changes if first_runs[change] is run]
            found |= hand_changes.roubles_of(own, run, at_most=MEASURED_ON_VIEW)
        return found

    return HandChangeTable(request, list(first_runs), measure) if first_runs else None


def _review(request: HttpRequest, job: Job, waiting: list[Any]) -> dict[str, Any]:
    user, actor = cast(User, request.user), actor_of(request)
    obstacle = None
    if may(user, APPROVE):
        obstacles = (
            f"{formats.day(run.date)}: {said}" for run in waiting if (said := review.obstacle(run, actor))
        )
        obstacle = next(obstacles, None)
    starters = {run.started_by for run in waiting}
    return {
        "may_approve": may(user, APPROVE) and not obstacle,
        "obstacle": obstacle,
        "approvers": names(each for each in on_duty(APPROVE) if each not in starters),
        "by_hand": _by_hand(request, [run for run in waiting if run.is_complete]),
        "confirm_url": url_of("portal:restatement-confirm", job.pk),
    }


@needs(READ)
def restatement(request: HttpRequest, pk: int) -> HttpResponseBase:
    job = get_object_or_404(operations.restatements(), pk=pk)
    dates, approval = operations.dates_of(job), operations.approvals_of(job).last()
    runs = list(runs_with_status().filter(pk__in=operations.runs_of(job)).defer("by_step").order_by("date"))
    busy = next((each for each in (job, approval) if each and not each.is_finished), None)
    waiting = [run for run in runs if run.status not in (Status.APPROVED, Status.SUPERSEDED)]
    context: dict[str, Any] = {
        "title": gettext("Restatement, %(dates)s") % {"dates": span_of(job)[0]},
        "job": job,
        "starter": full_name(job.user) if job.user else job.actor,
        "busy": busy,
        "stranded": busy and queries.is_stranded(busy, timezone.now()),
        "failed": next((each for each in (approval, job) if each and each.state == JobState.FAILED), None),
        "waiting": waiting,
        "approved": not waiting and len(runs) == len(dates) and runs[-1].approval,
        "table": RestatedRunTable(request, runs) if runs and not busy else None,
    }
    if waiting and not busy:
        context |= _review(request, job, waiting)
    if approval and approval.state == JobState.DONE:
        revised, fees = operations.consequences(job, approval)
        revised = revised.annotate(was=F("replaces__total")).defer("content")
        context |= {
            "revised": RevisionTable(request, revised.select_related("account__client").order_by("pk")),
            "fees": ChangedFeeTable(
                request,
                fees.select_related("period", "account__client", "posting").defer("working").order_by("pk"),
            ),
        }
    return page(request, "portal/runs/restatement.html", context)


@action(START_RUNS)
def start(request: HttpRequest) -> HttpResponseBase:
    if not (form := RangeForm(request.POST)).is_valid():
        raise Refused(gettext("Give the first and the last day."))
    job = operations.launch_restatement(actor=actor_of(request), **form.cleaned_data)
    return redirect("portal:restatement", job.pk)


@action(APPROVE)
def approve(request: HttpRequest, pk: int) -> HttpResponseBase:
    operations.launch_approval(
        restatement=get_object_or_404(operations.restatements(), pk=pk),
        runs=chosen_numbers(request.POST, "runs"),
        comment=typed_comment(request),
        client_text=typed_comment(request, "client_text"),
        actor=actor_of(request),
    )
    return in_place(request)


@action(CONFIRM_CHANGES)
def confirm(request: HttpRequest, pk: int) -> str:
    job = get_object_or_404(operations.restatements(), pk=pk)
    runs = Run.objects.complete().filter(pk__in=operations.runs_of(job), approval=None)
    count = restating.confirm_together(runs=list(runs), actor=actor_of(request))
    return gettext("Changes confirmed: %(count)s.") % {"count": count}


urlpatterns = [
    path("restatements/range/", start, name="restatement-start"),
    path("restatements/<int:pk>/", restatement, name="restatement"),
    path("restatements/<int:pk>/approve/", approve, name="restatement-approve"),
    path("restatements/<int:pk>/confirm/", confirm, name="restatement-confirm"),
]
