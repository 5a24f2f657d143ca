"""The list of accounts, and one account on a date."""

import datetime as dt
from typing import Any

import django_tables2 as tables
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext, pgettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.roles import READ
from clients.models import Account, Deposit, Loan, Methodology, Repo, Trade, Transfer
from fees.models import Tariff
from portal.panels import account_tables
from portal.panels.account_tables import tags
from portal.panels.result import result_context
from portal.panels.timeline import Timeline
from portal.reads import holdings
from portal.reads.valuations import (
    Shown,
    book_run,
    last_valued,
    methodology_on,
    problems_of,
    valuation_in,
    valued_in,
)
from portal.toolkit import formats
from portal.toolkit.access import needs
from portal.toolkit.columns import AccountColumn, ChangeColumn, MoneyColumn, QuantityColumn, badge
from portal.toolkit.filters import BookSearchFilter, ChoiceFilter, Filters
from portal.toolkit.parameters import asked_day, asked_number, asking
from portal.toolkit.tables import Table, page
from valuation.models import Discrepancy, MethodologyVersion

FIGURES = ("total", "line_count", "complete")
# A tab's label, its rows, their table, and the date from which a row counts.
DEALS: dict[str, tuple[Any, Any, type[account_tables.DealTable], str]] = {
    "trades": (_("Trades"), Trade, account_tables.TradeTable, "trade_date"),
    "transfers": (_("Transfers"), Transfer, account_tables.TransferTable, "date"),
    "repos": (_("REPO"), Repo, account_tables.FinancingTable, "trade_date"),
    "loans": (_("Loans"), Loan, account_tables.FinancingTable, "trade_date"),
    "deposits": (_("Deposits"), Deposit, account_tables.DepositTable, "start"),
}


class AccountFilters(Filters):
    q = BookSearchFilter("code", "client__code", "client__name")
    methodology = ChoiceFilter(
        "governed",
        label=_("Methodology"),
        choices=lambda: Methodology.objects.live().order_by("name").values_list("pk", "name"),
    )
    complete = ChoiceFilter(
        label=_("Valuation"),
        choices=[("False", _("incomplete")), ("True", pgettext_lazy("valuation", "complete"))],
    )


class AccountTable(Table):
    name = "accounts"
    filters = AccountFilters
    empty, empty_hint = _("No accounts yet"), _("Load a file of accounts, or add one in reference data.")

    code = AccountColumn()
    client = tables.Column(
        _("Client"), accessor="client__name", linkify=("portal:client", [tables.A("client_id")])
    )
    governed = tables.Column(_("Methodology"))
    line_count = QuantityColumn(_("Lines"))
    total = MoneyColumn(_("Value, ₽"))
    change = ChangeColumn(_("Change, ₽"), orderable=False)

    def __init__(self, request: HttpRequest, run: Any, day: dt.date) -> None:
        rows = Account.objects.live().alias(governed=methodology_on(day))
        # Joining a whole run is worth it only to sort or filter by its figures; a page fetches its own.
        if request.GET.get("accounts-sort", "").lstrip("-") in FIGURES or request.GET.get(
            "accounts-complete"
        ):
            rows = rows.alias(valued=valued_in(run, "valuations"))
            rows = rows.alias(**{name: F(f"valued__{name}") for name in FIGURES})
        super().__init__(request, rows.select_related("client").order_by("code"))
        self.day, self.run, self.before = day, run, run and book_run(day - dt.timedelta(1))
        self.methodologies = dict(Methodology.objects.values_list("pk", "name"))

    def prepare(self, records: list[Any]) -> None:
        ids = [account.pk for account in records]
        governed = dict(Account.objects.filter(pk__in=ids).values_list("pk", methodology_on(self.day)))
        now, before = (
            {v.account_id: v for v in run.valuations.filter(date=run.date, account__in=ids)} if run else {}
            for run in (self.run, self.before)
        )
        for account in records:
            valuation, was = now.get(account.pk), before.get(account.pk)
            account.governed = governed[account.pk]
            account.change = valuation.total - was.total if valuation and was else None
            for name in FIGURES:
                setattr(account, name, getattr(valuation, name, None))

    def render_code(self, value: str, record: Any) -> str:
        marks = tags(
            badge(gettext("incomplete"), "danger") if record.complete is False else "",
            badge(gettext("closed %(date)s") % {"date": formats.day(record.closed)}) if record.closed else "",
        )
        url = asking("portal:account", record.pk, date=self.request.GET.get("date"))
        return format_html('<a class="fw-medium" href="{}">{}</a>{}', url, value, marks)

    def value_code(self, value: str) -> str:
        return value

    def render_governed(self, value: int) -> str:
        return self.methodologies[value]


