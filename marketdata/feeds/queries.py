"""What has been downloaded, and what is still to come."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from audit.models import Fact
from marketdata.calendar import TradingCalendar
from marketdata.feeds.models import Delivery, Feed, State
from marketdata.models import MOEX, Conversion, Instrument, Kind, Listing

HISTORIES = (Feed.SHARES, Feed.BONDS, Feed.CURRENCIES, Feed.FUTURES, Feed.OPTIONS)
# What a day's valuation waits for.
DAILY = (*HISTORIES, Feed.RATES)
# A redeemed bond's last payments may still be corrected for this long.
AFTER_MATURITY = dt.timedelta(days=30)


@dataclass(frozen=True, slots=True)
class DayStatus:
    """Each feed's standing download of a day: the last that succeeded, else the last attempt."""

    date: dt.date
    trading: bool
    deliveries: dict[Feed, Delivery]

    def has(self, feed: Feed) -> bool:
        delivery = self.deliveries.get(feed)
        # "No trading" stops being an answer if the calendar is corrected.
        return (
            delivery is not None
            and delivery.settled
            and not (self.trading and delivery.state == State.CLOSED)
        )

    @property
    def missing(self) -> list[Feed]:
        return [feed for feed in (DAILY if self.trading else (Feed.RATES,)) if not self.has(feed)]

    @property
    def complete(self) -> bool:
        return not self.missing


def day_status(day: dt.date) -> DayStatus:
    attempts = sorted(Delivery.objects.filter(date=day), key=lambda d: (d.state == State.COMPLETE, d.pk))
    return DayStatus(day, TradingCalendar.load().is_trading(day), {Feed(d.feed): d for d in attempts})


def freshness() -> dict[Feed, dt.date | None]:
    """The latest day for which each feed came whole."""
    complete = Delivery.objects.filter(state=State.COMPLETE)
    latest = dict(complete.values_list("feed").annotate(Max("date")))
    return {feed: latest.get(feed) for feed in Feed}


def securities_in_use(day: dt.date) -> QuerySet[Instrument]:
    """The exchange's securities that a client's entry or a conversion names, but for bonds long redeemed.

    Clients are in a package that this one may not import, so their tables are found by their fields.
    """
    named = set(Conversion.objects.live().values_list("into", flat=True))
    model: Any
    for model in apps.get_app_config("clients").get_models():
        if issubclass(model, Fact) and hasattr(model, "instrument"):
            named.update(model.objects.live().values_list("instrument", flat=True).distinct())
    listed = Exists(Listing.objects.live().filter(instrument=OuterRef("pk"), venue__code=MOEX))
    return (
        Instrument.objects.live()
        .filter(Q(dossier__isnull=False) | listed, pk__in=named, kind__in=(Kind.SHARE, Kind.FUND, Kind.BOND))
        .exclude(maturity__lt=day - AFTER_MATURITY)
        .order_by("code")
    )
