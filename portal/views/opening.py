"""A new client with the first account, or another account of a client, in one form."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.roles import EDIT_INPUTS
from clients.models import Account, Client, Methodology
from fees.models import Tariff
from fees.opening import open_account
from intake.cells import Code, Inn
from intake.entering import Entry
from portal.forms.entry import EntryForm
from portal.toolkit.access import needs
from portal.toolkit.fields import TypedCell, TypedDay, suggesting
from portal.toolkit.parameters import asked_number
from valuation.models import VersionState


class ByName(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return obj.name or obj.code


def _wide() -> forms.TextInput:
    return forms.TextInput({"class": "wide"})


class OpeningForm(EntryForm):
    slug = "opening"
    account: Account

    code = TypedCell(Code(), label=_("Account number"))
    opened = TypedDay(label=_("Opened on"))
    contract = forms.CharField(
        label=_("Contract"),
        required=False,
        max_length=200,
        help_text=_("Its number and date."),
        widget=_wide(),
    )
    methodology = ByName(
        Methodology.objects.live().filter(versions__state=VersionState.PUBLISHED).distinct().order_by("name"),
        label=_("Methodology"),
        widget=forms.Select({"class": "wide"}),
    )
    tariff = ByName(
        Tariff.objects.live().order_by("name", "code"),
        label=_("Tariff"),
        required=False,
        empty_label=_("No tariff: no fee is charged"),
        widget=forms.Select({"class": "wide"}),
    )

    def __init__(self, request: HttpRequest, **initial: Any) -> None:
        super().__init__(request, opened=timezone.localdate(), reason=gettext("A new contract"), **initial)

    @property
    def sections(self) -> list[tuple[str, list[forms.BoundField]]]:
        own = [bound for bound in self.visible_fields() if bound.name in OpeningForm.base_fields]
        others = [bound for bound in self.visible_fields() if bound.name not in OpeningForm.base_fields]
        return [(gettext("Client"), others), (gettext("Account"), own)]

    def enter(self, **values: Any) -> Entry:
        del values["seen"]
        entry, self.account = open_account(**values)
        return entry


class AccountForm(OpeningForm):
    title = _("New account")

    client = forms.ModelChoiceField(
        Client.objects.live(),
        to_field_name="code",
        label=_("Client"),
        widget=suggesting("clients", **{"class": "wide"}),
        help_text=_("Type a code, a name or an INN."),
    )


class ClientForm(OpeningForm):
    title = _("New client")

    name = forms.CharField(label=_("Name or company name"), max_length=500, widget=_wide())
    client_code = TypedCell(Code(), label=_("Client's code"))
    inn = TypedCell(Inn(), label=_("INN"), required=False)
    email = forms.EmailField(
        label=_("Email"),
        required=False,
        max_length=254,
        help_text=_("Statements are sent to it."),
        widget=forms.EmailInput({"class": "wide"}),
    )
    phone = forms.CharField(label=_("Telephone"), required=False, max_length=64)

    def enter(self, **values: Any) -> Entry:
        details = {name: values.pop(name) for name in ("name", "inn", "email", "phone")}
        return super().enter(client=Client(code=values.pop("client_code"), **details), **values)


def _opening(request: HttpRequest, form: OpeningForm) -> HttpResponseBase:
    if form.save():
        messages.success(request, gettext("Account %(account)s is opened.") % {"account": form.account})
        return redirect("portal:client", form.account.client_id)
    context = {"title": form.title, "form": form, "for_new_client": isinstance(form, ClientForm)}
    return render(request, "portal/clients/opening.html", context, status=400 if form.errors else 200)


@needs(EDIT_INPUTS)
def new_client(request: HttpRequest) -> HttpResponseBase:
    return _opening(request, ClientForm(request))


@needs(EDIT_INPUTS)
def new_account(request: HttpRequest) -> HttpResponseBase:
    client = Client.objects.live().filter(pk=asked_number(request, "client") or 0).first()
    return _opening(request, AccountForm(request, client=client and client.code))


urlpatterns = [
    path("clients/new/", new_client, name="client-new"),
    path("accounts/new/", new_account, name="account-new"),
]
