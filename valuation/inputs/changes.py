"""Which accounts the changes between two pins can reach. It may name too many, never too few."""

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from audit.as_of import history_table
from audit.models import Fact
from clients import models as clients
from marketdata import models as market
from valuation.models import MethodologyVersion, Override
from valuation.sql import array, rows

ALWAYS = "'0001-01-01'::date"
INSTRUMENTS = "marketdata_historicalinstrument"
# An account's own tables, and the date from which a row of each counts.
ENTRIES: dict[type[Fact], str] = {
    clients.CashFlow: "date",
    clients.Transfer: "date",
    clients.Trade: "trade_date",
    clients.Repo: "trade_date",
    clients.Loan: "trade_date",
    clients.Deposit: "start",
}
_TERMS = (
    "kind, currency, face, issuer_id, guarantors, maturity, features, accrual, underlying_id, "
    "underlying_currency, option_type, strike, multiplier, void"
)


def _earliest(model: type[Fact], column: str) -> str:
    """A corrected row counts from the earliest date that it has ever had."""
    ever = f"(SELECT min({column}) FROM {history_table(model)} WHERE id = h.id)"
    return f"CASE h.history_type WHEN '+' THEN h.{column} ELSE {ever} END"


def _agreed(column: str) -> str:
    """A later term reaches back to the trades, settling under it, whose amounts are worked out."""
    return f"""least(h.{column}, (SELECT min(trade_date) FROM clients_trade t
        WHERE t.instrument_id = h.instrument_id
        AND (t.change_set_id > %(since)s OR t.amount IS NULL AND t.settle_date >= h.{column})))"""


class Watch(NamedTuple):
    model: type[Fact]
    reaches: str  # account, new-account, instrument, party, currency or everything
    subject: str
    counts_from: str
    where: str = "true"


def _watches() -> list[Watch]:
    in_effect = "h.state IN ('approved', 'revoked')"
    whole_book = f"{in_effect} AND h.accounts = '{{}}'"
    new_terms = f"""CASE h.history_type WHEN '+' THEN h.kind = 'fx' ELSE EXISTS (
        SELECT {_TERMS} FROM {INSTRUMENTS} WHERE history_id = h.history_id EXCEPT (
        SELECT {_TERMS} FROM {INSTRUMENTS} WHERE id = h.id AND history_id < h.history_id
        ORDER BY history_id DESC LIMIT 1)) END"""
    return [
        *(Watch(m, "account", "h.account_id", _earliest(m, d)) for m, d in ENTRIES.items()),
        Watch(clients.Account, "new-account", "h.id", ALWAYS, "h.history_type = '+'"),
        Watch(clients.Account, "account", "h.id", ALWAYS, "h.history_type = '~'"),
        Watch(clients.Assignment, "account", "h.account_id", "h.first_day"),
        Watch(market.Instrument, "instrument", "h.id", ALWAYS, new_terms),
        Watch(market.Quote, "instrument", "h.instrument_id", "h.date"),
        Watch(market.Listing, "instrument", "h.instrument_id", "h.first_day"),
        Watch(market.Offer, "instrument", "h.instrument_id", "h.first_day"),
        Watch(market.Conversion, "instrument", "h.instrument_id", "h.date"),
        Watch(market.Coupon, "instrument", "h.instrument_id", _agreed("start")),
        Watch(market.Face, "instrument", "h.instrument_id", _agreed("date")),
        Watch(market.Event, "instrument", "h.instrument_id", "h.first_day", "h.party_id IS NULL"),
        Watch(market.Event, "party", "h.party_id", "h.first_day", "h.party_id IS NOT NULL"),
        Watch(market.Rate, "currency", "h.currency", "h.date"),
        Watch(market.CalendarDay, "everything", "''", "h.date"),
        Watch(
            MethodologyVersion,
            "everything",
            "''",
            f"coalesce(h.first_day, {ALWAYS})",
            "h.state = 'published'",
        ),
        Watch(Override, "account", "unnest(h.accounts)", "h.first_day", in_effect),
        Watch(Override, "instrument", "h.instrument_id", "h.first_day", f"{whole_book} AND h.kind <> 'rate'"),
        Watch(Override, "currency", "h.currency", "h.first_day", f"{whole_book} AND h.kind = 'rate'"),
    ]


