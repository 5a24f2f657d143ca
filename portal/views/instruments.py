"""Instruments: their prices as runs took them, their terms, and who holds them."""

import datetime as dt
from typing import Any

import django_tables2 as tables
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils import timezone
from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.queries import Change
from audit.roles import READ
from marketdata.models import Conversion, Event, Instrument, Kind, Party
from portal.forms.market import forms_for
from portal.panels import instrument_tables
from portal.reads import instruments as reads
from portal.reads.valuations import book_run
from portal.toolkit import formats
from portal.toolkit.access import needs
from portal.toolkit.charts import Chart, Mark, Series
from portal.toolkit.columns import DayColumn, PriceColumn
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.links import link
from portal.toolkit.parameters import asked_day, asking
from portal.toolkit.tables import Table, page
from portal.wording import fact_changes
from valuation.models import Override
from valuation.payments import dues_of_instrument
from valuation.wording.steps import field_name

YEAR = dt.timedelta(366)
HOLDERS_AT_ONCE = 2000
# A tab's label and table, for the terms that are lists of rows.
TERMS: dict[str, tuple[Any, Any]] = {
    "coupons": (_("Coupons"), instrument_tables.CouponTable),
    "faces": (_("Faces"), instrument_tables.FaceTable),
    "offers": (_("Offers"), instrument_tables.OfferTable),
    "conversions": (_("Conversions"), instrument_tables.ConversionTable),
    "events": (_("Credit events"), instrument_tables.EventTable),
    "overrides": (_("Overrides"), instrument_tables.InstrumentOverrideTable),
}


class InstrumentFilters(Filters):
    q = SearchFilter("code", "isin", "name", "issuer__name")
    kind = ChoiceFilter(label=_("Kind"), choices=Kind.choices)


class InstrumentTable(Table):
    name = "instruments"
    filters = InstrumentFilters
    empty, empty_hint = _("No instruments yet"), _("They come from the exchange's feed or from a file.")

    code = tables.Column(_("Code"), linkify=("portal:instrument", [tables.A("pk")]))
    instrument = tables.Column(_("Instrument"), accessor="name")
    isin = tables.Column("ISIN")
    kind = tables.Column(_("Kind"))
    issuer = tables.Column(_("Issuer"), accessor="issuer__name")
    currency = tables.Column(_("Currency"))
    face = PriceColumn(_("Face"))
    maturity = DayColumn(_("Maturity"))


@needs(READ)
def instruments(request: HttpRequest) -> HttpResponseBase:
    table = InstrumentTable(request, Instrument.objects.live().select_related("issuer").order_by("code"))
    return page(request, "portal/instruments/list.html", {"title": gettext("Instruments"), "table": table})


def _mark(priced: reads.Priced) -> Mark | None:
    if priced.overridden:
        return Mark(gettext("override"), "info")
    return Mark(priced.step, "warning") if priced.fallback else None


def _chart(instrument: Instrument, pricing: list[reads.Priced], day: dt.date) -> Chart:
    """A line for each methodology, beside the market's own. In roubles where their currencies differ."""
    in_own_terms = instrument.kind != Kind.FX and {p.currency for p in pricing} <= {"", instrument.currency}
    points: dict[str, dict[dt.date, reads.Priced]] = {}
    for priced in pricing:
        if priced.unit is not None or priced.price is not None:
            points.setdefault(priced.methodology, {}).setdefault(priced.date, priced)
    venue, field, market = reads.quoted(instrument, day - YEAR, day)
    if pricing and not in_own_terms and (instrument.multiplier or 1, instrument.currency) != (1, "RUB"):
        market = {}
    dates = sorted({*market, *(priced.date for priced in pricing)})
    series = [
        Series(
            next(iter(by_date.values())).methodology_name,
            [(p.price if in_own_terms else p.unit) if (p := by_date.get(date)) else None for date in dates],
            {at: mark for at, date in enumerate(dates) if date in by_date and (mark := _mark(by_date[date]))},
        )
        for _code, by_date in sorted(points.items())
    ]
    if market:
        figures = [market.get(date) for date in dates]
        series.append(Series(f"{venue}: {field_name(field)}", figures, reference=bool(series)))
    if instrument.kind == Kind.BOND:
        title = gettext("Price, percent of face")
    else:
        currency = "RUB" if pricing and not in_own_terms else instrument.currency
        title = gettext("Price, %(currency)s") % {"currency": formats.SIGNS.get(currency, currency)}
    return Chart("line", title, dates, series, write=formats.price)


def _terms(instrument: Instrument) -> list[tuple[Any, Any]]:
    guarantors = Party.objects.filter(code__in=instrument.guarantors)
    written = {
        "issuer": lambda party: link(party.name, "portal:fact", "marketdata.party", party.pk),
        "underlying": lambda other: link(other.code, "portal:instrument", other.pk),
        "guarantors": lambda _codes: ", ".join(party.name for party in guarantors),
    }
    terms = [
        (
            field.verbose_name,
            written[field.name](value) if field.name in written else fact_changes.shown(field, value),
        )
        for field, value in Change(Instrument, instrument, None).values()
        if field.name not in ("code", "name")
    ]
    listings = (
        (each.venue_id, formats.day(each.first_day), formats.day(each.last_day) if each.last_day else "…")
        for each in instrument.listings.filter(void=False).order_by("venue", "first_day")
    )
    listed = format_html_join("", '<div>{} <span class="muted">{} – {}</span></div>', listings)
    if not listed and instrument.kind in (Kind.FUTURE, Kind.OPTION):
        return terms
    return [*terms, (gettext("Listings"), listed or gettext("not listed"))]


