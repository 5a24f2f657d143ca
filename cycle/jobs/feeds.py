"""Downloading on the schedule."""

from functools import partial

from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.roles import EDIT_INPUTS
from cycle import days
from cycle.jobs import mail
from cycle.work import Setback, Work, job
from marketdata.feeds import operations
from marketdata.feeds.models import Delivery, Feed, State
from marketdata.feeds.queries import HISTORIES, DayStatus, day_status, securities_in_use

# Terms take a request or two for each security, so they are not asked for all night.
TERMS_ATTEMPTS = 3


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


def download(work: Work) -> None:
    """What the job's day still lacks."""
    actor = work.job.acting
    for day in days.feed_days(work.day):
        before = day_status(day)
        if before.missing:
            report = partial(_report_news, work, before)
            operations.fetch_day(actor=actor, day=day, today=work.today, feeds=before.missing, report=report)

    # Terms are always today's, so one download serves every day that is being caught up on.
    tried = list(Delivery.objects.filter(feed=Feed.TERMS, date__gte=work.day).values_list("state", flat=True))
    if State.COMPLETE in tried or len(tried) >= TERMS_ATTEMPTS:
        return
    if held := list(securities_in_use(work.day)):
        last_closed = max(work.day, work.today - days.DAY)
        _report(
            work,
            operations.fetch_terms(actor=actor, day=last_closed, instruments=held, progress=work.progress),
        )
        work.progress(0, 0)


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
    if delivery.state != State.NOT_PUBLISHED and (last is None or last.state != delivery.state):
        _report(work, delivery)
