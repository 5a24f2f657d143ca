"""The audit log, one fact's history, and the files that facts came in."""

import re
from typing import Any

from django import forms
from django.db.models import F
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import path, reverse
from django.utils.http import content_disposition_header
from django.utils.text import capfirst
from django.utils.translation import gettext

from audit.errors import Refused
from audit.models import ChangeSet, Event, SourceFile
from audit.queries import Changes, fact_models, history_of
from audit.roles import READ
from portal.models import Login
from portal.panels.audit_tables import (
    AccessTable,
    ChangeSetTable,
    ChangeTable,
    EventTable,
    FileTable,
    SetChangeTable,
)
from portal.toolkit.access import needs
from portal.toolkit.links import url_of
from portal.toolkit.tables import Table, page
from portal.wording import fact_changes

OWN_PAGES = {
    "clients.account": "portal:account",
    "clients.client": "portal:client",
    "marketdata.instrument": "portal:instrument",
}
STREAMED_FROM = 50 * 1024 * 1024


def _log(request: HttpRequest, table: Table) -> HttpResponseBase:
    tabs = [
        (gettext("Changes"), reverse("portal:audit-log")),
        (gettext("Change sets"), reverse("portal:change-sets")),
        (gettext("Users and roles"), reverse("portal:access-log")),
        (gettext("Sign-ins, exports and keys"), reverse("portal:event-log")),
    ]
    return page(
        request, "portal/audit/log.html", {"title": gettext("Audit log"), "tabs": tabs, "table": table}
    )


@needs(READ)
def changes(request: HttpRequest) -> HttpResponseBase:
    return _log(request, ChangeTable(request, Changes()))


@needs(READ)
def change_sets(request: HttpRequest) -> HttpResponseBase:
    return _log(request, ChangeSetTable(request, ChangeSet.objects.order_by("-id")))


@needs(READ)
def access(request: HttpRequest) -> HttpResponseBase:
    return _log(request, AccessTable(request, Changes(kind=Login._meta.label_lower)))


@needs(READ)
def events(request: HttpRequest) -> HttpResponseBase:
    return _log(request, EventTable(request, Event.objects.order_by("-id")))


@needs(READ)
def change_set(request: HttpRequest, pk: int) -> HttpResponseBase:
    made = get_object_or_404(ChangeSet, pk=pk)
    files = made.files.annotate(size=F("content__size"))
    context = {
        "title": gettext("Change set %(number)s") % {"number": made.pk},
        "made": made,
        "changes": SetChangeTable(request, Changes(sets=ChangeSet.objects.filter(pk=pk))),
        "files": FileTable(request, files) if made.files.exists() else None,
    }
    return page(request, "portal/audit/change_set.html", context)


def _pin(request: HttpRequest) -> int | None:
    try:
        return forms.IntegerField(required=False, min_value=0).clean(request.GET.get("pin"))
    except forms.ValidationError:
        raise Refused(gettext("The address must name a change set by its number.")) from None


@needs(READ)
def fact(request: HttpRequest, label: str, pk: int) -> HttpResponse:
    model = fact_models().get(label)
    versions = history_of(model, pk) if model else []
    if model is None or not versions:
        raise Http404
    pin = _pin(request)
    known = next((v for v in versions if pin is None or v.change_set.pk <= pin), None)
    context: dict[str, Any] = {
        "title": fact_changes.name_of(versions[0]),
        "kind": capfirst(model._meta.verbose_name),
        "versions": versions,
        "pin": pin,
        "known": known,
        "outdated": known is not versions[0],
        "own_url": url_of(OWN_PAGES[label], pk) if label in OWN_PAGES else None,
        "admin_url": url_of(f"admin:{label.replace('.', '_')}_change", pk),
    }
    return render(request, "portal/audit/fact.html", context)


@needs(READ)
def source_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Always a download of no particular type: an uploaded page must not open as one of ours."""
    file = get_object_or_404(SourceFile, pk=pk)
    name = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]+', "_", file.name).strip("_. ")[-200:] or file.sha256
    response = (
        StreamingHttpResponse(file.chunks()) if file.length > STREAMED_FROM else HttpResponse(file.read())
    )
    response["Content-Type"] = "application/octet-stream"
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response


urlpatterns = [
    path("audit/", changes, name="audit-log"),
    path("audit/sets/", change_sets, name="change-sets"),
    path("audit/sets/<int:pk>/", change_set, name="change-set"),
    path("audit/access/", access, name="access-log"),
    path("audit/events/", events, name="event-log"),
    path("audit/facts/<str:label>/<int:pk>/", fact, name="fact"),
    path("audit/files/<int:pk>/", source_file, name="source-file"),
]
