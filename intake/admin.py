from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from audit.admin import FactAdmin
from intake import (
    by_hand,  # noqa: F401 - its receivers check the admin's forms.
    kinds,
)
from intake.models import Mapping


@admin.register(Mapping)
class MappingAdmin(FactAdmin):
    list_display = ["name", "table"]
    search_fields = ["code", "name"]
    fieldsets = [
        (None, {"fields": ["code", "name", "kind", "has_header", "columns", "constants", "replacements"]}),
        (
            _("A report with several tables"),
            {"fields": ["part_of", "sections", "above", "filters", "made_ids", "ignored"]},
        ),
        (_("Signs"), {"fields": ["sign_column", "plus_words", "minus_words"]}),
        (
            _("Formats"),
            {"fields": ["date_format", "decimal_mark", "number_signs", "empty_words", "encoding"]},
        ),
        (pgettext_lazy("exchange lots", "Lots"), {"fields": ["lot_column", "lot_sizes", "split_adjusted"]}),
    ]

    @admin.display(description=_("kind of table"), ordering="kind")
    def table(self, mapping: Mapping) -> str:
        return kinds.label(mapping.kind)

    def name_of(self, obj: Mapping) -> str:
        return obj.name

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "kind":
            return forms.ChoiceField(label=db_field.verbose_name.capitalize(), choices=kinds.mapping_choices)
        return super().formfield_for_dbfield(db_field, request, **kwargs)
