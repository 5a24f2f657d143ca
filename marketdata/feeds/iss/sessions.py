"""Which session a snapshot's rows belong to: the exchange goes on serving one past midnight and holidays."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable

from marketdata.calendar import TradingCalendar, days
from marketdata.feeds.documents import Reading, Row

DAY = dt.timedelta(days=1)
# No market has opened by then, so whatever is served is left over.
EARLIEST_OPENING = dt.time(6)


def session_days(
    reading: Reading, pairs: list[tuple[Row, Row]], latest: dt.datetime, calendar: TradingCalendar
) -> list[tuple[Row, Row, dt.date]]:
    """Each security's two rows with their day. One that tells nothing goes with the rest of the reply."""
    stated = []
    for terms, trading in pairs:
        with reading.noting_faults():
            own = trading.date("TRADE_SESSION_DATE") or trading.date("TRADEDATE")
            stated.append((terms, trading, own, terms.date("PREVDATE"), trading.text("UPDATETIME")))
    common_own, common_previous = _commonest(row[2] for row in stated), _commonest(row[3] for row in stated)
    dated = []
    for terms, trading, own, previous, updated in stated:
        day = own or common_own
        if day is None and updated:
            taken = trading.moment("SYSTIME") or latest
            day = _by_the_clock(taken, updated, previous or common_previous, calendar)
        dated.append((terms, trading, day))
    common = _commonest(day for _, _, day in dated)
    if dated and common is None:
        common = _by_the_clock(latest, "", common_previous, calendar)
    return [(terms, trading, found) for terms, trading, day in dated if (found := day or common)]


def _commonest(dates: Iterable[dt.date | None]) -> dt.date | None:
    counted = Counter(filter(None, dates))
    return max(counted, key=lambda day: (counted[day], day), default=None)


def _by_the_clock(
    taken: dt.datetime, updated: str, previous: dt.date | None, calendar: TradingCalendar
) -> dt.date:
    """A row last updated at a later hour than it was served is left over from the session after PREVDATE."""
    today = taken.date()
    between = days(previous, today)[1:-1] if previous else []
    following = next((day for day in between if calendar.is_trading(day)), None)
    if updated <= taken.time().isoformat() and taken.time() >= EARLIEST_OPENING:
        return today if calendar.is_trading(today) else following or today
    if previous is None:
        return calendar.price_day(today - DAY)
    # With no day between, the exchange has turned to today's session. With only days off, it traded on one.
    weekdays = [day for day in between if day.weekday() < 5]
    return following or (weekdays[-1] if weekdays else today)