def _lists(instrument: Instrument) -> dict[str, QuerySet[Any]]:
    parties = Party.objects.filter(Q(pk=instrument.issuer_id) | Q(code__in=instrument.guarantors))
    events = Event.objects.filter(Q(instrument=instrument) | Q(party__in=parties))
    conversions = Conversion.objects.filter(Q(instrument=instrument) | Q(into=instrument))
    overridden = Q(instrument=instrument) | Q(kind="rate", currency=instrument.underlying_currency)
    lists = {
        "coupons": instrument.coupons.order_by("start"),
        "faces": instrument.faces.order_by("date"),
        "offers": instrument.offers.select_related("offeror").order_by("-first_day"),
        "conversions": conversions.select_related("instrument", "into").order_by("-date"),
        "events": events.select_related("party").order_by("-first_day"),
        "overrides": Override.objects.filter(overridden).order_by("-pk"),
    }
    return {name: rows.filter(void=False) for name, rows in lists.items()}


@needs(READ)
def instrument(request: HttpRequest, pk: int) -> HttpResponseBase:
    instrument = get_object_or_404(Instrument.objects.select_related("issuer", "underlying"), pk=pk)
    asked = asked_day(request)
    run = book_run(asked)
    quotes = instrument.quotes.filter(void=False).order_by("-date", "venue", "board")
    known = [run and run.date, quotes.values_list("date", flat=True).first()]
    day = asked or max(filter(None, known), default=timezone.localdate())

    pricing = reads.pricing(instrument, day - YEAR, day)
    methodologies = dict(sorted({(priced.methodology, priced.methodology_name) for priced in pricing}))
    chosen = request.GET.get("methodology") if request.GET.get("methodology") in methodologies else None
    pricing = [priced for priced in pricing if chosen in (None, priced.methodology)]
    lists, dues = _lists(instrument), dues_of_instrument(instrument)
    tabs = {
        "pricing": (gettext("Prices taken"), 0),
        "quotes": (gettext("Quotes"), 0),
        "holders": (gettext("Holders"), 0),
        **({"payments": (gettext("Payments"), len(dues))} if dues else {}),
        **{name: (TERMS[name][0], count) for name, rows in lists.items() if (count := rows.count())},
    }
    tab = request.GET["tab"] if request.GET.get("tab") in tabs else "pricing" if pricing else "quotes"

    context: dict[str, Any] = {}
    table: Table
    if tab == "pricing":
        latest_first = sorted(pricing, key=lambda priced: (day - priced.date, priced.methodology))
        table = instrument_tables.PricingTable(request, latest_first, is_bond=instrument.kind == Kind.BOND)
    elif tab == "quotes":
        table = instrument_tables.QuoteTable(request, quotes.filter(date__lte=day))
    elif tab == "holders":
        part = Paginator(reads.ever_dealt_in(instrument), HOLDERS_AT_ONCE).get_page(request.GET.get("part"))
        found = reads.holders(instrument, run, list(part)) if run else []
        table, context["part"] = instrument_tables.HolderTable(request, found, run), part
    elif tab == "payments":
        table = instrument_tables.DueTable(request, dues, instrument.pk)
    elif tab == "coupons":
        table = instrument_tables.CouponTable(request, lists[tab], day)
    else:
        table = TERMS[tab][1](request, lists[tab])

    def address(**changed: Any) -> str | None:
        return asking(
            "portal:instrument", pk, **{"date": asked, "methodology": chosen, "tab": tab, **changed}
        )

    subject: dict[str, Any] = {"kind": "price", "instrument": pk}
    if instrument.kind == Kind.FX:
        subject = {"kind": "rate", "currency": instrument.underlying_currency}
    context |= {
        "title": instrument.name,
        "instrument": instrument,
        "day": day,
        "run": run,
        "terms": _terms(instrument),
        "events": lists["events"].filter(first_day__lte=day).exclude(last_day__lt=day),
        "chart": _chart(instrument, pricing, day),
        "methodologies": [
            (name, address(methodology=code), code == chosen)
            for code, name in ((None, ""), *methodologies.items())
        ],
        "override_url": asking("portal:override-new", **subject, date=run.date if run else day),
        "entries": [
            (form.title, asking("portal:instrument-entry", pk, slug, date=asked))
            for slug, form in forms_for(instrument).items()
            if not instrument.void
        ],
        "tab": tab,
        "tabs": [(label, f"{address(tab=name)}#tabs", count) for name, (label, count) in tabs.items()],
        "current_tab": f"{address()}#tabs",
        "table": table,
    }
    return page(request, "portal/instruments/instrument.html", context)


urlpatterns = [
    path("instruments/", instruments, name="instruments"),
    path("instruments/<int:pk>/", instrument, name="instrument"),
]
