"""A month's statements: how their issue goes, the archive of them all, and each client's letter."""

import datetime as dt
from typing import Any

import django_tables2 as tables
from django.conf import settings
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect
from django.urls import path, reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.http import content_disposition_header
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.roles import EDIT_INPUTS, READ, may
from clients.models import Account, Client
from cycle.jobs import periods
from cycle.models import Job, JobState, Level
from cycle.queries import is_stranded
from fees.periods import Span
from portal.panels.account_tables import with_note
from portal.panels.documents import IssuedTable, reader
from portal.toolkit import formats
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.columns import badge
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.parameters import asking
from portal.toolkit.tables import page
from reporting import mailing, months
from reporting.models import Broker, Format, LetterState, Statement

WITHHELD_SHOWN = 50
DELIVERIES = {
    "waiting": pgettext_lazy("letter", "not sent yet"),
    "no-address": pgettext_lazy("letter", "no email address"),
    **dict(LetterState.choices),
}
TONES = {"sent": "success", "refused": "danger", "unconfirmed": "warning", "no-address": "warning"}


def _delivered(name: str) -> Q:
    if name in LetterState.values:
        return Q(letter__state=name)
    reachable = Exists(Client.objects.live().filter(code=OuterRef("client")).exclude(email=""))
    return Q(reachable if name == "waiting" else ~reachable, letter=None)


class MonthFilters(Filters):
    q = SearchFilter("account__code", "account__client__name")
    delivery = ChoiceFilter(label=_("Delivery"), choices=list(DELIVERIES.items()), method="by_delivery")

    def by_delivery(self, rows: QuerySet[Statement], name: str, value: str) -> QuerySet[Statement]:
        return rows.filter(_delivered(value))


class MonthTable(IssuedTable):
    name, route, filters = "month", "portal:statement", MonthFilters
    empty = _("No statement has been issued")

    address = tables.Column(_("Email"), empty_values=(), orderable=False)
    delivery = tables.Column(_("Delivery"), orderable=False)

    class Meta:
        sequence = ("id", "account", "total", "revision", "address", "delivery", "...")
        exclude = ("issued_at",)

    def prepare(self, records: list[Any]) -> None:
        super().prepare(records)
        clients = {
            each.code: each for each in Client.objects.filter(code__in={row.client for row in records})
        }
        for row in records:
            # Of an account that has moved, the client that the statement names.
            row.account = Account(pk=row.account_id, code=row.account.code, client=clients[row.client])
            client, letter = clients[row.client], getattr(row, "letter", None)
            on_file = "" if client.void else client.email
            row.address = letter.address if letter and letter.state != LetterState.REFUSED else on_file
            row.delivery = letter.state if letter else "waiting" if on_file else "no-address"

    def render_address(self, value: str, record: Any) -> str:
        if record.delivery not in ("no-address", "refused") or not may(self.request.user, EDIT_INPUTS):
            return value or "—"
        url = asking("admin:clients_client_change", record.account.client_id, next=self.request.path)
        return format_html('<a href="{}">{}</a>', url, value or gettext("Enter the address"))

    def value_address(self, value: str) -> str:
        return value

    def render_delivery(self, value: str, record: Any) -> str:
        letter = getattr(record, "letter", None)
        note = " · ".join(filter(None, (formats.moment(letter.at), letter.reply))) if letter else ""
        return with_note(badge(DELIVERIES[value], TONES.get(value, "neutral")), note)

    def value_delivery(self, value: str) -> str:
        return str(DELIVERIES[value])


def _span(code: str) -> Span:
    try:
        span = Span.named(code)
    except ValueError:
        raise Http404 from None
    if span.billing != "monthly":
        raise Http404
    return span


def _withheld(month: dt.date) -> list[tuple[Account, str]]:
    found = months.last_batches(month).values_list("withheld", flat=True)
    reasons = {int(account): why for withheld in found for account, why in withheld.items()}
    accounts = Account.objects.filter(pk__in=reasons).order_by("code")[:WITHHELD_SHOWN]
    return [(account, reasons[account.pk]) for account in accounts]


def _standing(request: HttpRequest, span: Span) -> dict[str, Any]:
    try:
        issued, due = months.statements_of(span.first_day)
    except Refused as refusal:
        return {"unfinished": str(refusal)}
    counts = issued.aggregate(
        issued=Count("pk"),
        **{name.replace("-", "_"): Count("pk", filter=_delivered(name)) for name in DELIVERIES},
    )
    return counts | {
        "due": due,
        "to_send": counts["waiting"] + counts["refused"],
        "withheld": _withheld(span.first_day),
        "table": MonthTable(request, issued.select_related("letter")),
        "has_mail": mailing.is_configured(),
        "has_broker": Broker.objects.live().exists(),
    }


@needs(READ)
def month(request: HttpRequest, code: str) -> HttpResponseBase:
    span = _span(code)
    jobs = Job.objects.filter(
        kind__in=(periods.statements.name, periods.statement_mail.name), date=span.last_day
    )
    job = jobs.unfinished().order_by("pk").first() or jobs.order_by("pk").last()
    context: dict[str, Any] = {
        "title": gettext("Statements for %(period)s") % {"period": span.title},
        "span": span,
        "months": [Span.around(first, "monthly") for first in months.approved_months()[:12]],
        "job": job,
    }
    if job and not job.is_finished:
        context |= {
            "sending": job.kind == periods.statement_mail.name,
            "stranded": is_stranded(job, timezone.now()),
        }
    else:
        context |= _standing(request, span)
    if job and job.state != JobState.RUNNING:
        context["remarks"] = job.log.exclude(level=Level.INFO).order_by("-pk")[:3][::-1]
    return page(request, "portal/statements/month.html", context)


@needs(READ)
def archive(request: HttpRequest, code: str) -> HttpResponseBase:
    span = _span(code)
    pieces = months.archive(
        month=span.first_day,
        form=Format.PDF,
        language=settings.LANGUAGE_CODE,
        actor=actor_of(request),
        to=reader(request),
    )
    disposition = content_disposition_header(True, f"statements_{span.code}.zip")
    return StreamingHttpResponse(pieces, "application/zip", headers={"Content-Disposition": disposition})


@action(mailing.SEND_STATEMENTS)
def send(request: HttpRequest, code: str) -> HttpResponseBase:
    span = _span(code)
    periods.launch_statement_mail(month=span.first_day, actor=actor_of(request))
    return redirect(reverse("portal:month-statements", args=[span.code]))


urlpatterns = [
    path("statements/months/<slug:code>/", month, name="month-statements"),
    path("statements/months/<slug:code>.zip", archive, name="month-statements-archive"),
    path("statements/months/<slug:code>/send/", send, name="month-statements-send"),
]
