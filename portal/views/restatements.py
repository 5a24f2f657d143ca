"""Approved valuations that later changes have made untrue, and the restatements made so far."""

import datetime as dt
from typing import Any, cast

import django_tables2 as tables
from django.contrib.auth.models import User
from django.db.models import F, Value
from django.db.models.functions import Abs, Coalesce
from django.http import HttpRequest, HttpResponseBase
from django.middleware.csrf import get_token
from django.template.loader import render_to_string
from django.urls import path
from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.fields import ExactField
from audit.roles import READ, START_RUNS, may
from cycle.restatements import restatement_of
from marketdata.money import ZERO
from portal.panels.account_tables import with_note
from portal.panels.run_tables import anchor
from portal.panels.stages import leave_starting
from portal.reads.people import full_name
from portal.reads.restatements import open_ranges, span_of
from portal.reads.runs import awaiting_approval
from portal.toolkit import formats
from portal.toolkit.access import action, needs
from portal.toolkit.columns import (
    AccountColumn,
    ChangeColumn,
    DayColumn,
    IdColumn,
    MoneyColumn,
    QuantityColumn,
)
from portal.toolkit.filters import Filters, SearchFilter
from portal.toolkit.links import link
from portal.toolkit.parameters import asked_day, asking
from portal.toolkit.tables import Table, page
from portal.views.restatement import RangeForm
from portal.views.runs import launch
from valuation import impact, restating, review
from valuation.models import Approval, Discrepancy
from valuation.wording.corrections import cause_text

# The accounts that opening the page may revalue. The background check does the rest.
CHECKED_ON_VIEW = 500
ACTIONS = {"orderable": False, "exclude_from_export": True, "attrs": {"cell": {"class": "num"}}}


class AffectedDateTable(Table):
    name = "dates"
    title = _("Dates to restate")
    page_size = 10
    empty = _("No approved date is affected")
    empty_hint = _("When a correction changes an approved valuation, its date appears here.")

    date = DayColumn(_("Valuation date"), linkify=lambda value: asking("portal:restatements", date=value))
    accounts = QuantityColumn(_("Accounts"))
    rises = ChangeColumn(_("Rises, ₽"))
    falls = ChangeColumn(_("Falls, ₽"))
    difference = ChangeColumn(_("Change, ₽"), visible=False)
    step = tables.Column("", accessor="date", **ACTIONS)

    def __init__(self, request: HttpRequest, dates: list[impact.AffectedDate], *, may_start: bool) -> None:
        super().__init__(request, dates)
        self.may_start = may_start

    def prepare(self, records: list[Any]) -> None:
        waiting = awaiting_approval().filter(date__in=[record.date for record in records])
        self.waiting = dict(waiting.order_by("pk").values_list("date", "pk"))

    def render_step(self, value: dt.date) -> str:
        context = {
            "run": self.waiting.get(value),
            "url": self.may_start and asking("portal:restate", date=value),
            "csrf_token": get_token(self.request),
        }
        return render_to_string("portal/runs/restate_cell.html", context)


class DiscrepancyFilters(Filters):
    q = SearchFilter("account__code", "account__client__name")


class DiscrepancyTable(Table):
    name = "accounts"
    title = _("Accounts affected")
    filters = DiscrepancyFilters
    page_size = 10

    date = DayColumn(_("Valuation date"))
    account = AccountColumn(
        accessor="account__code",
        linkify=lambda record: asking("portal:account", record.account_id, date=record.date),
    )
    client = tables.Column(_("Client"), accessor="account__client__name")
    approved_total = MoneyColumn(_("Approved, ₽"))
    current_total = MoneyColumn(_("By today's inputs, ₽"))
    difference = ChangeColumn(_("Change, ₽"))
    cause = tables.Column(_("Reason"), accessor="pk", orderable=False)

    def render_cause(self, record: Discrepancy) -> str:
        return cause_text(record.corrections)


class RestatementTable(Table):
    name = "restated"
    title = _("Restatements made")
    page_size = 20
    empty, empty_hint = (
        _("Nothing has been restated"),
        _("A superseded run stays readable, as it was approved."),
    )

    date = DayColumn(_("Valuation date"), accessor="run__date")
    run = IdColumn(_("Run"), accessor="run_id", linkify=("portal:run", [tables.A("run_id")]))
    supersedes = tables.Column(_("Supersedes"), orderable=False)
    comment = tables.Column(_("Reason"), orderable=False)
    by = tables.Column(_("Approved by"), order_by="at")
    compare = tables.Column("", accessor="pk", **ACTIONS)

    def render_supersedes(self, value: list[int]) -> str:
        return format_html_join(", ", "{}", ((link(run, "portal:run", run),) for run in value))

    def render_by(self, record: Approval) -> str:
        return with_note(full_name(record.by), formats.moment(record.at))

    def render_compare(self, record: Approval) -> str:
        runs = {"from": record.supersedes[0], "to": record.run_id}
        compared = anchor(gettext("What changed"), asking("portal:run-compare", **runs))
        together = restatement_of(record.run)
        return with_note(
            compared, together and link(gettext("Statements and fees"), "portal:restatement", together)
        )


@needs(READ)
def restatements(request: HttpRequest) -> HttpResponseBase:
    checked, day = impact.assess(at_most=CHECKED_ON_VIEW), asked_day(request)
    dates = impact.affected_dates()
    approved, current = (
        Coalesce(F(f"{side}_total"), Value(ZERO, ExactField())) for side in ("approved", "current")
    )
    found = Discrepancy.objects.filter(date=day) if day else Discrepancy.objects.all()
    found = found.annotate(difference=current - approved).order_by(Abs("difference").desc(), "date")
    made = Approval.objects.exclude(supersedes=[]).select_related("run", "by").order_by("-pk")
    title = day and gettext("Accounts affected on %(date)s") % {"date": formats.day(day)}
    advice = leave_starting(cast(User, request.user))
    may_start = may(request.user, START_RUNS) and not advice
    context = {
        "advice": dates and advice,
        "title": gettext("Restatements"),
        "checked": checked,
        "day": day,
        "dates": AffectedDateTable(request, dates, may_start=may_start) if dates or checked else None,
        "accounts": dates
        and DiscrepancyTable(request, found.prefetch_related("account__client"), title=title),
        "range": dates
        and may_start
        and RangeForm(initial={"first_day": dates[0].date, "last_day": dates[-1].date}),
        "open_ranges": [(each.job, *span_of(each.job)) for each in open_ranges()],
        "ahead": review.approved_ahead().select_related("run"),
        "made": RestatementTable(request, made),
    }
    return page(request, "portal/runs/restatements.html", context)


@action(START_RUNS)
def restate(request: HttpRequest) -> HttpResponseBase:
    day = asked_day(request)
    affected = Discrepancy.objects.filter(date=day or dt.date.min)
    if day is None or not affected.exists():
        raise Refused(gettext("This date no longer needs restating."))
    return launch(request, day, restating.scope_of(day))


urlpatterns = [
    path("restatements/", restatements, name="restatements"),
    path("restatements/start/", restate, name="restate"),
]
