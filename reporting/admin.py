from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from audit.admin import FactAdmin
from reporting.models import Broker


@admin.register(Broker)
class BrokerAdmin(FactAdmin):
    list_display = ["name", "inn", "licence"]
    search_fields = ["name", "inn"]

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_add_permission(request) and not Broker.objects.live().exists()
