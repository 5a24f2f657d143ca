"""Background jobs: their state, progress and log."""

from typing import Any

import django_tables2 as tables
from django.db.models import OuterRef, Subquery
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.html import format_html
from django.utils.text import Truncator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.roles import READ, may
from cycle import operations, queries
from cycle.models import Job, JobState, LogEntry
from cycle.work import kinds
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.columns import BadgeColumn, DayColumn, IdColumn, MomentColumn
from portal.toolkit.filters import ChoiceFilter, Filters
from portal.toolkit.links import link
from portal.toolkit.tables import Table, page

TONES = {
    JobState.RUNNING: "info",
    JobState.WAITING: "warning",
    JobState.DONE: "success",
    JobState.FAILED: "danger",
}
LINES_SHOWN = 500


def _starter(job: Job) -> str:
    return job.actor if job.user_id else gettext("on the schedule")


class JobFilters(Filters):
    kind = ChoiceFilter(label=_("Job"), choices=lambda: [(k.name, k.title) for k in kinds().values()])
    state = ChoiceFilter(label=_("State"), choices=JobState.choices)


class JobTable(Table):
    name = "jobs"
    filters = JobFilters
    empty = _("No jobs yet")
    empty_hint = _("Runs, downloads, emails and other background work appear here.")

    id = IdColumn(_("No."), linkify=("portal:job", [tables.A("pk")]))
    kind = tables.Column(_("Job"), orderable=False)
    date = DayColumn(_("Date"))
    state = BadgeColumn(_("State"), tones=TONES)
    last_line = tables.Column(_("Latest in the log"), orderable=False)
    actor = tables.Column(_("Started by"))
    created_at = MomentColumn(_("Queued"), order_by="pk")

    def render_kind(self, record: Job) -> str:
        return link(kinds()[record.kind].title, "portal:job", record.pk)

    def render_actor(self, record: Job) -> str:
        return _starter(record)

    def render_last_line(self, record: Job, value: dict[str, str]) -> str:
        if record.state == JobState.RUNNING and record.total:
            return format_html('<progress max="100" value="{0}">{0}%</progress>', record.percent)
        return Truncator(self.value_last_line(value)).chars(110)

    def value_last_line(self, value: dict[str, str]) -> str:
        return str(LogEntry(texts=value))


@needs(READ)
def jobs(request: HttpRequest) -> HttpResponseBase:
    last_line = LogEntry.objects.filter(job=OuterRef("pk")).order_by("-pk").values("texts")[:1]
    rows = Job.objects.annotate(last_line=Subquery(last_line)).order_by("-pk")
    context = {
        "title": gettext("Jobs"),
        "table": JobTable(request, rows),
        "busy": Job.objects.filter(state__in=(JobState.QUEUED, JobState.RUNNING)).exists(),
    }
    return page(request, "portal/jobs/list.html", context)


@needs(READ)
def job(request: HttpRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(Job, pk=pk)
    if "HX-Request" in request.headers and shown.is_finished:
        return HttpResponse(headers={"HX-Refresh": "true"})
    kind = kinds()[shown.kind]
    context: dict[str, Any] = {
        "title": kind.title,
        "job": shown,
        "tone": TONES.get(JobState(shown.state), "neutral"),
        "starter": _starter(shown),
        "lines": list(shown.log.order_by("-pk")[:LINES_SHOWN])[::-1],
        "stranded": queries.is_stranded(shown, timezone.now()),
        "may_retry": shown.state == JobState.FAILED and may(request.user, kind.duty),
    }
    return render(request, "portal/jobs/job.html", context)


@action(READ)
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    """The operation asks for the role that this kind of job needs."""
    again = operations.retry(job=get_object_or_404(Job, pk=pk), actor=actor_of(request))
    return redirect("portal:job", again.pk)


urlpatterns = [
    path("jobs/", jobs, name="jobs"),
    path("jobs/<int:pk>/", job, name="job"),
    path("jobs/<int:pk>/retry/", retry, name="job-retry"),
]
