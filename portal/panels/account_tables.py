"""The tables of one account: its lines, lots, cash and deals."""

from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from clients.models import Side
from portal.reads.holdings import OF_INSTRUMENTS, Entry, Held, instruments_by_code
from portal.reads.inputs import inputs_at
from portal.reads.valuations import Shown
from portal.toolkit import formats
from portal.toolkit.columns import (
    DayColumn,
    IdColumn,
    MomentColumn,
    MoneyColumn,
    PriceColumn,
    QuantityColumn,
    badge,
)
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.links import link
from portal.toolkit.parameters import asking
from portal.toolkit.tables import Table
from portal.wording.price_steps import price_text
from reporting.printing.tables import CASH_KINDS
from valuation.engine.rules import OVERRIDE
from valuation.wording.lines import ENGINE_STEPS, KINDS


def with_note(text: Any, note: Any) -> str:
    return format_html('{}<span class="sub">{}</span>', text, note) if note else format_html("{}", text)


def tags(*badges: str) -> str:
    return format_html_join("", " {}", ((each,) for each in badges if each))


def clause_note(clause: str) -> str:
    return gettext("§ %(clause)s") % {"clause": clause} if clause else ""


def step_cell(title: str, clause: str, *, fallback: bool, overridden: bool) -> str:
    """An overridden price takes no step, so its mark is all there is to say."""
    if title == ENGINE_STEPS[OVERRIDE]:
        return badge(title, "info")
    marks = tags(
        badge(gettext("fallback"), "warning") if fallback else "",
        badge(gettext("override"), "info") if overridden else "",
    )
    return format_html('{} <span class="clause">{}</span>{}', title, clause_note(clause), marks)


def value_cell(value: Decimal | None) -> str:
    return badge(gettext("no value"), "danger") if value is None else formats.money(value)


class LineFilters(Filters):
    q = SearchFilter("line__item", "line__deal", "instrument__name", "instrument__isin", "explained__title")
    kind = ChoiceFilter("line__kind", label=_("Kind"), choices=list(KINDS.items()))


class LineTable(Table):
    name = "lines"
    filters = LineFilters
    page_size = 100
    empty = _("The account holds nothing on this date")

    item = tables.Column(_("Holding"), accessor="line__item")
    title_of = tables.Column(_("Name"), accessor="instrument__name", visible=False)
    kind = tables.Column(_("Kind"), accessor="line__kind", visible=False)
    deal = tables.Column(_("Deal"), accessor="line__deal", visible=False)
    step = tables.Column(_("Valued by"), accessor="explained__title")
    quantity = QuantityColumn(_("Quantity"), accessor="line__quantity", empty_values=())
    amount = MoneyColumn(_("Amount"), accessor="line__amount", visible=False)
    price = PriceColumn(_("Price"), accessor="explained__price")
    currency = tables.Column(_("Currency"), accessor="explained__currency", visible=False)
    accrued = PriceColumn(_("Accrued coupon"), accessor="explained__accrued__amount")
    value = MoneyColumn(_("Value, ₽"), accessor="line__value", empty_values=())

    def render_item(self, value: str, record: Held) -> str:
        line = record.line
        what = record.instrument.name if record.instrument and line.kind in ("security", "derivative") else ""
        note = " · ".join(filter(None, (what or str(KINDS[line.kind]), line.deal)))
        return with_note(format_html('<a class="fw-medium" href="{}">{}</a>', record.url, value), note)

    def value_item(self, value: str) -> str:
        return value

    def render_kind(self, value: str) -> str:
        return str(KINDS[value])

    def render_step(self, record: Held) -> str:
        explained = record.explained
        return step_cell(
            explained.title, explained.clause, fallback=explained.fallback, overridden=explained.overridden
        )

    def render_quantity(self, record: Held) -> str:
        if record.line.kind in OF_INSTRUMENTS:
            return formats.quantity(record.line.quantity)
        return formats.money(record.line.amount, record.line.item)

    def render_price(self, record: Held) -> str:
        day = record.explained.price_date
        return with_note(
            price_text(record.explained), day and day != record.valuation.date and formats.day(day)
        )

    def render_accrued(self, record: Held) -> str:
        accrued = record.explained.accrued
        return formats.price(accrued.amount, accrued.currency) if accrued else formats.NO_VALUE

    def render_value(self, record: Held) -> str:
        return format_html(
            '<a class="figure-link" href="{}">{}</a>', record.url, value_cell(record.line.value)
        )