@needs(READ)
def accounts(request: HttpRequest) -> HttpResponseBase:
    run = book_run(asked_day(request))
    table = AccountTable(request, run, run.date if run else timezone.localdate())
    return page(
        request, "portal/accounts/list.html", {"title": gettext("Accounts"), "run": run, "table": table}
    )


def shown_in(run: int, account: Account) -> Shown:
    if shown := valuation_in(run, account.pk):
        return shown
    message = gettext("Run %(run)s has no finished valuation of account %(account)s.")
    raise Refused(message % {"run": run, "account": account})


def standing_context(shown: Shown) -> dict[str, Any]:
    """What `accounts/standing.html` and `accounts/byline.html` say about a valuation."""
    valuation = shown.valuation
    affected = Discrepancy.objects.filter(date=valuation.date, account=valuation.account_id)
    return {
        "shown": shown,
        "version": MethodologyVersion.objects.select_related("methodology").get(pk=valuation.version_id),
        "discrepancy": affected.first() if shown.approved and not shown.superseded_by else None,
    }


def _chosen(request: HttpRequest, account: Account) -> tuple[Shown | None, Timeline | None]:
    if run := asked_number(request, "run"):
        shown = shown_in(run, account)
        return shown, Timeline([account.pk], shown.run.date)
    if (day := last_valued([account.pk], asked_day(request))) is None:
        return None, None
    timeline = Timeline([account.pk], day)
    # A restatement may have dropped the account from the date, and left only a superseded valuation.
    dated = [shown for shown in timeline.valuations if shown.run.date == day and not shown.run.what_if_id]
    return timeline.on(day).get(account.pk, dated[-1]), timeline


def _deals(account: Account, name: str, day: dt.date | None, pin: int | None) -> QuerySet[Any]:
    _label, model, _table, date = DEALS[name]
    seen = Q(void=False) if pin is None else Q(void=False) | Q(change_set__gt=pin)
    rows = model.objects.filter(seen, account=account, **{f"{date}__lte": day or dt.date.max})
    return (rows if model is Deposit else rows.select_related("instrument")).order_by(f"-{date}")


def _lacks_tariff(account: Account) -> bool:
    """Now and from now on. A broker that has no tariffs bills elsewhere, and is not told."""
    if account.void or account.closed or not Tariff.objects.live().exists():
        return False
    last = account.tariffs.live().order_by("first_day").last()
    return last is None or (last.last_day is not None and last.last_day < timezone.localdate())


def _figures(shown: Shown, timeline: Timeline, held: list[holdings.Held]) -> dict[str, Any]:
    valuation, account = shown.valuation, shown.valuation.account_id
    change, percent = timeline.change(valuation.total)
    before = timeline.on(timeline.earlier).get(account)
    on_fallbacks = [each.line for each in held if each.explained.fallback]
    problems = problems_of(valuation, valuation.causes)
    return {
        **standing_context(shown),
        "timeline": timeline,
        "chart": timeline.chart(),
        "composition": holdings.composition(held),
        "change": change,
        "change_percent": percent,
        "change_url": before
        and asking("portal:account-change", account, **{"from": before.run.pk, "to": shown.run.pk}),
        "fallback_value": holdings.total_of(on_fallbacks),
        "fallback_lines": len(on_fallbacks),
        "unvalued": [each for each in held if each.line.value is None],
        "problems": problems,
        "open_problems": sum(not problem.sign_off for problem in problems),
        "blocking": sum(problem.cause.blocking and not problem.sign_off for problem in problems),
        "same_date": [other for other in timeline.valuations if other.run.date == valuation.date],
    }


