"""The search box: accounts, clients and instruments."""

from typing import Any

import django_tables2 as tables
from django.db.models import Case, Q, QuerySet, When
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.roles import READ
from clients.models import Account, Client
from marketdata.models import Instrument
from portal.toolkit.access import needs
from portal.toolkit.columns import AccountColumn, DayColumn
from portal.toolkit.filters import BookSearchFilter
from portal.toolkit.links import url_of
from portal.toolkit.tables import Table, page

LONGEST = 200


class Found(Table):
    """Rows that have every word in one of `searched`. A whole code comes first."""

    page_size = 15
    searched: tuple[str, ...]
    codes: tuple[str, ...] = ("code",)
    page_name: str

    def __init__(self, request: HttpRequest, rows: QuerySet[Any], text: str) -> None:
        whole = Q(*((f"{code}__iexact", text) for code in self.codes), _connector=Q.OR)
        found = BookSearchFilter(*self.searched).filter(rows, text)
        self.found = found.exists()
        self.named = list(found.filter(whole)[:2]) if self.found else []
        first = [Case(When(whole, then=0), default=1)] if self.named else []
        super().__init__(request, found.order_by(*first, "code"))


def _to(page_name: str) -> Any:
    return lambda record: url_of(page_name, record.pk)


class FoundAccounts(Found):
    name, title, page_name = "accounts", _("Accounts"), "portal:account"
    searched = ("code", "client__code", "client__name")

    code = AccountColumn(linkify=_to(page_name))
    client = tables.Column(_("Client"), accessor="client__name")
    opened = DayColumn(_("Opened"))
    closed = DayColumn(_("Closed"))


class FoundClients(Found):
    name, title, page_name = "clients", _("Clients"), "portal:client"
    searched = ("code", "name", "inn")
    codes = ("code", "inn")

    code = tables.Column(_("Code"), linkify=_to(page_name))
    client = tables.Column(_("Client"), accessor="name")
    inn = tables.Column(_("INN"))


class FoundInstruments(Found):
    name, title, page_name = "instruments", _("Instruments"), "portal:instrument"
    searched = ("code", "isin", "name", "issuer__name")
    codes = ("code", "isin")

    code = tables.Column(_("Code"), linkify=_to(page_name))
    instrument = tables.Column(_("Instrument"), accessor="name")
    isin = tables.Column("ISIN")
    kind = tables.Column(_("Kind"))
    currency = tables.Column(_("Currency"))


@needs(READ)
def search(request: HttpRequest) -> HttpResponseBase:
    text = request.GET.get("q", "").replace("\0", "").strip()[:LONGEST]
    results: list[Found] = []
    if text:
        results = [
            FoundAccounts(request, Account.objects.live().select_related("client"), text),
            FoundClients(request, Client.objects.live(), text),
            FoundInstruments(request, Instrument.objects.live(), text),
        ]
    named = [url_of(table.page_name, record.pk) for table in results for record in table.named]
    if len(named) == 1 and named[0]:
        return redirect(named[0])
    found = {table.name: table for table in results if table.found}
    context = {"title": gettext("Search results"), "search_text": text, "results": found.values(), **found}
    return page(request, "portal/search.html", context)


urlpatterns = [path("search/", search, name="search")]
