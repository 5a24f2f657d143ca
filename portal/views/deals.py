"""REPO and securities loans on a date: what is open, what has accrued and what falls due."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import Any, get_args

import django_tables2 as tables
from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.urls import path
from django.utils import timezone
from django.utils.html import format_html
from django.utils.http import urlencode
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.roles import READ
from clients.models import Loan, LoanDirection, Repo, RepoDirection
from marketdata.money import EXACT, ZERO
from portal.toolkit import formats
from portal.toolkit.access import needs
from portal.toolkit.columns import AccountColumn, DayColumn, MoneyColumn, PriceColumn, QuantityColumn, badge
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.links import link, url_of
from portal.toolkit.tables import Table, page
from valuation.engine.interest import DayCount, interest

SOON = 7
LOANS = frozenset(LoanDirection.values)
DIRECTIONS = dict([*RepoDirection.choices, *LoanDirection.choices])


@dataclass(frozen=True, slots=True)
class Terms:
    """A deal's figures on one day, in its own currency."""

    day: dt.date
    day_count: DayCount

    def days_left(self, deal: Any) -> int:
        return (deal.end - self.day).days

    def accrued(self, deal: Any) -> Decimal:
        return interest(deal.amount, deal.rate, deal.start, self.day, self.day_count)

    def at_end(self, deal: Any) -> Decimal:
        """A REPO's second leg; for a loan, where no money is lent, the interest alone."""
        owed = interest(deal.amount, deal.rate, deal.start, deal.end, self.day_count)
        if deal.direction in LOANS:
            return owed
        return EXACT.add(deal.amount, owed) if deal.repay_amount is None else deal.repay_amount


@dataclass(slots=True)
class Total:
    direction: Any
    currency: str
    deals: int = 0
    amount: Decimal = ZERO
    accrued: Decimal = ZERO
    due: Decimal = ZERO


def totals(deals: Any, terms: Terms) -> list[Total]:
    """Interest is rounded deal by deal, so it is summed here and not in the database."""
    found: dict[tuple[str, str], Total] = {}
    columns = ["direction", "currency", "amount", "rate", "start", "end"]
    rows = deals.values_list(*columns, *(["repay_amount"] if deals.model is Repo else []), named=True)
    with localcontext(EXACT):
        for deal in rows:
            if (key := (deal.direction, deal.currency)) not in found:
                found[key] = Total(DIRECTIONS[deal.direction], deal.currency)
            total = found[key]
            if deal.end > terms.day:
                total.deals += 1
                total.amount += deal.amount
                total.accrued += terms.accrued(deal)
            if terms.days_left(deal) <= SOON:
                total.due += terms.at_end(deal)
    return [found[key] for key in sorted(found)]


class DayForm(forms.Form):
    date = forms.DateField(label=_("On the date"), required=False)
    day_count = forms.ChoiceField(
        label=_("Day count"), choices=[(name, name) for name in get_args(DayCount)], required=False
    )


class TotalTable(Table):
    name = "totals"

    direction = tables.Column(_("Direction"), orderable=False)
    currency = tables.Column(_("Currency"))
    deals = QuantityColumn(_("Open deals"))
    amount = MoneyColumn(_("Amount"))
    accrued = MoneyColumn(_("Accrued interest"))
    due = MoneyColumn(_("Due within a week"))


class RepoFilters(Filters):
    q = SearchFilter("ref", "account__code", "account__client__name", "instrument__code", "instrument__isin")
    direction = ChoiceFilter(label=_("Direction"), choices=RepoDirection.choices)


class LoanFilters(RepoFilters):
    direction = ChoiceFilter(label=_("Direction"), choices=LoanDirection.choices)


