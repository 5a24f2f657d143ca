"""What issuers and counterparties are to pay, and booking an issuer's payment for its holders."""

import datetime as dt
from typing import Any

import django_tables2 as tables
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import latest_pin
from audit.errors import Refused
from audit.roles import EDIT_INPUTS, READ, may, require
from clients.models import Account, CashFlow
from cycle.payments import launch_payment
from marketdata.models import Instrument
from marketdata.money import ZERO
from portal.forms.entry import tell_affected
from portal.forms.payments import AT_ONCE, NAMES, PaymentForm, payment_url
from portal.reads.holdings import instruments_by_code
from portal.reads.payments import AHEAD, AwaitedTally
from portal.toolkit import formats
from portal.toolkit.access import actor_of, needs
from portal.toolkit.columns import AccountColumn, DayColumn, MoneyColumn, PickColumn, QuantityColumn, tick_box
from portal.toolkit.links import url_of
from portal.toolkit.parameters import asked_day, chosen_numbers
from portal.toolkit.portions import packed, unpacked
from portal.toolkit.tables import Table, page
from portal.views.deals import second_legs
from valuation import payments as operations


@needs(READ)
def payments(request: HttpRequest) -> HttpResponseBase:
    day = asked_day(request) or timezone.localdate()
    context = {
        "title": gettext("Payments due"),
        "day": day,
        "until": day + AHEAD,
        "legs": second_legs(request, day, day + AHEAD),
    }
    return page(request, "portal/payments/list.html", context)


@needs(READ)
def awaited(request: HttpRequest) -> HttpResponseBase:
    day = asked_day(request) or timezone.localdate()
    salt = f"awaited {day} {latest_pin()}"
    tally = unpacked(AwaitedTally, request.POST.get("tally", ""), salt) or AwaitedTally()
    tally.advance(day)
    instruments = instruments_by_code({each.due.instrument for each in tally.found})
    rows = [
        (each, NAMES[each.due.kind], instrument, payment_url(instrument.pk, each.due))
        for each in tally.found
        if (instrument := instruments.get(each.due.instrument))
    ]
    context = {"day": day, "tally": tally, "so_far": packed(tally, salt), "rows": rows}
    return render(request, "portal/payments/awaited.html", context)


class OwedTable(Table):
    """On one page, so that every holder's tick is in the form."""

    name, title = "holders", _("Holders on the record date who are still owed it")
    page_size = AT_ONCE
    empty = _("No holder is still owed this payment.")

    pick = PickColumn("holder", "account__pk", checked=True)
    account = AccountColumn(
        accessor="account__code",
        orderable=False,
        linkify=lambda record: url_of("portal:account", record["account"].pk),
    )
    client = tables.Column(_("Client"), accessor="account__client__name", orderable=False)
    quantity = QuantityColumn(_("Quantity"), orderable=False)
    amount = MoneyColumn(_("Before tax"), orderable=False)

    def __init__(self, request: HttpRequest, owed: list[operations.Owed], form: PaymentForm | None) -> None:
        accounts = Account.objects.select_related("client").in_bulk([each.account for each in owed])
        rows: list[dict[str, Any]] = [each._asdict() | {"account": accounts[each.account]} for each in owed]
        rows.sort(key=lambda row: row["account"].code)
        super().__init__(request, rows, exclude=() if form and not form.is_large else ("pick",))
        self.only = form and form.only

    def render_pick(self, value: int, record: dict[str, Any]) -> str:
        checked = self.only is None or value in self.only
        return tick_box("holder", value, "booking", record["account"].code, checked=checked)


class BookedTable(Table):
    name, title = "booked", _("Booked")
    page_size = 25

    account = AccountColumn(accessor="account__code", linkify=("portal:account", [tables.A("account_id")]))
    client = tables.Column(_("Client"), accessor="account__client__name")
    date = DayColumn(_("Date"), linkify=lambda record: url_of("portal:fact", "clients.cashflow", record.pk))
    tax = MoneyColumn(_("Tax withheld"))
    amount = MoneyColumn(_("Amount"))


def _payment(pk: int, kind: str, date: str) -> operations.Payment:
    instrument = get_object_or_404(Instrument, pk=pk)
    try:
        found = operations.find_payment(instrument, kind, dt.date.fromisoformat(date))
    except ValueError:
        raise Http404 from None
    if found is None:
        raise Http404
    return found


def _book(request: HttpRequest, form: PaymentForm) -> HttpResponseBase | None:
    require(request.user, EDIT_INPUTS)
    if not form.is_large:
        form.only = set(chosen_numbers(request.POST, "holder"))
        if entry := form.save():
            tell_affected(request, entry.change.pk)
            return redirect(request.path)
    elif form.is_valid():
        asked = form.cleaned_data
        try:
            job = launch_payment(
                payment=form.payment,
                date=asked["date"],
                tax_percent=asked["tax_percent"] or ZERO,
                reason=asked["reason"],
                actor=actor_of(request),
                page=request.path,
            )
            return redirect("portal:job", job.pk)
        except Refused as refusal:
            form.add_error(None, str(refusal))
    return None


@needs(READ)
def payment(request: HttpRequest, pk: int, kind: str, date: str) -> HttpResponseBase:
    found = _payment(pk, kind, date)
    form, due = PaymentForm(request, found, found.due.date), found.due
    if request.method == "POST" and (done := _book(request, form)):
        return done
    part = Paginator(found.reach, AT_ONCE).get_page(request.GET.get("part"))
    owed = found.unpaid(list(part)) if form.is_large else form.unpaid
    offered = form if may(request.user, EDIT_INPUTS) and (form.can_be_booked or form.errors) else None
    booked = CashFlow.objects.live().filter(account__in=found.reach, ref=found.ref)
    context = {
        "title": f"{NAMES[due.kind]} · {due.instrument} · {formats.day(due.date)}",
        "instrument": found.instrument,
        "due": due,
        "is_ahead": due.date > timezone.localdate(),
        "owed": owed,
        "total": None if due.per_unit is None else operations.total_of(owed),
        "part": part,
        "form": offered,
        "table": OwedTable(request, owed, offered),
        "booked": booked.exists()
        and BookedTable(request, booked.select_related("account__client").order_by("account__code")),
    }
    return page(request, "portal/payments/payment.html", context, status=400 if form.errors else 200)


urlpatterns = [
    path("payments/", payments, name="payments"),
    path("payments/awaited/", awaited, name="payments-awaited"),
    path("payments/<int:pk>/<slug:kind>/<slug:date>/", payment, name="payment"),
]
