"""REPO and securities loans on a date: what is open, what has accrued and what falls due."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import lru_cache
from typing import Any, get_args

import django_tables2 as tables
from django import forms
from django.db.models import OuterRef, Q, Subquery, Value
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponseBase
from django.urls import path
from django.utils import timezone
from django.utils.html import format_html
from django.utils.http import urlencode
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import latest_pin
from audit.models import ChangeSet
from audit.roles import READ
from clients.models import Amendment, Loan, LoanDirection, Repo, RepoDirection
from marketdata.money import EXACT, ZERO
from portal.toolkit import formats
from portal.toolkit.access import needs
from portal.toolkit.columns import AccountColumn, DayColumn, MoneyColumn, PriceColumn, QuantityColumn, badge
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.links import link, url_of
from portal.toolkit.names import day_count_name
from portal.toolkit.tables import Table, page
from valuation.amending import engine_deal
from valuation.engine import book
from valuation.engine import deals as engine_deals
from valuation.engine.book import OPEN
from valuation.engine.interest import DayCount
from valuation.inputs.versions import accounts_on, versions_in_force

SOON = 7
LOANS = frozenset(LoanDirection.values)
DIRECTIONS = dict([*RepoDirection.choices, *LoanDirection.choices])


@dataclass(frozen=True, slots=True)
class Terms:
    """A deal's figures on one day, in its own currency."""

    day: dt.date
    day_count: DayCount

    def days_left(self, deal: Any) -> int:
        return (_amended(deal).end - self.day).days

    def accrued(self, deal: Any) -> Decimal:
        with localcontext(EXACT):
            return _amended(deal).interest(self.day, self.day_count).amount

    def at_end(self, deal: Any) -> Decimal:
        """A REPO's second leg; for a loan, where no money is lent, the interest alone.

        If open, as of the day.
        """
        terms = _amended(deal)
        with localcontext(EXACT):
            if deal.direction in LOANS:
                return terms.interest(self.day if terms.end == OPEN else terms.end, self.day_count).amount
            return terms.repayment(self.day, self.day_count)


def _amended(deal: Any) -> engine_deals.Terms:
    return getattr(deal, "amended", None) or engine_deals.as_struck(engine_deal(deal))


def _amendments(model: Any, day: dt.date) -> Any:
    return Amendment.objects.live().filter(kind=model._meta.model_name, date__lte=day)


def _amend(deals: list[Any], day: dt.date) -> None:
    """Gives each its `amended` terms."""
    found = defaultdict(list)
    wanted = (
        _amendments(type(deals[0]), day).filter(account__in={deal.account_id for deal in deals})
        if deals
        else None
    )
    for row in wanted.values_list(*book.Amendment._fields) if wanted is not None else ():
        found[row[-1]].append(book.Amendment._make(row))
    for deal in deals:
        deal.amended = engine_deals.terms_on(engine_deal(deal), found[deal.account_id], day)


def _not_over(model: Any, day: dt.date) -> Any:
    """With `ends`, the end in force on the day.

    One that ends then is no longer open, but its second leg is due.
    """
    own = _amendments(model, day).filter(account=OuterRef("account"), deal=OuterRef("ref"))
    latest = own.filter(end__isnull=False).order_by("-date").values("end")[:1]
    prolonged = _amendments(model, day).filter(end__gte=day).values("deal")
    struck = model.objects.live().filter(
        Q(end__gte=day) | Q(end=None) | Q(ref__in=prolonged), trade_date__lte=day
    )
    return struck.annotate(ends=Coalesce(Subquery(latest), "end", Value(OPEN))).filter(ends__gte=day)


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
    rows = list(deals)
    _amend(rows, terms.day)
    with localcontext(EXACT):
        for deal in rows:
            if (key := (deal.direction, deal.currency)) not in found:
                found[key] = Total(DIRECTIONS[deal.direction], deal.currency)
            total = found[key]
            if deal.amended.end > terms.day:
                total.deals += 1
                total.amount += deal.amended.principal
                total.accrued += terms.accrued(deal)
            if terms.days_left(deal) <= SOON:
                total.due += terms.at_end(deal)
    return [found[key] for key in sorted(found)]


@lru_cache(maxsize=8)
def _summary(terms: Terms, _latest_change: object) -> list[Total]:
    """Every open deal is read for it, so it is kept until an input changes."""
    return [total for model in (Repo, Loan) for total in totals(_not_over(model, terms.day), terms)]


