"""Fees: the billing periods, a period's or an account's bills, and one calculation day by day."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import latest_pin
from audit.roles import APPROVE, CONFIRM_CHANGES, READ
from clients.models import Account
from cycle.models import JobState, Level
from cycle.operations import launch_fee_approval, launch_fees
from fees import approval, changes, hand_changes, operations, queries, wording
from fees.models import Bill, BillState, Fee, Period
from fees.periods import Span
from portal.panels.hand_changes import HandChangeTable
from portal.toolkit import formats
from portal.toolkit.access import action, actor_of, back, needs
from portal.toolkit.columns import AccountColumn, DayColumn, IdColumn, MoneyColumn, QuantityColumn, badge
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.links import link, url_of
from portal.toolkit.parameters import asked_number, asking
from portal.toolkit.tables import Table, page

TONES = {BillState.STOPPED: "danger", BillState.AWAITING: "warning", BillState.POSTED: "success"}
MESSAGE_LEVELS: dict[str, int] = {
    Level.INFO: messages.SUCCESS,
    Level.WARNING: messages.WARNING,
    Level.ERROR: messages.ERROR,
}
CHANGED = {
    "values": _("approved values have changed"),
    "tariffs": _("tariffs or dates have changed"),
    "partial": _("not calculated in full"),
}


def _badges(found: list[tuple[Any, str]]) -> str:
    return format_html_join(" ", "{}", ((badge(text, tone),) for text, tone in found))


class PeriodTable(Table):
    name = "periods"
    empty = _("No fee has been calculated yet")
    empty_hint = _(
        "A fee is calculated when its month or quarter is over, for each account that has a tariff."
    )

    period = tables.Column(
        _("Period"),
        accessor="title",
        order_by="last_day",
        linkify=("portal:fee-period", [tables.A("pk")]),
    )
    state = tables.Column(_("State"), accessor="pk", orderable=False)
    bill_count = QuantityColumn(_("Accounts"))
    stopped_count = QuantityColumn(_("Stopped"))
    awaiting_count = QuantityColumn(_("Await approval"))
    awaiting = MoneyColumn(_("To post, ₽"))
    posted = MoneyColumn(_("Posted, ₽"))

    def prepare(self, records: list[Any]) -> None:
        self.changed = changes.changed(period.pk for period in records)

    def render_state(self, record: Period) -> str:
        found: list[tuple[Any, str]] = []
        if why := self.changed.get(record.pk):
            found.append((CHANGED[why], "danger"))
        if record.stopped_count:
            found.append((BillState.STOPPED.label, "danger"))
        if record.adjustment_count:
            found.append((gettext("needs an adjustment"), "warning"))
        if record.awaiting_count > record.adjustment_count:
            found.append((BillState.AWAITING.label, "warning"))
        return _badges(found or [(BillState.POSTED.label, "success")])


class TickFilter(django_filters.Filter):
    field_class = forms.BooleanField


class BillFilters(Filters):
    q = SearchFilter("account__code", "account__client__name")
    state = ChoiceFilter(label=_("State"), choices=BillState.choices)
    incomplete = TickFilter(label=_("On incomplete valuations"), method="only_incomplete")

    def only_incomplete(self, bills: QuerySet[Bill], name: str, wanted: bool) -> QuerySet[Bill]:
        return bills.filter(fee__incomplete=True) if wanted else bills


class BillTable(Table):
    name = "bills"
    filters: type[Filters] | None = BillFilters
    empty = _("No account is billed for this period")

    account = AccountColumn(
        accessor="account__code",
        linkify=lambda record: asking("portal:fees", account=record.account_id),
    )
    client = tables.Column(_("Client"), accessor="account__client__name", orderable=False)
    state = tables.Column(_("State"))
    total = MoneyColumn(
        _("Fee, ₽"), order_by="fee__total", linkify=lambda record: url_of("portal:fee", record.fee_id)
    )
    posted = MoneyColumn(_("Posted, ₽"))
    to_post = MoneyColumn(_("To post, ₽"), orderable=False)

    def prepare(self, records: list[Any]) -> None:
        """Fetched for the page alone: a join would precede the sort."""
        fees = Fee.objects.defer("working").in_bulk([bill.fee_id for bill in records])
        accounts = Account.objects.select_related("client").in_bulk([bill.account_id for bill in records])
        for bill in records:
            bill.fee, bill.account = fees.get(bill.fee_id), accounts[bill.account_id]
            bill.total = None if bill.state == BillState.STOPPED else bill.fee.total
            bill.to_post = bill.fee.amount if bill.state == BillState.AWAITING else None

    def render_state(self, record: Bill) -> str:
        state = BillState(record.state)
        found: list[tuple[Any, str]] = [(state.label, TONES[state])]
        if record.fee is None or state == BillState.STOPPED:
            return format_html('{}<span class="sub">{}</span>', _badges(found), wording.why_stopped(record))
        if record.fee.sequence:
            found.append((gettext("adjustment"), "info"))
        if record.fee.incomplete:
            found.append((gettext("incomplete valuation"), "danger"))
        return _badges(found)


class AccountBillTable(BillTable):
    filters = None
    empty = _("No fee has been calculated for this account")

    period = tables.Column(
        _("Period"),
        accessor="period__title",
        order_by="period__last_day",
        linkify=("portal:fee-period", [tables.A("period_id")]),
    )

    class Meta:
        exclude = ("account", "client")
        sequence = ("period", "...")


class AssignmentTable(Table):
    name = "tariffs"
    title = _("Tariffs")
    empty = _("This account has no tariff")

    tariff = tables.Column(_("Tariff"), accessor="tariff__code")
    tariff_name = tables.Column(_("Name"), accessor="tariff__name")
    first_day = DayColumn(_("From"), linkify=("portal:fact", ["fees.tariffassignment", tables.A("pk")]))
    last_day = DayColumn(_("To"))

    def render_tariff(self, value: str, record: Any) -> str:
        return link(value, "admin:fees_tariff_change", record.tariff_id)


MEASURED_ON_VIEW = 1000  # Beyond so many fees, a change's effect is shown on each fee's own page.


class ChargeColumn(MoneyColumn):
    """Part of a sum that is rounded only as a whole."""

    cell_format = "#,##0.000000"

    def render(self, value: Any) -> str:
        return formats.number(value, 6, 6)


class DayTable(Table):
    page_size = 92

    date = DayColumn(_("Date"))
    value = MoneyColumn(_("Value, ₽"))
    charge = ChargeColumn(_("For the day, ₽"))
    valued_on = DayColumn(_("Valuation of"), orderable=False)
    run = IdColumn(_("Run"), linkify=lambda record: url_of("portal:run", record.run), orderable=False)
    note = tables.Column(_("Note"), accessor="date", orderable=False)

    def __init__(self, request: HttpRequest, part: queries.PartRecord, account: int, name: str) -> None:
        hidden = () if part.base is None else ("charge",)
        super().__init__(request, list(part.days), name=name, exclude=hidden)
        self.account = account

    def render_value(self, record: queries.DayRecord) -> str:
        url = asking("portal:account", self.account, run=record.run)
        return format_html('<a href="{}">{}</a>', url, formats.money(record.value))

    def render_note(self, record: queries.DayRecord) -> str:
        notes = [
            (record.valued_on != record.date, gettext("day off"), "neutral"),
            (record.value < 0, gettext("negative value"), "warning"),
            (not record.complete, gettext("incomplete valuation"), "danger"),
        ]
        return _badges([(text, tone) for applies, text, tone in notes if applies])


@needs(READ)
def fees(request: HttpRequest) -> HttpResponseBase:
    if pk := asked_number(request, "account"):
        account = get_object_or_404(Account.objects.select_related("client"), pk=pk)
        bills = Bill.objects.filter(account=account).select_related("period").order_by("-period__last_day")
        assigned = account.tariffs.live().select_related("tariff").order_by("-first_day")
        context = {
            "title": gettext("Fees of account %(account)s") % {"account": account},
            "account": account,
            "table": AccountBillTable(request, bills),
            "tariffs": AssignmentTable(request, assigned),
        }
        return page(request, "portal/fees/account.html", context)
    periods = Period.objects.filter(bill_count__gt=0).order_by("-last_day", "first_day")
    return page(
        request,
        "portal/fees/periods.html",
        {"title": gettext("Fees"), "table": PeriodTable(request, periods)},
    )


@needs(READ)
def fee_period(request: HttpRequest, pk: int) -> HttpResponseBase:
    period = get_object_or_404(Period, pk=pk)
    context = {
        "title": gettext("Fees for %(period)s") % {"period": period.title},
        "period": period,
        "changed": CHANGED.get(changes.changed([pk]).get(pk, "")),
        "missing": period.missing and wording.no_value(period.missing),
        "posting_date": approval.posting_date(period, timezone.localdate()),
        "table": BillTable(request, period.bills.order_by("state", "account")),
    }
    pin = latest_pin()
    if period.awaiting_count and (by_hand := hand_changes.hand_changes(period, pin=pin)):
        accounts = list(
            approval.awaiting(period, None).values_list("account", flat=True)[: MEASURED_ON_VIEW + 1]
        )
        few = len(accounts) <= MEASURED_ON_VIEW
        context["by_hand"] = HandChangeTable(
            request, by_hand, lambda shown: hand_changes.roubles_of(shown, period, accounts) if few else {}
        )
        context["confirm_url"] = url_of("portal:fee-period-confirm", pk, pin)
    return page(request, "portal/fees/period.html", context)


@needs(READ)
def fee(request: HttpRequest, pk: int) -> HttpResponseBase:
    related = ("period", "account__client", "posting__by", "posting__cash_flow")
    found = get_object_or_404(Fee.objects.select_related(*related), pk=pk)
    record = queries.record(found)
    days = [DayTable(request, part, found.account_id, f"days{n}") for n, part in enumerate(record.parts, 1)]
    same = {"account": found.account_id, "period": found.period_id}
    awaits = Bill.objects.filter(**same, fee=found, state=BillState.AWAITING).exists()
    title = (
        gettext("Adjustment of the fee for %(period)s") if found.sequence else gettext("Fee for %(period)s")
    )
    context = {
        "title": title % {"period": found.period.title},
        "fee": found,
        "record": record,
        "awaits": awaits,
        "obstacle": awaits and approval.obstacle(found, actor_of(request)),
        "posting_date": awaits and approval.posting_date(found.period, timezone.localdate()),
        "parts": [
            (part, wording.base(part), wording.rate(part), table)
            for part, table in zip(record.parts, days, strict=True)
        ],
        "others": Fee.objects.filter(**same).defer("working").select_related("posting").order_by("-pk"),
        **{table.name: table for table in days},
    }
    own = [found.account_id]
    listed = (
        hand_changes.hand_changes(found.period, pin=found.pin, account=found.account_id) if awaits else []
    )
    if listed:
        context["by_hand"] = HandChangeTable(
            request, listed, lambda shown: hand_changes.roubles_of(shown, found.period, own)
        )
    return page(request, "portal/fees/fee.html", context)


def _launch(request: HttpRequest, span: Span | None = None) -> HttpResponseBase:
    job = launch_fees(actor=actor_of(request), span=span)
    if job.state == JobState.DONE:
        messages.success(request, gettext("The fees are calculated."))
        return back(request)
    return redirect(url_of("portal:job", job.pk) or "portal:fees")


@action(operations.CALCULATE)
def calculate_due(request: HttpRequest) -> HttpResponseBase:
    return _launch(request)


@action(operations.CALCULATE)
def calculate(request: HttpRequest, pk: int) -> HttpResponseBase:
    return _launch(request, get_object_or_404(Period, pk=pk).span)


@action(APPROVE)
def approve_period(request: HttpRequest, pk: int, up_to: int) -> HttpResponseBase:
    job = launch_fee_approval(period=get_object_or_404(Period, pk=pk), up_to=up_to, actor=actor_of(request))
    if not job.is_finished:
        return redirect("portal:job", job.pk)
    for entry in job.log.all():
        messages.add_message(request, MESSAGE_LEVELS[entry.level], str(entry))
    return back(request)


@action(APPROVE)
def approve(request: HttpRequest, pk: int) -> str:
    found = get_object_or_404(Fee, pk=pk)
    posting = approval.approve(fee=found, day=timezone.localdate(), actor=actor_of(request))
    return gettext("The fee is approved and posted on %(date)s.") % {"date": formats.day(posting.date)}


@action(CONFIRM_CHANGES)
def confirm(request: HttpRequest, pk: int, pin: int) -> str:
    count = approval.confirm_changes(
        period=get_object_or_404(Period, pk=pk), up_to=pin, actor=actor_of(request)
    )
    return gettext("Changes confirmed: %(count)s.") % {"count": count}


urlpatterns = [
    path("fees/", fees, name="fees"),
    path("fees/calculate/", calculate_due, name="fees-calculate"),
    path("fees/periods/<int:pk>/", fee_period, name="fee-period"),
    path("fees/periods/<int:pk>/calculate/", calculate, name="fee-period-calculate"),
    path("fees/periods/<int:pk>/approve/<int:up_to>/", approve_period, name="fee-period-approve"),
    path("fees/periods/<int:pk>/confirm/<int:pin>/", confirm, name="fee-period-confirm"),
    path("fees/<int:pk>/", fee, name="fee"),
    path("fees/<int:pk>/approve/", approve, name="fee-approve"),
]
