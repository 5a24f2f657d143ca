"""Clients, and all of a client's accounts together."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.db.models import Count, Q, Sum
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.roles import READ
from clients.models import Account, Client
from fees.models import Tariff, TariffAssignment
from marketdata.money import ZERO
from portal.panels.account_tables import tags, with_note
from portal.panels.timeline import Timeline, sum_of
from portal.reads import holdings
from portal.reads.runs import largest_clients
from portal.reads.valuations import Shown, book_run, last_valued, valued_in
from portal.toolkit import formats
from portal.toolkit.access import needs
from portal.toolkit.columns import (
    AccountColumn,
    ChangeColumn,
    MoneyColumn,
    PercentColumn,
    QuantityColumn,
    badge,
)
from portal.toolkit.filters import BookSearchFilter, Filters, SearchFilter
from portal.toolkit.links import link
from portal.toolkit.names import version_name
from portal.toolkit.parameters import asked_day, asking
from portal.toolkit.tables import Table, page
from valuation.models import MethodologyVersion, Run
from valuation.wording.lines import KINDS


class ClientFilters(Filters):
    q = BookSearchFilter("code", "name", "inn")


class ClientTable(Table):
    name = "clients"
    filters = ClientFilters
    empty, empty_hint = _("No clients yet"), _("They come with a file of accounts.")

    code = tables.Column(_("Code"))
    client = tables.Column(_("Client"), accessor="name", linkify=("portal:client", [tables.A("pk")]))
    inn = tables.Column(_("INN"))
    account_count = QuantityColumn(_("Accounts"))
    total = MoneyColumn(_("Value, ₽"))

    def __init__(self, request: HttpRequest, run: Run | None) -> None:
        accounts = Client.objects.alias(valued=valued_in(run, "accounts__valuations"))
        sums = {
            "account_count": Count("accounts", filter=Q(accounts__void=False)),
            "total": Sum("valued__total"),
        }
        self.summed: Any = accounts.annotate(**sums)
        # Summing every client is worth it only to sort by the sums; a page fetches its own.
        order = request.GET.get("clients-sort", "").lstrip("-")
        rows = accounts.annotate(**{order: sums[order]}) if order in sums else Client.objects
        super().__init__(request, rows.live().order_by("code"))
        self.run, self.row_count = run, Client.objects.live().count() if order in sums else None

    def leading(self, count: int) -> list[int] | None:
        by_value = self.request.GET.get("clients-sort") == "-total"
        return largest_clients(self.run, count) if self.run and by_value else None

    def prepare(self, records: list[Any]) -> None:
        summed = self.summed.in_bulk([client.pk for client in records])
        for client in records:
            client.account_count, client.total = summed[client.pk].account_count, summed[client.pk].total


@needs(READ)
def clients(request: HttpRequest) -> HttpResponseBase:
    run = book_run(asked_day(request))
    context = {"title": gettext("Clients"), "run": run, "table": ClientTable(request, run)}
    return page(request, "portal/accounts/list.html", context)


@dataclass(frozen=True, slots=True)
class Owned:
    account: Account
    shown: Shown | None
    version: MethodologyVersion | None
    change: Decimal | None
    tariff: Tariff | None = None


class OwnedTable(Table):
    name, title = "accounts", _("Accounts")
    empty = _("The client has no accounts")

    code = AccountColumn(accessor="account__code")
    contract = tables.Column(_("Contract"), accessor="account__contract")
    version = tables.Column(_("Methodology"), orderable=False, empty_values=())
    tariff = tables.Column(_("Tariff"), orderable=False, empty_values=())
    standing = tables.Column(_("State"), accessor="shown__standing__label", default=_("not valued"))
    total = MoneyColumn(_("Value, ₽"), accessor="shown__valuation__total")
    change = ChangeColumn(_("Change, ₽"))

    def render_code(self, value: str, record: Owned) -> str:
        url = asking("portal:account", record.account.pk, run=record.shown and record.shown.run.pk)
        return format_html('<a class="fw-medium" href="{}">{}</a>', url, value)

    def render_version(self, value: MethodologyVersion | None, record: Any = None) -> str:
        return (
            link(version_name(value), "portal:version", value.pk)
            if value
            else record.account.methodology.name
        )

    def render_tariff(self, value: Tariff | None) -> str:
        return value.name or value.code if value else badge(gettext("no tariff"), "warning")

    def render_standing(self, value: str, record: Any) -> str:
        incomplete = "" if record.shown.valuation.complete else badge(gettext("incomplete"), "danger")
        return tags(badge(value, record.shown.tone), incomplete)


@dataclass(frozen=True, slots=True)
class Combined:
    """One holding across the accounts. Its value is that of the lines that have one."""

    first: holdings.Held
    places: list[holdings.Held]
    quantity: Decimal | None
    value: Decimal | None
    weight: Decimal | None


def _combined(held: list[holdings.Held], total: Decimal) -> list[Combined]:
    grouped = defaultdict(list)
    for each in held:
        grouped[each.line.kind, each.line.item].append(each)
    found = []
    for (kind, _item), places in grouped.items():
        lines = [each.line for each in places]
        sizes = [line.quantity if kind in holdings.OF_INSTRUMENTS else line.amount for line in lines]
        quantity = None if None in sizes else sum(filter(None, sizes), ZERO)
        value = holdings.total_of(lines) if any(line.value is not None for line in lines) else None
        found.append(Combined(places[0], places, quantity, value, holdings.percent_of(value, total)))
    return sorted(found, key=lambda each: -abs(each.value or ZERO))


class CombinedFilters(Filters):
    q = SearchFilter("first__line__item", "first__instrument__name", "first__asset_class")


class CombinedTable(Table):
    name, title = "holdings", _("Holdings across the accounts")
    filters = CombinedFilters
    empty = _("The accounts hold nothing on this date")

    item = tables.Column(_("Holding"), accessor="first__line__item")
    asset_class = tables.Column(_("Class"), accessor="first__asset_class")
    places = tables.Column(_("Lines in accounts"), orderable=False)
    quantity = QuantityColumn(_("Quantity"))
    value = MoneyColumn(_("Value, ₽"))
    weight = PercentColumn(_("Share of the total"))

    def __init__(self, request: HttpRequest, rows: list[Combined], accounts: dict[int, Account]) -> None:
        super().__init__(request, rows)
        self.accounts = accounts

    def render_item(self, value: str, record: Combined) -> str:
        instrument, kind = record.first.instrument, record.first.line.kind
        named = link(value, "portal:instrument", instrument.pk) if instrument else value
        return with_note(named, instrument.name if instrument and kind == "security" else KINDS[kind])

    def render_places(self, value: list[holdings.Held]) -> str:
        places = ((each.url, self.accounts[each.valuation.account_id].code) for each in value)
        return format_html_join(", ", '<a href="{}">{}</a>', places)

    def render_value(self, value: Decimal, record: Combined) -> str:
        partial = any(each.line.value is None for each in record.places)
        return with_note(formats.money(value), partial and gettext("incomplete"))


def _tariffs(accounts: list[int]) -> dict[int, Tariff | None]:
    """Today's or, for an account that has had none yet, the first to come."""
    today, found = timezone.localdate(), {}
    assigned = TariffAssignment.objects.live().filter(account__in=accounts).select_related("tariff")
    for each in assigned.order_by("first_day"):
        if each.first_day <= today or each.account_id not in found:
            found[each.account_id] = None if each.last_day and each.last_day < today else each.tariff
    return found


