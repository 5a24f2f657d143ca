from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.admin import FactAdmin, FactInline, KeyedAdmin
from audit.forms import FactForm
from marketdata import models


@admin.register(models.Venue)
class VenueAdmin(FactAdmin):
    list_display = ["code", "name"]
    search_fields = ["code", "name"]
    ordering = ["code"]


class PartyEventInline(FactInline):
    model = models.Event
    fields = ["kind", "first_day", "last_day"]


@admin.register(models.Party)
class PartyAdmin(FactAdmin):
    list_display = ["code", "name", "inn"]
    search_fields = ["code", "name", "inn"]
    ordering = ["code"]
    inlines = [PartyEventInline]


class ListingInline(FactInline):
    model = models.Listing
    ordering = ["first_day"]


class CouponInline(FactInline):
    model = models.Coupon
    ordering = ["start"]


class FaceInline(FactInline):
    model = models.Face
    ordering = ["date"]


class DefaultInline(PartyEventInline):
    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        default = models.EventKind.DEFAULT
        choices = [("", "---------"), (default.value, default.label)]
        return super().formfield_for_choice_field(db_field, request, choices=choices, **kwargs)


class OfferInline(FactInline):
    model = models.Offer
    autocomplete_fields = ["offeror"]
    ordering = ["first_day"]


class ConversionInline(FactInline):
    model = models.Conversion
    fk_name = "instrument"
    autocomplete_fields = ["into"]
    ordering = ["date"]


class InstrumentForm(FactForm):
    features = forms.MultipleChoiceField(
        label=_("Features"),
        choices=models.Feature.choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    def clean_guarantors(self) -> list[str]:
        # Files separate the codes by spaces, and this field by commas: take either.
        codes = [code for item in self.cleaned_data["guarantors"] for code in item.split()]
        known = models.Party.objects.filter(code__in=codes).values_list("code", flat=True)
        if unknown := sorted(set(codes) - set(known)):
            raise forms.ValidationError(
                gettext("There is no party with the code %(codes)s.") % {"codes": ", ".join(unknown)}
            )
        return codes


@admin.register(models.Instrument)
class InstrumentAdmin(FactAdmin):
    form = InstrumentForm
    list_display = ["code", "name", "kind", "currency", "isin", "issuer", "face", "maturity"]
    list_filter = ["kind", "currency"]
    search_fields = ["code", "name", "isin"]
    ordering = ["code"]
    autocomplete_fields = ["issuer", "underlying"]
    inlines = [ListingInline, CouponInline, FaceInline, DefaultInline, OfferInline, ConversionInline]
    fieldsets = [
        (None, {"fields": ["code", "name", "kind", "currency", "isin", "issuer", "features"]}),
        (_("Debt"), {"fields": ["face", "maturity", "accrual", "guarantors"]}),
        (
            _("Derivatives and currency pairs"),
            {"fields": ["underlying", "underlying_currency", "option_type", "strike", "multiplier"]},
        ),
    ]


@admin.register(models.Listing)
class ListingAdmin(KeyedAdmin):
    list_display = ["instrument", "venue", "first_day", "last_day"]
    list_filter = ["venue"]
    autocomplete_fields = ["instrument"]


@admin.register(models.Coupon)
class CouponAdmin(KeyedAdmin):
    list_display = ["instrument", "start", "end", "rate", "amount"]
    list_filter = ["end"]
    autocomplete_fields = ["instrument"]


@admin.register(models.Face)
class FaceAdmin(KeyedAdmin):
    list_display = ["instrument", "date", "face"]
    list_filter = ["date"]
    autocomplete_fields = ["instrument"]


@admin.register(models.Event)
class EventAdmin(KeyedAdmin):
    list_display = ["kind", "party", "instrument", "first_day", "last_day"]
    list_filter = ["kind"]
    autocomplete_fields = ["party", "instrument"]


@admin.register(models.Flag)
class FlagAdmin(KeyedAdmin):
    list_display = ["instrument", "kind", "first_day", "last_day", "figure"]
    list_filter = ["kind"]
    autocomplete_fields = ["instrument"]


@admin.register(models.Offer)
class OfferAdmin(KeyedAdmin):
    list_display = ["instrument", "offeror", "first_day", "last_day", "price"]
    list_filter = ["first_day"]
    autocomplete_fields = ["instrument", "offeror"]


@admin.register(models.Conversion)
class ConversionAdmin(KeyedAdmin):
    list_display = ["instrument", "date", "into", "ratio", "per", "cost_share"]
    list_filter = ["date"]
    autocomplete_fields = ["instrument", "into"]


@admin.register(models.CalendarDay)
class CalendarDayAdmin(FactAdmin):
    list_display = ["date", "trading"]
    list_filter = ["trading"]
    date_hierarchy = "date"
    ordering = ["-date"]


@admin.register(models.Quote)
class QuoteAdmin(KeyedAdmin):
    list_display = ["instrument", "date", "venue", "board", "currency", "market_price", "close", "bid", "ask"]
    list_filter = ["date", "provisional", "venue"]
    autocomplete_fields = ["instrument"]
    fieldsets = [
        (None, {"fields": ["instrument", "date", "venue", "board", "currency", "provisional"]}),
        (
            _("Prices"),
            {
                "description": _("A bond's prices are percentages of its face."),
                "fields": [
                    "market_price",
                    "market_price_currency",
                    ("last", "indicative"),
                    ("open", "close"),
                    ("low", "high"),
                    ("bid", "ask"),
                    ("nav", "accrued"),
                    ("weighted_price", "market_price_2"),
                    ("turnover", "trade_count"),
                ],
            },
        ),
        (_("Derivatives"), {"fields": ["settle", ("margin", "margin_short")]}),
    ]


@admin.register(models.Rate)
class RateAdmin(KeyedAdmin):
    list_display = ["currency", "date", "nominal", "rate"]
    list_filter = ["date", "currency"]
    ordering = ["-date", "currency"]
