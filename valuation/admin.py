from django.contrib import admin

from audit.admin import FactAdmin
from valuation.models import MethodologyVersion


@admin.register(MethodologyVersion)
class MethodologyVersionAdmin(FactAdmin):
    """To read only: drafts are written and published in the portal, where a second person is asked for."""

    edit_duty = frozenset()
    list_display = ("methodology", "number", "first_day", "published_by", "published_at", "void")
    list_filter = ("methodology", "state")
    search_fields = ("methodology__code", "note")
    fields = (
        "methodology",
        "number",
        "first_day",
        "notice_days",
        "note",
        "published_by",
        "published_at",
        "void",
        "text",
    )
