"""Which accounts the changes between two pins can reach. It may name too many, never too few."""

import datetime as dt
from collections.abc import Iterable
from functools import cached_property
from itertools import compress
from typing import NamedTuple

from audit.as_of import history_table
from audit.fields import CurrencyField
from audit.models import Fact
from clients import models as clients
from marketdata import models as market
from valuation.engine.book import Book
from valuation.inputs.prices_read import Changed, PricesRead, changed_prices, holders, standing_alone
from valuation.inputs.reading import read_into, valued_facts
from valuation.models import Run
from valuation.prepared import prepared
from valuation.sql import array, rows

INSTRUMENTS = "marketdata_historicalinstrument"
_RENAMED = """SELECT i.id AS own, a.instrument_id AS meant
    FROM marketdata_historicalalias a JOIN marketdata_instrument i USING (code)"""
_BOOKKEEPING = ("change_set_id", "source_id", "source_row")
_WRITTEN = "h.change_set_id > %(since)s AND h.change_set_id <= %(pin)s"


class Watch(NamedTuple):
    """One way in which a kind of fact reaches accounts. Its SQL is over a version of a row, `f`."""

    model: type[Fact]
    reaches: str  # account, new-account, instrument, party, currency or everything
    subject: str
    counts_from: str
    where: str = "true"


class Change(NamedTuple):
    reaches: str
    subject: str
    counts_from: dt.date
    is_quote: bool


def watches() -> list[Watch]:
    return [
        Watch(model, reach.whom, reach.subject, _counts_from(model), reach.where)
        for model in valued_facts()
        for reach in model.declared.reaches
    ]


def _counts_from(model: type[Fact]) -> str:
    """An instrument's later term reaches back to the trades that settle under it."""
    first = model.declared.first_day
    if not model.declared.read_ahead or model in read_into(Book):
        return first
    return f"""least({first}, (SELECT min(trade_date) FROM clients_trade t
        WHERE t.instrument_id = f.instrument_id AND (t.change_set_id > %(since)s
            OR t.settle_date >= {first})))"""


def versions_sql(model: type[Fact], written: str) -> str:
    """The versions that meet the condition, and those that they replaced, each with `change` and
    `changed_in`.
    """
    history = history_table(model)
    before = (
        f"SELECT * FROM {history} WHERE id = h.id AND history_id < h.history_id ORDER BY history_id + "
        f"0 DESC LIMIT 1"
    )
    material = "true"
    if cosmetic := model.declared.cosmetic:
        telling = [
            f.column for f in model._meta.concrete_fields if f.column not in (*cosmetic, *_BOOKKEEPING)
        ]
        new, old = (", ".join(f'{row}."{column}"' for column in telling) for row in "hb")
        material = f"({new}) IS DISTINCT FROM ({old})"
    corrections = (
        f"FROM {history} h CROSS JOIN LATERAL ({before}) b WHERE {written} AND h.history_type = "
        f"'~' AND {material}"
    )
    change = "h.history_id AS change, h.change_set_id AS changed_in"
    return f"""SELECT {change}, h.* FROM {history} h WHERE {written} AND h.history_type = '+'
        UNION ALL SELECT {change}, h.* {corrections} UNION ALL SELECT {change}, b.* {corrections}"""


def _changed(since: int, pin: int, until: dt.date) -> list[Change]:
    models = written_between(since, pin)
    selects = " UNION ALL ".join(
        f"""SELECT '{watch.reaches}', ({watch.subject})::text, {watch.counts_from},
            {watch.model is market.Quote}
        FROM ({versions_sql(watch.model, _WRITTEN)}) f WHERE {watch.where}"""
        for watch in watches()
        if watch.model in models
    )
    sql = f"""SELECT reaches, subject, min(day), is_quote
        FROM ({selects}) c(reaches, subject, day, is_quote)
        WHERE day <= %(until)s AND (subject IS NOT NULL OR reaches = 'everything') GROUP BY 1, 2, 4"""
    found = rows(sql, {"since": since, "pin": pin, "until": until}) if selects else []
    return list(map(Change._make, found))


def written_between(since: int, pin: int) -> list[type[Fact]]:
    """The kinds of valued fact that those change sets wrote."""
    first = "(SELECT min(change_set_id) FROM {} WHERE change_set_id > %(since)s) <= %(pin)s"
    models = valued_facts()
    [found] = prepared(
        "SELECT " + ", ".join(first.format(history_table(m)) for m in models), {"since": since, "pin": pin}
    )
    return list(compress(models, found))