class DayForm(forms.Form):
    date = forms.DateField(label=_("On the date"), required=False)
    day_count = forms.ChoiceField(
        label=_("Day count"),
        choices=lambda: [(name, day_count_name(name)) for name in get_args(DayCount)],
        required=False,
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
    end = DayColumn(_("End"), order_by="ends")
    rate = PriceColumn(_("Rate, %"))
    amount = MoneyColumn(_("Amount"))
    accrued = MoneyColumn(_("Accrued interest"), orderable=False)
    at_end = MoneyColumn(_("Second leg"), orderable=False)
    currency = tables.Column(_("Currency"))

    def __init__(self, request: HttpRequest, deals: Any, terms: Terms, **options: Any) -> None:
        super().__init__(request, deals.select_related("account", "instrument").order_by("ends"), **options)
        self.terms = terms

    def prepare(self, records: list[Any]) -> None:
        _amend(records, self.terms.day)
        for deal in records:
            deal.accrued, deal.at_end = self.terms.accrued(deal), self.terms.at_end(deal)
            deal.end, deal.amount, deal.rate, deal.quantity = deal.amended[2:6]

    def value_end(self, value: dt.date) -> dt.date | None:
        return None if value == OPEN else value

    def render_ref(self, record: Any) -> str:
        named = link(record.ref, "portal:deal", record._meta.model_name, record.pk)
        return format_html('{}<span class="sub text-nowrap">{}</span>', named, record.get_direction_display())

    def value_ref(self, value: str) -> str:
        return value

    def render_instrument(self, value: str, record: Any) -> str:
        named = link(value, "portal:instrument", record.instrument_id)
        return format_html('{}<span class="sub">× {}</span>', named, formats.quantity(record.quantity))

    def value_instrument(self, value: str) -> str:
        return value

    def render_end(self, record: Any) -> str:
        if record.end == OPEN:
            return gettext("open deal")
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


class SecondLegTable(RepoTable):
    """Each deal's days are counted as its account's methodology says."""

    def prepare(self, records: list[Any]) -> None:
        super().prepare(records)
        pin, day = latest_pin(), self.terms.day
        in_force = versions_in_force(pin, day)
        methodologies = accounts_on(pin, day, {deal.account_id for deal in records})
        for deal in records:
            if version := in_force.get(methodologies.get(deal.account_id, 0)):
                own = Terms(day, version.rules.repo.day_count)
                deal.accrued, deal.at_end = own.accrued(deal), own.at_end(deal)


def second_legs(request: HttpRequest, day: dt.date, until: dt.date) -> RepoTable:
    return SecondLegTable(
        request,
        _not_over(Repo, day).filter(ends__lte=until),
        Terms(day, "act/act"),
        title=gettext("Second legs due"),
        empty=gettext("No second leg falls due in these days"),
    )


@needs(READ)
def deals(request: HttpRequest) -> HttpResponseBase:
    form = DayForm({"date": timezone.localdate(), **request.GET.dict()})
    form.is_valid()
    asked = form.cleaned_data
    terms = Terms(asked.get("date") or timezone.localdate(), asked.get("day_count") or "act/act")
    repos, loans = (_not_over(model, terms.day) for model in (Repo, Loan))
    week_on = terms.day + min(dt.timedelta(SOON), dt.date.max - terms.day)
    lists = {
        "repos": (gettext("REPO"), RepoTable, repos.exclude(ends=terms.day), ""),
        "loans": (gettext("Securities loans"), LoanTable, loans.exclude(ends=terms.day), ""),
        "due": (
            gettext("Second legs due"),
            RepoTable,
            repos.filter(ends__lte=week_on),
            gettext("No second leg falls due within a week"),
        ),
    }
    tab = request.GET["tab"] if request.GET.get("tab") in lists else "repos"
    urls = {
        name: f"?{urlencode({'date': str(terms.day), 'day_count': terms.day_count, 'tab': name})}"
        for name in lists
    }
    _label, table, rows, empty = lists[tab]
    summary = _summary(terms, ChangeSet.objects.values_list("pk", "at").last())
    context = {
        "title": gettext("REPO and loans"),
        "form": form,
        "terms": terms,
        "tab": tab,
        "tabs": [(label, urls[name], listed.count()) for name, (label, _t, listed, _e) in lists.items()],
        "current_tab": urls[tab],
        "totals": TotalTable(request, list(summary)) if summary else None,
        "table": table(request, rows, terms, empty=empty),
    }
    return page(request, "portal/deals.html", context)


urlpatterns = [path("deals/", deals, name="deals")]
