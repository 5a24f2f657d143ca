"""History and snapshot replies: the day's figures, and what their rows tell of faces and coupons."""

import datetime as dt
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext

from marketdata.accrual import accrued_coupon
from marketdata.boards import is_negotiated
from marketdata.calendar import TradingCalendar
from marketdata.feeds.documents import BadReply, Row, listed
from marketdata.feeds.evidence import BASES, Evidence, Period, Rank, stated_at
from marketdata.feeds.iss import boards
from marketdata.feeds.iss.reply import FINAL, Figures, Reply, Sighting
from marketdata.feeds.iss.sessions import session_days
from marketdata.feeds.iss.terms import market_of, terms_in, underlying_in
from marketdata.models import Kind
from marketdata.money import to_kopecks

HISTORY = {"market_price": "MARKETPRICE3", "last": "CLOSE", "open": "OPEN", "low": "LOW", "high": "HIGH"}
# Not PREVPRICE, which can be months old; not SETTLEPRICE, which moves during the day.
SNAPSHOT = {
    "market_price": "MARKETPRICETODAY",
    "last": "LAST",
    "open": "OPEN",
    "low": "LOW",
    "high": "HIGH",
    "bid": "BID",
    "ask": "OFFER",
}
SECURITIES = (Kind.SHARE, Kind.FUND, Kind.BOND)
TRADED = (*SECURITIES, Kind.FX)  # A metal comes on the currency market.
NEGOTIATED = {"last": "CLOSE", "open": "OPEN", "weighted_price": "WAPRICE"}
NEGOTIATED_IN_ROUBLES = ("EQ", "OB", "IF", "TF", "PI", "IR", "DB")
ALL_SESSIONS = ("", "3")
LONGEST_PERIOD = 36_600


def read_history(rows: list[Row]) -> Reply:
    reply = Reply()
    for row in rows:
        with reply.noting_faults():
            if boards.is_order_book(board := row.code("BOARDID", 20)):
                _history_row(reply, row, board)
            elif is_negotiated(board):
                _negotiated_row(reply, row, board)
    _warn_if_unused(reply, rows)
    return reply


def _negotiated_row(reply: Reply, row: Row, board: str) -> None:
    """It makes no instrument and no listing. Older history has no currency, which few boards' names tell."""
    currency = row.currency("CURRENCYID") or ("RUB" if board[2:] in NEGOTIATED_IN_ROUBLES else "")
    if currency and row.figure("CLOSE") and row.text("TRADINGSESSION") in ALL_SESSIONS:
        fields = {name: row.figure(column) for name, column in NEGOTIATED.items()}
        figures = Figures(
            row.code("SECID"), row.number, row.day("TRADEDATE"), board, FINAL, fields | {"currency": currency}
        )
        reply.negotiated.append(figures)


def _trading(row: Row, turnover: str) -> dict[str, Decimal | None]:
    """Like the official close, a weighted price may be carried over a day with no trades."""
    idle = row.number_in("NUMTRADES") == 0
    fields = {"turnover": row.number_in(turnover), "trade_count": row.number_in("NUMTRADES")}
    fields["weighted_price"] = None if idle else row.figure("WAPRICE")
    columns = {"turnover": turnover, "trade_count": "NUMTRADES", "weighted_price": "WAPRICE"}
    return {name: figure for name, figure in fields.items() if columns[name] in row}


