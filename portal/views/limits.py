"""Structure control: a run's breaches, and an account's structure beside its declaration."""

from typing import Any

import django_tables2 as tables
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.roles import READ
from clients.models import Account
from portal.toolkit import formats
from portal.toolkit.access import needs
from portal.toolkit.columns import AccountColumn, DayColumn, MoneyColumn, PercentColumn, badge
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.links import link
from portal.toolkit.parameters import asked_day, asked_number, asking
from portal.toolkit.tables import Table, page
from structure import queries
from structure.models import Breach, By, Untested
from valuation.models import Run


def _account_column() -> tables.Column:
    return AccountColumn(
        accessor="account__code",
        linkify=lambda record: asking("portal:limits", account=record.account_id, run=record.run_id),
    )


def _bound(percent: Any) -> str:
    """With all its digits: a limit of 0.125% is not one of 0.13%."""
    return formats.percent(percent, max(0, -percent.normalize().as_tuple().exponent))


def why_untested(unvalued: list[str], base: Any) -> str:
    if unvalued:
        return gettext("No value for %(items)s.") % {"items": ", ".join(unvalued)}
    return gettext("The base is %(base)s, so there are no shares.") % {"base": formats.money(base, "RUB")}


class BreachFilters(Filters):
    q = SearchFilter("account__code", "account__client__name", "subject")
    by = ChoiceFilter(label=_("Limited by"), choices=By.choices)


class BreachTable(Table):
    name = "breaches"
    title = _("Breaches")
    filters = BreachFilters
    empty = _("No limit is breached")

    account = _account_column()
    client = tables.Column(_("Client"), accessor="account__client__name", orderable=False)
    by = tables.Column(_("Limited by"))
    subject = tables.Column(_("What is limited"))
    since = DayColumn(_("Began"))
    share = PercentColumn(_("Share of the base"), orderable=False, default=_("not tested"))
    side = tables.Column(_("Bound"), visible=False)
    bound = PercentColumn(_("Limit"))
    excess = MoneyColumn(_("Excess or shortfall, ₽"))

    def prepare(self, records: list[Any]) -> None:
        self.names = queries.names((breach.by, breach.subject) for breach in records)

    def render_subject(self, record: Breach) -> str:
        return self.names[record.by, record.subject]

    def render_bound(self, record: Breach) -> str:
        text = f"{record.get_side_display()} {_bound(record.bound)}"
        return link(text, "portal:fact", "structure.limit", record.limit_id)


class UntestedTable(Table):
    name = "untested"
    title = _("Accounts that could not be tested")
    page_size = 20

    account = _account_column()
    client = tables.Column(_("Client"), accessor="account__client__name", orderable=False)
    why = tables.Column(_("Reason"), accessor="base", orderable=False)

    def render_why(self, record: Untested) -> str:
        return why_untested(record.unvalued, record.base)


class ShareTable(Table):
    empty = _("Nothing is held")

    subject = tables.Column(_("What is limited"), accessor="name", attrs={"td": {"class": "cell-medium"}})
    value = MoneyColumn(_("Value, ₽"))
    share = PercentColumn(_("Share of the base"))
    minimum = PercentColumn(_("Minimum"))
    maximum = PercentColumn(_("Maximum"))
    excess = MoneyColumn(_("Excess or shortfall, ₽"), accessor="breach__excess", orderable=False)
    state = tables.Column(_("State"), accessor="by", orderable=False, attrs={"td": {"class": "cell-medium"}})

    def render_minimum(self, record: queries.Row) -> str:
        return self._limit(record, "minimum")

    def render_maximum(self, record: queries.Row) -> str:
        return self._limit(record, "maximum")

    def _limit(self, row: queries.Row, side: str) -> str:
        limit = next(limit for limit in row.limits if getattr(limit, side) is not None)
        return link(_bound(getattr(limit, side)), "portal:fact", "structure.limit", limit.id)

    def render_state(self, record: queries.Row) -> str:
        if record.breach:
            since = formats.day(record.breach.since)
            return badge(gettext("breached since %(date)s") % {"date": since}, "danger")
        if not record.limits or record.value is None:
            return ""
        if record.share is None:
            return badge(gettext("not tested"), "warning")
        return badge(gettext("within the limit"), "success")


@needs(READ)
def limits(request: HttpRequest) -> HttpResponseBase:
    day = asked_day(request)
    run: Run | None
    if pk := asked_number(request, "run"):
        run = get_object_or_404(Run.objects.of_record().select_related("control"), pk=pk)
    else:
        run = queries.latest_run(day)
    context: dict[str, Any] = {"title": gettext("Limits"), "run": run, "day": run.date if run else day}
    if pk := asked_number(request, "account"):
        return _of_account(
            request, get_object_or_404(Account.objects.select_related("client"), pk=pk), context
        )
    if control := getattr(run, "control", None):
        # Fetched for the page alone: a join would precede the sort.
        accounts = Prefetch("account", Account.objects.select_related("client"))
        breaches = Breach.objects.filter(run=run).prefetch_related(accounts)
        untested = Untested.objects.filter(run=run).prefetch_related(accounts)
        context["control"] = control
        context["breaches"] = BreachTable(request, breaches.order_by("-since"))
        context["untested"] = UntestedTable(request, untested.order_by("account"))
    return page(request, "portal/limits/breaches.html", context)


def _of_account(request: HttpRequest, account: Account, context: dict[str, Any]) -> HttpResponseBase:
    run = context["run"]
    context |= {
        "title": gettext("Structure of account %(account)s") % {"account": account},
        "account": account,
    }
    if run and run.valuations.filter(date=run.date, account=account).exists():
        structure, rows = queries.structure_of(run, account.pk)
        shares = {
            by.value: ShareTable(request, [row for row in rows if row.by == by], name=by.value) for by in By
        }
        for by in By:
            shares[by.value].columns["subject"].column.verbose_name = capfirst(by.label)
        context |= {
            **shares,
            "shares": shares.values(),
            "structure": structure,
            "why_untested": not structure.has_shares and why_untested(structure.unvalued, structure.base),
            "limit_count": len({limit.id for row in rows for limit in row.limits}),
            "breach_count": sum(row.breach is not None for row in rows),
            "valuation_url": asking("portal:account", account.pk, run=run.pk),
        }
    return page(request, "portal/limits/account.html", context)


urlpatterns = [path("limits/", limits, name="limits")]
