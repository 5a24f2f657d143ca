"""The keys of the API, for administrators."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.middleware.csrf import get_token
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.urls import path, reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _

from api import keys
from api.models import Key, KeyState
from audit.errors import Refused
from audit.roles import ADMINISTER
from clients.models import Client
from portal.panels.account_tables import with_note
from portal.toolkit import formats
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.columns import DayColumn, MomentColumn, QuantityColumn, badge
from portal.toolkit.filters import Filters, SearchFilter
from portal.toolkit.links import link
from portal.toolkit.parameters import asking
from portal.toolkit.tables import Table, page


class KeyForm(forms.Form):
    name = Key._meta.get_field("name").formfield()
    client = forms.CharField(label=_("Client’s code"), required=False, max_length=64)
    all_clients = forms.BooleanField(label=_("All clients: for the broker’s own website"), required=False)
    last_day = Key._meta.get_field("last_day").formfield(help_text=_("Empty means until it is revoked."))
    rate_limit = Key._meta.get_field("rate_limit").formfield(min_value=1)

    def scope(self) -> Client | None:
        """An empty field must never come to mean every client."""
        code = self.cleaned_data["client"]
        if bool(code) == self.cleaned_data["all_clients"]:
            raise Refused(gettext("Either give one client’s code, or tick “All clients”."))
        return keys.client_named(code) if code else None


class KeyFilters(Filters):
    q = SearchFilter("prefix", "name", "client__code", "client__name")


class KeyTable(Table):
    name, filters = "keys", KeyFilters
    empty = _("There are no keys")
    empty_hint = _("A client’s program, or the broker’s website, needs one to read statements.")

    key = tables.Column(_("Key"), accessor="prefix")
    client = tables.Column(_("Reads"), accessor="client__code", default=_("all clients"))
    created_at = MomentColumn(_("Time of issue"))
    last_day = DayColumn(_("Valid through"))
    rate_limit = QuantityColumn(_("Requests a minute"))
    used = MomentColumn(_("Last used"), accessor="usage__since")
    state = tables.Column(_("State"), accessor="pk", orderable=False)

    def render_key(self, record: Key) -> str:
        log = asking("portal:statements-served", **{"served-q": record.prefix})
        return format_html('<a href="{}">{}</a><span class="sub">{}</span>', log, record.prefix, record.name)

    def render_client(self, record: Any) -> str:
        named = link(record.client.code, "portal:client", record.client_id)
        return with_note(named, record.client.name)

    def render_created_at(self, record: Key) -> str:
        return with_note(formats.moment(record.created_at), record.created_by)

    def render_state(self, record: Key) -> str:
        state = record.state(timezone.localdate())
        if state == KeyState.REVOKED:
            ended = f"{formats.moment(record.revocation.at)}, {record.revocation.by}"
            return with_note(badge(state.label), ended)
        if state == KeyState.EXPIRED:
            return badge(state.label, "warning")
        button = {
            "url": reverse("portal:api-key-revoke", args=[record.pk]),
            "label": pgettext("key", "Revoke"),
            "style": "outline-danger btn-sm",
            "confirm": gettext("Revoke key %(key)s? This cannot be undone.") % {"key": record},
            "csrf_token": get_token(self.request),
        }
        revoking = render_to_string("portal/parts/post_button.html", button)
        return format_html('<span class="text-nowrap">{} {}</span>', badge(state.label, "success"), revoking)

    def value_state(self, record: Key) -> str:
        return str(record.state(timezone.localdate()).label)


@needs(ADMINISTER)
def api_keys(request: HttpRequest) -> HttpResponseBase:
    rows = Key.objects.select_related("client", "revocation", "usage").order_by("-pk")
    context = {"title": gettext("API keys"), "table": KeyTable(request, rows)}
    return page(request, "portal/keys/list.html", context)


@needs(ADMINISTER)
def new(request: HttpRequest) -> HttpResponseBase:
    """The secret is in this one reply, and so never in a session, a message or an address."""
    form = KeyForm(request.POST if request.method == "POST" else None)
    context: dict[str, Any] = {"title": gettext("New key"), "form": form}
    if form.is_valid():
        terms = {name: form.cleaned_data[name] for name in ("name", "last_day", "rate_limit")}
        try:
            context["key"], context["secret"] = keys.create_key(
                **terms, client=form.scope(), today=timezone.localdate(), actor=actor_of(request)
            )
        except Refused as refusal:
            form.add_error(None, str(refusal))
    context["accounts_url"] = request.build_absolute_uri(reverse("api:accounts"))
    return render(request, "portal/keys/new.html", context)


@action(ADMINISTER)
def revoke(request: HttpRequest, pk: int) -> str:
    key = get_object_or_404(Key, pk=pk)
    keys.revoke_key(key=key, actor=actor_of(request))
    return gettext("Key %(key)s is revoked.") % {"key": key}


urlpatterns = [
    path("keys/", api_keys, name="api-keys"),
    path("keys/new/", new, name="api-key-new"),
    path("keys/<int:pk>/revoke/", revoke, name="api-key-revoke"),
]