def _history_row(reply: Reply, row: Row, board: str) -> None:
    day, market = row.day("TRADEDATE"), market_of(row, board)
    rank = stated_at(dt.datetime.combine(day, dt.time.max))
    evidence = terms_in(row, market, rank, board=board)
    if evidence is None:
        return
    evidence.first_quoted = day
    if market in SECURITIES and (face := row.size("FACEVALUE")):
        evidence.faces_seen[day] = (rank, face)
    # An empty cell is final too: it withdraws what a snapshot showed.
    fields: dict[str, Any] = {name: row.figure(column) for name, column in HISTORY.items() if column in row}
    if "LEGALCLOSEPRICE" in row:
        fields["close"] = _close(row, "LEGALCLOSEPRICE")
    if "MARKETPRICE2" in row:
        fields["market_price_2"] = row.figure("MARKETPRICE2")
    if market in TRADED:
        fields |= _trading(row, "VALUE")
    if "ACCINT" in row:
        fields["accrued"] = row.number_in("ACCINT")
    if "SETTLEPRICE" in row:
        # An option can be worth nothing; a future's 0 stands for "none".
        fields["settle"] = (
            row.number_in("SETTLEPRICE") if market == Kind.OPTION else row.figure("SETTLEPRICE")
        )
    whole_day = row.text("TRADINGSESSION") in ALL_SESSIONS
    fields |= _currencies(row, board, market) | {"provisional": False}
    figures = Figures(row.code("SECID"), row.number, day, board, FINAL if whole_day else FINAL - 1, fields)
    if (session := row.date("TRADE_SESSION_DATE")) and session > day and market in SECURITIES:
        # A weekend session is a part of the next trading day, whose own row is still to come.
        figured = {
            name: figure for name, figure in fields.items() if figure is not None and name != "accrued"
        }
        figures = figures._replace(date=session, rank=1, fields=figured | {"provisional": True})
    _add(reply, row, evidence, [figures])


def read_snapshot(securities: list[Row], marketdata: list[Row], calendar: TradingCalendar) -> Reply:
    """A security's terms and its trading are in two blocks, matched by code and board."""
    reply = Reply()
    terms: dict[tuple[str, str], Row] = {}
    trading: dict[tuple[str, str], Row] = {}
    times = []
    for rows, found in ((securities, terms), (marketdata, trading)):
        for row in rows:
            with reply.noting_faults():
                if time := row.moment("SYSTIME"):
                    times.append(time)
                found[row.code("SECID"), row.code("BOARDID", 20)] = row
    if not times and (terms or trading) and not reply.faults:
        raise BadReply(gettext("The snapshot has no SYSTIME, so its date is unknown."))
    pairs = [
        (row, trading.get(key) or replace(row, cells={}))
        for key, row in (trading | terms).items()
        if boards.is_order_book(key[1])
    ]
    if latest := max(times, default=None):
        for row, traded, day in session_days(reply, pairs, latest, calendar):
            with reply.noting_faults():
                _snapshot_row(reply, row, traded, latest, day)
    _warn_if_unused(reply, securities or marketdata)
    return reply


def _snapshot_row(reply: Reply, row: Row, trading: Row, latest: dt.datetime, day: dt.date) -> None:
    board, taken = row.code("BOARDID"), trading.moment("SYSTIME") or latest
    market, rank, previous = market_of(row, board), stated_at(taken), row.date("PREVDATE")
    evidence = terms_in(row, market, rank, board=board)
    if evidence is None:
        return
    if market in SECURITIES:
        _faces(evidence, row, day, rank)
    if market == Kind.BOND:
        _coupon(evidence, row, board, day, rank)
    today = {name: trading.figure(column) for name, column in SNAPSHOT.items()} | {
        "close": _close(trading, "LCLOSEPRICE"),
        "margin": _margin(row),
        "margin_short": row.number_in("IMNP"),
    }
    if market in TRADED and trading.figure("NUMTRADES"):
        today |= _trading(trading, "VALTODAY")
    by_day = {day: today}
    if previous and previous < day and (price := trading.figure("MARKETPRICE")):
        by_day[previous] = {"market_price": price}
    evidence.first_quoted = min(by_day)
    figures = []
    for date, offered in by_day.items():
        # An empty cell says nothing: the order book is empty after the close.
        fields: dict[str, Any] = {name: figure for name, figure in offered.items() if figure is not None}
        fields |= _currencies(row, board, market) | {"provisional": True}
        seconds = int((taken - dt.datetime.combine(date, dt.time.min)).total_seconds())
        figures.append(
            Figures(row.code("SECID"), row.number, date, board, min(max(seconds, 0) + 1, FINAL - 2), fields)
        )
    _add(reply, row, evidence, figures)


