"""Methodologies and their versions: reading them, comparing them, and publishing a draft."""

from dataclasses import dataclass
from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils import timezone
from django.utils.html import format_html
from django.utils.http import content_disposition_header
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.roles import DRAFT_METHODOLOGIES, PUBLISH_METHODOLOGIES, READ
from clients.models import Account, Methodology
from portal.reads.methodologies import (
    Life,
    doubts_of,
    examples_of,
    predecessor,
    rewordings,
    text_changes,
    with_life,
)
from portal.reads.valuations import methodology_on
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.names import version_name
from portal.toolkit.parameters import asked_number, asking
from portal.toolkit.tables import Table, page
from portal.wording.policies import policies, waterfalls
from valuation import methodologies as operations
from valuation.models import MethodologyVersion
from valuation.wording.lines import say


@dataclass(frozen=True, slots=True)
class Listed:
    methodology: Methodology
    name: str
    accounts: int
    versions: list[Any]
    current: Any  # What a new version starts from.


@needs(READ)
def methodologies(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    versions = with_life(MethodologyVersion.objects.all(), today)
    governed = Account.objects.live().annotate(governed=methodology_on(today))
    counts = dict(governed.values_list("governed").annotate(count=Count("*")))
    listed = []
    for methodology in Methodology.objects.live().order_by("code"):
        own = [version for version in versions if version.methodology_id == methodology.pk]
        current = next((v for v in own if v.life == Life.IN_FORCE), own[0] if own else None)
        name = say(current.rules.name) if current else methodology.name
        listed.append(Listed(methodology, name, counts.get(methodology.pk, 0), own, current))
    context = {"title": gettext("Methodologies"), "listed": listed}
    return render(request, "portal/methodologies/list.html", context)


def version_context(request: HttpRequest, pk: int) -> dict[str, Any]:
    """What `methodologies/frame.html` shows around each of a version's tabs."""
    today = timezone.localdate()
    get_object_or_404(MethodologyVersion, pk=pk)
    [version] = with_life(MethodologyVersion.objects.filter(pk=pk), today)
    tabs = [
        (gettext("Rules"), asking("portal:version", pk)),
        (gettext("What changed"), asking("portal:version-changes", pk)),
        (gettext("Effect on accounts"), asking("portal:version-effect", pk)),
    ]
    context = {"title": version_name(version), "version": version, "tabs": tabs}
    if version.life == Life.DRAFT:
        authors = list(
            version.history.order_by("history_id").values_list("history_user", "change_set__actor")
        )
        earliest = operations.earliest_first_day(version.methodology, today)
        context |= {
            "authors": list(dict.fromkeys(actor for _user, actor in authors)),
            "is_author": any(user == request.user.pk for user, _actor in authors),
            "doubts": doubts_of(version.rules),
            "earliest": earliest,
            "notice_days": earliest and (earliest - today).days,
            "too_soon": earliest and (version.first_day is None or version.first_day < earliest),
            "reaches_back": version.first_day is None or version.first_day < today,
        }
    return context


@needs(READ)
def version(request: HttpRequest, pk: int) -> HttpResponse:
    context = version_context(request, pk)
    rules = context["version"].rules
    context |= {
        "waterfalls": waterfalls(rules),
        "policies": policies(rules).values(),
        "examples": examples_of(rules),
    }
    return render(request, "portal/methodologies/version.html", context)


class FieldChangeTable(Table):
    name, title = "fields", _("Field by field")
    page_size = 100

    path = tables.Column(_("Field"), attrs={"td": {"class": "hash"}})
    before = tables.Column(_("Was"), orderable=False)
    after = tables.Column(_("Becomes"), orderable=False)

    def render_path(self, value: str) -> str:
        """These are the file's own words; the card above says the same in the reader's."""
        return format_html("<code>{}</code>", value)

    render_before = render_after = render_path

    def value_path(self, value: str) -> str:
        return value

    value_before = value_after = value_path


@needs(READ)
def changes(request: HttpRequest, pk: int) -> HttpResponseBase:
    context = version_context(request, pk)
    version, against = context["version"], asked_number(request, "against")
    other = get_object_or_404(MethodologyVersion, pk=against) if against else predecessor(version)
    others = MethodologyVersion.objects.exclude(pk=pk).order_by("methodology__code", "-number")
    context |= {"other": other, "others": others.select_related("methodology")}
    if other:
        fields = operations.rule_changes(other.rules, version.rules)
        context |= {
            "rewordings": list(rewordings(other.rules, version.rules)),
            "table": FieldChangeTable(request, fields) if fields else None,
            "text_changes": text_changes(other.text, version.text),
        }
    return page(request, "portal/methodologies/changes.html", context)


@needs(READ)
def export(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(MethodologyVersion, pk=pk)
    name = f"{version.methodology.code}-{version.number}.yaml"
    headers = {"Content-Disposition": content_disposition_header(True, name) or "attachment"}
    return HttpResponse(version.text, content_type="application/yaml; charset=utf-8", headers=headers)


class DecisionForm(forms.Form):
    comment = forms.CharField()
    seen = forms.IntegerField(min_value=1)


def _decision(request: HttpRequest) -> dict[str, Any]:
    form = DecisionForm(request.POST)
    if not form.is_valid():
        if "seen" in form.errors:
            raise Refused(gettext("Open the draft and read it first."))
        raise Refused(gettext("Say why: the comment goes into the audit log."))
    return form.cleaned_data


@action(PUBLISH_METHODOLOGIES)
def publish(request: HttpRequest, pk: int) -> str:
    draft = get_object_or_404(MethodologyVersion, pk=pk)
    operations.publish(draft=draft, actor=actor_of(request), **_decision(request))
    return gettext("Version %(version)s is published.") % {"version": version_name(draft)}


@action(DRAFT_METHODOLOGIES)
def discard(request: HttpRequest, pk: int) -> str:
    draft = get_object_or_404(MethodologyVersion, pk=pk)
    operations.discard_draft(draft=draft, reason=_decision(request)["comment"], actor=actor_of(request))
    return gettext("The draft %(version)s is discarded.") % {"version": version_name(draft)}


urlpatterns = [
    path("methodologies/", methodologies, name="methodologies"),
    path("methodologies/versions/<int:pk>/", version, name="version"),
    path("methodologies/versions/<int:pk>/changes/", changes, name="version-changes"),
    path("methodologies/versions/<int:pk>/export/", export, name="version-export"),
    path("methodologies/versions/<int:pk>/publish/", publish, name="version-publish"),
    path("methodologies/versions/<int:pk>/discard/", discard, name="version-discard"),
]