class Changes:
    """What was written after `since`, up to and including `pin`, that counts on or before `until`."""

    def __init__(self, since: int, pin: int, until: dt.date) -> None:
        self.pin, self._until = pin, until
        changed = _changed(since, pin, until) if pin > since else []
        self._earliest = min((c.counts_from for c in changed if c.reaches != "new-account"), default=None)
        self._prices: list[Changed] = []
        if quoted := ", ".join(change.subject for change in changed if change.is_quote):
            # By their key, which spares reading all the later days' quotes once more.
            own = f"""SELECT id FROM marketdata_quote WHERE instrument_id IN ({quoted})
                AND date <= %(until)s AND change_set_id > %(since)s"""
            versions = versions_sql(market.Quote, f"{_WRITTEN} AND h.id = ANY(ARRAY({own}))")
            self._prices = changed_prices(versions, since=since, pin=pin, until=until)
        priced = {str(each.instrument) for each in self._prices}
        self._changed = [c for c in changed if not (c.is_quote and c.subject in priced)]
        self._reached: dict[int, set[int]] = {}

    @property
    def earliest(self) -> dt.date | None:
        """No valuation before this date can differ."""
        return self._earliest

    def _subjects(self, reaches: str, day: dt.date) -> set[str]:
        return {c.subject for c in self._changed if c.reaches == reaches and c.counts_from <= day}

    def new_accounts(self) -> set[int]:
        return set(map(int, self._subjects("new-account", dt.date.max)))

    def accounts(self, day: dt.date) -> set[int] | None:
        """Those whose valuation on the day may differ; None where any may."""
        if self._subjects("everything", day):
            return None
        # Most of a year's days have the same changes behind them.
        if (counting := sum(c.counts_from <= day for c in self._changed)) not in self._reached:
            reached = accounts_reached(
                instruments=map(int, self._subjects("instrument", day)),
                parties=map(int, self._subjects("party", day)),
                currencies=self._subjects("currency", day),
                pin=self.pin,
            )
            own = with_receivers(set(map(int, self._subjects("account", day))), self.pin)
            self._reached = {counting: reached | own}
        return self._reached[counting] | with_receivers(self._by_prices(day), self.pin)

    def _by_prices(self, day: dt.date) -> set[int]:
        return holders({each.instrument for each in self._prices if each.first <= day}, day, self.pin)


class ChangedFigures(Changes):
    """Only those whose lines' figures may differ: an old quote then reaches the few days that read it."""

    @cached_property
    def _read(self) -> PricesRead:
        return PricesRead(self._prices, pin=self.pin, until=self._until)

    def _by_prices(self, day: dt.date) -> set[int]:
        return self._read.accounts(day) if self._prices else set()


def checked_otherwise(base: Run, run: Run) -> set[int] | None:
    """Those whose checks may differ since the two runs are compared with different runs of the day before.

    None where any may. It is what lets each date of a restatement reuse that date's approved run.
    """
    was, now = base.previous, run.previous
    if was == now:
        return set()
    if was is None or now is None or was.date != now.date:
        return None

    def priced(side: str) -> str:
        return f"""SELECT DISTINCT ON (subject) subject, item, step, rank, source, price, currency, unit
            FROM valuation_decision WHERE date = %(day)s AND run_id = ANY(%({side})s::bigint[])
                AND key <> ALL(%({side}_retired)s::bigint[])
            ORDER BY subject, overridden, key, run_id DESC"""

    differing = _ids(
        f"""SELECT id FROM marketdata_instrument WHERE code IN (
            SELECT item FROM (({priced("was")}) UNION ALL ({priced("now")})) d
            GROUP BY subject, item, step, rank, source, price::text, currency, unit::text
            HAVING count(*) = 1)""",
        day=now.date,
        was=array(was.sources),
        was_retired=array(was.retired),
        now=array(now.sources),
        now_retired=array(now.retired),
    )
    alone = standing_alone(differing)
    holding = with_receivers(holders(alone, run.date, run.pin), run.pin)
    return holding | accounts_reached(instruments=differing - alone, pin=run.pin)