class EntryTable(Table):
    """The account's own rows as a run knew them, each with where it came from."""

    date = DayColumn(_("Date"))
    what = tables.Column(_("Entry"))
    entered = tables.Column(_("Entered"), accessor="input", orderable=False)

    def __init__(self, request: HttpRequest, rows: list[Entry], pin: int, **options: Any) -> None:
        super().__init__(request, rows, **options)
        self.pin = pin

    def prepare(self, records: list[Entry]) -> None:
        inputs = inputs_at(self.pin, (entry.fact for entry in records))
        for entry in records:
            entry.input = inputs.get(entry.fact)

    def render_what(self, value: str, record: Entry) -> str:
        if record.input is None:
            return value
        row = record.input.row
        ref = (
            record.ref or getattr(row, "ref", None) or formats.day(row.date)
        )  # A corporate action has no id.
        named = format_html('{} · <a href="{}">{}</a>', value, record.input.url, ref)
        kind = getattr(row, "kind", "")
        said = (getattr(row, "instrument", ""), CASH_KINDS.get(kind, kind), getattr(row, "note", ""))
        return with_note(named, " · ".join(str(part) for part in said if part and str(part) != record.item))

    def render_entered(self, value: Any) -> str:
        return render_to_string("portal/lines/entered.html", {"input": value})


class LedgerFilters(Filters):
    q = SearchFilter("item", "ref", "what")


class LedgerTable(EntryTable):
    name = "cash"
    filters = LedgerFilters
    empty = _("No money has moved up to this date")

    item = tables.Column(_("Currency"))
    figure = MoneyColumn(_("Amount"))
    balance = MoneyColumn(_("Balance"), orderable=False)

    class Meta:
        sequence = ("...", "entered")

    def render_figure(self, value: Any) -> str:
        return formats.number(value, 2, plus=True)

    def render_balance(self, value: Any) -> str:
        return formats.number(value, 2)


class MovementTable(EntryTable):
    name = "movements"
    page_size = 15

    item = tables.Column(_("Instrument"))
    figure = QuantityColumn(_("Quantity"))
    price = PriceColumn(_("Price"))
    currency = tables.Column(_("Currency"), visible=False)

    class Meta:
        sequence = ("...", "entered")

    def render_price(self, value: Any, record: Entry) -> str:
        return formats.price(value, record.currency)


class LotTable(MovementTable):
    name = "lots"
    page_size = 100
    empty = _("The account holds no securities on this date")

    date = DayColumn(_("Acquired"))
    price = PriceColumn(_("Cost"), empty_values=())

    class Meta:
        sequence = ("item", "date", "what", "...", "entered")

    def prepare(self, records: list[Entry]) -> None:
        super().prepare(records)
        self.instruments = instruments_by_code(entry.item for entry in records)

    def render_item(self, value: str) -> str:
        instrument = self.instruments[value]
        return with_note(link(value, "portal:instrument", instrument.pk), instrument.name)

    def value_item(self, value: str) -> str:
        return value

    def render_price(self, value: Any, record: Entry) -> str:
        if value is None:
            return badge(gettext("undocumented"), "warning")
        notes = [gettext("bought at placement")] if record.lot and record.lot.primary else []
        if record.lot and record.lot.origin:
            notes.append(gettext("converted from %(code)s") % {"code": record.lot.origin.instrument})
        return with_note(super().render_price(value, record), ", ".join(notes))


