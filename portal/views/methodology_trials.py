"""Trying rules without storing anything: a version on the book, and every methodology on one account."""

import datetime as dt
from collections import defaultdict
from decimal import Decimal
from typing import Any, NamedTuple

import django_tables2 as tables
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import latest_pin
from audit.roles import READ
from clients.models import Account
from marketdata.money import ZERO
from portal.panels.account_tables import clause_note, tags, value_cell, with_note
from portal.reads.holdings import OF_INSTRUMENTS, instruments_by_code, percent_of, total_of
from portal.reads.methodologies import as_it_reads, predecessor
from portal.reads.valuations import book_run
from portal.toolkit import formats
from portal.toolkit.access import needs
from portal.toolkit.columns import AccountColumn, ChangeColumn, MoneyColumn, PercentColumn, badge
from portal.toolkit.links import link
from portal.toolkit.names import version_name
from portal.toolkit.parameters import asked_day, asked_number, asking
from portal.toolkit.tables import Table, page
from portal.views.methodologies import version_context
from valuation.calculation import Calculation, Valued
from valuation.effects import Effect, effects
from valuation.inputs.versions import accounts_on, versions_in_force
from valuation.methodologies import side_by_side
from valuation.models import MethodologyVersion
from valuation.wording.lines import KINDS, Explained

ACCOUNTS_AT_ONCE = 250  # Each is valued twice while the reader waits.


def _day(request: HttpRequest) -> dt.date:
    if day := asked_day(request):
        return day
    run = book_run()
    return run.date if run else timezone.localdate()


class Affected(NamedTuple):
    account: Account
    effect: Effect
    percent: Decimal | None


class EffectTable(Table):
    name = "effect"
    empty = _("No line of these accounts would change")

    code = AccountColumn(accessor="account__code")
    client = tables.Column(_("Client"), accessor="account__client__name")
    before = MoneyColumn(_("Before, ₽"), accessor="effect__before")
    after = MoneyColumn(_("After, ₽"), accessor="effect__after")
    difference = ChangeColumn(_("Change, ₽"), accessor="effect__difference")
    percent = PercentColumn(_("Change, %"))

    def __init__(self, request: HttpRequest, rows: list[Affected], **trial: Any) -> None:
        super().__init__(request, rows)
        self.trial = trial

    def render_code(self, value: str, record: Affected) -> str:
        effect, mark = record.effect, ""
        if not effect.is_complete:
            text = gettext("becomes incomplete") if effect.was_complete else gettext("incomplete")
            mark = badge(text, "danger")
        elif not effect.was_complete and effect.before is not None:
            mark = badge(gettext("becomes complete"), "success")
        url = asking("portal:account-methodologies", record.account.pk, **self.trial)
        return format_html('<a class="fw-medium" href="{}">{}</a>{}', url, value, tags(mark))

    def value_code(self, value: str) -> str:
        return value


@needs(READ)
def effect(request: HttpRequest, pk: int) -> HttpResponseBase:
    context = version_context(request, pk)
    version, day, pin = context["version"], _day(request), latest_pin()
    in_force, governed = versions_in_force(pin, day), accounts_on(pin, day)
    own = [account for account, methodology in governed.items() if methodology == version.methodology_id]
    others = [a for a, methodology in governed.items() if methodology in in_force] if not own else []
    part = Paginator(own or others, ACCOUNTS_AT_ONCE).get_page(request.GET.get("part"))

    current = in_force.get(version.methodology_id)
    against = predecessor(version) if own and current and current.id == pk else None
    now = Calculation(pin=pin, day=day, version=as_it_reads(against) if against else None)
    proposed = Calculation(pin=pin, day=day, version=as_it_reads(version))
    found = list(effects(now if current or not own else None, proposed, list(part)))
    changed = sorted((each for each in found if each.changed), key=lambda each: -abs(each.difference))
    accounts = Account.objects.select_related("client").in_bulk([each.account for each in changed])
    rows = [
        Affected(accounts[each.account], each, percent_of(each.difference, each.before)) for each in changed
    ]
    before, difference = sum(e.before or ZERO for e in found), sum((e.difference for e in found), ZERO)
    context |= {
        "day": day,
        "part": part,
        "borrowed": bool(others),
        "current": current,
        "against": against,
        "changed": len(changed),
        "before": before,
        "after": before + difference,
        "difference": difference,
        "percent": percent_of(difference, Decimal(before)),
        "table": EffectTable(request, rows, date=day, version=against.pk if against else pk),
    }
    return page(request, "portal/methodologies/effect.html", context)


