"""Whose an account was on a date. One that moves to another client leaves its approved past behind."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from valuation.sql import array, rows


class Tenure(NamedTuple):
    client: int
    first_day: dt.date = dt.date.min
    last_day: dt.date = dt.date.max

    def covers(self, first: dt.date, last: dt.date) -> bool:
        return self.first_day <= first and last <= self.last_day


def tenures(accounts: Collection[int]) -> dict[int, list[Tenure]]:
    """Oldest first. A client keeps the dates up to the last that was approved when the account was moved."""
    found = rows(
        """SELECT h.id, h.client_id, CASE WHEN h.was IS NOT NULL THEN (
            SELECT max(r.date) FROM valuation_approval a JOIN valuation_run r ON r.id = a.run_id
            WHERE a.at < h.history_date AND r.date <= (h.history_date AT TIME ZONE 'Europe/Moscow')::date
                AND EXISTS (
                SELECT FROM valuation_accountvaluation v
                WHERE v.date = r.date AND v.run_id = r.id AND v.account_id = h.id)
        ) END FROM (
            SELECT id, history_id, history_date, client_id,
                lag(client_id) OVER (PARTITION BY id ORDER BY history_id) AS was
            FROM clients_historicalaccount WHERE id = ANY(%(ids)s::bigint[])
        ) h WHERE h.was IS DISTINCT FROM h.client_id ORDER BY h.history_id""",
        {"ids": array(accounts)},
    )
    spans: dict[int, list[Tenure]] = defaultdict(list)
    for account, client, kept_until in found:
        own = spans[account]
        if own and kept_until and kept_until >= own[-1].first_day:
            own[-1] = own[-1]._replace(last_day=kept_until)
        elif own:  # Nothing was approved in that client's time, as when a mistyped client is corrected.
            own.pop()
        if own and own[-1].client == client:
            own[-1] = own[-1]._replace(last_day=dt.date.max)
        else:
            own.append(Tenure(client, own[-1].last_day + dt.timedelta(days=1)) if own else Tenure(client))
    return dict(spans)


def tenures_on(day: dt.date, accounts: Collection[int]) -> dict[int, Tenure]:
    return {
        account: next(tenure for tenure in own if tenure.covers(day, day))
        for account, own in tenures(accounts).items()
    }