class RefFilters(Filters):
    q = SearchFilter("ref", "instrument__code", "instrument__name", "instrument__isin")


class TradeFilters(RefFilters):
    side = ChoiceFilter(label=_("Side"), choices=Side.choices)


class DealTable(Table):
    """Rows as they stand now. Those that the run did not see in this form are marked."""

    empty = _("None up to this date")

    ref = tables.Column(_("Deal"))

    def __init__(self, request: HttpRequest, rows: Any, pin: int | None, **options: Any) -> None:
        super().__init__(request, rows, **options)
        self.pin = pin

    def render_ref(self, record: Any) -> str:
        url = asking("portal:fact", record._meta.label_lower, record.pk, pin=self.pin)
        if record._meta.model_name in ("repo", "loan"):
            url = asking("portal:deal", record._meta.model_name, record.pk) or url
        mark = ""
        if record.void:
            mark = badge(gettext("voided since"), "danger")
        elif self.pin is not None and record.change_set_id > self.pin:
            mark = badge(gettext("entered or changed since"), "warning")
        return format_html('<a href="{}">{}</a>{}', url, record.ref, tags(mark))


class InstrumentDealTable(DealTable):
    filters: type[Filters] = RefFilters

    instrument = tables.Column(
        _("Instrument"),
        accessor="instrument__code",
        linkify=("portal:instrument", [tables.A("instrument_id")]),
    )
    quantity = QuantityColumn(_("Quantity"))


class TradeTable(InstrumentDealTable):
    name = "trades"
    filters = TradeFilters

    trade_date = DayColumn(_("Trade date"))
    side = tables.Column(_("Side"))
    price = PriceColumn(_("Price"))
    amount = MoneyColumn(_("Amount"))
    currency = tables.Column(_("Currency"))
    settle_date = DayColumn(_("Settlement"))

    class Meta:
        sequence = ("ref", "trade_date", "side", "...")


class TransferTable(InstrumentDealTable):
    name = "transfers"

    date = DayColumn(_("Date"))
    price = PriceColumn(_("Cost"))
    currency = tables.Column(_("Currency"))
    acquired = DayColumn(_("Acquired"))

    class Meta:
        sequence = ("ref", "date", "...")


class FinancingTable(InstrumentDealTable):
    direction = tables.Column(_("Direction"))
    start = DayColumn(_("Start"))
    end = DayColumn(_("End"))
    rate = PriceColumn(_("Rate, %"))
    amount = MoneyColumn(_("Amount"))
    currency = tables.Column(_("Currency"))

    class Meta:
        sequence = ("ref", "direction", "...")


class DepositTable(DealTable):
    bank = tables.Column(_("Bank"))
    rate = PriceColumn(_("Rate, %"))
    start = DayColumn(_("Start"))
    end = DayColumn(_("End"))
    amount = MoneyColumn(_("Amount"))
    currency = tables.Column(_("Currency"))


class ValuationTable(Table):
    name = "valuations"
    empty = _("The account has not been valued yet")

    date = DayColumn(_("Date"), accessor="run__date")
    run = IdColumn(_("Run"), accessor="run__pk")
    standing = tables.Column(_("State"), accessor="standing__label")
    started = MomentColumn(_("Started"), accessor="run__started_at")
    lines = QuantityColumn(_("Lines"), accessor="valuation__line_count")
    total = MoneyColumn(_("Value, ₽"), accessor="valuation__total")

    def render_date(self, value: Any, record: Shown) -> str:
        url = asking("portal:account", record.valuation.account_id, run=record.run.pk)
        return format_html('<a href="{}">{}</a>', url, formats.day(value))

    def render_run(self, value: int) -> str:
        return link(value, "portal:run", value)

    def render_standing(self, value: str, record: Shown) -> str:
        incomplete = "" if record.valuation.complete else badge(gettext("incomplete"), "danger")
        return tags(badge(value, record.tone), incomplete)
