from django.contrib import admin
from django.http import HttpRequest

from audit import roles
from marketdata.feeds.models import Delivery


@admin.register(Delivery)
class DeliveryAdmin(admin.ModelAdmin):
    """The log of downloads, to read only."""

    list_display = ("date", "feed", "state", "at", "message")
    list_filter = ("state", "feed")
    date_hierarchy = "date"
    ordering = ("-pk",)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return roles.may(request.user, roles.READ)

    def has_view_permission(self, request: HttpRequest, obj: Delivery | None = None) -> bool:
        return self.has_module_permission(request)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Delivery | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Delivery | None = None) -> bool:
        return False
