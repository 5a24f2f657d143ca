"""What happened on accounts over some days, and the deals and trades left open, as of a pin."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from audit.as_of import known_sql
from audit.models import Fact
from clients import models
from marketdata.money import EXACT
from reporting.details import Named
from reporting.document import Deal, Movement
from reporting.sql import prepared
from valuation.calculation import Calculation
from valuation.engine import book
from valuation.engine.holdings import Converted
from valuation.engine.settlement import Leg, leg, received, second_leg, trade_legs
from valuation.inputs.versions import Version
from valuation.sql import array


class Entry(NamedTuple):
    """A row of any of an account's six tables. Each fills the columns that it has."""

    table: str
    account: int
    id: int
    ref: str
    date: dt.date  # Of a trade or a deal, the day it was struck.
    start: dt.date | None
    end: dt.date | None  # Of a trade, its settlement.
    instrument: str
    quantity: Decimal
    price: Decimal | None
    amount: Decimal
    currency: str
    rate: Decimal
    repay_amount: Decimal | None
    label: str
    note: str


_TYPES = {"start": "date", "end": "date", "instrument": "text", "label": "text", "note": "text"}
_CODE = "(SELECT code FROM marketdata_instrument WHERE id = f.instrument_id)"
_DEAL = {"date": "f.trade_date", "label": "f.direction"}
_UNSETTLED = "coalesce(f.settle_date >= %(first)s, true)"
# For each table: the rows that reach the days or stay open after them, and its differently named columns.
_TABLES: dict[type[Fact], tuple[str, dict[str, str]]] = {
    models.CashFlow: ("f.date BETWEEN %(first)s AND %(last)s", {"label": "f.kind"}),
    models.Transfer: ("f.date BETWEEN %(first)s AND %(last)s", {}),
    models.Trade: (
        f"f.trade_date <= %(last)s AND {_UNSETTLED}",
        {"date": "f.trade_date", "end": "f.settle_date", "label": "f.side"},
    ),
    models.Repo: ('f.trade_date <= %(last)s AND f."end" >= %(first)s', _DEAL),
    models.Loan: ('f.trade_date <= %(last)s AND f."end" >= %(first)s', _DEAL),
    models.Deposit: ('f.start <= %(last)s AND f."end" >= %(first)s', {"date": "f.start", "label": "f.bank"}),
}


def _select(model: type[Fact], pin: int) -> str:
    where, renamed = _TABLES[model]
    own = {f.name: f'f."{f.column}"' for f in model._meta.concrete_fields}
    own |= {"table": f"'{model._meta.model_name}'", **renamed}
    if "instrument" in own:
        own["instrument"] = _CODE
    columns = ", ".join(own.get(name, f"NULL::{_TYPES.get(name, 'numeric')}") for name in Entry._fields)
    return known_sql(model, pin, columns, key="f.account_id = ANY(%(ids)s::bigint[])", where=where)


@lru_cache(maxsize=32)
def _entries_sql(pin: int) -> str:
    return " UNION ALL ".join(f"({_select(model, pin)})" for model in _TABLES)


def read_entries(
    accounts: Collection[int], *, pin: int, first: dt.date, last: dt.date
) -> Mapping[int, list[Entry]]:
    entries = defaultdict(list)
    for row in prepared(_entries_sql(pin), {"ids": array(accounts), "first": first, "last": last}):
        entries[row[1]].append(Entry._make(row))
    return entries


def falls_in(movement: Movement, first: dt.date, last: dt.date) -> bool:
    """A trade belongs to the days in which it was made, and to those in which it settled."""
    return any(day and first <= day <= last for day in (movement.date, movement.settle_date))


@dataclass(slots=True)
class Activity:
    movements: list[Movement] = field(default_factory=list)
    unsettled_trades: list[Movement] = field(default_factory=list)
    deals: list[Deal] = field(default_factory=list)