@needs(READ)
def client(request: HttpRequest, pk: int) -> HttpResponseBase:
    client = get_object_or_404(Client, pk=pk)
    accounts = client.accounts.filter(void=False).select_related("methodology").order_by("code").in_bulk()
    asked = asked_day(request)
    day = last_valued(list(accounts), asked)
    context: dict[str, Any] = {"title": client.name, "client": client, "day": day or asked, "asked": asked}
    now, before = {}, {}
    if day:
        timeline = Timeline(list(accounts), day)
        now, before = timeline.on(day), timeline.on(timeline.earlier)
        held, total = holdings.held_in([shown.valuation for shown in now.values()]), sum_of(now.values())
        change, percent = timeline.change(total)
        context |= {
            "timeline": timeline,
            "chart": timeline.chart(),
            "total": total,
            "change": change,
            "change_percent": percent,
            "valued": len(now),
            "approved": sum(shown.approved for shown in now.values()),
            "complete": all(shown.valuation.complete for shown in now.values()),
            "composition": holdings.composition(held),
            "holdings": CombinedTable(request, _combined(held, total), accounts),
        }
    used = {shown.valuation.version_id for shown in now.values()}
    versions = MethodologyVersion.objects.select_related("methodology").in_bulk(used)
    owned, tariffs = [], _tariffs(list(accounts))
    for account in accounts.values():
        shown, was = now.get(account.pk), before.get(account.pk)
        version = versions[shown.valuation.version_id] if shown else None
        moved = shown.valuation.total - was.valuation.total if shown and was else None
        owned.append(Owned(account, shown, version, moved, tariffs.get(account.pk)))
    return page(request, "portal/clients/client.html", {**context, "accounts": OwnedTable(request, owned)})


urlpatterns = [
    path("clients/", clients, name="clients"),
    path("clients/<int:pk>/", client, name="client"),
]