class RepoTable(Table):
    name = "repos"
    filters = RepoFilters
    empty = _("No REPO deal is open on this date")
    empty_hint = _("Choose another date, or load a file of deals.")

    ref = tables.Column(_("Deal"))
    direction = tables.Column(_("Direction"), visible=False)
    account = AccountColumn(
        accessor="account__code",
        linkify=lambda record: url_of("portal:account", record.account_id),
    )
    instrument = tables.Column(_("Instrument"), accessor="instrument__code")
    quantity = QuantityColumn(_("Quantity"), visible=False)
    start = DayColumn(_("Start"))
    end = DayColumn(_("End"))
    rate = PriceColumn(_("Rate, %"))
    amount = MoneyColumn(_("Amount"))
    accrued = MoneyColumn(_("Accrued interest"), orderable=False)
    at_end = MoneyColumn(_("Second leg"), orderable=False)
    currency = tables.Column(_("Currency"))

    def __init__(self, request: HttpRequest, deals: Any, terms: Terms, **options: Any) -> None:
        super().__init__(request, deals.select_related("account", "instrument").order_by("end"), **options)
        self.terms = terms

    def prepare(self, records: list[Any]) -> None:
        for deal in records:
            deal.accrued, deal.at_end = self.terms.accrued(deal), self.terms.at_end(deal)

    def render_ref(self, record: Any) -> str:
        history = link(record.ref, "portal:fact", record._meta.label_lower, record.pk)
        return format_html(
            '{}<span class="sub text-nowrap">{}</span>', history, record.get_direction_display()
        )

    def value_ref(self, value: str) -> str:
        return value

    def render_instrument(self, value: str, record: Any) -> str:
        named = link(value, "portal:instrument", record.instrument_id)
        return format_html('{}<span class="sub">× {}</span>', named, formats.quantity(record.quantity))

    def value_instrument(self, value: str) -> str:
        return value

    def render_end(self, record: Any) -> str:
        left = self.terms.days_left(record)
        when = gettext("in %(days)s d") % {"days": left} if left else gettext("on this day")
        note = badge(when, "warning") if left <= SOON else when
        return format_html('{}<span class="sub">{}</span>', formats.day(record.end), note)


class LoanTable(RepoTable):
    name = "loans"
    filters = LoanFilters
    empty = _("No securities loan is open on this date")

    at_end = MoneyColumn(_("Interest to the end"), orderable=False)

    class Meta:
        sequence = ("...", "at_end", "currency")


@needs(READ)
def deals(request: HttpRequest) -> HttpResponseBase:
    form = DayForm({"date": timezone.localdate(), **request.GET.dict()})
    form.is_valid()
    asked = form.cleaned_data
    terms = Terms(asked.get("date") or timezone.localdate(), asked.get("day_count") or "act/act")
    # A deal that ends on the day is no longer open, but its second leg is due.
    repos, loans = (
        m.objects.live().filter(trade_date__lte=terms.day, end__gte=terms.day) for m in (Repo, Loan)
    )
    week_on = terms.day + min(dt.timedelta(SOON), dt.date.max - terms.day)
    lists = {
        "repos": (gettext("REPO"), RepoTable, repos.exclude(end=terms.day), ""),
        "loans": (gettext("Securities loans"), LoanTable, loans.exclude(end=terms.day), ""),
        "due": (
            gettext("Second legs due"),
            RepoTable,
            repos.filter(end__lte=week_on),
            gettext("No second leg falls due within a week"),
        ),
    }
    tab = request.GET["tab"] if request.GET.get("tab") in lists else "repos"
    urls = {
        name: f"?{urlencode({'date': str(terms.day), 'day_count': terms.day_count, 'tab': name})}"
        for name in lists
    }
    _label, table, rows, empty = lists[tab]
    summary = [*totals(repos, terms), *totals(loans, terms)]
    context = {
        "title": gettext("REPO and loans"),
        "form": form,
        "terms": terms,
        "tab": tab,
        "tabs": [(label, urls[name], listed.count()) for name, (label, _t, listed, _e) in lists.items()],
        "current_tab": urls[tab],
        "totals": TotalTable(request, summary) if summary else None,
        "table": table(request, rows, terms, empty=empty),
    }
    return page(request, "portal/deals.html", context)


urlpatterns = [path("deals/", deals, name="deals")]
