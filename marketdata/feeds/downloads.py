"""What to ask the exchange and the bank for, and how to tell that all of it came. Nothing here writes."""

import datetime as dt
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, TypeVar
from urllib.parse import quote

from django.utils.translation import gettext

from marketdata.calendar import WORKING_DAYS, TradingCalendar
from marketdata.feeds import iss, rates
from marketdata.feeds.client import Client, Download, Unavailable
from marketdata.feeds.documents import BadReply, Reading
from marketdata.feeds.iss.blocks import cursor, require
from marketdata.feeds.iss.bondization import cut_short
from marketdata.feeds.iss.lists import FORMS
from marketdata.feeds.models import Feed, State

R = TypeVar("R", bound=Reading)
Query = dict[str, str | int]

MARKETS = {
    Feed.SHARES: "engines/stock/markets/shares",
    Feed.BONDS: "engines/stock/markets/bonds",
    Feed.CURRENCIES: "engines/currency/markets/selt",
    Feed.FUTURES: "engines/futures/markets/forts",
    Feed.OPTIONS: "engines/futures/markets/options",
    Feed.INDICES: "engines/stock/markets/index",
    Feed.NEGOTIATED: "engines/stock/markets/ndm",
}
CURVE = "engines/stock/zcyc.json"
# Each list's path and block. `{}` is a security's code or an issuer's number.
LISTS = {
    Feed.CALENDAR: ("engines/stock/calendar.json", "calendar"),
    Feed.SPLITS: ("statistics/engines/stock/splits.json", "splits"),
    Feed.CODES: ("history/engines/stock/markets/shares/securities/changeover.json", "changeover"),
    Feed.DIVIDENDS: ("securities/{}/dividends.json", "dividends"),
    Feed.ISSUERS: ("emitters/{}.json", "emitter"),
}
PRICE_COLUMNS = ("MARKETPRICE3", "CLOSE", "LEGALCLOSEPRICE", "SETTLEPRICE")
NO_METADATA = {"iss.meta": "off"}
MOST_PAGES = 5_000
# History comes by the next morning. A week on, an empty currency or derivatives market is final; an empty
# stock market never is, since a valuation would take it for securities that have no price.
LATEST_PUBLICATION = dt.timedelta(days=7)
# The engine takes no rate older than this.
OLDEST_RATE = dt.timedelta(days=15)


@dataclass(slots=True)
class Haul(Generic[R]):
    """The replies to store for one feed, and what they amount to."""

    replies: list[Download[R]] = field(default_factory=list)
    state: State = State.COMPLETE
    notes: list[str] = field(default_factory=list)

    def extend(self, part: "Haul[R]") -> None:
        self.replies += part.replies
        self.notes += part.notes
        if part.state == State.FAILED:
            self.state = State.FAILED


def history_path(feed: Feed) -> str:
    return f"history/{MARKETS[feed]}/securities.json"


def history(
    exchange: Client, feed: Feed, day: dt.date, today: dt.date, calendar: TradingCalendar
) -> Haul[iss.Reply]:
    """Every page of a market's day. Days off are asked for too: the exchange trades on some of them."""
    pages = _pages(exchange, history_path(feed), {"date": day.isoformat()}, "history")
    replies = [Download(page.address, page.data, iss.read(page.parsed, calendar)) for page in pages]
    for reply in replies:
        # A page of negotiated boards alone is nothing to warn of when the whole market comes.
        reply.parsed.warnings.clear()
    dates = {
        figures.date for reply in replies for figures in (*reply.parsed.figures, *reply.parsed.negotiated)
    }
    if dates == {day} or any(reply.parsed.faults for reply in replies):
        return Haul(replies)
    if day in dates:
        raise Unavailable(gettext("The pages are not all of the day that was asked for."))
    if not calendar.is_trading(day):
        return Haul(state=State.CLOSED)
    if feed not in (Feed.SHARES, Feed.BONDS) and today - day > LATEST_PUBLICATION:
        return Haul(notes=[gettext("The exchange has no rows of this market for the day.")])
    note = gettext("If the exchange did not trade on this day, say so in the calendar.")
    return Haul(state=State.NOT_PUBLISHED, notes=[note])


def _pages(exchange: Client, path: str, query: Query, block: str) -> list[Download[iss.Blocks]]:
    """Up to the cursor's total or, where there is no cursor, until a page is empty."""
    pages: list[Download[iss.Blocks]] = []
    seen: set[str] = set()
    start, total = 0, None
    while total is None or start < total:
        page = exchange.get(
            path, {**query, "start": start, **NO_METADATA}, partial(_page, block, start=start)
        )
        rows, position = page.parsed[block], cursor(page.parsed, block)
        if pages and (position.total if position else None) != total:
            raise Unavailable(
                gettext("The number of rows changed between pages: the day is being published.")
            )
        if not rows:
            break
        cells = {repr(row.cells) for row in rows}
        if cells & seen or len(pages) == MOST_PAGES:
            raise Unavailable(gettext("The pages repeat rows or do not end, so some may be missing."))
        seen |= cells
        pages.append(page)
        start, total = start + len(rows), position.total if position else None
        if total is None and block != "history":  # A list with no cursor comes whole.
            break
    return pages


