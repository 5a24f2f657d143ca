"""What a day's valuation needs from the exchange, by what the book holds and the methodologies in use."""

import datetime as dt
from collections import defaultdict

from audit.changes import latest_pin
from marketdata.calendar import TradingCalendar
from marketdata.feeds.models import Feed
from marketdata.feeds.queries import HISTORIES, day_status, has_foreign_currency, markets_in_use, unanswered
from valuation.history_needed import earlier_days
from valuation.inputs.versions import accounts_on, versions_in_force


class Needs:
    def __init__(self, day: dt.date) -> None:
        pin = latest_pin()
        in_force = versions_in_force(pin, day)
        self.day = day
        self.rules = [in_force[each].rules for each in set(accounts_on(pin, day).values()) & in_force.keys()]
        self.markets = markets_in_use(day)
        if any(rules.currencies.source == "exchange" for rules in self.rules) and has_foreign_currency(day):
            self.markets.add(Feed.CURRENCIES)
        if Feed.BONDS in self.markets and any(rules.discounts for rules in self.rules):
            self.markets.add(Feed.CURVE)
        if any(rules.quotes.boards == "with-negotiated" for rules in self.rules):
            self.markets.add(Feed.NEGOTIATED)
        if not self.markets.intersection(HISTORIES):  # A run with no quotes at all cannot be approved.
            self.markets.add(Feed.SHARES)

    def missing_on(self, day: dt.date, *, final: bool = False) -> list[Feed]:
        """Indices are not waited for: the option market gives their prices too."""
        status = day_status(day)
        has = status.is_final if final else status.has
        awaited = (*HISTORIES, Feed.NEGOTIATED, Feed.CURVE)
        markets = [feed for feed in awaited if status.trading and feed in self.markets and not has(feed)]
        return markets + [Feed.RATES] * (not status.has(Feed.RATES))

    def gaps(self) -> dict[dt.date, list[Feed]]:
        """The earlier days that a price may come from and that have not been downloaded, the latest first."""
        found = defaultdict(list)
        for feed, wanted in earlier_days(self.rules, self.day, TradingCalendar.load()).items():
            for day in unanswered(feed, wanted) if feed in self.markets else ():
                found[day].append(feed)
        return dict(sorted(found.items(), reverse=True))
