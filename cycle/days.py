"""Which days the nightly cycle owes a valuation, and what each still lacks."""

import datetime as dt
from typing import Annotated

from django.conf import settings
from django.db.models import Min, Q, QuerySet
from django.utils import timezone
from pydantic import BaseModel, ConfigDict, Field

from audit.changes import latest_pin
from clients.models import Account
from cycle.expected import expected
from cycle.needs import Needs
from marketdata.calendar import TradingCalendar, days
from marketdata.feeds.models import Feed
from marketdata.feeds.queries import HISTORIES, MORNING, day_status
from marketdata.models import MOEX, Quote
from valuation.approved_days import approved_calendar
from valuation.calculation import Calculation
from valuation.engine.problems import Code
from valuation.models import Run
from valuation.review import out_of_date

DAY = dt.timedelta(days=1)
LONGEST_CATCH_UP = 92


class Timing(BaseModel):
    """The options of the nightly cycle's row in the schedule. Times are Moscow's."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    opens: dt.time = dt.time(19, 30)  # On the day itself.
    morning: dt.time = MORNING  # On the next calendar day: history is asked for once more.
    deadline: dt.time = dt.time(9, 0)  # On the next calendar day.
    catch_up_days: Annotated[int, Field(ge=1, le=LONGEST_CATCH_UP)] = 14

    def last_opened(self, now: dt.datetime) -> dt.date:
        local = timezone.localtime(now)
        return local.date() if local.time() >= self.opens else local.date() - DAY

    def deadline_of(self, day: dt.date) -> dt.datetime:
        return timezone.make_aware(dt.datetime.combine(day + DAY, self.deadline))

    def morning_of(self, day: dt.date) -> dt.datetime:
        return timezone.make_aware(dt.datetime.combine(day + DAY, self.morning))

    def forgotten_at(self, day: dt.date) -> dt.datetime:
        """When the day drops out of those that are caught up on."""
        return timezone.make_aware(dt.datetime.combine(day + (self.catch_up_days + 1) * DAY, self.opens))


def whole_book_runs() -> QuerySet[Run]:
    return Run.objects.filter(what_if=None, scope=[])


def standing_run(day: dt.date) -> Run | None:
    return Run.objects.of_record().filter(date=day, scope=[]).order_by("pk").last()


def is_approved(day: dt.date) -> bool:
    return whole_book_runs().filter(date=day, approval__isnull=False).exists()


def valuation_days(now: dt.datetime, timing: Timing, *, begun: dt.date | None = None) -> list[dt.date]:
    """Trading days and month ends with an open account, oldest first.

    None is before the book's first run, or the day that the cycle has `begun` with: a new installation
    starts with the latest.
    """
    calendar, last = approved_calendar(), timing.last_opened(now)
    recent = days(last - timing.catch_up_days * DAY, last)
    due = [day for day in recent if calendar.is_trading(day) or (day + DAY).day == 1]
    first_run = whole_book_runs().aggregate(first=Min("date"))["first"]
    first = min(filter(None, [first_run, begun, *due[-1:]]), default=last)
    return [day for day in due if day >= first and has_accounts(day)]


def has_accounts(day: dt.date) -> bool:
    return Account.objects.live().exclude(Q(opened__gt=day) | Q(closed__lt=day)).exists()


def feed_days(day: dt.date) -> list[dt.date]:
    """A day off takes its prices from the last trading day, and its rates from itself."""
    return sorted({TradingCalendar.load().price_day(day), day})


def lacking(day: dt.date, *, final: bool = False) -> list[Feed]:
    """The feeds that the book needs and that have not come whole; with `final`, not since the morning."""
    needs = Needs(day)
    wanted = [feed for each in feed_days(day) for feed in needs.missing_on(each, final=final)]
    return list(dict.fromkeys([*wanted, *(feed for feeds in needs.gaps().values() for feed in feeds)]))


def is_preliminary(day: dt.date) -> bool:
    """Whether a market that the book needs came in the evening, and has not come since."""
    status = day_status(day)
    evening = {feed for feed in HISTORIES if status.has(feed) and not status.is_final(feed)}
    return bool(evening and evening & Needs(day).markets)


def has_quotes(day: dt.date) -> bool:
    price_day = TradingCalendar.load().price_day(day)
    return Quote.objects.live().filter(date=price_day, venue__code=MOEX, provisional=False).exists()


def is_expected(day: dt.date) -> bool:
    """Whether the day's data is to be waited for, and its absence reported.

    Where quotes come in files, that is so only while they keep coming: a book of last year's files
    does not get a run with no prices every night. Nor may such a run bury one that awaits approval.
    """
    if settings.FEEDS_ENABLED or has_quotes(day) or expected():
        return True
    calendar = TradingCalendar.load()
    before = calendar.price_day(calendar.price_day(day) - DAY)
    return has_quotes(before) and (is_approved(before) or standing_run(before) is None)


def is_outdated(run: Run) -> bool:
    """Whether what has come since would change the run's figures, or which markets it found quoted."""
    pin = latest_pin()
    awaited = run.problems.filter(cause__code=Code.HISTORY_MISSING)
    if settings.FEEDS_ENABLED and awaited.exists() and not Needs(run.date).gaps():
        return True
    if pin == run.pin:
        return False
    if Calculation(pin=pin, day=run.date).market.coverage != run.coverage:
        return True
    return next(out_of_date(run, pin), None) is not None
