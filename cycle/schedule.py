"""What each row of the schedule does when its time comes: it finds what is due, and makes jobs of that.

A job's cause is unique, so a second scheduler, or a turn that is missed or repeated, changes nothing.
"""

import datetime as dt
from typing import Any

from django.conf import settings
from django.db.models import Max, Min
from django.utils import timezone

from audit.changes import Actor, latest_pin
from cycle import days, runner
from cycle.days import Timing
from cycle.jobs import feeds, impact, mail, periods
from cycle.jobs.night import night
from cycle.models import Job, JobState
from cycle.work import Kind
from fees import operations as billing
from fees.models import Period
from fees.periods import Span
from marketdata.calendar import TradingCalendar
from valuation import engine
from valuation.models import Approval, Discrepancy, ImpactCheck, RunState

CAPTURE_SLOT_MINUTES = 10
# A month's statements show its fees, so until this day of the next month they wait for their approval.
STATEMENTS_BY = 5


def capture(now: dt.datetime) -> None:
    local = timezone.localtime(now)
    today = local.date()
    if settings.FEEDS_ENABLED and TradingCalendar.load().is_trading(today) and days.has_accounts(today):
        slot = local.replace(minute=local.minute - local.minute % CAPTURE_SLOT_MINUTES)
        cause = f"{slot:%Y-%m-%d %H:%M}"
        runner.launch(feeds.capture, actor=Actor.scheduler(), cause=cause, once=True, date=today)


def advance(now: dt.datetime, timing: Timing) -> None:
    """Take each day as far as it can go. They are done here, in order: a run is checked against the last."""
    today = timezone.localdate(now)
    # On days off too: it may say that today is none.
    if settings.FEEDS_ENABLED and days.has_accounts(today):
        _do_once(feeds.calendar, now, cause=str(today), date=today)
    nights = Job.objects.filter(kind=night.name)
    unfinished = {job.date: job for job in nights.unfinished() if job.date}
    due = days.valuation_days(now, timing, begun=nights.aggregate(first=Min("date"))["first"])
    for day in sorted(unfinished.keys() | due):
        times: dict[str, Any] = {
            "morning": timing.morning_of(day).isoformat(),
            "deadline": timing.deadline_of(day).isoformat(),
            "forgotten_at": timing.forgotten_at(day).isoformat(),
        }
        job = unfinished.get(day)
        running = days.whole_book_runs().filter(date=day, state=RunState.RUNNING)
        if running.exclude(jobs__kind=night.name).exists():
            return  # Someone has started one, which may be all that the day needs.
        if job:
            nights.filter(pk=job.pk, state=JobState.WAITING).update(state=JobState.QUEUED, arguments=times)
        elif _is_owed(day, final := now >= timing.morning_of(day)):
            job = _night_of(day, times, final)
        else:
            continue
        runner.perform(job.pk, now=now)
        if nights.filter(pk=job.pk, state__in=(JobState.QUEUED, JobState.RUNNING)).exists():
            return


def _is_owed(day: dt.date, final: bool) -> bool:
    if days.is_approved(day):  # What the morning brings then shows as a restatement.
        return settings.FEEDS_ENABLED and final and days.is_preliminary(day)
    standing = days.standing_run(day)
    if standing is None:
        return days.is_expected(day)
    return bool(settings.FEEDS_ENABLED and days.lacking(day, final=final)) or days.is_outdated(standing)


def _night_of(day: dt.date, times: dict[str, Any], final: bool) -> Job:
    """The day's job for the inputs as they stand: one that failed is not repeated until they change."""
    cause = f"{day} at {latest_pin()}{' with feeds' * settings.FEEDS_ENABLED}"
    cause += " by morning" * (final and settings.FEEDS_ENABLED)
    return runner.enqueue(night, actor=Actor.scheduler(), cause=cause, once=True, date=day, **times)[0]


def watch_approved(now: dt.datetime) -> None:
    """Assess new changes, and write once about each approval that they have made untrue."""
    pin = latest_pin()
    if ImpactCheck.objects.exclude(pin__gte=pin, engine_version=engine.VERSION).exists():
        _do_once(impact.check, now, cause=f"{pin} by engine {engine.VERSION}")
    affected = Approval.objects.filter(run__date__in=Discrepancy.objects.values("date"))
    approvals = {last for _day, last in affected.values_list("run__date").annotate(Max("pk"))}
    letters = Job.objects.filter(kind=mail.affected.name)
    told = {
        number for numbers in letters.values_list("arguments__approvals", flat=True) for number in numbers
    }
    if news := sorted(approvals - told):
        _do_once(mail.affected, now, cause=str(news[0]), approvals=news)


def close_periods(now: dt.datetime) -> None:
    """Fees for the periods that are over, and then last month's statements."""
    today = timezone.localdate(now)
    last_approval = Approval.objects.aggregate(last=Max("pk"))["last"]
    if billing.due(today):
        job = _do_once(periods.fees, now, cause=f"{today} at approval {last_approval}")
        if not job.is_finished:
            return

    month = Span.around(today.replace(day=1) - days.DAY, "monthly")
    unbilled = Period.objects.filter(last_day=month.last_day).exclude(awaiting_count=0, stopped_count=0)
    if days.is_approved(month.last_day) and (today.day >= STATEMENTS_BY or not unbilled.exists()):
        # A restatement is a new cause: the month's statements are then revised.
        approval = Approval.objects.filter(run__date__lte=month.last_day).aggregate(last=Max("pk"))["last"]
        _do_once(periods.statements, now, cause=f"{month.code} at approval {approval}", date=month.last_day)


def _do_once(kind: Kind, now: dt.datetime, **details: Any) -> Job:
    job, _is_new = runner.enqueue(kind, actor=Actor.scheduler(), once=True, **details)
    runner.perform(job.pk, now=now)
    job.refresh_from_db()
    return job
