"""The payments that the whole book awaits, added up a portion of accounts at a time."""

import datetime as dt
from dataclasses import dataclass, field
from decimal import Decimal

from audit.changes import latest_pin
from marketdata.money import ZERO
from valuation import payments
from valuation.engine.securities import Due

PORTION = 1000
AHEAD = dt.timedelta(days=30)


@dataclass(slots=True)
class Awaited:
    due: Due
    holders: int = 0
    amount: Decimal = ZERO


@dataclass(slots=True)
class AwaitedTally:
    tried: int = 0
    reach: int = 0
    found: list[Awaited] = field(default_factory=list)

    @property
    def finished(self) -> bool:
        return self.tried >= self.reach

    def advance(self, day: dt.date) -> None:
        accounts = list(payments.valued_accounts(latest_pin(), day))
        portion = accounts[self.tried : self.tried + PORTION]
        found = {each.due[:4]: each for each in self.found}
        for due, owed in payments.awaited(portion, day, day + AHEAD):
            each = found.setdefault(due[:4], Awaited(due))
            each.holders += 1
            each.amount += owed.amount or ZERO
        self.tried, self.reach = self.tried + len(portion), len(accounts)
        self.found = [found[key] for key in sorted(found)]
