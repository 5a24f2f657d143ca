"""Forms for a quote, a rate, a coupon and the corporate actions."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from intake.entering import Entry
from marketdata import entering
from marketdata.models import MOEX, Fractions, Instrument, Kind, Quote, Rate, Venue
from portal.forms.entry import EntryForm
from portal.panels.instrument_tables import FIGURES
from portal.toolkit import formats
from portal.toolkit.fields import TypedCurrency, TypedDay, TypedFigure, TypedInstrument
from valuation.wording.steps import field_name

IN_PERCENT = _("A bond's prices are percentages of its face.")


class InstrumentForm(EntryForm):
    """Of one instrument, filled in for a day. Figures that nobody knows yet are left empty."""

    kinds: Sequence[str] = (Kind.SHARE, Kind.BOND, Kind.FUND)

    def __init__(self, request: HttpRequest, instrument: Instrument, day: dt.date, **initial: Any) -> None:
        self.instrument = instrument
        super().__init__(request, **self.filled_in(day) | initial)

    def filled_in(self, day: dt.date) -> dict[str, Any]:
        return {"date": day}


def quotes_until(instrument: Instrument, day: dt.date) -> QuerySet[Quote]:
    return Quote.objects.live().filter(instrument=instrument, date__lte=day).order_by("-date", "pk")


class QuoteForm(InstrumentForm):
    slug, title, kinds = "quote", _("Enter a quote"), Kind.values

    date = TypedDay(label=_("Date"))
    venue = forms.ModelChoiceField(
        Venue.objects.live().order_by("name"),
        label=_("Venue"),
        to_field_name="code",
        empty_label=None,
        widget=forms.Select({"class": "wide"}),
    )
    board = forms.CharField(label=_("Board"), required=False, max_length=20)
    field = forms.ChoiceField(
        label=_("Which figure"),
        choices=lambda: [(name, capfirst(field_name(name))) for name in FIGURES],
        widget=forms.Select({"class": "wide"}),
    )
    figure = TypedFigure(label=_("Figure"))
    currency = TypedCurrency(label=_("Currency"))

    def __init__(self, request: HttpRequest, instrument: Instrument, day: dt.date, **initial: Any) -> None:
        earlier = quotes_until(instrument, day)
        if "venue" in initial:
            earlier = earlier.filter(venue=initial["venue"])
        usual = {"venue": MOEX, "currency": instrument.currency, "field": "market_price"}
        if last := earlier.first():
            field = next((name for name in FIGURES if getattr(last, name) is not None), "market_price")
            usual = {"venue": last.venue_id, "board": last.board, "currency": last.currency, "field": field}
        super().__init__(request, instrument, day, **usual | initial)
        self.fields["venue"].label_from_instance = lambda venue: venue.name  # type: ignore[attr-defined]
        self.hint = IN_PERCENT if instrument.kind == Kind.BOND else ""
        field = self.initial["field"]
        if known := earlier.filter(**{f"{field}__isnull": False}).first():
            self.fields["figure"].help_text = gettext("The last one: %(figure)s on %(date)s.") % {
                "figure": formats.price(getattr(known, field)),
                "date": formats.day(known.date),
            }

    def enter(self, **values: Any) -> Entry:
        figures = {values.pop("field"): values.pop("figure")}
        values["board"] = values["board"].upper()
        return entering.enter_quote(instrument=self.instrument, figures=figures, **values)


class QuoteCorrectionForm(EntryForm):
    slug, title = "correction", _("Correct the quote")

    currency = TypedCurrency(label=_("Currency"))

    def __init__(self, request: HttpRequest, quote: Quote) -> None:
        self.quote = quote
        figures = {name: getattr(quote, name) for name in FIGURES if getattr(quote, name) is not None}
        super().__init__(request, currency=quote.currency, **figures)
        typed = {name: TypedFigure(label=field_name(name), required=False) for name in figures}
        self.fields = {**typed, **self.fields}
        where = " · ".join(filter(None, (formats.day(quote.date), quote.venue.name, quote.board)))
        self.hint = f"{where}. {IN_PERCENT}" if quote.instrument.kind == Kind.BOND else where

    def enter(self, **values: Any) -> Entry:
        figures = {name: values.pop(name) for name in FIGURES if name in values}
        return entering.correct_quote(quote=self.quote, figures=figures, **values)


class RateForm(EntryForm):
    slug, title = "rate", _("Enter the Bank of Russia's rate")

    date = TypedDay(label=_("In effect from"))
    rate = TypedFigure(label=_("Roubles"))
    nominal = TypedFigure(label=_("For so many units"))

    def __init__(self, request: HttpRequest, currency: str, day: dt.date) -> None:
        self.currency = "GBP" if currency == "GBX" else currency
        last = Rate.objects.live().filter(currency=self.currency, date__lte=day).order_by("date").last()
        super().__init__(request, date=day, nominal=last.nominal if last else 1)
        self.fields["nominal"].help_text = self.currency
        if last:
            self.fields["rate"].help_text = gettext("The last one: %(figure)s on %(date)s.") % {
                "figure": formats.price(last.rate),
                "date": formats.day(last.date),
            }

    def enter(self, **values: Any) -> Entry:
        return entering.enter_rate(currency=self.currency, **values)


class CouponForm(InstrumentForm):
    slug, title, kinds = "coupon", _("Enter a coupon"), (Kind.BOND,)
    hint = _("Give the coupon's rate or its amount.")

    start = TypedDay(label=_("Start"))
    end = TypedDay(label=_("End"))
    rate = TypedFigure(label=_("Rate, %"), required=False)
    amount = TypedFigure(label=_("Coupon for one bond"), required=False)

    def filled_in(self, day: dt.date) -> dict[str, Any]:
        """The period that runs on the day, or else one as long as the last."""
        last = self.instrument.coupons.filter(void=False, start__lte=day).order_by("start").last()
        if last is None:
            return {}
        if last.end > day:
            return {"start": last.start, "end": last.end, "rate": last.rate, "amount": last.amount}
        end, maturity = last.end + (last.end - last.start), self.instrument.maturity
        return {"start": last.end, "end": maturity if maturity and last.end < maturity < end else end}

    def enter(self, **values: Any) -> Entry:
        return entering.enter_coupon(instrument=self.instrument, **values)


class DividendForm(InstrumentForm):
    slug, title, kinds = "dividend", _("Record a dividend"), (Kind.SHARE, Kind.FUND)

    record_date = TypedDay(label=_("Record date"))
    ex_date = TypedDay(
        label=_("Ex-dividend date"), required=False, help_text=_("Empty means the record date.")
    )
    amount = TypedFigure(label=_("For one unit"))
    currency = TypedCurrency(label=_("Currency"))

    def filled_in(self, day: dt.date) -> dict[str, Any]:
        return {"record_date": day, "currency": self.instrument.currency}

    def enter(self, **values: Any) -> Entry:
        return entering.enter_dividend(instrument=self.instrument, **values)


class SplitForm(InstrumentForm):
    slug, title = "split", _("Record a split or a consolidation")
    hint = _("Every holder's units change, and earlier prices are counted in the new units.")

    date = TypedDay(label=_("First day in the new units"))
    per = TypedFigure(label=_("Old units"))
    ratio = TypedFigure(label=_("New units for them"))
    fractions = forms.ChoiceField(label=_("Fractions"), choices=Fractions)

    def filled_in(self, day: dt.date) -> dict[str, Any]:
        return {"date": day, "per": 1}

    def enter(self, **values: Any) -> Entry:
        return entering.record_conversion(instrument=self.instrument, **values)


class ConversionForm(SplitForm):
    slug, title = "conversion", _("Record a conversion or a merger")
    hint = _("Every holder's units become units of another security, and keep their cost.")
    field_order = ["date", "into"]

    into = TypedInstrument(label=_("New security"), help_text=_("Ticker, ISIN or name."))


class SpinOffForm(ConversionForm):
    slug, title = "spin-off", _("Record a spin-off")
    hint = _("Every holder keeps the old units and is given new ones, which take a share of the cost.")

    cost_share = TypedFigure(label=_("Share of the cost that moves, %"))


class DefaultForm(InstrumentForm):
    slug, title, kinds = "default", _("Record a default"), (Kind.BOND, Kind.NOTE)

    first_day = TypedDay(label=_("In default since"))

    def filled_in(self, day: dt.date) -> dict[str, Any]:
        return {"first_day": day}

    def enter(self, **values: Any) -> Entry:
        return entering.record_default(instrument=self.instrument, **values)


_OF_INSTRUMENTS = (QuoteForm, CouponForm, DividendForm, SplitForm, ConversionForm, SpinOffForm, DefaultForm)


def forms_for(instrument: Instrument) -> dict[str, type[InstrumentForm]]:
    return {form.slug: form for form in _OF_INSTRUMENTS if instrument.kind in form.kinds}
