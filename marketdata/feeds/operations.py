"""Downloading and storing. A feed's day is stored in one change set, opened only once all of it has come."""

import datetime as dt
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext

from audit.changes import Actor, change_set, store_file
from audit.command import Progress
from audit.models import Origin
from audit.roles import EDIT_INPUTS
from marketdata.calendar import TradingCalendar
from marketdata.feeds import downloads, rates, securities
from marketdata.feeds.client import Client, Unavailable
from marketdata.feeds.documents import listed
from marketdata.feeds.downloads import Haul
from marketdata.feeds.models import Delivery, Dossier, Feed, State
from marketdata.feeds.queries import DAILY, HISTORIES, DayStatus, day_status
from marketdata.models import Instrument, Kind

# Told of each download as it ends.
Report = Callable[[Delivery], None]


def fetch_day(
    *,
    actor: Actor,
    day: dt.date,
    today: dt.date,
    feeds: Collection[Feed] = DAILY,
    again: bool = False,
    report: Report | None = None,
) -> DayStatus:
    """Download the markets' history and the rates that the day still lacks, or with `again`, all of them.

    A feed that fails or is not published yet is recorded as such, and stops no other.
    """
    actor.require(EDIT_INPUTS)
    calendar, before = TradingCalendar.load(), day_status(day)
    with Client(settings.MOEX_ISS_URL) as exchange, Client(settings.CBR_URL) as bank:
        download: dict[Feed, Callable[[], Haul[Any]]] = {
            **{feed: partial(downloads.history, exchange, feed, day, today, calendar) for feed in HISTORIES},
            Feed.RATES: partial(downloads.daily_rates, bank, day, today),
        }
        for feed in DAILY:
            if feed in feeds and (again or not before.has(feed)):
                _deliver(actor, day, feed, download[feed], report)
    return day_status(day)


def capture_snapshots(
    *, actor: Actor, today: dt.date, markets: Collection[Feed] = HISTORIES, report: Report | None = None
) -> list[Delivery]:
    """Store the markets as they are now: bids, offers and margins, which history lacks, and terms."""
    actor.require(EDIT_INPUTS)
    calendar = TradingCalendar.load()
    with Client(settings.MOEX_ISS_URL) as exchange:
        return [
            _deliver(
                actor,
                today,
                Feed(f"{market.value}-snapshot"),
                partial(downloads.snapshot, exchange, market, today, calendar),
                report,
            )
            for market in HISTORIES
            if market in markets
        ]


def fetch_terms(
    *, actor: Actor, day: dt.date, instruments: Iterable[Instrument], progress: Progress | None = None
) -> Delivery:
    """Download descriptions, and bonds' coupons, amortisations and offers. What came is always stored."""
    actor.require(EDIT_INPUTS)
    calendar, wanted = TradingCalendar.load(), list(instruments)
    secids = dict(Dossier.objects.filter(instrument__in=wanted).values_list("instrument_id", "secid"))

    def download() -> Haul[Any]:
        whole: Haul[Any] = Haul()
        with Client(settings.MOEX_ISS_URL) as exchange:
            for done, instrument in enumerate(wanted, 1):
                secid = secids.get(instrument.pk, instrument.code)
                haul = downloads.terms(exchange, secid, bond=instrument.kind == Kind.BOND, calendar=calendar)
                whole.replies += haul.replies
                whole.notes += haul.notes
                if haul.state == State.FAILED:
                    whole.state = State.FAILED
                if progress:
                    progress(done, len(wanted))
        return whole

    return _deliver(actor, day, Feed.TERMS, download, None)


def _deliver(
    actor: Actor, day: dt.date, feed: Feed, download: Callable[[], Haul[Any]], report: Report | None
) -> Delivery:
    try:
        haul = download()
    except Unavailable as failure:
        haul = Haul(state=State.FAILED, notes=[str(failure)])
    # One security's unreadable row holds back no other, but the feed does not count as whole.
    faults = [f"{reply.address}: {fault}." for reply in haul.replies for fault in reply.parsed.faults]
    delivery = Delivery(date=day, feed=feed, state=State.FAILED if faults else haul.state)
    with transaction.atomic():
        warnings = _store(actor, delivery, haul) if haul.replies else []
        delivery.message = listed([*haul.notes, *faults, *warnings], " ", limit=20)
        delivery.save()
    if report:
        report(delivery)
    return delivery


def _store(actor: Actor, delivery: Delivery, haul: Haul[Any]) -> list[str]:
    origin = Origin.CBR if delivery.feed == Feed.RATES else Origin.MOEX
    reason = gettext("Download for %(date)s: %(feed)s") % {
        "date": delivery.date,
        "feed": delivery.get_feed_display(),
    }
    with change_set(actor, reason) as change:
        delivery.change_set = change
        replies = [
            (store_file(change, name=reply.address, data=reply.data, origin=origin), reply.parsed)
            for reply in haul.replies
        ]
        return (rates.store(replies) if origin == Origin.CBR else securities.store(replies)).warnings
