"""How far back the methodologies read the exchange's history."""

import datetime as dt
from collections.abc import Iterable, Sequence

from marketdata.calendar import TradingCalendar, days
from marketdata.feeds.models import Feed
from valuation.engine import windows
from valuation.engine.rules import Rules, Step
from valuation.engine.securities import MOEX
from valuation.engine.sources import FromQuote

IN_HISTORY = (
    "market_price",
    "last",
    "open",
    "close",
    "settle",
    "weighted_price",
    "market_price_2",
    "low",
    "high",
)
# Where a step takes a quote of any age.
LONGEST = dt.timedelta(days=366)


def earlier_days(
    methodologies: Iterable[Rules], day: dt.date, calendar: TradingCalendar
) -> dict[Feed, list[dt.date]]:
    """By market, the trading days before the price day that some step may take a price from."""
    spans: dict[Feed, list[str]] = {}
    for rules in methodologies:
        securities = _windows((*rules.steps, *rules.repo.securities, *rules.loans.securities))
        for test in rules.active_markets:
            securities += [test.window, test.turnover_window or test.window] if MOEX in test.venues else []
        negotiated = securities if rules.quotes.boards == "with-negotiated" else []
        currencies = _windows(rules.metals)
        if rules.currencies.source == "exchange" and rules.currencies.exchange_days_back:
            currencies.append(f"{rules.currencies.exchange_days_back} days back")
        contracts = [rules.derivatives.window]
        for feed, each in (
            (Feed.SHARES, securities),
            (Feed.BONDS, securities),
            (Feed.NEGOTIATED, negotiated),
            (Feed.CURRENCIES, currencies),
            (Feed.FUTURES, contracts),
            (Feed.OPTIONS, contracts),
        ):
            spans.setdefault(feed, []).extend(each)
    last = calendar.price_day(day) - windows.DAY
    found = {}
    for feed, each in spans.items():
        first = min((windows.span(window, day, calendar.price_day)[0] for window in each), default=day)
        found[feed] = [past for past in days(max(first, day - LONGEST), last) if calendar.is_trading(past)]
    return found


def _windows(steps: Sequence[Step]) -> list[str]:
    sources = [step.price for step in steps if isinstance(step.price, FromQuote)]
    sources = [each for each in sources if MOEX in (each.venues or (MOEX,))]
    found = [each.window for each in sources if each.field in IN_HISTORY]
    return found + [each.turnover_window or each.window for each in sources if each.prefer == "turnover"]
