from typing import Any

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from audit.admin import KeyedAdmin
from structure.models import Limit


@admin.register(Limit)
class LimitAdmin(KeyedAdmin):
    list_display = ["account", "subject", "minimum", "maximum", "first_day", "last_day"]
    list_filter = ["kind", "any_issuer"]
    autocomplete_fields = ["account", "issuer"]

    @admin.display(description=_("What is limited"))
    def subject(self, limit: Limit) -> Any:
        return limit.get_kind_display() or limit.currency or limit.issuer or _("any one issuer")
