"""Interest that a deposit has earned and not paid."""

import datetime as dt
from collections.abc import Iterable, Mapping

from valuation.engine.book import CashFlow, Deposit
from valuation.engine.cash_kinds import may_be_deposit_interest
from valuation.engine.explanation import Interest
from valuation.engine.interest import DayCount, day_parts, interest

Paid = Mapping[str, dt.date]


def interest_paid(cash: Iterable[CashFlow], before: Paid | None, day: dt.date) -> dict[str, dt.date]:
    """`Holdings.interest_paid`, with the rows up to the day. A tax or a fee on a deposit pays nothing."""
    paid = dict(before or {})
    for flow in cash:
        if flow.date <= day and flow.amount > 0 and (flow.deposit or may_be_deposit_interest(flow.kind)):
            key = flow.deposit or f" {flow.currency}"
            paid[key] = max(flow.date, paid.get(key, flow.date))
    return paid


def earned(deposit: Deposit, paid: Paid, day: dt.date, day_count: DayCount) -> Interest | None:
    """As on a REPO, from the start or the last payment. None for a deposit with no rate."""
    if deposit.rate is None:
        return None
    since = max(deposit.start, paid.get(deposit.ref, deposit.start))
    amount = interest(deposit.amount, deposit.rate, since, day, day_count)
    return Interest(deposit.amount, deposit.rate, since, day, day_parts(since, day, day_count), amount)


def unmatched(deposit: Deposit, paid: Paid, since: dt.date) -> dt.date | None:
    """The day of a later payment of interest that names no deposit, and may be this one's."""
    last = paid.get(f" {deposit.currency}")
    return last if last and last > since else None