class Changes:
    """What was written after `since`, up to and including `pin`, that counts on or before `until`."""

    def __init__(self, since: int, pin: int, until: dt.date) -> None:
        self.pin = pin
        selects = " UNION ALL ".join(
            f"""SELECT '{watch.reaches}', ({watch.subject})::text, {watch.counts_from}
            FROM {history_table(watch.model)} h
            WHERE h.change_set_id > %(since)s AND h.change_set_id <= %(pin)s AND ({watch.where})"""
            for watch in _watches()
        )
        sql = f"""SELECT reaches, subject, min(day) FROM ({selects}) c(reaches, subject, day)
            WHERE day <= %(until)s GROUP BY 1, 2"""
        self._changed = rows(sql, {"since": since, "pin": pin, "until": until}) if pin > since else []

    def _subjects(self, reaches: str, day: dt.date) -> list[str]:
        return [subject for kind, subject, first in self._changed if kind == reaches and first <= day]

    @property
    def earliest(self) -> dt.date | None:
        """No valuation before this date can differ."""
        return min((first for kind, _, first in self._changed if kind != "new-account"), default=None)

    def new_accounts(self) -> set[int]:
        return set(map(int, self._subjects("new-account", dt.date.max)))

    def accounts(self, day: dt.date) -> set[int] | None:
        """Those whose valuation on the day may differ; None where any may."""
        if self._subjects("everything", day):
            return None
        reached = accounts_reached(
            instruments=map(int, self._subjects("instrument", day)),
            parties=map(int, self._subjects("party", day)),
            currencies=self._subjects("currency", day),
            pin=self.pin,
        )
        return reached.union(map(int, self._subjects("account", day)))


def accounts_reached(
    *, instruments: Iterable[int] = (), parties: Iterable[int] = (), currencies: Iterable[str] = (), pin: int
) -> set[int]:
    """The accounts that have ever dealt in these, or in anything whose value depends on them."""
    changed, in_currencies = set(instruments) | _backed_by(list(parties)), set(currencies)
    if changed:
        pairs = (
            f"SELECT underlying_currency FROM {INSTRUMENTS} WHERE kind = 'fx' AND id = ANY(%(ids)s::bigint[])"
        )
        in_currencies.update(currency for (currency,) in rows(pairs, {"ids": array(changed)}))
    if "GBP" in in_currencies:
        in_currencies.add("GBX")
    selects = []
    if in_currencies:
        changed |= _priced_in(list(in_currencies))
        selects += [(model, "currency = ANY(%(currencies)s)") for model in ENTRIES]
    if changed:
        selects += [(m, "instrument_id = ANY(%(ids)s::bigint[])") for m in (clients.Transfer, clients.Trade)]
    if not selects:
        return set()
    # A row corrected since the pin may have been in one of them then.
    sql = " UNION ".join(
        f"SELECT account_id FROM {model._meta.db_table} WHERE {condition} OR change_set_id > %(pin)s"
        for model, condition in selects
    )
    params = {"ids": array(_with_dependants(changed)), "currencies": list(in_currencies), "pin": pin}
    return {account for (account,) in rows(sql, params)}


def _ids(sql: str, **params: object) -> set[int]:
    return {found for (found,) in rows(sql, params)}


def _backed_by(parties: list[int]) -> set[int]:
    sql = f"""SELECT id FROM {INSTRUMENTS} WHERE issuer_id = ANY(%(ids)s)
            OR guarantors && ARRAY(SELECT code FROM marketdata_party WHERE id = ANY(%(ids)s))
        UNION SELECT instrument_id FROM marketdata_offer WHERE offeror_id = ANY(%(ids)s)"""
    return _ids(sql, ids=parties) if parties else set()


def _priced_in(currencies: list[str]) -> set[int]:
    sql = f"""SELECT id FROM {INSTRUMENTS} WHERE currency = ANY(%(in)s) OR underlying_currency = ANY(%(in)s)
        UNION SELECT instrument_id FROM {history_table(market.Quote)}
            WHERE currency = ANY(%(in)s) OR market_price_currency = ANY(%(in)s)
        UNION SELECT instrument_id FROM valuation_override
            WHERE currency = ANY(%(in)s) AND kind <> 'rate'"""
    return _ids(sql, **{"in": currencies})


def _with_dependants(instruments: set[int]) -> set[int]:
    """With the options on them, and the securities whose holders were given them by conversion."""
    sql = f"""WITH RECURSIVE link(target, dependant) AS (
            SELECT underlying_id, id FROM {INSTRUMENTS} WHERE underlying_id IS NOT NULL
            UNION SELECT into_id, instrument_id FROM {history_table(market.Conversion)}
        ), reached(id) AS (
            SELECT unnest(%(ids)s::bigint[])
            UNION SELECT dependant FROM link JOIN reached ON target = reached.id
        ) SELECT id FROM reached"""
    return _ids(sql, ids=array(instruments))
