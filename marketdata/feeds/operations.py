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
from marketdata.feeds import downloads, lists, rates, securities
from marketdata.feeds.bulk import upsert
from marketdata.feeds.client import Client, Unavailable
from marketdata.feeds.documents import listed
from marketdata.feeds.downloads import Haul
from marketdata.feeds.identity import secids_of
from marketdata.feeds.models import Delivery, Feed, Refresh, State
from marketdata.feeds.queries import (
    ACTIONS,
    DAILY,
    HISTORIES,
    DayStatus,
    day_status,
    instruments_in_use,
    vanished,
)
from marketdata.models import Instrument, Kind, Party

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
    final: bool | None = None,
) -> DayStatus:
    """Download the markets' history and the rates that the day still lacks, or with `again`, all of them.

    `final` says that the morning's publication is past, as it surely is two days on. What came before it
    is then asked for once more. A feed that fails or is not published yet stops no other.
    """
    actor.require(EDIT_INPUTS)
    calendar, before = TradingCalendar.load(), day_status(day)
    final = (today - day).days > 1 if final is None else final
    with Client(settings.MOEX_ISS_URL) as exchange, Client(settings.CBR_URL) as bank:
        for feed in (*HISTORIES, Feed.INDICES, Feed.NEGOTIATED, Feed.CURVE):
            if feed in feeds and (again or not (before.is_final if final else before.has)(feed)):
                download = partial(downloads.history, exchange, feed, day, today, calendar)
                if feed == Feed.CURVE:
                    download = partial(downloads.curve, exchange, day, calendar)
                _deliver(actor, day, feed, download, report, final=final)
        if Feed.RATES in feeds and (again or not before.has(Feed.RATES)):
            _deliver(actor, day, Feed.RATES, partial(downloads.daily_rates, bank, day, today), report)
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
    secids, whole = secids_of(wanted), []

    def download() -> Haul[Any]:
        hauled: Haul[Any] = Haul()
        with Client(settings.MOEX_ISS_URL) as exchange:
            for done, instrument in enumerate(wanted, 1):
                is_bond = instrument.kind == Kind.BOND
                hauled.extend(
                    haul := downloads.terms(exchange, secids[instrument.pk], bond=is_bond, calendar=calendar)
                )
                if haul.state != State.FAILED and not any(reply.parsed.faults for reply in haul.replies):
                    whole.append({"instrument_id": instrument.pk, "date": day})
                if progress:
                    progress(done, len(wanted))
        return hauled

    delivery = _deliver(actor, day, Feed.TERMS, download, None)
    upsert(Refresh, whole)
    return delivery


def fetch_list(*, actor: Actor, day: dt.date, feed: Feed, subjects: Iterable[str] = ("",)) -> Delivery:
    """Download the calendar, the splits or the changed codes; or each subject's dividends or name."""
    actor.require(EDIT_INPUTS)
    calendar = TradingCalendar.load()

    def download() -> Haul[Any]:
        hauled: Haul[Any] = Haul()
        with Client(settings.MOEX_ISS_URL) as exchange:
            for subject in subjects:
                try:
                    hauled.extend(downloads.listing(exchange, feed, calendar, subject))
                except Unavailable as failure:
                    hauled.extend(Haul(state=State.FAILED, notes=[str(failure)]))
        return hauled

    return _deliver(actor, day, feed, download, None)


def fetch_dividends(*, actor: Actor, day: dt.date, instruments: Iterable[Instrument]) -> Delivery:
    shares = [each for each in instruments if each.kind == Kind.SHARE]
    return fetch_list(actor=actor, day=day, feed=Feed.DIVIDENDS, subjects=secids_of(shares).values())


def fetch_issuers(*, actor: Actor, day: dt.date, parties: Iterable[Party]) -> Delivery:
    numbers = [party.code.removeprefix("MOEX-") for party in parties]
    return fetch_list(actor=actor, day=day, feed=Feed.ISSUERS, subjects=numbers)


def _deliver(
    actor: Actor,
    day: dt.date,
    feed: Feed,
    download: Callable[[], Haul[Any]],
    report: Report | None,
    *,
    final: bool = True,
) -> Delivery:
    try:
        haul = download()
    except Unavailable as failure:
        haul = Haul(state=State.FAILED, notes=[str(failure)])
    # One security's unreadable row holds back no other, but the feed does not count as whole.
    faults = [f"{reply.address}: {fault}." for reply in haul.replies for fault in reply.parsed.faults]
    if faults and feed in downloads.LISTS:  # A row that is left out of a list would be withdrawn.
        haul.replies = [] if feed in ACTIONS else [reply for reply in haul.replies if not reply.parsed.faults]
    delivery = Delivery(date=day, feed=feed, state=State.FAILED if faults else haul.state, final=final)
    with transaction.atomic():
        warnings = _store(actor, delivery, haul) if haul.replies else []
        if not final and delivery.state == State.COMPLETE and (gone := _held_and_gone(delivery)):
            delivery.state = State.NOT_PUBLISHED
            message = gettext("Held securities that had rows the day before have none yet: %(codes)s.")
            haul.notes.append(message % {"codes": listed(gone)})
        delivery.message = listed([*haul.notes, *faults, *warnings], " ", limit=20)
        delivery.save()
    if report:
        report(delivery)
    return delivery


def _held_and_gone(delivery: Delivery) -> list[str]:
    day, pin = delivery.date, delivery.change_set_id
    if pin is None or delivery.feed not in (Feed.SHARES, Feed.BONDS):
        return []
    before = TradingCalendar.load().price_day(day - dt.timedelta(days=1))
    gone = [code for code, market in vanished(day, before, pin).items() if market == delivery.feed]
    return gone and list(instruments_in_use(day).filter(code__in=gone).values_list("code", flat=True))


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
        if origin == Origin.CBR:
            return rates.store(replies).warnings
        return securities.store(replies).warnings + lists.store(replies).warnings
