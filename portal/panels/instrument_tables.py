"""The tables of one instrument."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import django_tables2 as tables
from django.db.models import Count
from django.http import HttpRequest
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.roles import EDIT_INPUTS, may
from marketdata.models import EventKind, Quote, Venue
from portal.forms.payments import NAMES
from portal.panels.account_tables import step_cell, tags, value_cell, with_note
from portal.reads.instruments import Holder, Priced
from portal.toolkit import formats
from portal.toolkit.columns import (
    AccountColumn,
    ActionColumn,
    BadgeColumn,
    DayColumn,
    IdColumn,
    MoneyColumn,
    PriceColumn,
    QuantityColumn,
    badge,
    button,
)
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.links import link, url_of
from portal.toolkit.parameters import asking
from portal.toolkit.tables import Table
from valuation.engine.dues import COUPON
from valuation.engine.securities import Due
from valuation.inputs.versions import versions_at
from valuation.models import OverrideState
from valuation.wording.lines import say, step_title
from valuation.wording.steps import field_name

FIGURES = (
    *("market_price", "last", "open", "close", "low", "high", "bid", "ask"),
    *("indicative", "nav", "settle", "margin", "margin_short", "accrued"),
    *("weighted_price", "market_price_2"),
)


def _history(record: Any) -> str | None:
    return url_of("portal:fact", record._meta.label_lower, record.pk)


class PricingTable(Table):
    name = "pricing"
    page_size = 21
    empty = _("No run has priced it in this period")
    empty_hint = _("A run prices only what some account holds.")

    date = DayColumn(_("Date"))
    run = IdColumn(_("Run"), linkify=lambda value: url_of("portal:run", value))
    methodology = tables.Column(_("Methodology"), accessor="methodology_name")
    step = tables.Column(_("Valued by"), empty_values=())
    price = PriceColumn(_("Price"), empty_values=())
    currency = tables.Column(_("Currency"), visible=False)
    unit = PriceColumn(_("For one unit, ₽"))

    def __init__(self, request: HttpRequest, rows: list[Priced], *, is_bond: bool) -> None:
        super().__init__(request, rows)
        self.is_bond = is_bond

    def render_step(self, value: str, record: Priced) -> str:
        title = value or (gettext("No price") if record.unit is None else gettext("Exchange rate"))
        return step_cell(title, record.clause, fallback=record.fallback, overridden=record.overridden)

    def render_price(self, value: Any, record: Priced) -> str:
        if record.source in ("cost", "conversion"):
            return format_html('<span class="muted">{}</span>', gettext("each lot's own"))
        return formats.price(value, "%" if self.is_bond else record.currency)


class QuoteFilters(Filters):
    venue = ChoiceFilter(
        label=_("Venue"), choices=lambda: Venue.objects.live().order_by("code").values_list("code", "code")
    )


class QuoteTable(Table):
    """It shows the figures that the instrument has ever had, and exports them all."""

    name = "quotes"
    filters = QuoteFilters
    page_size = 30
    empty, empty_hint = (
        _("No quotes up to this date"),
        _("They come from the exchange's feed or from a file."),
    )

    date = DayColumn(_("Date"), linkify=_history)
    venue = tables.Column(_("Venue"), accessor="venue_id")
    board = tables.Column(_("Board"))
    currency = tables.Column(_("Currency"))

    def __init__(self, request: HttpRequest, quotes: Any) -> None:
        filled = quotes.aggregate(**{f"n_{name}": Count(name) for name in FIGURES})
        figures = [
            (name, PriceColumn(field_name(name), visible=bool(filled[f"n_{name}"]))) for name in FIGURES
        ]
        correcting = [("correct", ActionColumn())] if may(request.user, EDIT_INPUTS) else []
        super().__init__(request, quotes, extra_columns=[*figures, *correcting])

    def render_correct(self, value: int) -> str:
        return button(gettext("Correct…"), url_of("portal:quote-correction", value))

    def render_venue(self, value: str, record: Quote) -> str:
        return format_html(
            "{}{}", value, tags(badge(gettext("provisional"), "warning") if record.provisional else "")
        )

    def render_market_price(self, value: Any, record: Quote) -> str:
        return formats.price(value, record.market_price_currency)


class SpanTable(Table):
    first_day = DayColumn(_("Start"), linkify=_history)
    last_day = DayColumn(_("End"))


class CouponTable(Table):
    name = "coupons"

    start = DayColumn(_("Start"), linkify=_history)
    end = DayColumn(_("End"))
    days = QuantityColumn(_("Days"), accessor="end", orderable=False)
    rate = PriceColumn(_("Rate, %"), default=_("not fixed"))
    amount = PriceColumn(_("Coupon for one bond"))
    book = ActionColumn()

    def __init__(self, request: HttpRequest, rows: Any, day: Any) -> None:
        super().__init__(request, rows)
        self.day = day

    def render_end(self, value: Any, record: Any) -> str:
        running = badge(gettext("current period"), "info") if record.start <= self.day < value else ""
        return format_html("{}{}", formats.day(value), tags(running))

    def render_days(self, record: Any) -> int:
        return (record.end - record.start).days

    value_days = render_days

    def render_book(self, record: Any) -> str:
        if 0 in (record.amount, record.rate if record.amount is None else None):
            return ""
        return _to_payment(self.request, record.instrument_id, COUPON, record.end)


def _to_payment(request: HttpRequest, instrument: int, kind: str, day: dt.date) -> str:
    booking = day <= timezone.localdate() and may(request.user, EDIT_INPUTS)
    url = url_of("portal:payment", instrument, kind, str(day))
    return button(gettext("Book…") if booking else gettext("Holders"), url)


class DueTable(Table):
    """The latest that has fallen due comes first, and those still to come last."""

    name = "payments"

    date = DayColumn(_("Falls due"))
    kind = tables.Column(_("Payment"))
    record_date = DayColumn(_("Record date"))
    per_unit = PriceColumn(_("For one unit"), default=_("not fixed"))
    currency = tables.Column(_("Currency"))
    book = ActionColumn(accessor="date")

    def __init__(self, request: HttpRequest, dues: Sequence[Due], instrument: int) -> None:
        today = timezone.localdate()
        super().__init__(request, sorted(dues, key=lambda due: (due.date > today, abs(due.date - today))))
        self.instrument = instrument

    def render_kind(self, value: str) -> str:
        return str(NAMES[value])

    def render_book(self, record: Due) -> str:
        return _to_payment(self.request, self.instrument, record.kind, record.date)


class FaceTable(Table):
    name = "faces"

    date = DayColumn(_("Date"), linkify=_history)
    face = PriceColumn(_("Face outstanding"))


class OfferTable(SpanTable):
    name = "offers"

    offeror = tables.Column(_("Offeror"), accessor="offeror__name")
    price = PriceColumn(_("Price"))


class EventTable(SpanTable):
    name = "events"

    kind = BadgeColumn(_("Event"), tones=dict.fromkeys(EventKind.values, "danger"))
    party = tables.Column(_("Whose"), accessor="party__name", default=_("this security"))


class ConversionTable(Table):
    name = "conversions"

    date = DayColumn(_("Date"), linkify=_history)
    instrument = tables.Column(_("Instrument"), linkify=("portal:instrument", [tables.A("instrument_id")]))
    into = tables.Column(_("Becomes"))
    per = QuantityColumn(_("Old units"), default="1")
    ratio = QuantityColumn(_("New units for them"))
    cost_share = QuantityColumn(_("Share of the cost that moves, %"))

    def render_into(self, value: Any, record: Any) -> str:
        if record.into_id == record.instrument_id:
            return badge(gettext("split"), "info")
        return link(value, "portal:instrument", value.pk)


class InstrumentOverrideTable(Table):
    name = "overrides"

    id = IdColumn(_("Override"), linkify=lambda value: url_of("portal:override", value))
    kind = tables.Column(_("Kind"))
    figure = PriceColumn(_("Figure"))
    first_day = DayColumn(_("Start"))
    last_day = DayColumn(_("End"))
    state = BadgeColumn(
        _("State"), tones={OverrideState.APPROVED: "success", OverrideState.PROPOSED: "warning"}
    )
    reason = tables.Column(_("Reason"), orderable=False)


class HolderFilters(Filters):
    q = SearchFilter("code", "name")


class HolderTable(Table):
    name = "holders"
    filters = HolderFilters
    empty = _("No holders on this date")

    code = AccountColumn(footer=_("Total"))
    client = tables.Column(_("Client"), accessor="name", linkify=("portal:client", [tables.A("client")]))
    step = tables.Column(_("Valued by"), empty_values=())
    quantity = QuantityColumn(_("Quantity"), footer=lambda table: formats.quantity(table.sum("quantity")))
    value = MoneyColumn(
        _("Value, ₽"), empty_values=(), footer=lambda table: formats.money(table.sum("value"))
    )

    def __init__(self, request: HttpRequest, rows: list[Holder], run: Any) -> None:
        super().__init__(request, rows)
        self.run, self.versions = run, versions_at(run.pin, run.versions) if run else {}

    def sum(self, name: str) -> Any:
        known = [figure for holder in self.data if (figure := getattr(holder, name)) is not None]
        return sum(known) if known else None

    def render_code(self, value: str, record: Holder) -> str:
        url = asking("portal:account", record.account, run=self.run.pk)
        return format_html('<a class="fw-medium" href="{}">{}</a>', url, value)

    def render_step(self, record: Holder) -> str:
        rules = self.versions[record.version].rules
        step = rules.step(record.step)
        title = step_title(rules, record.step) or gettext("No price")
        cell = step_cell(title, "", fallback=bool(step and step.fallback), overridden=False)
        named = link(cell, "portal:line", self.run.pk, record.account, record.position)
        return with_note(named, " · ".join(filter(None, (say(rules.name), record.deal))))

    def render_value(self, value: Any) -> str:
        return value_cell(value)
