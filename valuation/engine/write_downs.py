"""How much of an overdue claim or receivable counts."""

import datetime as dt
from collections.abc import Iterable
from typing import TypeVar

from valuation.engine.conditions import all_hold
from valuation.engine.day import MarketDay
from valuation.engine.explanation import Facts, WrittenDown
from valuation.engine.policies import WriteDown
from valuation.engine.scales import percent_on
from valuation.engine.securities import Security

W = TypeVar("W", bound=WriteDown)


def first_that_applies(rules: Iterable[W], security: Security, today: MarketDay) -> tuple[W | None, Facts]:
    for rule in rules:
        holds, facts = all_hold(rule.when, security, today)
        if holds:
            return rule, facts
    return None, ()


def written_down(rule: WriteDown, since: dt.date | None, today: MarketDay) -> WrittenDown:
    """A sum with no due date is never late."""
    start = since or today.date
    percent = percent_on(rule.scale, start, today.date, today.market.price_day)
    return WrittenDown(percent, since, max((today.date - start).days, 0), ", ".join(rule.when))