def accounts_reached(
    *, instruments: Iterable[int] = (), parties: Iterable[int] = (), currencies: Iterable[str] = (), pin: int
) -> set[int]:
    """The accounts that have ever dealt in these, or in anything whose value depends on them."""
    parties = list(parties)
    changed, in_currencies = set(instruments) | _backed_by(parties), set(currencies)
    if changed:
        changed |= _ids(
            f"SELECT meant FROM ({_RENAMED}) r WHERE own = ANY(%(ids)s::bigint[])", ids=array(changed)
        )
        pairs = (
            f"SELECT underlying_currency FROM {INSTRUMENTS} WHERE kind = 'fx' AND id = ANY(%(ids)s::bigint[])"
        )
        in_currencies.update(currency for (currency,) in rows(pairs, {"ids": array(changed)}))
    if "USD" in in_currencies:
        crossed = rows(f"SELECT DISTINCT currency FROM {market.CrossRate._meta.db_table}")
        in_currencies.update(currency for (currency,) in crossed)
    if "GBP" in in_currencies:
        in_currencies.add("GBX")
    selects: list[tuple[type[Fact], str]] = []
    if parties:
        selects.append((clients.Debt, "debtor_id = ANY(%(parties)s::bigint[])"))
    if in_currencies:
        changed |= _priced_in(list(in_currencies))
        selects += [(model, _in_currencies(model)) for model in read_into(Book) if _in_currencies(model)]
    if changed:
        selects += [
            (model, f"{field.column} = ANY(%(ids)s::bigint[])")
            for model in read_into(Book)
            for field in model._meta.concrete_fields
            if model.declared.read_into == "movements" and field.related_model is market.Instrument
        ]
    if not selects:
        return set()
    # A row corrected since the pin may have been in one of them then.
    sql = " UNION ".join(
        f"SELECT account_id FROM {model._meta.db_table} WHERE {condition} OR change_set_id > %(pin)s"
        for model, condition in selects
    )
    params = {"ids": array(_with_dependants(changed)), "currencies": list(in_currencies), "pin": pin}
    found = rows(sql, {**params, "parties": array(parties)})
    return with_receivers({account for (account,) in found}, pin)


def with_receivers(accounts: set[int], pin: int) -> set[int]:
    """With the accounts that they have given lots to, and so on."""
    history = history_table(clients.Transfer)
    links = accounts and rows(
        f"""SELECT account_id, to_account_id FROM clients_transfer WHERE to_account_id IS NOT NULL
        UNION SELECT account_id, to_account_id FROM {history} WHERE to_account_id IS NOT NULL
            AND id = ANY(ARRAY(SELECT id FROM clients_transfer WHERE change_set_id > %(pin)s))""",
        {"pin": pin},
    )
    while more := {receiver for giver, receiver in links if giver in accounts} - accounts:  # type: ignore[misc]
        accounts = accounts | more
    return accounts


def _in_currencies(model: type[Fact]) -> str:
    columns = [field.column for field in model._meta.concrete_fields if isinstance(field, CurrencyField)]
    return " OR ".join(f"{column} = ANY(%(currencies)s)" for column in columns)


def _ids(sql: str, **params: object) -> set[int]:
    return {found for (found,) in rows(sql, params)}


def _backed_by(parties: list[int]) -> set[int]:
    sql = f"""SELECT id FROM {INSTRUMENTS} WHERE issuer_id = ANY(%(ids)s)
            OR guarantors && ARRAY(SELECT code FROM marketdata_party WHERE id = ANY(%(ids)s))
        UNION SELECT instrument_id FROM marketdata_offer WHERE offeror_id = ANY(%(ids)s)"""
    return _ids(sql, ids=parties) if parties else set()


def _priced_in(currencies: list[str]) -> set[int]:
    sql = " UNION ".join(
        f"SELECT {watch.subject} FROM {history_table(watch.model)} f WHERE {_in_currencies(watch.model)}"
        for watch in watches()
        if watch.reaches == "instrument" and _in_currencies(watch.model)
    )
    return _ids(sql, currencies=currencies) - {None}


def _with_dependants(instruments: set[int]) -> set[int]:
    """With the options on them, their other codes, and the securities that were converted into them."""
    sql = f"""WITH RECURSIVE link(target, dependant) AS (
            SELECT underlying_id, id FROM {INSTRUMENTS} WHERE underlying_id IS NOT NULL
            UNION SELECT into_id, instrument_id FROM {history_table(market.Conversion)}
            UNION SELECT meant, own FROM ({_RENAMED}) r UNION SELECT own, meant FROM ({_RENAMED}) r
        ), reached(id) AS (
            SELECT unnest(%(ids)s::bigint[])
            UNION SELECT dependant FROM link JOIN reached ON target = reached.id
        ) SELECT id FROM reached"""
    return _ids(sql, ids=array(instruments))
