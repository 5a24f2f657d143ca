"""Overrides: the list, one with its effect, and the decisions on it."""

from typing import Any

import django_tables2 as tables
from django.contrib import messages
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.roles import APPROVE, PROPOSE_OVERRIDES, READ, may
from clients.models import Account
from portal.panels.account_tables import with_note
from portal.panels.override_effect import effect_panel, figure_text
from portal.reads.overrides import TONES, Phase, overrides_with_phase
from portal.reads.people import full_name, names, on_duty
from portal.reads.runs import awaiting_approval
from portal.toolkit import formats
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.columns import DayColumn, IdColumn, PickColumn, PriceColumn, badge, tick_box
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.links import link
from portal.toolkit.parameters import typed_comment
from portal.toolkit.tables import Table, page
from portal.views.runs import run_again
from valuation import overrides as operations
from valuation.models import Override, OverrideKind, OverrideState, Run
from valuation.override_sets import proposal_of, proposed_in

ACCOUNTS_NAMED = 30
UNBROKEN = {"td": {"class": "text-nowrap"}}


def phase_badge(phase: str) -> str:
    return badge(Phase(phase).label, TONES.get(Phase(phase), "neutral"))


class OverrideFilters(Filters):
    q = SearchFilter("instrument__code", "instrument__name", "instrument__isin", "currency", "reason")
    phase = ChoiceFilter(label=_("State"), choices=Phase.choices)
    kind = ChoiceFilter(label=_("Kind"), choices=OverrideKind.choices)


class OverrideTable(Table):
    name = "overrides"
    filters = OverrideFilters
    empty = _("No overrides")
    empty_hint = _("An override sets a price, accrued coupon or rate by hand. A second person approves it.")

    pick = PickColumn("override")
    id = IdColumn(_("No."), linkify=("portal:override", [tables.A("pk")]))
    item = tables.Column(
        _("Instrument or currency"), order_by=("instrument__code", "currency"), attrs=UNBROKEN
    )
    kind = tables.Column(_("Kind"), visible=False)
    figure = PriceColumn(_("Figure"))
    first_day = DayColumn(_("First day"))
    last_day = DayColumn(_("Last day"))
    reason = tables.Column(_("Reason"), orderable=False)
    proposed_by = tables.Column(_("Proposed by"), order_by="proposed_by__username", attrs=UNBROKEN)
    phase = tables.Column(_("State"))
    decided_by = tables.Column(_("Decided by"), visible=False)

    def render_pick(self, record: Override) -> str:
        if record.state != OverrideState.PROPOSED:
            return ""
        return tick_box("override", record.pk, "chosen", record.item)

    def render_item(self, record: Override) -> str:
        scope = gettext("chosen accounts") if record.accounts else gettext("the whole book")
        return with_note(
            link(record.item, "portal:override", record.pk), f"{record.get_kind_display()} · {scope}"
        )

    def value_item(self, value: str) -> str:
        return value

    def render_figure(self, record: Override) -> str:
        return figure_text(record)

    def render_reason(self, value: str) -> str:
        return Truncator(value).chars(90)

    def value_reason(self, value: str) -> str:
        return value

    def render_proposed_by(self, record: Override) -> str:
        return with_note(full_name(record.proposed_by), formats.moment(record.proposed_at))

    def render_phase(self, value: str) -> str:
        return phase_badge(value)


@needs(READ)
def overrides(request: HttpRequest) -> HttpResponseBase:
    waiting_first = Case(When(state=OverrideState.PROPOSED, then=0), default=1)
    found = overrides_with_phase(timezone.localdate()).order_by(waiting_first, "-pk")
    choosing = may(request.user, PROPOSE_OVERRIDES) and found.filter(state=OverrideState.PROPOSED).exists()
    table = OverrideTable(request, found, exclude=() if choosing else ("pick",))
    context = {"title": gettext("Overrides"), "table": table, "choosing": choosing}
    return page(request, "portal/overrides/list.html", context)


def _waiting_run(override: Override) -> Run | None:
    """The latest run under review that the override has a bearing on."""
    return awaiting_approval().filter(date__range=(override.first_day, override.last_day)).first()


@needs(READ)
def override(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(
        overrides_with_phase(timezone.localdate()).select_related("ended_by", "document"), pk=pk
    )
    controllers = on_duty(APPROVE)
    context: dict[str, Any] = {
        "title": gettext("Override %(number)s") % {"number": pk},
        "override": found,
        "badge": phase_badge(found.phase),
        "figure": figure_text(found),
        "accounts": Account.objects.filter(pk__in=found.accounts).order_by("code")[:ACCOUNTS_NAMED],
        "is_mine": found.proposed_by == request.user,
        "deciders": names(user for user in controllers if user != found.proposed_by),
        "other_approvers": names(user for user in controllers if user != request.user),
        "run": _waiting_run(found),
        "proposal": (proposal := proposal_of(found)),
        "proposed_with": proposed_in(proposal).count(),
    }
    return render(request, "portal/overrides/override.html", context)


@needs(READ)
def effect(request: HttpRequest, pk: int) -> HttpResponseBase:
    return effect_panel(request, get_object_or_404(Override, pk=pk))


def _decision(request: HttpRequest, pk: int) -> dict[str, Any]:
    found = get_object_or_404(Override, pk=pk)
    return {"override": found, "actor": actor_of(request), "comment": typed_comment(request)}


@action(APPROVE)
def approve(request: HttpRequest, pk: int) -> HttpResponseBase:
    """It leads on to the run that was waiting, which now needs running again."""
    approved = operations.approve(**_decision(request, pk))
    messages.success(request, gettext("The override is approved."))
    if (run := _waiting_run(approved)) is None:
        return redirect("portal:override", pk)
    return run_again(request, run.pk) if "again" in request.POST else redirect("portal:run", run.pk)


@action(APPROVE)
def reject(request: HttpRequest, pk: int) -> str:
    operations.reject(**_decision(request, pk))
    return gettext("The override is rejected.")


@action(PROPOSE_OVERRIDES)
def withdraw(request: HttpRequest, pk: int) -> str:
    operations.withdraw(**_decision(request, pk))
    return gettext("The override is withdrawn.")


@action(APPROVE)
def revoke(request: HttpRequest, pk: int) -> str:
    operations.revoke(**_decision(request, pk))
    return gettext("The override is revoked. Approved dates that used it will appear under Restatements.")


urlpatterns = [
    path("overrides/", overrides, name="overrides"),
    path("overrides/<int:pk>/", override, name="override"),
    path("overrides/<int:pk>/effect/", effect, name="override-effect"),
    path("overrides/<int:pk>/approve/", approve, name="override-approve"),
    path("overrides/<int:pk>/reject/", reject, name="override-reject"),
    path("overrides/<int:pk>/withdraw/", withdraw, name="override-withdraw"),
    path("overrides/<int:pk>/revoke/", revoke, name="override-revoke"),
]
