"""Downloading on the schedule."""

import datetime as dt
from functools import partial

from django.db.models import Max, QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.roles import EDIT_INPUTS
from cycle import days
from cycle.jobs import mail
from cycle.needs import Needs
from cycle.work import Setback, Work, job
from marketdata.feeds import operations
from marketdata.feeds.models import SETTLED, Delivery, Feed, State
from marketdata.feeds.queries import ACTIONS, DAILY, HISTORIES, DayStatus, day_status, securities_in_use
from marketdata.feeds.refreshing import ISSUERS_A_NIGHT, due_for_terms, unnamed_issuers
from marketdata.models import Kind

# Terms and lists are not waited for, so they are not asked for all night.
ATTEMPTS = TERMS_ATTEMPTS = 3
# After a failure, so many securities are asked for again: those that failed are first in line.
RETRIED = 20


@job("capture", _("Capture of bids, offers and margins"), duty=EDIT_INPUTS, on_failure=mail.report_failure)
def capture(work: Work) -> None:
    if work.day != work.today:
        raise Refused(gettext("That day is over, and the exchange keeps no past bids, offers or margins."))
    taken = Delivery.objects.filter(date=work.day, state=State.COMPLETE, at__gte=work.job.created_at)
    have = set(taken.values_list("feed", flat=True))
    deliveries = operations.capture_snapshots(
        actor=work.job.acting,
        today=work.day,
        markets=[market for market in HISTORIES if f"{market.value}-snapshot" not in have],
        report=partial(_report, work),
    )
    if not all(delivery.settled for delivery in deliveries):
        raise Setback(_("Not every market was captured."))


@job("calendar", _("Download of the exchange's calendar"), duty=EDIT_INPUTS)
def calendar(work: Work) -> None:
    _report(work, operations.fetch_list(actor=work.job.acting, day=work.day, feed=Feed.CALENDAR))


def download(work: Work, *, final: bool = False) -> None:
    """What the job's day still lacks. A market that the book does not need is asked for all the same."""
    needs, actor = Needs(work.day), work.job.acting
    for day in days.feed_days(work.day):
        before = day_status(day)
        feeds = [*DAILY, *needs.markets.difference(DAILY)] if before.trading else [Feed.RATES]
        report = partial(_report_news, work, before)
        is_final = final or day < work.day
        operations.fetch_day(
            actor=actor, day=day, today=work.today, feeds=feeds, report=report, final=is_final
        )
    _back_fill(work, needs)
    # Lists and terms are always today's, so one download serves every day that is being caught up on.
    last_closed = max(work.day, work.today - days.DAY)
    _actions(work, last_closed)
    _terms(work, last_closed)


def _back_fill(work: Work, needs: Needs) -> None:
    gaps = needs.gaps()
    for done, (day, feeds) in enumerate(gaps.items(), 1):
        report = partial(_report_failure, work, day_status(day))
        status = operations.fetch_day(
            actor=work.job.acting, day=day, today=work.today, feeds=feeds, report=report, final=True
        )
        work.progress(done, len(gaps))
        attempts = [status.deliveries[feed] for feed in feeds]
        if all(each.state == State.FAILED and each.change_set_id is None for each in attempts):
            break  # The next turn goes on from here.
    if gaps:
        work.progress(0, 0)


def _actions(work: Work, day: dt.date) -> None:
    """Again whenever more of the share market has come: the lists apply only to instruments on file."""
    stored = Delivery.objects.filter(feed=Feed.SHARES, change_set__isnull=False, state__in=SETTLED)
    since = stored.aggregate(last=Max("pk", default=0))["last"]
    for feed in ACTIONS:
        if _may_ask(Delivery.objects.filter(feed=feed, date__gte=work.day, pk__gt=since)):
            _report_failure(work, None, operations.fetch_list(actor=work.job.acting, day=day, feed=feed))


def _terms(work: Work, day: dt.date) -> None:
    actor = work.job.acting
    attempts = Delivery.objects.filter(feed=Feed.TERMS, date__gte=work.day)
    if attempts.filter(state=State.FAILED).count() >= ATTEMPTS:
        return
    new, stale = due_for_terms(list(securities_in_use(work.day)), day)
    if attempts.exists():  # The night has had its share.
        stale = [] if attempts.filter(state=State.COMPLETE).exists() else stale[:RETRIED]
    if not new and not stale:
        return
    _report(
        work, operations.fetch_terms(actor=actor, day=day, instruments=new + stale, progress=work.progress)
    )
    work.progress(0, 0)
    if any(each.kind == Kind.SHARE for each in new + stale):
        _report_failure(work, None, operations.fetch_dividends(actor=actor, day=day, instruments=new + stale))
    if issuers := {*unnamed_issuers(new), *unnamed_issuers(stale)[:ISSUERS_A_NIGHT]}:
        _report_failure(work, None, operations.fetch_issuers(actor=actor, day=day, parties=issuers))


def _may_ask(attempts: QuerySet[Delivery]) -> bool:
    states = list(attempts.values_list("state", flat=True))
    return State.COMPLETE not in states and len(states) < ATTEMPTS


def _report_failure(work: Work, before: DayStatus | None, delivery: Delivery) -> None:
    """Or what came with a warning."""
    if delivery.state == State.FAILED and before:
        _report_news(work, before, delivery)
    elif delivery.message and delivery.state != State.NOT_PUBLISHED:
        _report(work, delivery)


def _report(work: Work, delivery: Delivery) -> None:
    say = work.warn if delivery.state == State.FAILED else work.log
    say(
        "%(feed)s, %(date)s: %(state)s. %(notes)s",
        feed=capfirst(Feed(delivery.feed).label),
        date=delivery.date,
        state=delivery.get_state_display,
        notes=delivery.message,
    )


def _report_news(work: Work, before: DayStatus, delivery: Delivery) -> None:
    last = before.deliveries.get(Feed(delivery.feed))
    is_empty = delivery.state == State.NOT_PUBLISHED and delivery.change_set_id is None
    if not is_empty and (
        last is None
        or (last.state, last.final) != (delivery.state, delivery.final)
        or last.state == State.NOT_PUBLISHED
    ):
        _report(work, delivery)
