"""Acts for the property that clients hand over and get back."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils.html import format_html
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import latest_pin
from audit.errors import Refused
from audit.roles import READ
from clients.models import Transfer
from portal.panels.documents import (
    AccountField,
    IssuedFilters,
    IssuedTable,
    account_cell,
    asked_account,
    asked_form,
    document_context,
)
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.columns import AccountColumn, DayColumn, MoneyColumn, PriceColumn, QuantityColumn
from portal.toolkit.filters import ChoiceFilter
from portal.toolkit.parameters import asking
from portal.toolkit.tables import Table, page
from reporting.acts import ISSUE_ACTS, day_entries, entry_name, is_handed_over, issue_act
from reporting.files import act_file
from reporting.models import Act, Direction

TRANSFERS_OFFERED = 10


class DayForm(forms.Form):
    code = AccountField()
    date = forms.DateField(label=_("Date"))
    direction = forms.TypedChoiceField(label=_("Property"), choices=Direction.choices, coerce=Direction)


class ActFilters(IssuedFilters):
    direction = ChoiceFilter(label=_("Property"), choices=Direction.choices)


class ActTable(IssuedTable):
    name, route, filters = "acts", "portal:intake-act", ActFilters
    empty = _("No act has been drawn up")
    empty_hint = _("An act values the property that a client hands over, or gets back, on the day it moves.")

    date = DayColumn(_("Date"))
    direction = tables.Column(_("Property"), orderable=False)

    class Meta:
        sequence = ("id", "account", "date", "direction", "...")


class TransferTable(Table):
    name, title = "transfers", _("Transfers loaded last")
    empty = _("No transfers are on file")

    date = DayColumn(_("Date"))
    account = AccountColumn(accessor="account__code")
    instrument = tables.Column(_("Instrument"), accessor="instrument__code")
    quantity = QuantityColumn(_("Quantity"))
    choose = tables.Column("", accessor="pk", orderable=False, exclude_from_export=True)

    def render_account(self, record: Transfer) -> str:
        return account_cell(record.account)

    def value_account(self, value: str) -> str:
        return value

    def render_choose(self, record: Transfer) -> str:
        direction = Direction.RETURNED if record.quantity < 0 else Direction.RECEIVED
        url = asking("portal:intake-act-new", code=record.account.code, date=record.date, direction=direction)
        return format_html('<a href="{}">{}</a>', url, gettext("Choose this day"))


class LineTable(Table):
    name, title = "lines", _("Property")

    item = tables.Column(_("Item"))
    label = tables.Column(_("Name"), accessor="name")
    quantity = QuantityColumn(_("Quantity"))
    price = PriceColumn(_("Price"))
    amount = MoneyColumn(_("Amount"))
    currency = tables.Column(_("Currency"))
    basis = tables.Column(_("How it is valued"), orderable=False)
    value = MoneyColumn(_("Value, ₽"))

    def render_basis(self, value: Any) -> str:
        return value.say(get_language())


@needs(READ)
def acts(request: HttpRequest) -> HttpResponseBase:
    account = asked_account(request)
    table = ActTable(request, account.acts.all() if account else Act.objects.all())
    return page(request, "portal/acts/list.html", {"title": gettext("Intake acts"), "table": table})


@needs(ISSUE_ACTS)
def new(request: HttpRequest) -> HttpResponseBase:
    form = DayForm(request.GET if "code" in request.GET else None)
    context: dict[str, Any] = {"title": gettext("Draw up an act"), "form": form}
    if form.is_valid():
        asked = form.cleaned_data
        entries = day_entries(asked["code"], asked["date"], asked["direction"], latest_pin())
        context["entries"] = [(entry_name(entry), entry, is_handed_over(entry)) for entry in entries]
    else:
        latest = Transfer.objects.live().select_related("account__client", "instrument").order_by("-pk")
        context["transfers"] = TransferTable(request, list(latest[:TRANSFERS_OFFERED]))
    return page(request, "portal/acts/new.html", context)


@action(ISSUE_ACTS)
def issue(request: HttpRequest) -> HttpResponseBase:
    form, entries = DayForm(request.POST), request.POST.getlist("entry")
    if not form.is_valid() or not entries:
        raise Refused(gettext("Tick the entries that the act is to cover."))
    asked = form.cleaned_data
    issued = issue_act(
        account=asked["code"],
        day=asked["date"],
        direction=asked["direction"],
        entries=entries,
        actor=actor_of(request),
    )
    return redirect("portal:intake-act", issued.pk)


@needs(READ)
def act(request: HttpRequest, pk: int) -> HttpResponseBase:
    context = document_context(get_object_or_404(Act, pk=pk), "portal:intake-act")
    context |= {
        "title": gettext("Act No. %(number)s") % {"number": pk},
        "lines": LineTable(request, context["document"].lines),
    }
    return page(request, "portal/acts/act.html", context)


@needs(READ)
def file(request: HttpRequest, pk: int, form: str) -> HttpResponseBase:
    return act_file(get_object_or_404(Act, pk=pk).document, *asked_form(request, form)).response()


urlpatterns = [
    path("acts/", acts, name="intake-acts"),
    path("acts/new/", new, name="intake-act-new"),
    path("acts/issue/", issue, name="intake-act-issue"),
    path("acts/<int:pk>/", act, name="intake-act"),
    path("acts/<int:pk>.<slug:form>", file, name="intake-act-file"),
]