def _page(block: str, data: bytes, *, start: int) -> iss.Blocks:
    blocks = with_block(block, data)
    position, rows = cursor(blocks, block), blocks[block]
    if block in FORMS:
        require(rows, FORMS[block].columns)
    elif rows and not any(column in rows[0] for column in PRICE_COLUMNS):
        require(rows, PRICE_COLUMNS)
    if position and (position.start != start or (start < position.total and not rows)):
        raise BadReply(
            gettext("The rows from %(start)d of %(total)d did not come.")
            % {"start": start + 1, "total": position.total}
        )
    return blocks


def with_block(name: str, data: bytes) -> iss.Blocks:
    blocks = iss.parse(data)
    if name not in blocks:
        raise BadReply(gettext("The reply has no block “%(block)s”.") % {"block": name})
    return blocks


def snapshot(exchange: Client, market: Feed, day: dt.date, calendar: TradingCalendar) -> Haul[iss.Reply]:
    """The market as it is now. It is complete for `day` if it is of that day's session."""
    reply = exchange.get(
        f"{MARKETS[market]}/securities.json",
        NO_METADATA,
        lambda data: iss.read(with_block("marketdata", data), calendar),
    )
    session = max((figures.date for figures in reply.parsed.figures), default=None)
    # An evening session may already count into the next day, while other rows are still of this one.
    if (
        any(figures.date == day and "last" in figures.fields for figures in reply.parsed.figures)
        or session == day
    ):
        return Haul([reply])
    state = State.NOT_PUBLISHED if calendar.is_trading(day) else State.CLOSED
    if session is None:
        return Haul(state=state)
    return Haul([reply], state, [gettext("The snapshot is of %(date)s.") % {"date": session}])


def terms(exchange: Client, secid: str, *, bond: bool, calendar: TradingCalendar) -> Haul[iss.Reply]:
    """A security's description and, for a bond, its schedules. One may come without the other."""

    def description(data: bytes) -> iss.Reply:
        return iss.read(with_block("description", data), calendar)

    def bondization(data: bytes) -> iss.Reply:
        blocks = with_block("coupons", data)
        if cut_short(blocks):
            raise BadReply(gettext("The schedule is cut short."))
        reply = iss.read(blocks, calendar)
        reply.sightings = [sighting._replace(secid=sighting.secid or secid) for sighting in reply.sightings]
        return reply

    path = f"securities/{quote(secid, safe='')}"
    requests = [(f"{path}.json", NO_METADATA, description)]
    if bond:
        requests.append((f"{path}/bondization.json", {"limit": "unlimited", **NO_METADATA}, bondization))
    haul: Haul[iss.Reply] = Haul()
    for request in requests:
        try:
            haul.replies.append(exchange.get(*request))
        except Unavailable as failure:
            haul.state = State.FAILED
            haul.notes.append(f"{secid}: {failure}")
    return haul


def listing(exchange: Client, feed: Feed, calendar: TradingCalendar, subject: str = "") -> Haul[iss.Reply]:
    """One of `LISTS`, whole."""
    path, block = LISTS[feed]
    pages = _pages(exchange, path.format(quote(subject, safe="")), {}, block)
    if not pages and feed in (Feed.CALENDAR, Feed.ISSUERS):
        raise Unavailable(f"{path.format(subject)}: {gettext('the reply has no rows')}.")
    return Haul([Download(page.address, page.data, iss.read(page.parsed, calendar)) for page in pages])


def curve(exchange: Client, day: dt.date, calendar: TradingCalendar) -> Haul[iss.Reply]:
    """For a day that has none, the exchange answers with an earlier day's, or with no rows."""
    if not calendar.is_trading(day):
        return Haul(state=State.CLOSED)
    query: Query = {"date": day.isoformat(), "iss.only": "params", **NO_METADATA}
    reply = exchange.get(CURVE, query, lambda data: iss.read(with_block("params", data), calendar))
    if reply.parsed.faults or any(each.date == day for each in reply.parsed.curves):
        return Haul([reply])
    return Haul(state=State.NOT_PUBLISHED)


def daily_rates(bank: Client, day: dt.date, today: dt.date) -> Haul[rates.Reply]:
    """The bank answers with the table in force on the day, or with its latest if the day's is not set yet."""
    reply = bank.get("XML_daily.asp", {"date_req": f"{day:%d/%m/%Y}"}, rates.read)
    dated = max((fixing.date for fixing in reply.parsed.fixings), default=None)
    if dated is None:
        return Haul([reply], State.FAILED)
    # Rates are set on working days, whatever the exchange does, and take effect on the next day.
    one_day = dt.timedelta(days=1)
    due = WORKING_DAYS.price_day(day - one_day) + one_day
    # For a past day the bank knows its own days off better than our calendar does.
    if (due if day >= today else day - OLDEST_RATE) <= dated <= day:
        return Haul([reply])
    state = State.NOT_PUBLISHED if dated < day and day >= today else State.FAILED
    return Haul([reply], state, [gettext("The bank answered with the table of %(date)s.") % {"date": dated}])
