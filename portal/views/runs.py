"""Runs: starting one, following it, reviewing and approving it, and comparing two."""

import datetime as dt
from functools import partial
from typing import Any, cast

from django import forms
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import latest_pin
from audit.errors import Refused
from audit.roles import APPROVE, CONFIRM_CHANGES, DRAFT_METHODOLOGIES, READ, START_RUNS, may, require
from cycle.jobs.runs import replay as replay_job
from cycle.operations import launch_replay, launch_run
from marketdata.calendar import TradingCalendar
from marketdata.models import Quote
from portal.panels.hand_changes import HandChangeTable
from portal.panels.run_tables import (
    DifferenceTable,
    ProblemTable,
    RunAccountTable,
    RunTable,
    SignedTable,
    scope_text,
    status_badge,
)
from portal.panels.stages import Sequence, leave_starting
from portal.reads.holdings import percent_of
from portal.reads.runs import Status, differing_accounts, runs_with_status
from portal.reads.steps import ByStep
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.fields import TypedAccounts
from portal.toolkit.links import url_of
from portal.toolkit.names import version_name
from portal.toolkit.parameters import asked_number, asking, typed_comment
from portal.toolkit.tables import page
from valuation import hand_changes, review
from valuation.models import Approval, MethodologyVersion, Run, RunState

MAY_START = START_RUNS | DRAFT_METHODOLOGIES
RUNS_OFFERED = 60
MEASURED_ON_VIEW = 300  # The accounts that the run's first page revalues to size a change by hand.


def day_due(today: dt.date) -> dt.date:
    """The date that this morning's work is about. Until one is approved, it is the latest with quotes."""
    last = today - dt.timedelta(days=1)
    if not Approval.objects.exists():
        quoted = Quote.objects.live().filter(date__lte=last).order_by("-date").values_list("date", flat=True)
        last = quoted.first() or last
    return TradingCalendar.load().price_day(last)


class StartForm(forms.Form):
    date = forms.DateField(label=_("Valuation date"))
    accounts = TypedAccounts(label=_("Accounts"))
    what_if = forms.ModelChoiceField(
        MethodologyVersion.objects.filter(void=False)
        .select_related("methodology")
        .order_by("methodology", "-number"),
        label=_("Methodology"),
        required=False,
        empty_label=_("Each account's own"),
    )

    def __init__(self, request: HttpRequest) -> None:
        data = request.POST if request.method == "POST" else None
        super().__init__(data, initial={"date": day_due(timezone.localdate())})
        self.fields["accounts"].widget.attrs["placeholder"] = gettext("The whole book")
        what_if: Any = self.fields["what_if"]
        what_if.label_from_instance = lambda version: (
            gettext("What if: %(version)s")
            % {"version": f"{version_name(version)} ({version.get_state_display()})"}
        )
        if not may(request.user, START_RUNS):
            what_if.required, what_if.empty_label = True, None


@needs(READ)
def runs(request: HttpRequest) -> HttpResponseBase:
    """A POST starts a run, so that a faulty form comes back at the list's own address."""
    if request.method == "POST":
        require(request.user, MAY_START)
    form = StartForm(request)
    if form.is_valid():
        chosen = form.cleaned_data
        return launch(request, chosen["date"], chosen["accounts"], chosen["what_if"])
    context = {
        "title": gettext("Runs"),
        "form": form if may(request.user, MAY_START) else None,
        "table": RunTable(request, runs_with_status().defer("by_step").order_by("-date", "-pk")),
    }
    return page(request, "portal/runs/list.html", context, status=400 if form.errors else 200)


def launch(
    request: HttpRequest, day: dt.date, accounts: list[int], what_if: MethodologyVersion | None = None
) -> HttpResponseBase:
    """A second click finds the run that the first began."""
    actor = actor_of(request)
    same = Run.objects.filter(
        date=day, scope=accounts, what_if=what_if, started_by=actor.user, pin=latest_pin()
    )
    started = same.filter(state=RunState.RUNNING).last()
    started = started or launch_run(day=day, actor=actor, accounts=accounts, what_if=what_if)
    return redirect("portal:run", started.pk)


