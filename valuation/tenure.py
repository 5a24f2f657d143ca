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
        """SELECT id, client_id, CASE WHEN was IS NOT NULL THEN history_date END FROM (
            SELECT id, history_id, history_date, client_id,
                lag(client_id) OVER (PARTITION BY id ORDER BY history_id) AS was
            FROM clients_historicalaccount WHERE id = ANY(%(ids)s::bigint[])
        ) h WHERE was IS DISTINCT FROM client_id ORDER BY history_id""",
        {"ids": array(accounts)},
    )
    kept = _last_approved([(account, moved) for account, _, moved in found if moved])
    spans: dict[int, list[Tenure]] = defaultdict(list)
    for account, client, moved in found:
        own, kept_until = spans[account], kept.get((account, moved))
        if own and kept_until and kept_until >= own[-1].first_day:
            own[-1] = own[-1]._replace(last_day=kept_until)
        elif own:  # Nothing was approved in that client's time, as when a mistyped client is corrected.
            own.pop()
        if own and own[-1].client == client:
            own[-1] = own[-1]._replace(last_day=dt.date.max)
        else:
            own.append(Tenure(client, own[-1].last_day + dt.timedelta(days=1)) if own else Tenure(client))
    return dict(spans)


def _last_approved(moves: list[tuple[int, dt.datetime]]) -> dict[tuple[int, dt.datetime], dt.date | None]:
    """Few accounts ever move, and merely planning this query opens every month's partition."""
    if not moves:
        return {}
    found = rows(
        """SELECT m.account, m.at, (
            SELECT max(r.date) FROM valuation_approval a JOIN valuation_run r ON r.id = a.run_id
            WHERE a.at < m.at AND r.date <= (m.at AT TIME ZONE 'Europe/Moscow')::date AND EXISTS (
                SELECT FROM valuation_accountvaluation v
                WHERE v.date = r.date AND v.run_id = r.id AND v.account_id = m.account)
        ) FROM unnest(%(accounts)s::bigint[], %(times)s::timestamptz[]) m(account, at)""",
        {"accounts": array(account for account, _ in moves), "times": [at for _, at in moves]},
    )
    return {(account, at): day for account, at, day in found}


def tenures_on(day: dt.date, accounts: Collection[int]) -> dict[int, Tenure]:
    return {
        account: next(tenure for tenure in own if tenure.covers(day, day))
        for account, own in tenures(accounts).items()
    }
