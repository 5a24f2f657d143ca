"""Whether the broker, the workers, the scheduler and the feeds are doing their work."""

import datetime as dt
from typing import Any, NamedTuple

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path, reverse
from django.utils import timezone
from django.utils.translation import gettext

from audit.roles import READ
from cycle import broker, queries, timetable
from cycle.jobs import mail
from cycle.models import Job, JobState, Pulse, Service
from portal.toolkit import formats
from portal.toolkit.access import needs

RECENT = dt.timedelta(days=7)


class Light(NamedTuple):
    label: str
    value: Any
    hint: str
    tone: str
    url: str = ""


def _broker() -> Light:
    label = gettext("Message broker")
    if not broker.is_configured():
        return Light(label, gettext("not set up"), gettext("Jobs are done while you wait"), "warning")
    backlog = broker.backlog()
    if backlog is None:
        return Light(label, gettext("no answer"), gettext("Jobs are kept until it is back"), "danger")
    hint = gettext("Messages in the queue: %(count)s") % {"count": backlog}
    return Light(label, gettext("answers"), hint, "success")


def _service(service: Service, label: str, without: str, now: dt.datetime) -> Light:
    if count := queries.alive(service, now):
        return Light(label, count, gettext("Heard from within a minute"), "success")
    return Light(label, 0, without, "danger")


def _failures(now: dt.datetime) -> Light:
    count = Job.objects.filter(state=JobState.FAILED, finished_at__gt=now - RECENT).count()
    url = f"{reverse('portal:jobs')}?jobs-state={JobState.FAILED}"
    return Light(gettext("Failed jobs"), count, gettext("In the last week"), "danger" if count else "", url)


def _email() -> Light:
    label = gettext("Email")
    if not mail.is_configured():
        return Light(label, gettext("not set up"), gettext("Summaries are not sent"), "warning")
    count = len(mail.recipients())
    hint = gettext("Controllers with an address: %(count)s") % {"count": count}
    return Light(label, gettext("set up"), hint, "" if count else "warning")


def _dated(label: str, latest: dt.date | None, due: dt.date) -> Light:
    if latest and latest >= due:
        return Light(label, formats.day(latest), gettext("Up to date"), "success")
    hint = gettext("%(date)s is overdue") % {"date": formats.day(due)}
    return Light(label, formats.day(latest), hint, "warning")


def _schedule(now: dt.datetime) -> list[dict[str, Any]]:
    return [
        {
            "purpose": timetable.PURPOSES[entry.name],
            "enabled": entry.enabled,
            "times": timetable.times_in_words(entry),
            "next": entry.crontab and timetable.next_turn(timetable.times_of(entry), now),
        }
        for entry in timetable.entries()
    ]


@needs(READ)
def status(request: HttpRequest) -> HttpResponse:
    now = timezone.now()
    due = queries.overdue_day(now)
    pulses = Pulse.objects.order_by("service", "name")
    context = {
        "title": gettext("System status"),
        "now": now,
        "services": [
            _broker(),
            _service(Service.WORKER, gettext("Workers"), gettext("Queued jobs will not start"), now),
            _service(Service.SCHEDULER, gettext("Schedulers"), gettext("The cycle will not run"), now),
            _email(),
        ],
        "results": [
            _dated(gettext("Latest quotes"), queries.latest_quotes(), due),
            _dated(gettext("Latest rates"), queries.latest_rates(), queries.rates_due(due)),
            _dated(gettext("Latest valuation"), queries.latest_valuation(), due),
            _failures(now),
        ],
        "feeds_enabled": settings.FEEDS_ENABLED,
        "feeds": [state for state in queries.feed_states() if settings.FEEDS_ENABLED or state.last_attempt],
        "due": due,
        "schedule": _schedule(now),
        "pulses": [(pulse, queries.is_alive(pulse, now)) for pulse in pulses],
    }
    return render(request, "portal/status.html", context)


urlpatterns = [path("status/", status, name="status")]