class Chronicle:
    """Turns entries into movements. Money that an entry leaves out is worked out by the engine."""

    def __init__(self, *, pin: int, day: dt.date, names: Mapping[str, Named]) -> None:
        self._pin, self._day, self._names = pin, day, names

    @cached_property
    def _calculation(self) -> Calculation:
        # No line is checked here, so which quotes had come does not matter.
        return Calculation(pin=self._pin, day=self._day, overrides=(), coverage={})

    def activity(
        self, entries: list[Entry], converted: list[Converted], version: Version, first: dt.date
    ) -> Activity:
        found, day = Activity(), self._day
        with localcontext(EXACT):
            for made in converted:  # Within a day they come first.
                if made.conversion.date >= first:
                    found.movements += self._sides(made)
            for entry in sorted(entries, key=lambda entry: (entry.date, entry.table, entry.id)):
                for movement in self._movements(entry, version):
                    if falls_in(movement, first, day):
                        found.movements.append(movement)
                    if entry.table == "trade" and (entry.end is None or entry.end > day):
                        found.unsettled_trades.append(movement)
                if entry.table in ("repo", "loan") and entry.end and entry.end > day:
                    found.deals.append(self._deal(entry))
        found.movements.sort(key=lambda movement: movement.date)
        return found

    def _sides(self, made: Converted) -> Iterator[Movement]:
        date, old, new, ratio, _ = made.conversion
        sides = [("conversion-out", old, new, -made.units), ("conversion-in", new, old, made.units * ratio)]
        for kind, code, other, quantity in sides:
            named = {
                "instrument": code,
                "name": self._names[code].name,
                "label": None if old == new else other,
            }
            yield Movement.model_validate(
                {"kind": kind, "date": date, "id": "", "quantity": quantity, **named}
            )

    def _movements(self, entry: Entry, version: Version) -> Iterator[Movement]:
        def moved(kind: str, date: dt.date | None, money: Leg | None = None, **fields: Any) -> Movement:
            if entry.instrument:
                fields |= {"instrument": entry.instrument, "name": self._names[entry.instrument].name}
            if money:
                amount = abs(money.amount) if money.amount == 0 else money.amount  # Never "-0".
                fields |= {"amount": amount, "currency": money.currency}
            return Movement.model_validate({"kind": kind, "date": date, "id": entry.ref, **fields})

        label = entry.label or None
        if entry.table == "cashflow":
            money = leg(entry.amount, entry.currency)
            yield moved("cash", entry.date, money, label=label, note=entry.note or None)
        elif entry.table == "transfer":
            kind = "transfer-out" if entry.quantity < 0 else "transfer-in"
            yield moved(kind, entry.date, quantity=entry.quantity)
        elif entry.table == "trade":
            quantity = entry.quantity if label == "buy" else -entry.quantity
            money = self._trade_money(entry, quantity, version)
            yield moved(
                entry.label, entry.date, money, quantity=quantity, price=entry.price, settle_date=entry.end
            )
        elif entry.table == "deposit":
            yield moved("deposit-start", entry.start, leg(-entry.amount, entry.currency), label=label)
            yield moved("deposit-end", entry.end, leg(entry.amount, entry.currency), label=label)
        else:
            deal, paid, repaid = _engine_deal(entry), None, None
            if deal.is_repo:
                paid = leg(received(deal) * deal.amount, deal.currency)
                repaid = leg(-received(deal) * second_leg(deal, version.rules.repo.day_count), deal.currency)
            quantity = -deal.quantity if deal.gives_securities else deal.quantity
            yield moved(f"{entry.table}-start", entry.start, paid, label=label, quantity=quantity)
            yield moved(f"{entry.table}-end", entry.end, repaid, label=label, quantity=-quantity)

    def _trade_money(self, entry: Entry, quantity: Decimal, version: Version) -> Leg:
        if entry.amount is not None:
            return leg(-entry.amount if quantity > 0 else entry.amount, entry.currency)
        trade = book.Movement(
            entry.date, book.TRADE, entry.ref, entry.id, entry.instrument, quantity, entry.price
        )._replace(currency=entry.currency, settle_date=entry.end)
        today = self._calculation.valuer(version).pricer(entry.account).today
        return trade_legs(trade, today.market.securities[entry.instrument], today)[0]

    def _deal(self, entry: Entry) -> Deal:
        named = {"id": entry.ref, "name": self._names[entry.instrument].name}
        return Deal.model_validate(
            entry._asdict() | named | {"direction": entry.label, "interest_rate": entry.rate}
        )


def _engine_deal(entry: Entry) -> book.Deal:
    fields = entry._asdict() | {"trade_date": entry.date, "direction": entry.label}
    return book.Deal(**{name: fields[name] for name in book.Deal._fields if name in fields})
