from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.html import format_html, format_html_join
from django.utils.http import urlencode
from django.utils.safestring import SafeString
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.admin import FactAdmin, FactInline, KeyedAdmin
from audit.forms import FactForm
from clients import models


@admin.register(models.Methodology)
class MethodologyAdmin(FactAdmin):
    # Methodologies are drafted and published in the portal, by two people.
    edit_duty = frozenset()
    list_display = ["name", "code_in_files"]
    fields = readonly_fields = ["name", "code_in_files"]
    search_fields = ["code", "name"]
    ordering = ["code"]

    @admin.display(description=_("code"), ordering="code")
    def code_in_files(self, methodology: models.Methodology) -> str:
        return format_html("<code>{}</code>", methodology.code)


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


class CashKindInput(forms.TextInput):
    """Offers the kinds that have a meaning. Any other counts as money paid in or out."""

    OFFERED = (
        "ввод",
        "вывод",
        "купон",
        "амортизация",
        "погашение",
        "дивиденды",
        "проценты",
        "комиссия",
        "налог",
    )

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        field = super().render(name, value, {**(attrs or {}), "list": "cash-kinds"}, renderer)
        options = format_html_join("", '<option value="{}">', ([kind] for kind in self.OFFERED))
        return format_html('{}<datalist id="cash-kinds">{}</datalist>', field, options)


@admin.register(models.CashFlow)
class CashFlowAdmin(KeyedAdmin):
    list_display = ["ref", "account", "date", "amount", "currency", "what", "instrument"]
    list_filter = ["date"]
    autocomplete_fields = ["account", "instrument"]

    @admin.display(description=_("kind"), ordering="kind")
    def what(self, flow: models.CashFlow) -> Any:
        """A kind is the broker's own word, except on the rows that post fees."""
        return _("fee") if flow.kind == "fee" else flow.kind

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "kind":
            kwargs["widget"] = CashKindInput({"class": "vTextField"})
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: Any = None) -> HttpResponse:
        """The next row is mostly the same payment to another account."""
        response = super().response_add(request, obj, post_url_continue)
        if "_addanother" not in request.POST:
            return response
        kept = {name: obj.serializable_value(name) for name in ("date", "currency", "kind", "instrument")}
        return HttpResponseRedirect(f"{request.path}?{urlencode({k: v for k, v in kept.items() if v})}")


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


class FinancingForm(FactForm):
    def clean(self) -> dict[str, Any]:
        """New terms must not keep the old second leg. Mending a slip brings the two closer, and passes."""
        values = super().clean()
        leg, names = values.get("repay_amount"), ("amount", "rate", "start", "end")
        old: list[Any] = [getattr(self.instance, name) for name in names]
        new: list[Any] = [values.get(name) for name in names]
        if leg is not None and "repay_amount" not in self.changed_data and None not in (*old, *new):
            before, after = (
                abs(amount * (1 + rate * (end - start).days / 36500) - leg)
                for amount, rate, start, end in (old, new)
            )
            if after > before:
                message = gettext(
                    "This second leg was agreed for the old terms. Change or clear it. "
                    "To prolong or reprice the deal, use its page in the portal, which keeps the old terms."
                )
                self.add_error("repay_amount", message)
        return values


@admin.register(models.Repo, models.Loan)
class FinancingAdmin(KeyedAdmin):
    form = FinancingForm
    list_display = ["ref", "account", "direction", "instrument", "start", "end", "amount", "currency", "rate"]
    list_filter = ["direction", "end"]
    autocomplete_fields = ["account", "instrument"]


@admin.register(models.Deposit)
class DepositAdmin(KeyedAdmin):
    list_display = ["ref", "account", "start", "end", "amount", "currency", "bank"]
    list_filter = ["end"]
    autocomplete_fields = ["account"]