@needs(READ)
def account(request: HttpRequest, pk: int) -> HttpResponseBase:
    account = get_object_or_404(Account.objects.select_related("client"), pk=pk)
    shown, timeline = _chosen(request, account)
    asked = asked_day(request)
    day, pin = (shown.run.date, shown.run.pin) if shown else (asked, None)
    deals = {name: _deals(account, name, day, pin) for name in DEALS}
    tabs: dict[str, tuple[Any, int]] = {name: (DEALS[name][0], rows.count()) for name, rows in deals.items()}
    tabs = {name: tab for name, tab in tabs.items() if tab[1] or name == "trades"}
    context: dict[str, Any] = {"title": account.code, "account": account, "day": day, "asked": asked}
    held = []
    if shown and timeline:
        held = holdings.held_in([shown.valuation])
        context |= _figures(shown, timeline, held)
        tabs = {
            "lines": (gettext("Lines"), len(held)),
            **({} if shown.run.what_if_id else {"result": (pgettext("period", "Result"), 0)}),
            "lots": (gettext("Lots"), 0),
            "cash": (gettext("Cash"), 0),
            **tabs,
            "problems": (gettext("Problems"), len(context["problems"])),
            "valuations": (gettext("Valuations"), 0),
        }
    tab = request.GET["tab"] if request.GET.get("tab") in tabs else next(iter(tabs))

    if tab in DEALS:
        context["table"] = DEALS[tab][2](request, deals[tab], pin, name=tab)
    elif shown and tab == "result":
        context |= result_context(request, account, shown.run)
    elif shown and timeline:
        context["table"] = _valuation_table(request, tab, shown, timeline, held)
    run = shown.run.pk if shown else None
    urls = {name: f"{asking('portal:account', pk, run=run, tab=name)}#tabs" for name in tabs}
    in_force = shown and shown.approved and not shown.superseded_by
    evidence = asking("portal:account-evidence", pk, date=day) if in_force else None
    related = (
        (gettext("Under every methodology"), asking("portal:account-methodologies", pk, date=day)),
        (gettext("Statements"), asking("portal:statements", account=pk)),
        (gettext("Archive for an auditor"), evidence),
        (gettext("Fees"), asking("portal:fees", account=pk)),
        (gettext("Limits"), asking("portal:limits", account=pk)),
        (gettext("History of changes"), asking("portal:fact", "clients.account", pk)),
        (gettext("Open in reference data"), asking("admin:clients_account_change", pk)),
    )
    context |= {
        "tab": tab,
        "lacks_tariff": _lacks_tariff(account),
        "tabs": [(label, urls[name], count) for name, (label, count) in tabs.items()],
        "current_tab": urls[tab],
        "problems_url": urls.get("problems"),
        "related": [(label, url) for label, url in related if url],
    }
    return page(request, "portal/accounts/account.html", context)


def _valuation_table(
    request: HttpRequest, tab: str, shown: Shown, timeline: Timeline, held: list[holdings.Held]
) -> Table | None:
    match tab:
        case "lines":
            return account_tables.LineTable(request, held)
        case "lots":
            return account_tables.LotTable(
                request, holdings.Recomputed(shown.valuation).lots(), shown.run.pin
            )
        case "cash":
            ledger = holdings.Recomputed(shown.valuation).ledger()
            return account_tables.LedgerTable(request, ledger, shown.run.pin)
        case "valuations":
            return account_tables.ValuationTable(request, timeline.valuations[::-1])
    return None


urlpatterns = [
    path("accounts/", accounts, name="accounts"),
    path("accounts/<int:pk>/", account, name="account"),
]
