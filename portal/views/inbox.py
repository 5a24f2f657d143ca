"""The inbox: the files that came, what became of each, and those that are still awaited."""

import django_tables2 as tables
from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.roles import EDIT_INPUTS, READ
from cycle import expected, inbox
from cycle.models import Arrival, ArrivalState
from portal.reads.inbox import is_unreadable
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.columns import BadgeColumn, MomentColumn, QuantityColumn
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.tables import Table, page
from portal.views.runs import day_due
from portal.views.uploads import report_tables

TONES = {ArrivalState.LOADED: "success", ArrivalState.REFUSED: "danger", ArrivalState.ARRIVING: "info"}


class ArrivalFilters(Filters):
    q = SearchFilter("name")
    state = ChoiceFilter(label=_("State"), choices=ArrivalState.choices)


class ArrivalTable(Table):
    name, filters = "arrivals", ArrivalFilters
    empty, empty_hint = (
        _("No file has come yet"),
        _("A file is loaded about a minute after it stops changing."),
    )

    file = tables.Column(_("File"), accessor="name", linkify=("portal:arrival", [tables.A("pk")]))
    seen_at = MomentColumn(_("Time"))
    state = BadgeColumn(_("State"), tones=TONES)
    written = QuantityColumn(_("New and changed rows"), accessor="written", orderable=False)
    warnings = QuantityColumn(_("Warnings"), accessor="outcome__warning_count", orderable=False)


@needs(READ)
def arrivals(request: HttpRequest) -> HttpResponseBase:
    day = day_due(timezone.localdate())
    awaited = expected.awaited(day)
    context = {
        "title": _("Inbox"),
        "folder": settings.INBOX,
        "unreadable": is_unreadable(),
        "day": day,
        "expected": [(expected.title_of(rule), rule in awaited) for rule in expected.expected()],
        "table": ArrivalTable(request, Arrival.objects.order_by("-seen_at", "-pk")),
    }
    return page(request, "portal/uploads/inbox.html", context)


@needs(READ)
def arrival(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Arrival, pk=pk)
    context = {"title": found.name, "arrival": found, "tone": TONES.get(ArrivalState(found.state), "neutral")}
    return page(request, "portal/uploads/arrival.html", context | report_tables(request, found.outcome))


@action(EDIT_INPUTS)
def try_again(request: HttpRequest, pk: int) -> str:
    inbox.try_again(arrival=get_object_or_404(Arrival, pk=pk), actor=actor_of(request))
    return gettext("The file will be read again within a minute.")


urlpatterns = [
    path("uploads/inbox/", arrivals, name="inbox"),
    path("uploads/inbox/<int:pk>/", arrival, name="arrival"),
    path("uploads/inbox/<int:pk>/again/", try_again, name="arrival-again"),
]
