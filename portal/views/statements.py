"""Clients' statements: making one, a month's for the whole book, those issued, and who was given them."""

import datetime as dt
from contextlib import suppress
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path, reverse
from django.utils.formats import date_format
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.roles import READ, may
from clients.models import Account
from cycle.operations import launch_statements
from portal.panels.documents import (
    AccountField,
    IssuedFilters,
    IssuedTable,
    account_cell,
    asked_account,
    asked_form,
    document_context,
    reader,
)
from portal.panels.result import shown_result
from portal.toolkit import formats
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.columns import AccountColumn, ChangeColumn, DayColumn, IdColumn, MomentColumn, MoneyColumn
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.links import link
from portal.toolkit.parameters import asked_day
from portal.toolkit.tables import Table, page
from reporting import months
from reporting.evidence import auditors_archive
from reporting.files import statement_file
from reporting.models import Broker, Delivery, Format, Route, Statement
from reporting.statements import ISSUE_FOR_THE_BOOK, NotApproved, best_statement_file, issue_statement
from valuation.models import Run
from valuation.wording.lines import KINDS

MONTHS_OFFERED = months.MONTHS_OFFERED
FOR_AN_AUDITOR = "audit"


class StatementForm(forms.Form):
    code = AccountField()
    first_day = forms.DateField(label=_("Period begins"), required=False)
    date = forms.DateField(label=_("Valuation date"))
    language = forms.ChoiceField(label=_("Language"), choices=settings.LANGUAGES)


class MonthForm(forms.Form):
    month = forms.TypedChoiceField(label=_("Month"), coerce=dt.date.fromisoformat)

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        offered = months.approved_months()
        self.months = [(month.isoformat(), date_format(month, "F Y")) for month in offered]
        self.fields["month"].choices = self.months  # type: ignore[attr-defined]
        self.fields["month"].initial = months.last_finished(offered)


class StatementTable(IssuedTable):
    name, route, filters = "statements", "portal:statement", IssuedFilters
    empty = _("No statement has been issued")
    empty_hint = _(
        "An approved date’s statement is issued when it is first asked for, here or through the API."
    )

    first_day = DayColumn(_("Period begins"), orderable=False)
    date = DayColumn(_("Valuation date"))

    class Meta:
        sequence = ("id", "account", "first_day", "date", "...")


class DeliveryFilters(Filters):
    q = SearchFilter("account__code", "recipient", "address")
    route = ChoiceFilter(label=_("Channel"), choices=Route.choices)
    since = django_filters.DateTimeFilter("at", "gte", label=_("Since"), widget=forms.DateInput)


class DeliveryTable(Table):
    name, filters = "served", DeliveryFilters
    empty = _("No statement has been served")

    at = MomentColumn(_("Time"))
    account = AccountColumn(accessor="account__code", orderable=False)
    date = DayColumn(_("Valuation date"), orderable=False)
    statement_id = IdColumn(_("Statement"), empty_values=(), orderable=False)
    format = tables.Column(_("Format"), orderable=False)
    language = tables.Column(_("Language"), orderable=False)
    route = tables.Column(_("Channel"), orderable=False)
    recipient = tables.Column(_("Recipient"), orderable=False)
    address = tables.Column(_("IP address"), orderable=False)

    def __init__(self, request: HttpRequest, rows: Any, **options: Any) -> None:
        super().__init__(request, rows.select_related("account__client").order_by("-pk"), **options)

    def render_account(self, record: Delivery) -> str:
        return account_cell(record.account)

    def value_account(self, value: str) -> str:
        return value

    def render_statement_id(self, value: int | None) -> str:
        return link(value, "portal:statement", value) if value else gettext("a preliminary one")


class DifferenceTable(Table):
    name, title = "differences", _("What this revision changes")

    item = tables.Column(_("Item"))
    kind = tables.Column(_("Kind of asset"))
    deal = tables.Column(_("Deal"))
    valuation = tables.Column(_("What changed"))
    before = MoneyColumn(_("Was, ₽"), accessor="before__value")
    after = MoneyColumn(_("Now, ₽"), accessor="after__value")
    change = ChangeColumn(_("Difference, ₽"))

    def render_kind(self, value: str) -> str:
        return str(KINDS[value])

    def render_valuation(self, value: str) -> str:
        return gettext("opening value") if value == "opening" else gettext("closing value")


