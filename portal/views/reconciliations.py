"""Reconciliation: upload the balances that others keep, and read the breaks."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils import timezone
from django.utils.html import format_html
from django.utils.http import content_disposition_header
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.roles import EDIT_INPUTS, READ
from intake.report import LoadRefused, Remark
from marketdata.calendar import TradingCalendar
from portal.toolkit import formats
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.columns import AccountColumn, DayColumn, IdColumn, MomentColumn, QuantityColumn, badge
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.links import link
from portal.toolkit.tables import Table, page
from portal.views.uploads import BLANKS, FilesField, RemarkTable, UploadForm, mapping_choices
from reconciliation import operations
from reconciliation.file_forms import BALANCES
from reconciliation.models import Asset, Break, BreakKind, Reconciliation
from valuation.engine.windows import DAY

UNMATCHED = {BreakKind.UNKNOWN_ACCOUNT, BreakKind.UNKNOWN_INSTRUMENT, BreakKind.NOT_OPEN}


class BalancesForm(UploadForm):
    reason = kind = None  # type: ignore[assignment]
    attached = FilesField(label=_("Files"), allow_empty_file=True, help_text=_("CSV, XLSX or XLS."))
    day = forms.DateField(
        label=_("Balances at the end of"), widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d")
    )
    keeper = forms.CharField(label=_("Whose balances"), max_length=200, required=False)
    whole_book = forms.BooleanField(
        label=_("The files cover every account"),
        required=False,
        help_text=_("Then an account that they omit is compared too."),
    )
    mapping = forms.ChoiceField(
        label=_("Column mapping"), choices=lambda: mapping_choices([BALANCES.name]), required=False
    )


class ReconciliationTable(Table):
    name, title = "reconciliations", _("Past reconciliations")
    page_size = 20
    empty = _("Nothing has been reconciled yet")
    empty_hint = _("Upload the depository’s or the clearing house’s balances to see the breaks.")

    id = IdColumn(_("Number"), linkify=("portal:reconciliation", [tables.A("pk")]))
    date = DayColumn(_("Date"), linkify=("portal:reconciliation", [tables.A("pk")]))
    keeper = tables.Column(_("Whose balances"))
    coverage = tables.Column(_("Compared"), orderable=False)
    account_count = QuantityColumn(_("Accounts compared"))
    matched_count = QuantityColumn(_("Balances that agree"))
    break_count = QuantityColumn(_("Breaks"))
    actor = tables.Column(_("Person"), accessor="change_set__actor")
    at = MomentColumn(_("Time"), accessor="change_set__at")

    def render_break_count(self, value: int) -> str:
        return badge(formats.quantity(value), "danger" if value else "success")


class BalanceColumn(QuantityColumn):
    """Units, or money with its hundredths."""

    def render(self, value: Any, record: Break) -> str:  # type: ignore[override]
        return formats.money(value) if record.asset == Asset.CASH else formats.quantity(value)


class BreakFilters(Filters):
    q = SearchFilter("account_code", "item")
    kind = ChoiceFilter(label=_("Break"), choices=BreakKind.choices)
    asset = ChoiceFilter(label=_("Compared"), choices=Asset.choices)


class BreakTable(Table):
    name, title = "breaks", _("Breaks")
    filters = BreakFilters
    empty, empty_hint = _("No breaks"), _("Every balance compared agrees with our books.")

    account_code = AccountColumn()
    item = tables.Column(_("Instrument or currency"))
    kind = tables.Column(_("Break"))
    theirs = BalanceColumn(_("Theirs"))
    ours = BalanceColumn(_("Ours, settled"))
    difference = BalanceColumn(
        _("Difference"), attrs={"th": {"class": "num"}, "td": {"class": "num fw-semibold"}}
    )
    position = BalanceColumn(_("By trade date"))
    unsettled = BalanceColumn(pgettext_lazy("part of a balance", "Unsettled"))
    under_deals = BalanceColumn(_("Under deals"))
    likely_cause = tables.Column(_("Likely cause"), visible=False)
    file = tables.Column(_("File"), visible=False)
    row = IdColumn(_("Row"), visible=False)

    def render_account_code(self, value: str, record: Break) -> str:
        return link(value, "portal:account", record.account_id)

    def render_item(self, value: str, record: Break) -> str:
        named = link(value, "portal:instrument", record.instrument_id)
        if record.row is None:
            return named
        row = gettext("row %(row)d") % {"row": record.row}
        return format_html('{}<div class="sub" title="{}">{}</div>', named, record.file, row)

    def render_kind(self, value: str, record: Break) -> str:
        tag = badge(value, "warning" if record.kind in UNMATCHED else "danger")
        return format_html('{}<div class="sub">{}</div>', tag, record.likely_cause)

    def value_account_code(self, value: str) -> str:
        return value

    value_item = value_kind = value_account_code


@needs(READ)
def index(request: HttpRequest) -> HttpResponseBase:
    context: dict[str, Any] = {"title": _("Reconciliation")}
    if request.method == "POST":
        actor_of(request).require(EDIT_INPUTS)
        form = BalancesForm(request.POST, request.FILES)
    else:
        form = BalancesForm(initial={"day": TradingCalendar.load().price_day(timezone.localdate() - DAY)})
    if form.is_valid():
        chosen = {name: form.cleaned_data[name] for name in ("day", "keeper", "whole_book", "mapping")}
        try:
            done = operations.reconcile(
                files=form.cleaned_data["attached"], actor=actor_of(request), layout=form.layout(), **chosen
            )
            return redirect("portal:reconciliation", done.pk)
        except LoadRefused as refusal:
            context["refused"] = refusal.report
        except Refused as refusal:
            form.add_error(None, str(refusal))
    past = Reconciliation.objects.select_related("change_set").defer("warnings").order_by("-pk")
    context |= {"form": form, "table": ReconciliationTable(request, past)}
    return page(request, "portal/reconciliations/index.html", context)


@needs(READ)
def detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    done = get_object_or_404(Reconciliation.objects.select_related("change_set"), pk=pk)
    context = {
        "title": gettext("Reconciliation as of %(date)s") % {"date": formats.day(done.date)},
        "done": done,
        "files": done.change_set.files.order_by("pk"),
        "breaks": BreakTable(request, done.breaks.order_by("pk")),
    }
    if remarks := [Remark(**warning) for warning in done.warnings]:
        context["warnings"] = RemarkTable(request, remarks, name="warnings", title=_("Warnings"))
    return page(request, "portal/reconciliations/detail.html", context)


@action(EDIT_INPUTS)
def again(request: HttpRequest, pk: int) -> HttpResponseBase:
    before = get_object_or_404(Reconciliation, pk=pk)
    done = operations.check_again(reconciliation=before, actor=actor_of(request))
    counts = {"before": before.break_count, "now": done.break_count}
    messages.success(request, gettext("Checked again. Breaks before: %(before)d, now: %(now)d.") % counts)
    return redirect("portal:reconciliation", done.pk)


@needs(READ)
def blank(request: HttpRequest, suffix: str) -> HttpResponseBase:
    if suffix not in BLANKS:
        raise Http404
    make, content_type = BLANKS[suffix]
    headers = {"Content-Disposition": content_disposition_header(True, f"{BALANCES.name}.{suffix}")}
    return HttpResponse(make(BALANCES), content_type, headers=headers)


urlpatterns = [
    path("reconciliations/", index, name="reconciliations"),
    path("reconciliations/<int:pk>/", detail, name="reconciliation"),
    path("reconciliations/<int:pk>/again/", again, name="reconciliation-again"),
    path("reconciliations/template.<slug:suffix>", blank, name="reconciliation-template"),
]