@action(START_RUNS)
def run_again(request: HttpRequest, pk: int) -> HttpResponseBase:
    earlier = get_object_or_404(Run, pk=pk)
    return launch(request, earlier.date, earlier.scope, earlier.what_if)


def _sequence(request: HttpRequest, pk: int) -> Sequence:
    found = get_object_or_404(runs_with_status(), pk=pk)
    return Sequence(found.date, found, cast(User, request.user))


def baseline(run: Run) -> Run | None:
    """What a run is first compared with: what it would replace, or else the date before."""
    same_date = Run.objects.of_record().filter(date=run.date, scope__in=([], run.scope)).order_by("pk")
    if run.what_if_id:
        return same_date.last()
    return same_date.filter(pk__lt=run.pk, approval__isnull=False).last() or run.previous


def _results(request: HttpRequest, sequence: Sequence) -> dict[str, Any]:
    run, tab = sequence.run, request.GET.get("tab")
    earlier = baseline(run)
    context: dict[str, Any] = {
        "earlier": earlier,
        "by_step": ByStep(run),
        "replay": run.jobs.filter(kind=replay_job.name).order_by("pk").last(),
        "tabs": [
            (gettext("Problems"), url_of("portal:run", run.pk), sum(sequence.counts)),
            (gettext("Accounts"), asking("portal:run", run.pk, tab="accounts"), run.account_count),
            (gettext("Price steps and inputs"), asking("portal:run", run.pk, tab="inputs")),
        ],
    }
    if not run.what_if_id and (changes := hand_changes.hand_changes(run)):
        in_full = asking("portal:run", run.pk, tab="by-hand") or ""
        measure = partial(
            hand_changes.roubles_of, run=run, at_most=None if tab == "by-hand" else MEASURED_ON_VIEW
        )
        table = HandChangeTable(request, changes, measure, "" if tab == "by-hand" else in_full)
        context["tabs"].insert(1, (gettext("Changes by hand"), in_full, table.count))
        if tab in (None, "by-hand"):
            waits = run.status == Status.UNAPPROVED
            context |= {"by_hand": table, "confirm_url": waits and url_of("portal:run-confirm", run.pk)}
    if earlier and earlier.scope == run.scope:
        change = run.total - earlier.total
        context |= {"change": change, "percent": percent_of(change, earlier.total)}
    if tab == "accounts":
        context["table"] = RunAccountTable(request, run.valuations.filter(date=run.date).order_by("-total"))
    elif tab == "inputs":
        context["versions"] = MethodologyVersion.objects.filter(pk__in=run.versions).select_related(
            "methodology"
        )
    elif tab != "by-hand" or "by_hand" not in context:
        is_open = sequence.counts.blocking or sequence.counts.warnings
        signing = (
            bool(is_open)
            and run.status in (Status.UNAPPROVED, Status.APPROVED)
            and may(request.user, APPROVE)
        )
        context |= {"table": ProblemTable(request, run, signing=signing), "signing": signing}
        if sequence.counts.signed_off:
            context["signed"] = SignedTable(request, run)
    return context


@needs(READ)
def run(request: HttpRequest, pk: int) -> HttpResponseBase:
    sequence = _sequence(request, pk)
    context = {
        "title": gettext("Run %(number)s") % {"number": pk},
        "run": sequence.run,
        "sequence": sequence,
        "awaited": sequence.awaited,
        "badge": status_badge(sequence.run.status),
        "scope": scope_text(sequence.run),
        "is_ahead": hasattr(sequence.run, "approval") and sequence.run.date > timezone.localdate(),
        "annulments": sequence.run.date > timezone.localdate(sequence.run.started_at)
        and sequence.run.annulments.all(),
        "may_start": may(request.user, START_RUNS) and not leave_starting(sequence.user),
        **(_results(request, sequence) if sequence.run.is_complete else {}),
    }
    return page(request, "portal/runs/run.html", context)


