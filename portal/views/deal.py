"""One REPO or loan: its terms, its amendments, and the form that makes another."""

import datetime as dt
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.roles import EDIT_INPUTS, READ, require
from clients.models import DealKind, Loan, Repo
from intake.entering import Entry
from portal.forms.entry import EntryForm, tell_affected
from portal.toolkit.access import needs
from portal.toolkit.columns import DayColumn, MoneyColumn, PriceColumn, QuantityColumn
from portal.toolkit.fields import TypedDay, TypedFigure
from portal.toolkit.links import url_of
from portal.toolkit.tables import Table, page
from valuation.amending import TERMS, DealHistory, amend_deal
from valuation.engine.book import OPEN
from valuation.engine.deals import Terms

MODELS: dict[str, Any] = {DealKind.REPO: Repo, DealKind.LOAN: Loan}


class AmendmentForm(EntryForm):
    slug, title = "amendment", _("Prolong, reprice or part repay")
    hint = _("Earlier dates keep the old terms. A new rate counts from the day after.")

    date = TypedDay(label=_("Agreed on"))
    end = TypedDay(label=_("New end"), required=False)
    rate = TypedFigure(label=_("New rate, %"), required=False)
    repaid = TypedFigure(label=_("Repaid on that day"), required=False)
    quantity = TypedFigure(label=_("New quantity of securities"), required=False)
    repay_amount = TypedFigure(
        label=_("Agreed second leg"), required=False, help_text=_("Empty means the amount plus interest.")
    )

    def __init__(self, request: HttpRequest, history: DealHistory) -> None:
        self.history, terms = history, history.terms()
        day = max(min(timezone.localdate(), terms.end), history.deal.trade_date)
        super().__init__(request, date=day)
        if isinstance(history.deal, Loan):
            del self.fields["repay_amount"]

    def enter(self, **values: Any) -> Entry:
        return amend_deal(deal=self.history.deal, **values)


class AmendmentTable(Table):
    name, title = "amendments", _("Amendments")
    empty = _("The deal stands as it was made")

    date = DayColumn(
        _("Agreed on"), linkify=lambda record: url_of("portal:fact", "clients.amendment", record.pk)
    )
    end = DayColumn(_("New end"))
    rate = PriceColumn(_("New rate, %"))
    repaid = MoneyColumn(_("Repaid on that day"))
    quantity = QuantityColumn(_("New quantity of securities"))
    repay_amount = MoneyColumn(_("Agreed second leg"))


def _history(kind: str, pk: int) -> DealHistory:
    if kind not in MODELS:
        raise Http404
    return DealHistory(get_object_or_404(MODELS[kind].objects.live(), pk=pk))


def _figures(history: DealHistory, terms: Terms, day: dt.date) -> dict[str, Any]:
    return {"terms": terms, "is_open": terms.end == OPEN, "at_end": history.at_end(terms, day)}


@needs(READ)
def deal(request: HttpRequest, kind: str, pk: int) -> HttpResponseBase:
    history = _history(kind, pk)
    form = AmendmentForm(request, history)
    if request.method == "POST":
        require(request.user, EDIT_INPUTS)
        if entry := form.save():
            messages.success(request, gettext("The deal is amended."))
            tell_affected(request, entry.change.pk)
            return redirect(request.path)
    context = {
        "title": f"{history.deal.get_direction_display()} {history.deal.ref}",
        "kind": kind,
        "label": history.deal._meta.label_lower,
        "deal": history.deal,
        "form": form,
        "now": _figures(history, history.terms(), form.initial["date"]),
        "table": AmendmentTable(request, history.rows),
    }
    return page(request, "portal/deals/deal.html", context, status=400 if form.errors else 200)


@needs(EDIT_INPUTS)
def preview(request: HttpRequest, kind: str, pk: int) -> HttpResponseBase:
    """The terms that the form would give, as it is typed."""
    history = _history(kind, pk)
    form = AmendmentForm(request, history)
    context: dict[str, Any] = {"kind": kind, "deal": history.deal}
    if form.is_bound and set(form.errors) <= {"reason"}:
        asked = form.cleaned_data
        try:
            _amendment, after = history.draft(asked["date"], **{name: asked.get(name) for name in TERMS})
            context["after"] = _figures(history, after, asked["date"])
        except Refused as refusal:
            context["fault"] = str(refusal)
    return render(request, "portal/deals/preview.html", context)


urlpatterns = [
    path("deals/<slug:kind>/<int:pk>/", deal, name="deal"),
    path("deals/<slug:kind>/<int:pk>/preview/", preview, name="deal-preview"),
]