def _tabs() -> list[tuple[str, str]]:
    tabs = [(gettext("Issued statements"), reverse("portal:statements"))]
    if month := months.last_finished(months.approved_months()):
        tabs.append(
            (gettext("By month, with letters"), reverse("portal:month-statements", args=[f"{month:%Y-%m}"]))
        )
    return [*tabs, (gettext("Access log"), reverse("portal:statements-served"))]


@needs(READ)
def statements(request: HttpRequest) -> HttpResponseBase:
    account = asked_account(request)
    if (wanted := request.GET.get("format", "")) in (*Format.values, FOR_AN_AUDITOR):
        form = StatementForm(request.GET)
        if form.is_valid():
            asked = form.cleaned_data
            try:
                if wanted == FOR_AN_AUDITOR:
                    return _evidence(request, asked["code"], asked["date"], asked["language"])
                return best_statement_file(
                    account=asked["code"],
                    day=asked["date"],
                    first_day=asked["first_day"],
                    form=wanted,
                    language=asked["language"],
                    actor=actor_of(request),
                    to=reader(request),
                ).response()
            except Refused as refusal:
                form.add_error(None, str(refusal))
    else:
        valued = Run.objects.of_record().order_by("-date").values_list("date", flat=True).first()
        form = StatementForm(initial={"code": account and account.code, "date": valued})
    context = {
        "title": gettext("Statements"),
        "account": account,
        "form": form,
        "formats": Format.choices,
        "month_form": MonthForm() if may(request.user, ISSUE_FOR_THE_BOOK) else None,
        "has_broker": Broker.objects.live().exists(),
        "tabs": _tabs(),
        "table": StatementTable(request, account.statements.all() if account else Statement.objects.all()),
    }
    return page(request, "portal/statements/list.html", context)


@needs(READ)
def served(request: HttpRequest) -> HttpResponseBase:
    table = DeliveryTable(request, Delivery.objects.all())
    context = {"title": gettext("Statements"), "tabs": _tabs(), "table": table}
    return page(request, "portal/statements/served.html", context)


@needs(READ)
def statement(request: HttpRequest, pk: int) -> HttpResponseBase:
    issued = get_object_or_404(Statement, pk=pk)
    with suppress(NotApproved):  # A large restatement leaves some of its revisions until they are needed.
        issue_statement(
            account=issued.account, day=issued.date, first_day=issued.first_day, actor=actor_of(request)
        )
    context = document_context(issued, "portal:statement")
    document = context["document"]
    changes = document.restatement
    if document.result and document.result_working and document.first_day < document.date:
        context["result"] = shown_result(document.result, document.result_working)
    context |= {
        "title": gettext("Statement No. %(number)s") % {"number": pk},
        "period": " – ".join(map(formats.day, dict.fromkeys((issued.first_day, issued.date)))),
        "differences": DifferenceTable(request, changes.differences) if changes else None,
        "served": DeliveryTable(
            request,
            issued.deliveries.all(),
            title=gettext("Access log"),
            exclude=("account", "date", "statement_id"),
        ),
    }
    return page(request, "portal/statements/statement.html", context)


@needs(READ)
def file(request: HttpRequest, pk: int, form: str) -> HttpResponseBase:
    issued = get_object_or_404(Statement, pk=pk)
    return statement_file(issued, *asked_form(request, form), reader(request)).response()


@action(ISSUE_FOR_THE_BOOK)
def month(request: HttpRequest) -> HttpResponseBase:
    form = MonthForm(request.POST)
    if not form.is_valid():
        raise Refused(gettext("Choose a month that has an approved valuation."))
    first_day = form.cleaned_data["month"]
    launch_statements(month=first_day, actor=actor_of(request))
    return redirect("portal:month-statements", f"{first_day:%Y-%m}")


def _evidence(request: HttpRequest, account: Account, day: dt.date, language: str) -> HttpResponseBase:
    actor, to = actor_of(request), reader(request)
    return auditors_archive(account=account, day=day, language=language, actor=actor, to=to).response()


@needs(READ)
def evidence(request: HttpRequest, pk: int) -> HttpResponseBase:
    account, day = get_object_or_404(Account, pk=pk), asked_day(request)
    if day is None:
        raise Refused(gettext("Choose a date that has an approved valuation."))
    return _evidence(request, account, day, str(get_language()))


urlpatterns = [
    path("statements/", statements, name="statements"),
    path("statements/served/", served, name="statements-served"),
    path("statements/month/", month, name="statements-month"),
    path("statements/<int:pk>/", statement, name="statement"),
    path("statements/<int:pk>.<slug:form>", file, name="statement-file"),
    path("accounts/<int:pk>/evidence.zip", evidence, name="account-evidence"),
]
