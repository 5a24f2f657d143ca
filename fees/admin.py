from django.contrib import admin

from audit.admin import FactAdmin, FactInline, KeyedAdmin
from fees import models


class TermsInline(FactInline):
    model = models.TariffTerms
    template = admin.StackedInline.template  # Too many long fields for one row.
    ordering = ["first_day"]


@admin.register(models.Tariff)
class TariffAdmin(FactAdmin):
    list_display = ["code", "name"]
    search_fields = ["code", "name"]
    ordering = ["code"]
    inlines = [TermsInline]


@admin.register(models.TariffTerms)
class TermsAdmin(KeyedAdmin):
    list_display = ["tariff", "first_day", "base", "billing", "rate", "tiers", "minimum"]
    list_filter = ["base", "billing"]
    autocomplete_fields = ["tariff"]


@admin.register(models.TariffAssignment)
class AssignmentAdmin(KeyedAdmin):
    list_display = ["account", "tariff", "first_day", "last_day"]
    list_filter = ["tariff"]
    autocomplete_fields = ["account", "tariff"]
