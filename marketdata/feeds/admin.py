from django.contrib import admin

from audit.admin import ByRole
from audit.roles import Duty
from marketdata.feeds.models import Delivery


@admin.register(Delivery)
class DeliveryAdmin(ByRole, admin.ModelAdmin):
    edit_duty: Duty = frozenset()
    list_display = ("date", "feed", "state", "at", "message")
    list_filter = ("state", "feed")
    date_hierarchy = "date"
    ordering = ("-pk",)