@needs(READ)
def progress(request: HttpRequest, pk: int) -> HttpResponseBase:
    sequence = _sequence(request, pk)
    if sequence.run.state != RunState.RUNNING:
        return render(request, "portal/runs/finished.html", {"run": sequence.run})
    return render(request, "portal/runs/progress.html", {"sequence": sequence})


@action(APPROVE)
def approve(request: HttpRequest, pk: int) -> str:
    found = get_object_or_404(Run, pk=pk)
    review.approve_run(
        run=found,
        actor=actor_of(request),
        comment=typed_comment(request),
        client_text=typed_comment(request, "client_text"),
    )
    return gettext("Run %(run)s is approved.") % {"run": pk}


@action(CONFIRM_CHANGES)
def confirm(request: HttpRequest, pk: int) -> str:
    count = review.confirm_changes(run=get_object_or_404(Run, pk=pk), actor=actor_of(request))
    return gettext("Changes confirmed: %(count)s.") % {"count": count}


@action(APPROVE)
def annul(request: HttpRequest, pk: int) -> str:
    review.annul(run=get_object_or_404(Run, pk=pk), actor=actor_of(request), reason=typed_comment(request))
    return gettext("The approval of run %(run)s is annulled.") % {"run": pk}


@action(READ)
def replay(request: HttpRequest, pk: int) -> HttpResponseBase:
    launch_replay(run=get_object_or_404(Run, pk=pk), actor=actor_of(request))
    return redirect("portal:run", pk)


def _complete(pk: int) -> Any:
    found = get_object_or_404(runs_with_status(), pk=pk)
    if not found.is_complete:
        raise Refused(gettext("Run %(run)s is not complete.") % {"run": pk})
    return found


@needs(READ)
def compare(request: HttpRequest) -> HttpResponseBase:
    first, second = (asked_number(request, name) for name in ("from", "to"))
    recent = list(
        runs_with_status()
        .filter(state=RunState.COMPLETE)
        .defer("by_step")
        .order_by("-date", "-pk")[:RUNS_OFFERED]
    )
    later = _complete(second) if second else next(iter(recent), None)
    first = first or (later and getattr(baseline(later), "pk", None))
    earlier = _complete(first) if first else None
    offered = sorted({*recent, *filter(None, (earlier, later))}, key=lambda r: (r.date, r.pk), reverse=True)
    context: dict[str, Any] = {
        "title": gettext("Compare runs"),
        "sides": [("from", gettext("From"), earlier), ("to", gettext("To"), later)],
        "offered": [(each, Status(each.status).label) for each in offered],
    }
    if earlier and later:
        context["table"] = DifferenceTable(request, differing_accounts(earlier, later), earlier, later)
        context["compared"] = [
            (each, status_badge(each.status), scope_text(each)) for each in (earlier, later)
        ]
        if earlier.scope == later.scope:
            change = later.total - earlier.total
            context |= {"change": change, "percent": percent_of(change, earlier.total)}
    return page(request, "portal/runs/compare.html", context)


urlpatterns = [
    path("runs/", runs, name="runs"),
    path("runs/compare/", compare, name="run-compare"),
    path("runs/<int:pk>/", run, name="run"),
    path("runs/<int:pk>/progress/", progress, name="run-progress"),
    path("runs/<int:pk>/again/", run_again, name="run-again"),
    path("runs/<int:pk>/approve/", approve, name="run-approve"),
    path("runs/<int:pk>/confirm/", confirm, name="run-confirm"),
    path("runs/<int:pk>/annul/", annul, name="run-annul"),
    path("runs/<int:pk>/replay/", replay, name="run-replay"),
]