def _margin(row: Row) -> Decimal | None:
    """A margin of 0 is a figure."""
    figures = [row.number_in(column) for column in ("INITIALMARGIN", "IMBUY")]
    return max((figure for figure in figures if figure is not None), key=bool, default=None)


def _close(row: Row, column: str) -> Decimal | None:
    """The exchange carries the official close forward over idle days, even across a split."""
    return row.figure(column) if row.figure("NUMTRADES") else None


def _currencies(row: Row, board: str, market: Kind) -> dict[str, str]:
    """A share's or fund's market price is in roubles on every board."""
    currency = boards.currency_of(row, board)
    differs = market in (Kind.SHARE, Kind.FUND) and currency != "RUB"
    return {"currency": currency, "market_price_currency": "RUB" if differs else ""}


def _faces(evidence: Evidence, row: Row, day: dt.date, rank: Rank) -> None:
    if face := row.size("FACEVALUE"):
        evidence.faces_seen[day] = (rank, face)
    settles = row.date("SETTLEDATE")
    if settles and settles > day and (face := row.size("FACEVALUEONSETTLEDATE")):
        evidence.faces_seen[settles] = (rank, face)


def _coupon(evidence: Evidence, row: Row, board: str, day: dt.date, rank: Rank) -> None:
    """The running period, and which day counts fail to give ACCRUEDINT, which is for SETTLEDATE."""
    end, length = row.date("NEXTCOUPON"), int(row.size("COUPONPERIOD") or 0)
    if length > LONGEST_PERIOD:
        raise row.unfit("COUPONPERIOD", gettext("is out of range"))
    # Any bond looks so on its last day. Before that, it pays no coupon, whatever else it is.
    runs_on = (row.date("MATDATE") or dt.date.max) > (row.date("SETTLEDATE") or day)
    if not end and runs_on and row.number_in("COUPONPERIOD") == row.number_in("ACCRUEDINT") == 0:
        evidence.say(rank, couponless=True)
    if not end or not length:
        return
    period = Period(end - dt.timedelta(length), end, row.figure("COUPONPERCENT"), row.figure("COUPONVALUE"))
    evidence.periods_seen[end] = (rank, period)
    accrued, settles = row.number_in("ACCRUEDINT"), row.date("SETTLEDATE") or day
    in_own_currency = boards.currency_of(row, board) == evidence.term("currency")
    # On a coupon date every day count gives 0, and so proves nothing.
    if accrued is None or not in_own_currency or not period.start < settles < period.end:
        return
    face = row.size("FACEVALUEONSETTLEDATE") or row.size("FACEVALUE")
    published = to_kopecks(accrued)
    for basis in BASES:
        if accrued_coupon(basis.value, **period._asdict(), face=face, day=settles) != published:
            evidence.last_missed[basis.value] = settles


def _add(reply: Reply, row: Row, evidence: Evidence, figures: list[Figures]) -> None:
    if underlying := underlying_in(row):
        reply.sightings.append(underlying)
        price = row.figure("UNDERLYINGSETTLEPRICE")
        if price and underlying.evidence.term("kind") != Kind.FUTURE:
            # As `indicative`, so that it never stands in for a price of the underlying's own market.
            fields = {"indicative": price, "currency": "RUB"}
            reply.figures.append(figures[0]._replace(secid=underlying.secid, fields=fields))
    reply.sightings.append(Sighting(row.code("SECID"), row.number, evidence))
    reply.figures += figures


def _warn_if_unused(reply: Reply, rows: list[Row]) -> None:
    if not rows:
        reply.warnings.append(gettext("the reply has no rows"))
    elif not reply.figures and not reply.negotiated and not reply.faults:
        reply.warnings.append(
            gettext(
                "nothing was taken from boards %(boards)s: only order-book boards are loaded, "
                "and of currencies only TOM against the rouble"
            )
            % {"boards": listed(sorted({row.text("BOARDID") for row in rows}))}
        )
