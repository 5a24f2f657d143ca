"""Whom a changed quote reaches, and on which days.

An input counts from its date for ever, in every account that has dealt in its instrument. Most quotes are
read only for those who hold the security, and go into figures only until the next quote hides them.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple, get_args

from pydantic import BaseModel

from audit.as_of import history_table, known, known_sql
from clients import models as clients
from marketdata import models as market
from marketdata.calendar import TradingCalendar
from valuation.engine import windows
from valuation.engine.securities import QuoteField
from valuation.engine.sources import Appraised, CashFlows, FromQuote
from valuation.inputs.versions import Version
from valuation.models import MethodologyVersion, VersionState
from valuation.sql import array, rows

# With no other option, a step takes the window's latest figure and looks at no earlier one.
_TAKES_THE_LATEST = {"source", "field", "venues", "window", "discount_percent", "stale_days", "prefer"}
_FIELDS = get_args(QuoteField)
_TRADE = clients.Trade.declared.columns
_BONDS = f"SELECT id FROM {history_table(market.Instrument)} WHERE kind = 'bond'"
_THEIRS = "f.instrument_id = ANY(%(ids)s::bigint[])"


class Look(NamedTuple):
    window: str
    latest_only: bool


class Changed(NamedTuple):
    """The changed quotes of one instrument on one board."""

    instrument: int
    is_bond: bool
    first: dt.date
    last: dt.date
    hidden_from: dt.date  # The date of the next quote that has all of their figures.


def _looks(part: object) -> Iterator[Look]:
    """Every window in the rules. One that a later format adds is found too, and taken to be read whole."""
    if isinstance(part, tuple):
        for each in part:
            yield from _looks(each)
    elif isinstance(part, BaseModel) and not isinstance(part, Appraised | CashFlows):
        latest_only = (
            isinstance(part, FromQuote)
            and part.model_fields_set <= _TAKES_THE_LATEST
            and part.field != "mid"
            and part.prefer != "turnover"
        )
        for name, value in part:
            if value and name.endswith("window"):
                yield Look(value, latest_only)
            else:
                yield from _looks(value)


class PricesRead:
    """Where changed quotes can alter lines' figures. Checks look further back, and are not covered."""

    def __init__(self, changed: list[Changed], *, pin: int, until: dt.date) -> None:
        published = known(MethodologyVersion, pin).filter(state=VersionState.PUBLISHED)
        rules = [Version(*row).rules for row in published.values_list("id", "number", "text")]
        # Whether a security has ever had a market price is a condition that any step may have.
        self._looks = {Look("any day", True), *(look for each in rules for look in _looks(each))}
        # An overdue bond is frozen at the value of the day when it fell due.
        self._freezes = any(step.price.source == "overdue" for each in rules for step in each.steps)
        self._changed, self._pin, self._price_day = changed, pin, cache(TradingCalendar.load(pin).price_day)
        self._by_deals = self._deals_priced(until)

    def accounts(self, day: dt.date) -> set[int]:
        """But for those to which they have given lots."""
        read = {each.instrument for each in self._changed if self._is_read(each, day)}
        under_deals = {account for account, first, last in self._by_deals if first <= day <= last}
        return under_deals | holders(read, day, self._pin)

    def _is_read(self, changed: Changed, anchor: dt.date) -> bool:
        if changed.is_bond and self._freezes:
            return anchor >= changed.first
        for look in self._looks:
            first, last = windows.span(look.window, anchor, self._price_day)
            hidden = look.latest_only and last >= changed.hidden_from
            if first <= changed.last and last >= changed.first and not hidden:
                return True
        return False

    def _deals_priced(self, until: dt.date) -> list[tuple[int, dt.date, dt.date]]:
        """Securities under a deal are priced as of its trade date for as long as it runs."""
        by_instrument = defaultdict(list)
        for each in self._changed:
            by_instrument[each.instrument].append(each)
        sql = " UNION ALL ".join(
            known_sql(
                model,
                self._pin,
                f"f.instrument_id, f.account_id, f.trade_date, least({model.declared.absorbed}, %(until)s)",
                where=f"{_THEIRS} AND f.trade_date BETWEEN %(first)s AND %(until)s",
            )
            for model in (clients.Repo, clients.Loan)
        )
        first = min(each.first for each in self._changed)
        return [
            (account, struck, over)
            for instrument, account, struck, over in rows(
                sql, {"ids": array(by_instrument), "first": first, "until": until}
            )
            if any(self._is_read(each, struck) for each in by_instrument[instrument])
        ]


