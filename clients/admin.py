from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from audit.admin import FactAdmin, FactInline, KeyedAdmin
from clients import models


@admin.register(models.Methodology)
class MethodologyAdmin(FactAdmin):
    # Methodologies are drafted and published in the portal, by two people.
    edit_duty = frozenset()
    list_display = ["code", "name"]
    search_fields = ["code", "name"]
    ordering = ["code"]


class AccountInline(FactInline):
    model = models.Account
    ordering = ["code"]


@admin.register(models.Client)
class ClientAdmin(FactAdmin):
    list_display = ["code", "name", "inn"]
    search_fields = ["code", "name", "inn"]
    ordering = ["code"]
    inlines = [AccountInline]


class AssignmentInline(FactInline):
    model = models.Assignment
    ordering = ["first_day"]


@admin.register(models.Account)
class AccountAdmin(FactAdmin):
    list_display = ["code", "client", "client_name", "methodology", "opened", "closed"]
    list_filter = ["methodology", "opened", "closed"]
    search_fields = ["code", "client__code", "client__name"]
    ordering = ["code"]
    autocomplete_fields = ["client"]
    inlines = [AssignmentInline]

    @admin.display(description=_("client’s name"), ordering="client__name")
    def client_name(self, account: models.Account) -> str:
        return account.client.name


@admin.register(models.Assignment)
class AssignmentAdmin(KeyedAdmin):
    list_display = ["account", "first_day", "methodology"]
    list_filter = ["methodology"]
    autocomplete_fields = ["account"]


@admin.register(models.CashFlow)
class CashFlowAdmin(KeyedAdmin):
    list_display = ["ref", "account", "date", "amount", "currency", "kind", "instrument"]
    list_filter = ["date"]
    autocomplete_fields = ["account", "instrument"]


@admin.register(models.Transfer)
class TransferAdmin(KeyedAdmin):
    list_display = ["ref", "account", "date", "instrument", "quantity", "price", "currency"]
    list_filter = ["date"]
    autocomplete_fields = ["account", "instrument", "to_account"]


@admin.register(models.Trade)
class TradeAdmin(KeyedAdmin):
    list_display = ["ref", "account", "trade_date", "side", "instrument", "quantity", "price", "currency"]
    list_filter = ["trade_date", "side", ("settle_date", admin.EmptyFieldListFilter)]
    autocomplete_fields = ["account", "instrument"]


@admin.register(models.Repo, models.Loan)
class FinancingAdmin(KeyedAdmin):
    list_display = ["ref", "account", "direction", "instrument", "start", "end", "amount", "currency", "rate"]
    list_filter = ["direction", "end"]
    autocomplete_fields = ["account", "instrument"]


@admin.register(models.Deposit)
class DepositAdmin(KeyedAdmin):
    list_display = ["ref", "account", "start", "end", "amount", "currency", "bank"]
    list_filter = ["end"]
    autocomplete_fields = ["account"]
