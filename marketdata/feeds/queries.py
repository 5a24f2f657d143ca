"""What has been downloaded, and what is still to come."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connection
from django.db.models import Exists, Max, OuterRef, Q, QuerySet, Subquery

from audit.as_of import known_sql
from audit.fields import CurrencyField
from audit.models import Fact, Origin
from marketdata.calendar import TradingCalendar
from marketdata.feeds.bulk import Among
from marketdata.feeds.models import Delivery, Feed, State
from marketdata.models import MOEX, OWN_MARKET, Alias, Conversion, Instrument, Kind, Listing, Quote

HISTORIES = (Feed.SHARES, Feed.BONDS, Feed.CURRENCIES, Feed.FUTURES, Feed.OPTIONS)
# What a day's valuation waits for.
DAILY = (*HISTORIES, Feed.RATES)
# Whole lists, which a night asks for and does not wait for.
ACTIONS = (Feed.CODES, Feed.SPLITS)
MARKET_OF: dict[str, Feed] = {
    Kind.SHARE: Feed.SHARES,
    Kind.FUND: Feed.SHARES,
    Kind.BOND: Feed.BONDS,
    Kind.FX: Feed.CURRENCIES,
    Kind.METAL: Feed.CURRENCIES,
    Kind.FUTURE: Feed.FUTURES,
    Kind.OPTION: Feed.OPTIONS,
    Kind.INDEX: Feed.INDICES,
}
# By then the exchange has replaced the evening's preliminary history.
MORNING = dt.time(8, 0)
# A redeemed bond's last payments may still be corrected for this long.
AFTER_MATURITY = dt.timedelta(days=30)
# Trading stops up to this long before a redemption or a conversion, and a price day is at most this old.
LONG_WEEKEND = dt.timedelta(days=10)
SECURITIES = (Kind.SHARE, Kind.FUND, Kind.BOND)


@dataclass(frozen=True, slots=True)
class DayStatus:
    """Each feed's standing download of a day: the last that succeeded, else the last attempt."""

    date: dt.date
    trading: bool
    deliveries: dict[Feed, Delivery]

    def is_final(self, feed: Feed) -> bool:
        return self.has(feed) and self.deliveries[feed].final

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


def unanswered(feed: Feed, among: Collection[dt.date], *, as_of: dt.datetime | None = None) -> list[dt.date]:
    """The past days of which the exchange has neither given this market's rows nor said that it has none."""
    attempts = Delivery.objects.filter(feed=feed, date__in=among, **({"at__lte": as_of} if as_of else {}))
    empty = Q(final=True, state=State.NOT_PUBLISHED)
    answered = attempts.filter(Q(state=State.COMPLETE) | Q(change_set__isnull=False) | empty)
    return sorted(set(among) - set(answered.values_list("date", flat=True)))


def _client_facts() -> list[Any]:
    """Clients are in a package that this one may not import, so their tables are found by their fields."""
    return [model for model in apps.get_app_config("clients").get_models() if issubclass(model, Fact)]


def instruments_in_use(day: dt.date) -> QuerySet[Instrument]:
    """Those that a client's entry names, what they become and options' underlyings, until long expired."""
    named: set[int | None] = set()
    for model in _client_facts():
        for field in model._meta.concrete_fields:
            if field.related_model is Instrument:
                named.update(model.objects.live().values_list(field.name, flat=True).distinct())
    current = Instrument.objects.live().exclude(maturity__lt=day - AFTER_MATURITY)
    links = [
        *Conversion.objects.live().values_list("instrument", "into"),
        *Alias.objects.live()
        .annotate(own=Subquery(Instrument.objects.filter(code=OuterRef("code")).values("pk")))
        .values_list("own", "instrument"),
        *current.filter(Among("pk", filter(None, named)), kind=Kind.OPTION).values_list("pk", "underlying"),
    ]
    while more := {into for source, into in links if source in named and into} - named:
        named |= more
    return current.filter(Among("pk", filter(None, named))).order_by("code")


def markets_in_use(day: dt.date) -> set[Feed]:
    # An expired contract has no value, so it needs no quotes.
    held = instruments_in_use(day).exclude(
        kind__in=(Kind.FUTURE, Kind.OPTION), maturity__lt=day - LONG_WEEKEND
    )
    return {
        MARKET_OF[kind]
        for kind in held.order_by().values_list("kind", flat=True).distinct()
        if kind in MARKET_OF
    }


def has_foreign_currency(day: dt.date) -> bool:
    entries = (
        model.objects.live().exclude(**{f"{field.name}__in": ("RUB", "")})
        for model in _client_facts()
        for field in model._meta.concrete_fields
        if isinstance(field, CurrencyField)
    )
    return instruments_in_use(day).exclude(currency="RUB").exists() or any(each.exists() for each in entries)


def securities_in_use(day: dt.date) -> QuerySet[Instrument]:
    """Of those, the exchange's shares, funds and bonds."""
    listed = Exists(Listing.objects.live().filter(instrument=OuterRef("pk"), venue__code=MOEX))
    return instruments_in_use(day).filter(Q(dossier__isnull=False) | listed, kind__in=SECURITIES)


def vanished(day: dt.date, before: dt.date, pin: int) -> dict[str, Feed]:
    """The securities that the exchange gave on one trading day and, for no known cause, not on the next."""

    def quoted(on: str, where: str) -> str:
        key = f"f.date = %({on})s AND f.venue_id = '{MOEX}'"
        return known_sql(
            Quote, pin, "f.instrument_id", key=key, where=f"NOT f.provisional AND {OWN_MARKET} AND {where}"
        )

    by_feed = (
        f"EXISTS (SELECT FROM audit_sourcefile s WHERE s.id = f.source_id AND s.origin = '{Origin.MOEX}')"
    )
    own = "f.instrument_id = i.id"
    terms = known_sql(
        Instrument,
        pin,
        "f.id, f.code, f.kind",
        key="f.id = gone.instrument_id",
        where="f.kind = ANY(%(kinds)s) AND coalesce(f.maturity > %(day)s + %(notice)s, true)",
    )
    listed = known_sql(
        Listing,
        pin,
        "1",
        key=f"{own} AND f.venue_id = '{MOEX}'",
        where="coalesce(f.last_day >= %(day)s, true)",
    )
    converted = known_sql(
        Conversion,
        pin,
        "1",
        key=f"{own} AND f.date > %(before)s AND f.date <= %(day)s + %(notice)s",
        where="f.spun_off_id IS NULL",
    )
    with connection.cursor() as cursor:
        cursor.execute(
            f"""SELECT i.code, i.kind
            FROM (({quoted("before", by_feed)}) EXCEPT ({quoted("day", "true")})) gone
            CROSS JOIN LATERAL ({terms} OFFSET 0) i WHERE EXISTS ({listed}) AND NOT EXISTS ({converted})""",
            {"day": day, "before": before, "kinds": list(SECURITIES), "notice": LONG_WEEKEND.days},
        )
        return {code: MARKET_OF[kind] for code, kind in cursor.fetchall()}
