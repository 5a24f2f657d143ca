"""What happened on accounts over some days, and the deals and trades left open, as of a pin."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from functools import cached_property, partial
from typing import Any, NamedTuple

from audit.as_of import known_sql
from audit.models import Fact
from clients import models
from marketdata.money import EXACT
from reporting.details import Named
from reporting.document import Deal, Deposit, Movement
from valuation.calculation import Calculation
from valuation.engine import VERSION, book
from valuation.engine.deals import Terms, terms_on
from valuation.engine.holdings import Converted
from valuation.engine.ledger import Moved
from valuation.engine.settlement import (
    Leg,
    commission_leg,
    leg,
    repo_postings,
    trade_legs,
)
from valuation.inputs.aliases import Aliases
from valuation.inputs.reading import record_columns
from valuation.inputs.versions import Version
from valuation.prepared import prepared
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
    commission: Decimal | None = None
    commission_currency: str | None = None
    accrued: Decimal | None = None
    tax: Decimal | None = None
    to_account: int | None = None
    deposit: str | None = None


_TYPES = {
    "start": "date",
    "end": "date",
    "instrument": "text",
    "label": "text",
    "note": "text",
    "deposit": "text",
    "commission_currency": "text",
    "to_account": "bigint",
}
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
    models.Repo: (f"f.trade_date <= %(last)s AND {models.Repo.declared.absorbed} >= %(first)s", _DEAL),
    models.Loan: (f"f.trade_date <= %(last)s AND {models.Loan.declared.absorbed} >= %(first)s", _DEAL),
    models.Deposit: ('f.start <= %(last)s AND f."end" >= %(first)s', {"date": "f.start", "label": "f.bank"}),
}


def _select(model: type[Fact], pin: int, aliases: Aliases) -> str:
    where, renamed = _TABLES[model]
    own = {f.name: f'f."{f.column}"' for f in model._meta.concrete_fields}
    own |= {"table": f"'{model._meta.model_name}'", **renamed}
    if "instrument" in own:
        own["instrument"] = f"(SELECT code FROM marketdata_instrument WHERE id = {aliases.resolved(model)})"
    columns = ", ".join(own.get(name, f"NULL::{_TYPES.get(name, 'numeric')}") for name in Entry._fields)
    return known_sql(model, pin, columns, key="f.account_id = ANY(%(ids)s::bigint[])", where=where)


def read_entries(
    accounts: Collection[int], *, pin: int, first: dt.date, last: dt.date
) -> Mapping[int, list[Entry]]:
    entries = defaultdict(list)
    aliases = Aliases(pin)
    sql = " UNION ALL ".join(f"({_select(model, pin, aliases)})" for model in _TABLES)
    for row in prepared(sql, {"ids": array(accounts), "first": first, "last": last}):
        entries[row[1]].append(Entry._make(row))
    return entries


def read_amendments(entries: Mapping[int, list[Entry]], pin: int) -> Mapping[int, list[book.Amendment]]:
    """Of the accounts that have deals among their entries."""
    accounts = [account for account, own in entries.items() if any(e.table in ("repo", "loan") for e in own)]
    columns = (
        ", ".join(record_columns(models.Amendment, book.Amendment, Aliases(pin)).values()) if accounts else ""
    )
    sql = known_sql(models.Amendment, pin, columns, key="f.account_id = ANY(%(ids)s::bigint[])")
    found = defaultdict(list)
    for amendment in map(book.Amendment._make, prepared(sql, {"ids": array(accounts)}) if accounts else ()):
        found[amendment.account].append(amendment)
    return found


def falls_in(movement: Movement, first: dt.date, last: dt.date) -> bool:
    """A trade belongs to the days in which it was made, and to those in which it settled."""
    return any(day and first <= day <= last for day in (movement.date, movement.settle_date))


@dataclass(slots=True)
class Activity:
    movements: list[Movement] = field(default_factory=list)
    unsettled_trades: list[Movement] = field(default_factory=list)
    deals: list[Deal] = field(default_factory=list)
    deposits: list[Deposit] = field(default_factory=list)


class Chronicle:
    """Turns entries into movements. Money that an entry leaves out is worked out by the engine."""

    def __init__(self, *, pin: int, day: dt.date, names: Mapping[str, Named], engine: str = VERSION) -> None:
        self._pin, self._day, self._names, self._engine = pin, day, names, engine

    @cached_property
    def _calculation(self) -> Calculation:
        # No line is checked here, so which quotes had come does not matter.
        return Calculation(pin=self._pin, day=self._day, overrides=(), coverage={}, engine=self._engine)

    def activity(
        self,
        entries: list[Entry],
        converted: list[Converted],
        version: Version,
        first: dt.date,
        *,
        journal: Sequence[Moved] | None = None,
        amendments: Sequence[book.Amendment] = (),
    ) -> Activity:
        """With a `journal`, the units that transfers and corporate actions moved are taken from that."""
        found, day = Activity(), self._day
        with localcontext(EXACT):
            moved = [side for made in converted for side in _sides(made)] + list(journal or ())
            found.movements += [
                self._of_journal(each) for each in moved if each.date >= first and each.quantity
            ]
            for entry in sorted(entries, key=lambda entry: (entry.date, entry.table, entry.id)):
                if entry.table in ("repo", "loan"):
                    terms = terms_on(engine_deal(entry), amendments, day)
                    movements = self._of_deal(entry, terms, version)
                    found.deals += [self._deal(entry, terms)] if terms.end > day else []
                elif (
                    entry.table == "transfer"
                    and journal is not None
                    and self._names[entry.instrument].kind != "fx"
                ):
                    continue
                else:
                    movements = self._movements(entry, version)
                if entry.table == "deposit" and entry.end and entry.end > day:
                    own = {"id": entry.ref, "bank": entry.label, "interest_rate": entry.rate}
                    found.deposits.append(Deposit.model_validate(entry._asdict() | own))
                for movement in movements:
                    if falls_in(movement, first, day):
                        found.movements.append(movement)
                    if entry.table == "trade" and (entry.end is None or entry.end > day):
                        found.unsettled_trades.append(movement)
        found.movements.sort(key=lambda movement: movement.date)
        return found

    def _of_journal(self, moved: Moved) -> Movement:
        # A conversion's old units go first, and a short position's are negative.
        way = {"conversion": moved.given, "transfer": moved.quantity < 0}.get(moved.kind)
        kind = moved.kind if way is None else f"{moved.kind}-{'out' if way else 'in'}"
        named = {"instrument": moved.instrument, "name": self._names[moved.instrument].name}
        label = moved.other if moved.other not in ("", moved.instrument) else None
        return Movement.model_validate(
            {
                "kind": kind,
                "date": moved.date,
                "id": moved.ref,
                "quantity": moved.quantity,
                "label": label,
                **named,
            }
        )

    def _moved(
        self, entry: Entry, kind: str, date: dt.date | None, money: Leg | None = None, **fields: Any
    ) -> Movement:
        if entry.instrument:
            fields |= {"instrument": entry.instrument, "name": self._names[entry.instrument].name}
        if money:
            amount = abs(money.amount) if money.amount == 0 else money.amount  # Never "-0".
            fields |= {"amount": amount, "currency": money.currency}
        return Movement.model_validate({"kind": kind, "date": date, "id": entry.ref, **fields})

    def _movements(self, entry: Entry, version: Version) -> Iterator[Movement]:
        moved, label = partial(self._moved, entry), entry.label or None
        if entry.table == "cashflow":
            money, tax = leg(entry.amount, entry.currency), leg(entry.tax, entry.currency).amount
            yield moved("cash", entry.date, money, label=label, note=entry.note or None, tax=tax or None)
        elif entry.table == "transfer":
            kind = "transfer-out" if entry.quantity < 0 else "transfer-in"
            yield moved(kind, entry.date, quantity=entry.quantity)
        elif entry.table == "trade":
            trade = _engine_trade(entry)
            money = self._trade_money(trade, version)
            yield moved(
                entry.label,
                entry.date,
                money,
                quantity=trade.quantity,
                price=entry.price,
                settle_date=entry.end,
            )
            if trade.settled_by(self._day) and (commission := commission_leg(trade)):
                yield moved("commission", entry.end, commission)
        else:
            yield moved("deposit-start", entry.start, leg(-entry.amount, entry.currency), label=label)
            yield moved("deposit-end", entry.end, leg(entry.amount, entry.currency), label=label)

    def _of_deal(self, entry: Entry, terms: Terms, version: Version) -> Iterator[Movement]:
        deal, moved = terms.deal, partial(self._moved, entry, label=entry.label)
        sign = -1 if deal.gives_securities else 1
        if not deal.is_repo:
            yield moved("loan-start", deal.start, quantity=sign * deal.quantity)
            yield moved("loan-end", terms.end, quantity=-sign * terms.quantity)
        units = {"repo-start": sign * deal.quantity, "repo-end": -sign * terms.quantity}
        for date, kind, money in repo_postings(terms, self._day, version.rules.repo.day_count):
            yield moved(kind, date, money, quantity=units.get(kind))

    def _trade_money(self, trade: book.Movement, version: Version) -> Leg:
        if trade.amount is not None:
            return leg(-trade.amount if trade.quantity > 0 else trade.amount, trade.currency)
        today = self._calculation.valuer(version).pricer(trade.account).today
        return trade_legs(trade, today.market.securities[trade.instrument], today)[0]

    def _deal(self, entry: Entry, terms: Terms) -> Deal:
        named = {"id": entry.ref, "name": self._names[entry.instrument].name, "direction": entry.label}
        now = {"quantity": terms.quantity, "amount": terms.principal, "interest_rate": terms.rate}
        return Deal.model_validate(
            entry._asdict() | named | now | {"end": None if terms.end == book.OPEN else terms.end}
        )


def _sides(made: Converted) -> list[Moved]:
    conversion = made.conversion
    old = Moved(
        conversion.date, "conversion", conversion.instrument, -made.units, other=conversion.into, given=True
    )
    return [
        old,
        Moved(
            conversion.date, "conversion", conversion.into, conversion.units(made.units), other=old.instrument
        ),
    ]


def _engine_trade(entry: Entry) -> book.Movement:
    quantity = entry.quantity if entry.label == "buy" else -entry.quantity
    own = {
        "rank": book.TRADE,
        "quantity": quantity,
        "settle_date": entry.end,
        "commission_currency": entry.commission_currency or "",
    }
    fields = entry._asdict() | own
    return book.Movement(**{name: fields[name] for name in book.Movement._fields if name in fields})


def engine_deal(entry: Entry) -> book.Deal:
    fields = entry._asdict() | {
        "trade_date": entry.date,
        "direction": entry.label,
        "end": entry.end or book.OPEN,
    }
    return book.Deal(**{name: fields[name] for name in book.Deal._fields if name in fields})