def standing_alone(instruments: Collection[int]) -> set[int]:
    """The securities among them that have no other code, and whose price goes into no other's value."""
    linked = f"""SELECT unnest(ARRAY[instrument_id, into_id]) FROM {history_table(market.Conversion)}
        UNION SELECT unnest(ARRAY[instrument_id, into_id]) FROM {history_table(clients.Exchange)}
        UNION SELECT unnest(ARRAY[a.instrument_id, i.id])
            FROM {history_table(market.Alias)} a LEFT JOIN marketdata_instrument i USING (code)
        UNION SELECT unnest(ARRAY[underlying_id, CASE WHEN kind NOT IN ('share', 'fund', 'bond') THEN id END])
            FROM {history_table(market.Instrument)}"""
    sql = f"SELECT unnest(%(ids)s::bigint[]) EXCEPT ({linked})"
    return {found for (found,) in rows(sql, {"ids": array(instruments)})} if instruments else set()


def changed_prices(versions: str, *, since: int, pin: int, until: dt.date) -> list[Changed]:
    """`versions` is SQL for the changed quotes, before and after.

    Only of securities that stand alone and whose accrued coupon is as it was, since that goes into cash.
    """
    had = ", ".join(f"bool_or({name} IS NOT NULL) AS {name}" for name in _FIELDS)
    has = " AND ".join(
        f"(NOT c.{name} OR f.{name} {'IS NOT NULL' if name == 'accrued' else '<> 0'})" for name in _FIELDS
    )
    same = "(f.instrument_id, f.venue_id, f.board) = (c.instrument_id, c.venue_id, c.board)"
    found = rows(
        f"""WITH changed AS (SELECT * FROM ({versions}) f WHERE date <= %(until)s)
        SELECT c.instrument_id, c.instrument_id IN ({_BONDS}), c.first_day, c.last_day, coalesce((
            SELECT f.date FROM marketdata_quote f WHERE {same} AND f.date > c.last_day AND {has}
                AND NOT f.void AND f.change_set_id <= %(pin)s ORDER BY f.date LIMIT 1
        ), %(never)s) FROM (
            SELECT instrument_id, venue_id, board, min(date) AS first_day, max(date) AS last_day, {had}
            FROM changed WHERE instrument_id NOT IN (
                SELECT instrument_id FROM changed GROUP BY id, instrument_id HAVING count(accrued) > 0 AND (
                    bool_or(history_type = '+' AND change_set_id > %(since)s)
                    OR count(DISTINCT (accrued, currency, void)) > 1)
            ) GROUP BY 1, 2, 3
        ) c""",
        {"since": since, "pin": pin, "until": until, "never": dt.date.max},
    )
    alone = standing_alone({row[0] for row in found})
    return [Changed(*row) for row in found if row[0] in alone]


def holders(instruments: Collection[int], day: dt.date, pin: int) -> set[int]:
    """Of securities that stand alone: all who have dealt in them by the day, but those who have sold out.

    A bond also leaves by being redeemed, so its trades do not tell.
    """
    if not instruments:
        return set()
    transfers = known_sql(clients.Transfer, pin, "f.account_id", where=f"{_THEIRS} AND f.date <= %(day)s")
    trades = known_sql(
        clients.Trade,
        pin,
        f"f.account_id, f.instrument_id, {_TRADE['quantity']} AS units",
        where=f"{_THEIRS} AND f.trade_date <= %(day)s",
    )
    found = rows(
        f"""SELECT account_id FROM ({trades}) t GROUP BY account_id, instrument_id
        HAVING sum(units) <> 0 OR instrument_id IN ({_BONDS}) UNION ({transfers})""",
        {"ids": array(instruments), "day": day},
    )
    return {account for (account,) in found}