class Compared(NamedTuple):
    """One holding, with its lines under each version in turn."""

    kind: str
    item: str
    sides: list[list[Explained]]

    @property
    def values(self) -> list[Decimal | None]:
        """None where a line has no value. A version that makes no such line counts it as 0."""
        sides = [[explained.line for explained in side] for side in self.sides]
        return [None if any(line.value is None for line in side) else total_of(side) for side in sides]

    @property
    def spread(self) -> Decimal:
        known = [value for value in self.values if value is not None]
        return max(known, default=ZERO) - min(known, default=ZERO)


class SideColumn(MoneyColumn):
    def __init__(self, at: int, valued: Valued) -> None:
        name = version_name(valued.version)
        total = formats.money(valued.result.total)
        super().__init__(
            name,
            accessor=f"values__{at}",
            empty_values=(),
            footer=total,
            attrs={"cell": {"class": "num side"}},
        )
        self.at = at

    def render(self, value: Any, record: Compared) -> str:  # type: ignore[override]
        lines = record.sides[self.at]
        steps = dict.fromkeys(
            (
                "is-fallback" if each.fallback else "",
                each.title if record.kind in OF_INSTRUMENTS else "",
                clause_note(each.clause),
            )
            for each in lines
        )
        notes = format_html_join(
            "", '<span class="sub text-wrap {}">{} <span class="clause">{}</span></span>', steps
        )
        return format_html("{}{}", value_cell(value), notes) if lines else formats.NO_VALUE


class ComparedTable(Table):
    name = "sides"
    page_size = 100
    empty = _("The account holds nothing on this date")

    item = tables.Column(_("Holding"), footer=_("Whole account"))
    kind = tables.Column(_("Kind"), visible=False)
    spread = MoneyColumn(_("Spread, ₽"))

    def __init__(self, request: HttpRequest, sides: list[Valued]) -> None:
        holdings: dict[tuple[str, str], list[list[Explained]]] = defaultdict(lambda: [[] for _side in sides])
        for at, valued in enumerate(sides):
            for line in valued.result.lines:
                holdings[line.kind, line.item][at].append(Explained(line, valued.version.rules))
        rows = sorted((Compared(*key, lines) for key, lines in holdings.items()), key=lambda row: -row.spread)
        columns = [(f"side{at}", SideColumn(at, valued)) for at, valued in enumerate(sides)]
        super().__init__(request, rows, extra_columns=columns, sequence=("...", "spread"))
        self.instruments = instruments_by_code(row.item for row in rows)

    def render_item(self, value: str, record: Compared) -> str:
        instrument = self.instruments.get(value) if record.kind in OF_INSTRUMENTS else None
        named = link(value, "portal:instrument", instrument.pk) if instrument else value
        return with_note(
            named, instrument.name if instrument and record.kind == "security" else KINDS[record.kind]
        )

    def value_item(self, value: str) -> str:
        return value

    def render_kind(self, value: str) -> str:
        return str(KINDS[value])

    def render_spread(self, value: Decimal) -> str:
        return format_html(
            '<span class="{}">{}</span>', "fw-medium" if value else "muted", formats.money(value)
        )


@needs(READ)
def account_methodologies(request: HttpRequest, pk: int) -> HttpResponseBase:
    """`?version=` adds a version that is not in force on the day, such as a draft."""
    account = get_object_or_404(Account.objects.select_related("client"), pk=pk)
    day, pin, extra = _day(request), latest_pin(), asked_number(request, "version")
    sides = side_by_side(pk, day)
    if extra and all(valued.version.id != extra for valued in sides):
        tried = as_it_reads(get_object_or_404(MethodologyVersion, pk=extra))
        sides += filter(None, [Calculation(pin=pin, day=day, version=tried).value_one(pk)])
    own_version = versions_in_force(pin, day).get(accounts_on(pin, day, [pk]).get(pk, 0))
    own = next((valued for valued in sides if valued.version == own_version), None)
    context = {
        "title": gettext("Under every methodology"),
        "account": account,
        "day": day,
        "extra": extra,
        "sides": [
            {
                "version": valued.version,
                "name": version_name(valued.version),
                "result": valued.result,
                "is_own": valued is own,
                "difference": own and valued.result.total - own.result.total,
            }
            for valued in sides
        ],
        "table": ComparedTable(request, sides) if sides else None,
    }
    return page(request, "portal/methodologies/side_by_side.html", context)


urlpatterns = [
    path("methodologies/versions/<int:pk>/effect/", effect, name="version-effect"),
    path("accounts/<int:pk>/methodologies/", account_methodologies, name="account-methodologies"),
]
