"""How the jobs, the services and the feeds are doing."""

import datetime as dt
from typing import NamedTuple

from django.db.models import Max

from cycle.days import DAY
from cycle.locks import locked_jobs
from cycle.models import Job, JobState, Pulse, Service
from cycle.timetable import NIGHTLY, entries, timing_of
from marketdata.calendar import WORKING_DAYS, TradingCalendar
from marketdata.feeds.models import Delivery, Feed
from marketdata.feeds.queries import freshness
from marketdata.models import MOEX, Quote, Rate
from valuation.models import Run

SILENT_AFTER = dt.timedelta(minutes=1)


def is_alive(pulse: Pulse, now: dt.datetime) -> bool:
    return now - pulse.seen_at < SILENT_AFTER


def alive(service: Service, now: dt.datetime) -> int:
    return Pulse.objects.filter(service=service, seen_at__gt=now - SILENT_AFTER).count()


def is_stranded(job: Job, now: dt.datetime) -> bool:
    """Whether the job needs a worker and none is running."""
    needs_one = job.state == JobState.QUEUED or (
        job.state == JobState.RUNNING and job.pk not in locked_jobs()
    )
    return needs_one and not alive(Service.WORKER, now)


def overdue_day(now: dt.datetime) -> dt.date:
    """The latest trading day whose deadline has passed: its data should be here."""
    timing, calendar = timing_of(entries().get(name=NIGHTLY)), TradingCalendar.load()
    day = calendar.price_day(timing.last_opened(now))
    while timing.deadline_of(day) > now:
        day = calendar.price_day(day - DAY)
    return day


class FeedState(NamedTuple):
    feed: Feed
    whole_for: dt.date | None
    last_attempt: Delivery | None


def feed_states() -> list[FeedState]:
    last = Delivery.objects.values("feed").annotate(last=Max("pk")).values("last")
    attempts = {delivery.feed: delivery for delivery in Delivery.objects.filter(pk__in=last)}
    return [FeedState(feed, day, attempts.get(feed)) for feed, day in freshness().items()]


def latest_quotes() -> dt.date | None:
    """Whether they came from a feed or a file."""
    final = Quote.objects.live().filter(venue__code=MOEX, provisional=False)
    return final.order_by("-date").values_list("date", flat=True).first()


def latest_rates() -> dt.date | None:
    return Rate.objects.live().order_by("-date").values_list("date", flat=True).first()


def rates_due(day: dt.date) -> dt.date:
    """The date of the rates in force on the day: the bank sets them on a working day, for the next day."""
    return WORKING_DAYS.price_day(day - DAY) + DAY


def latest_valuation() -> dt.date | None:
    return Run.objects.of_record().filter(scope=[]).aggregate(last=Max("date"))["last"]
