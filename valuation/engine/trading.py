"""How much a security trades: a venue's turnover, the test of an active market, and the principal one."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from marketdata.boards import is_off_book
from marketdata.money import ZERO
from valuation.engine.day import MarketDay
from valuation.engine.explanation import Miss, Trading
from valuation.engine.policies import ActiveMarket
from valuation.engine.securities import MOEX, Security


def trading_on(venue: str, security: Security, span: tuple[dt.date, dt.date], today: MarketDay) -> Trading:
    """Over all order-book boards, each day's turnover at that day's official rate."""
    found = Trading(venue, *span, ZERO, ZERO)
    for row in today.market.quotes.between(security.code, venue, *span):
        if venue == MOEX and is_off_book(row.board):
            continue
        if row.turnover is None and (row.last or row.weighted_price or row.close or row.trade_count):
            found.whole = False
        found.trades += row.trade_count or ZERO
        if row.turnover:
            rate = today.official_rate(row.currency, row.date, overridable=False)
            if isinstance(rate, Miss):
                found.whole = False
            else:
                found.roubles += row.turnover * rate.roubles
    return found


def busiest(compared: Sequence[Trading]) -> str:
    """The venue with the greatest turnover. A tie goes to more trades, and then to the earlier."""
    return max(compared, key=lambda each: (each.roubles, each.trades)).venue


class Activity(NamedTuple):
    tested: tuple[Trading, ...] = ()
    principal: str = ""  # Empty with no active market.
    compared: tuple[Trading, ...] = ()  # Where turnover chose the principal market.

    @property
    def venues(self) -> tuple[str, ...]:
        return tuple(each.venue for each in self.tested if each.active)


def activity(security: Security, test: ActiveMarket, today: MarketDay) -> Activity:
    tested = tuple(_tested(venue, security, test, today) for venue in test.venues)
    active = [each.venue for each in tested if each.active]
    preferred = [venue for venue in test.preferred if venue in active]
    if preferred or len(active) < 2:
        return Activity(tested, next(iter(preferred or active), ""))
    span = today.span(test.turnover_window or test.window, today.date)
    compared = tuple(trading_on(venue, security, span, today) for venue in active)
    return Activity(tested, busiest(compared), compared)


def _tested(venue: str, security: Security, test: ActiveMarket, today: MarketDay) -> Trading:
    span = today.span(test.window, today.date)
    found = trading_on(venue, security, span, today)
    if test.trades_at_least > found.trades:
        rows = today.market.quotes.between(security.code, venue, *span)
        found.whole &= not any(row.turnover and row.trade_count is None for row in rows)
    if test.traded_on_price_day:
        found.idle = trading_on(venue, security, (today.price_day, today.price_day), today).roubles <= 0
    enough = test.turnover_above is None or found.roubles > test.turnover_above
    found.active = enough and found.trades >= test.trades_at_least and not found.idle
    return found
