"""The rows of the schedule, as people read and write them."""

import datetime as dt
import re
from typing import Any, NamedTuple

from celery.schedules import ParseException, crontab
from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_celery_beat.models import PeriodicTask

from audit.errors import Refused
from cycle.days import DAY, Timing
from marketdata.calendar import days

NIGHTLY = "advance"
CRON_FIELDS = ("minute", "hour", "day_of_month", "month_of_year", "day_of_week")
LOOK_AHEAD = 366 * DAY


class Purpose(NamedTuple):
    title: Any
    text: Any


PURPOSES = {
    "capture": Purpose(
        _("Capture of bids, offers and margins"), _("On trading days, before the close. Needs the feeds.")
    ),
    NIGHTLY: Purpose(
        _("Nightly cycle"), _("Downloads, waits for the data, values, checks and emails the controllers.")
    ),
    "watch_approved": Purpose(
        _("Check of approved valuations"), _("Emails the controllers when a change affects an approved date.")
    ),
    "close_periods": Purpose(
        _("Fees and statements"), _("Calculates the fees that are due, then issues last month's statements.")
    ),
    "watch_inbox": Purpose(_("Inbox"), _("Loads the files that have come to the inbox's folder.")),
    "sweep": Purpose(_("Recovery of jobs"), _("Restarts what a stopped worker or a lost message has left.")),
}


def entries() -> QuerySet[PeriodicTask]:
    return PeriodicTask.objects.filter(name__in=PURPOSES).select_related("crontab", "interval").order_by("pk")


def timing_of(entry: PeriodicTask) -> Timing:
    return Timing.model_validate_json(entry.kwargs)


def times_of(entry: PeriodicTask) -> str:
    return " ".join(getattr(entry.crontab, name) for name in CRON_FIELDS)


def times_in_words(entry: PeriodicTask) -> str:
    """A cron line that is not one of the usual few is left as it is."""
    if entry.crontab is None:
        return gettext("every %(seconds)s s") % {"seconds": int(entry.interval.schedule.seconds)}
    times = times_of(entry)
    if daily := re.fullmatch(r"(\d+) (\d+) \* \* \*", times):
        return gettext("daily at %(time)s") % {"time": f"{int(daily[2]):02}:{int(daily[1]):02}"}
    if often := re.fullmatch(r"\*/(\d+) \* \* \* \*", times):
        return gettext("every %(minutes)s min") % {"minutes": often[1]}
    if times == "* * * * *":
        return gettext("every %(minutes)s min") % {"minutes": 1}
    return gettext("hourly") if re.fullmatch(r"\d+ \* \* \* \*", times) else times


def next_turn(times: str, now: dt.datetime) -> dt.datetime:
    """Of a cron line, in Moscow. Refuses one that is malformed, or that names no day in the year ahead."""
    try:
        cron = crontab(**dict(zip(CRON_FIELDS, times.split(), strict=True)))
    except (ValueError, ParseException):
        message = gettext("Write five fields: minute, hour, day of the month, month and day of the week.")
        raise Refused(message) from None
    today = timezone.localdate(now)
    for day in days(today, today + LOOK_AHEAD):
        weekday = day.isoweekday() % 7
        if day.day in cron.day_of_month and day.month in cron.month_of_year and weekday in cron.day_of_week:
            clock = (dt.time(hour, minute) for hour in sorted(cron.hour) for minute in sorted(cron.minute))
            turns = (timezone.make_aware(dt.datetime.combine(day, time)) for time in clock)
            if turn := next((turn for turn in turns if turn > now), None):
                return turn
    raise Refused(gettext("These times do not come in the year ahead."))


def cron_fields(times: str) -> dict[str, str]:
    return {**dict(zip(CRON_FIELDS, times.split(), strict=True)), "timezone": settings.TIME_ZONE}
