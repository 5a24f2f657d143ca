"""Why did it change? Two valuations of an account, and the parts that make up their difference."""

from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.roles import READ
from clients.models import Account
from portal.panels.account_tables import with_note
from portal.panels.timeline import Timeline
from portal.reads.holdings import Held, Share, held_in, percent_of
from portal.reads.valuations import Shown, last_valued
from portal.toolkit import formats
from portal.toolkit.access import needs
from portal.toolkit.columns import ChangeColumn, MoneyColumn
from portal.toolkit.parameters import asked_number
from portal.toolkit.tables import Table, page
from portal.views.accounts import shown_in
from valuation.attribution import PARTS, Attribution, HoldingChange, attribute
from valuation.wording.lines import KINDS


class PartColumn(ChangeColumn):
    def render(self, value: Any) -> str:
        return super().render(value) if value else format_html('<span class="muted">{}</span>', "·")


class HoldingChangeTable(Table):
    """It has a column for each part that is not zero throughout."""

    name = "changes"
    title = _("By holding")
    page_size = 100
    empty = _("Nothing changed")
    empty_hint = _("Every holding has the same value in both runs.")

    item = tables.Column(_("Holding"), footer=_("Whole account"))
    kind = tables.Column(_("Kind"), visible=False)
    before = MoneyColumn(_("Before, ₽"), footer=lambda table: formats.money(table.attribution.before))
    after = MoneyColumn(_("After, ₽"), footer=lambda table: formats.money(table.attribution.after))
    difference = ChangeColumn(
        _("Change, ₽"), footer=lambda table: formats.signed_money(table.attribution.difference)
    )

    def __init__(self, request: HttpRequest, attribution: Attribution, held: list[Held]) -> None:
        parts = [
            (part, PartColumn(PARTS[part], accessor=f"parts__{part}", footer=formats.signed_money(total)))
            for part, total in attribution.parts.items()
            if any(holding.parts[part] for holding in attribution.holdings)
        ]
        super().__init__(request, attribution.holdings, extra_columns=parts)
        self.attribution = attribution
        self.held = {(each.line.kind, each.line.item): each for each in held}

    def render_item(self, value: str, record: HoldingChange) -> str:
        held = self.held.get((record.kind, value))
        named = format_html('<a href="{}">{}</a>', held.url, value) if held else value
        security = held.instrument if held and record.kind == "security" else None
        return with_note(named, security.name if security else KINDS[record.kind])

    def value_item(self, value: str) -> str:
        return value

    def render_kind(self, value: str) -> str:
        return str(KINDS[value])


def _bars(parts: dict[str, Decimal]) -> list[Share]:
    largest = max(map(abs, parts.values()))
    return [
        Share(str(PARTS[part]), value, None, int(percent_of(abs(value), largest) or 0))
        for part, value in parts.items()
    ]


def _pair(request: HttpRequest, account: Account) -> tuple[Shown | None, Shown | None, list[Shown]]:
    """By default the latest valuation, against the one of the date before."""
    first, second = (asked_number(request, name) for name in ("from", "to"))
    later = shown_in(second, account) if second else None
    if (day := later.run.date if later else last_valued([account.pk])) is None:
        return None, None, []
    timeline = Timeline([account.pk], day)
    later = later or timeline.on(day).get(account.pk)
    earlier = shown_in(first, account) if first else timeline.on(timeline.earlier).get(account.pk)
    offered = {shown.run.pk: shown for shown in (earlier, *timeline.valuations) if shown}
    return earlier, later, sorted(offered.values(), key=lambda s: (s.run.date, s.run.pk), reverse=True)


@needs(READ)
def change(request: HttpRequest, pk: int) -> HttpResponseBase:
    account = get_object_or_404(Account.objects.select_related("client"), pk=pk)
    earlier, later, offered = _pair(request, account)
    context: dict[str, Any] = {
        "title": gettext("Why did it change?"),
        "account": account,
        "earlier": earlier,
        "later": later,
        "sides": [("from", gettext("From"), earlier), ("to", gettext("To"), later)],
        "offered": offered,
    }
    if earlier and later:
        attribution = attribute(earlier.valuation, later.valuation)
        held = held_in([earlier.valuation])[::-1] + held_in([later.valuation])[::-1]
        context |= {
            "attribution": attribution,
            "percent": percent_of(attribution.difference, attribution.before),
            "bars": _bars(attribution.parts),
            "table": HoldingChangeTable(request, attribution, held),
        }
    return page(request, "portal/accounts/change.html", context)


urlpatterns = [path("accounts/<int:pk>/change/", change, name="account-change")]
