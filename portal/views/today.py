"""Today: where the morning's valuation stands, what waits for the reader, and how the book has moved."""

import datetime as dt
from typing import Any, cast

from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.debug import sensitive_post_parameters

from audit.roles import ADMINISTER, EDIT_INPUTS, READ
from portal.forms.first_day import BrokerForm, PersonForm
from portal.panels.first_day import first_steps, is_first_day
from portal.panels.stages import Sequence
from portal.reads.holdings import percent_of
from portal.reads.runs import account_moves, awaiting_approval, price_moves, runs_with_status
from portal.reads.steps import ByStep
from portal.reads.valuations import book_run, book_runs
from portal.reads.waiting import waiting_for
from portal.toolkit.access import action, in_place, needs
from portal.toolkit.charts import Chart, Mark, Series
from portal.toolkit.links import url_of
from portal.views.runs import day_due
from valuation import impact
from valuation.models import Run, RunState

CHARTED = dt.timedelta(days=183)
MOVES = 5
CHECKED_ON_VIEW = 50


def _this_morning(user: User, today: dt.date) -> Sequence:
    """The latest date valued, until it is approved and a later one is due."""
    due = day_due(today)
    of_book = runs_with_status().filter(what_if=None, scope=[], date__lte=today).order_by("-date", "-pk")
    if (run := of_book.first()) is None:
        return Sequence(due, None, user)
    finished_unapproved = run.state != RunState.RUNNING and not hasattr(run, "approval")
    if finished_unapproved and not awaiting_approval().filter(pk=run.pk).exists():
        run = of_book.filter(date=run.date, approval__isnull=False).first() or run
    if hasattr(run, "approval") and run.date < due:
        return Sequence(due, None, user)
    return Sequence(run.date, run, user)


def _assets(until: dt.date) -> Chart:
    runs: list[Any] = book_runs(until - CHARTED, until)
    marks = {at: Mark(gettext("not approved")) for at, run in enumerate(runs) if not run.approval_number}
    series = Series(gettext("Value, ₽"), [run.total for run in runs], marks)
    links = [url_of("portal:run", run.pk) for run in runs]
    return Chart("line", gettext("Assets over time"), [run.date for run in runs], [series], links=links)


def _day_before(run: Run) -> Run | None:
    return book_run(run.date - dt.timedelta(days=1))


@needs(READ)
def today(request: HttpRequest) -> HttpResponseBase:
    user, date = cast(User, request.user), timezone.localdate()
    impact.assess(at_most=CHECKED_ON_VIEW)
    context: dict[str, Any] = {
        "title": gettext("Today"),
        "sequence": (sequence := _this_morning(user, date)),
        "awaited": sequence.awaited,
        "tasks": waiting_for(user, date),
    }
    if run := book_run(date):
        context |= {"run": run, "chart": _assets(run.date), "by_step": ByStep(run)}
        if earlier := _day_before(run):
            change = run.total - earlier.total
            context |= {"earlier": earlier, "change": change, "percent": percent_of(change, earlier.total)}
    if is_first_day():
        steps = first_steps(user)
        has_data = any(step.done for step in steps if step.name == "data")
        context |= {"steps": steps, "has_data": has_data, "person": PersonForm(), "broker": BrokerForm()}
    return render(request, "portal/today/today.html", context)


def _first_form(request: HttpRequest, form: PersonForm | BrokerForm, label: str) -> HttpResponseBase:
    """A faulty form comes back alone, for its place in the checklist."""
    if form.is_valid():
        messages.success(request, form.enter(request))
        return in_place(request)
    return render(
        request, "portal/today/first_form.html", {"form": form, "url": request.path, "label": label}
    )


@sensitive_post_parameters("person-first_password")
@action(ADMINISTER)
def first_person(request: HttpRequest) -> HttpResponseBase:
    return _first_form(request, PersonForm(request.POST), gettext("Add the person"))


@action(EDIT_INPUTS)
def first_broker(request: HttpRequest) -> HttpResponseBase:
    return _first_form(request, BrokerForm(request.POST), gettext("Save the details"))


@needs(READ)
def moves(request: HttpRequest, pk: int) -> HttpResponseBase:
    """It reads two whole runs, so the page does not wait for it."""
    run = get_object_or_404(Run.objects.complete(), pk=pk)
    context: dict[str, Any] = {"run": run}
    if earlier := _day_before(run):
        accounts = account_moves(earlier, run, MOVES).prefetch_related("client")
        context |= {
            "earlier": earlier,
            "accounts": [(account, percent_of(account.difference, account.before)) for account in accounts],
            "prices": price_moves(earlier, run, MOVES),
        }
    return render(request, "portal/today/moves.html", context)


urlpatterns = [
    path("", today, name="today"),
    path("first-day/person/", first_person, name="first-person"),
    path("first-day/broker/", first_broker, name="first-broker"),
    path("runs/<int:pk>/moves/", moves, name="run-moves"),
]
