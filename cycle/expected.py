"""The kinds of file that the broker expects every trading day, and which of them a day still lacks."""

import datetime as dt
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from audit.models import Channel
from cycle.models import Arrival, ArrivalState, InboxRule
from intake import kinds
from intake.extraction import readers
from intake.files import day_in_name
from intake.models import Receipt
from marketdata.calendar import TradingCalendar

BALANCES = "balances"
# A file with no date of its own is the day's if it comes from 14:00 that day until 14:00 the next.
DAY_TURNS = dt.timedelta(hours=14)


def kind_choices() -> list[tuple[str, Any]]:
    tables = sorted(((kind, kinds.label(kind)) for kind in kinds.tables()), key=lambda choice: choice[1])
    return [
        *((code, reader.title) for code, reader in readers().items()),
        (BALANCES, _("Balances to reconcile")),
        *tables,
    ]


def title_of(rule: InboxRule) -> str:
    title = str(dict(kind_choices()).get(rule.kind, rule.kind))
    return f"{title} ({rule.pattern})" if rule.pattern else title


def expected() -> list[InboxRule]:
    return list(InboxRule.objects.live().filter(expected=True).order_by("pk"))


def awaited(day: dt.date) -> list[InboxRule]:
    """Whether a file came by the inbox or a person loaded it makes no difference."""
    if not (rules := expected()):
        return []
    calendar = TradingCalendar.load()
    if not calendar.is_trading(day):
        return []
    came = [
        (each["kind"], each["file"].casefold())
        for at, each in _deliveries_since(day)
        if _day_of(each, at, calendar) == day
    ]
    return [
        rule
        for rule in rules
        if not any(kind == rule.kind and _is_named(file, rule.pattern) for kind, file in came)
    ]


def _is_named(file: str, pattern: str) -> bool:
    """A file from an archive answers to its own name and to the archive's."""
    return not pattern or any(fnmatchcase(name, pattern.casefold()) for name in file.split("/"))


def _deliveries_since(day: dt.date) -> Iterator[tuple[dt.datetime, dict[str, Any]]]:
    start = timezone.make_aware(dt.datetime.combine(day, dt.time.min))
    settled = (ArrivalState.LOADED, ArrivalState.REPEAT)
    arrivals = Arrival.objects.filter(seen_at__gte=start, state__in=settled)
    by_hand = Receipt.objects.filter(change_set__at__gte=start).exclude(change_set__channel=Channel.TASK)
    for at, deliveries in (
        *arrivals.values_list("seen_at", "report__deliveries"),
        *by_hand.values_list("change_set__at", "report__deliveries"),
    ):
        yield from ((at, each) for each in deliveries or ())


def _day_of(delivery: dict[str, Any], at: dt.datetime, calendar: TradingCalendar) -> dt.date:
    if delivery["day"]:
        return dt.date.fromisoformat(delivery["day"])
    named = filter(None, map(day_in_name, reversed(delivery["file"].split("/"))))
    return next(named, None) or calendar.price_day(timezone.localdate(at - DAY_TURNS))
