from django.contrib import admin

from audit.admin import KeyedAdmin
from structure.models import Limit


@admin.register(Limit)
class LimitAdmin(KeyedAdmin):
    list_display = [
        "account",
        "kind",
        "issuer",
        "any_issuer",
        "currency",
        "minimum",
        "maximum",
        "first_day",
        "last_day",
    ]
    list_filter = ["kind", "any_issuer"]
    autocomplete_fields = ["account", "issuer"]
