"""What the pages of statements and of intake acts share."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.http import Http404, HttpRequest
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.text import Truncator
from django.utils.translation import get_language, gettext, pgettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from clients.models import Account
from portal.panels.account_tables import tags, with_note
from portal.toolkit.columns import AccountColumn, IdColumn, MomentColumn, MoneyColumn, badge
from portal.toolkit.fields import suggesting
from portal.toolkit.filters import Filters, SearchFilter
from portal.toolkit.links import link
from portal.toolkit.tables import Table
from reporting.files import LANGUAGES, Recipient
from reporting.models import Format, Route
from reporting.queries import account_named

LONGEST_NAME = 60


class AccountField(forms.CharField):
    """One account, typed as its code."""

    def __init__(self) -> None:
        super().__init__(label=_("Account"), max_length=64, widget=suggesting("accounts"))

    def clean(self, value: Any) -> Account:
        try:
            return account_named(super().clean(value))
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from refusal


def asked_account(request: HttpRequest) -> Account | None:
    """An account's page links here with its id."""
    asked = request.GET.get("account", "")
    return Account.objects.filter(pk=int(asked[:30])).first() if asked.isdecimal() else None


def asked_form(request: HttpRequest, form: str) -> tuple[str, str]:
    """A file's format and language; by default, the reader's language."""
    language = request.GET.get("language") or get_language()
    if form not in Format.values or language not in LANGUAGES:
        raise Http404
    return form, language


def reader(request: HttpRequest) -> Recipient:
    return Recipient(Route.PORTAL, request.user.get_username(), request.META.get("REMOTE_ADDR", ""))


def downloads(route: str, pk: int, language: str = "") -> str:
    links = (
        (
            reverse(route, args=[pk, form.value], query={"language": language} if language else None),
            form.label,
        )
        for form in Format
    )
    return format_html_join(" · ", '<a href="{}">{}</a>', links)


def account_cell(account: Account) -> str:
    name = Truncator(account.client.name).chars(LONGEST_NAME)
    return with_note(link(account.code, "portal:account", account.pk), name)


class IssuedFilters(Filters):
    q = SearchFilter("account__code", "account__client__name")
    date = django_filters.DateFilter(label=_("Date"))


class IssuedTable(Table):
    """`route` is the name of a document's page; with `-file`, of its files."""

    route: str

    id = IdColumn(_("No."))
    account = AccountColumn(accessor="account__code", orderable=False)
    total = MoneyColumn(_("Value, ₽"), orderable=False)
    revision = IdColumn(_("Revision"), orderable=False)
    issued_at = MomentColumn(_("Time of issue"), orderable=False)
    files = tables.Column(_("Download"), accessor="pk", orderable=False, exclude_from_export=True)

    def __init__(self, request: HttpRequest, rows: Any, **options: Any) -> None:
        super().__init__(request, rows.defer("content").order_by("-pk"), **options)

    def prepare(self, records: list[Any]) -> None:
        accounts = Account.objects.select_related("client").in_bulk({row.account_id for row in records})
        later = self.data.data.model.objects.filter(replaces__in=[row.pk for row in records])
        replaced = set(later.values_list("replaces", flat=True))
        for row in records:
            row.account, row.replaced = accounts[row.account_id], row.pk in replaced

    def render_id(self, value: int) -> str:
        return link(value, self.route, value)

    def render_account(self, record: Any) -> str:
        return account_cell(record.account)

    def value_account(self, value: str) -> str:
        return value

    def render_revision(self, value: int, record: Any) -> str:
        replaced = badge(pgettext("revision", "replaced")) if record.replaced else ""
        incomplete = "" if record.complete else badge(gettext("the valuation is incomplete"), "danger")
        return format_html("{}{}", value, tags(replaced, incomplete))

    def value_revision(self, value: int) -> int:
        return value

    def render_files(self, value: int) -> str:
        return format_html('<span class="text-nowrap">{}</span>', downloads(f"{self.route}-file", value))


def document_context(issued: Any, route: str) -> dict[str, Any]:
    """For `portal/statements/issued.html`."""
    document, language = issued.document, get_language()
    return {
        "issued": issued,
        "document": document,
        "route": route,
        "methodology": document.methodology_name.say(language),
        "notes": [note.text.say(language) for note in document.notes],
        "downloads": [
            (label, downloads(f"{route}-file", issued.pk, code))
            for code, label in (("ru", gettext("In Russian")), ("en", gettext("In English")))
        ],
    }
