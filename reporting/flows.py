"""What came to accounts and left them over some days, each thing in roubles on its own day."""

import datetime as dt
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from functools import cached_property, lru_cache
from typing import NamedTuple

from audit.as_of import known_sql
from clients.models import Transfer
from marketdata.money import EXACT, ZERO, in_major_units, to_kopecks
from reporting.costs import Folding
from reporting.document import Movement, MovementGroup
from reporting.groups import cash_group, group_of
from reporting.handover import value_alone, value_given
from reporting.movements import Entry, engine_deal
from reporting.returns import FLOWS, Amount
from valuation.calculation import Calculation
from valuation.engine import book as engine
from valuation.engine.cash_kinds import meaning_of
from valuation.engine.deals import terms_on
from valuation.engine.dues import REDEMPTION
from valuation.engine.securities import RUB
from valuation.engine.settlement import repo_postings
from valuation.engine.valuer import Valuer
from valuation.inputs.versions import Version
from valuation.models import Run
from valuation.prepared import prepared
from valuation.sql import array

Name = tuple[str, str, dt.date, str]  # Of a movement: its kind, id, date and instrument.


class Counted(NamedTuple):
    """One account's."""

    amounts: list[Amount]
    by_movement: dict[Name, Amount]

    def marked(self, movement: Movement) -> Movement:
        """With its group and, if it has one, its value."""
        own = self.by_movement.get((movement.kind, movement.id, movement.date, movement.instrument or ""))
        marks = {"group": own.group, "value": own.roubles} if own else {"group": group_of(movement)}
        if own and own.group == "principal" and movement.kind != "cash":
            del marks["value"]
        return movement.model_copy(update=marks)


@lru_cache(maxsize=4)
def _calculation(
    thread: int, run: int, started_at: dt.datetime, pin: int, day: dt.date, price_day: dt.date, engine: str
) -> Folding:
    """Kept for the thread's next statement of the run: reading the market is half of its time."""
    # No line is checked here, so which quotes had come does not matter.
    return Folding(pin=pin, day=day, price_day=price_day, coverage={}, engine=engine)


class Flows:
    """Of the days from each account's `since` to the run's date."""

    def __init__(
        self, run: Run, pin: int, since: Mapping[int, dt.date], entries: Mapping[int, list[Entry]]
    ) -> None:
        self._run, self.pin, self._since, self._entries = run, pin, since, entries
        self._transfers = self._value_transfers()

    @cached_property
    def calculation(self) -> Folding:
        run = self._run
        return _calculation(
            threading.get_ident(),
            run.pk,
            run.started_at,
            self.pin,
            run.date,
            run.price_day,
            run.engine_version,
        )

    def of(
        self, account: int, version_on: Callable[[dt.date], Version], amendments: Sequence[engine.Amendment]
    ) -> Counted:
        def counted(day: dt.date, group: MovementGroup, amount: Decimal, currency: str) -> Amount:
            amount, currency = in_major_units(amount, currency)
            rate: Decimal | None = Decimal(1)
            if currency != RUB and amount:
                pricer = self.calculation.valuer(version_on(day)).pricer(account)
                rate = pricer.on(day).currency(currency).unit
            return Amount(day, group, currency, None if rate is None else to_kopecks(amount * rate))

        transfers = self._transfers.get(account, {})
        found = Counted(list(transfers.values()), dict(transfers))
        first, last = self._since[account], self._run.date
        with localcontext(EXACT):
            for entry in self._entries.get(account, ()):
                day, currency = entry.date, entry.currency
                if entry.table == "cashflow" and day >= first:
                    group = cash_group(entry.label, entry.instrument, entry.amount, entry.deposit)
                    net = gross = counted(day, group, entry.amount, currency)
                    found.by_movement["cash", entry.ref, day, entry.instrument or ""] = net
                    if entry.tax and group not in (*FLOWS, "tax") and net.roubles is not None:
                        gross = counted(
                            day, group, entry.amount + entry.tax.copy_sign(entry.amount), currency
                        )
                        withheld = net.roubles - (gross.roubles or ZERO)
                        found.amounts.append(net._replace(group="tax", roubles=withheld))
                    found.amounts.append(gross)
                if (
                    entry.commission and day >= first
                ):  # It is owed, and lowers the value, from the trade date.
                    paid_in = entry.commission_currency or currency
                    found.amounts.append(counted(day, "commission", -entry.commission, paid_in))
                if entry.table == "repo":
                    terms = terms_on(engine_deal(entry), amendments, last)
                    if first <= terms.end <= last:
                        legs = repo_postings(terms, last, version_on(last).rules.repo.day_count)
                        money = [leg for _, kind, leg in legs if kind != "commission"]
                        interest = sum((leg.amount or ZERO for leg in money), ZERO)
                        found.amounts.append(counted(terms.end, "repo", interest, money[0].currency))
        return found

    def _value_transfers(self) -> dict[int, dict[Name, Amount]]:
        """As an intake act would: by the rules, prices and overrides of the transfer's day."""
        dates = {"ids": array(self._since), "first": min(self._since.values()), "last": self._run.date}
        given = "f.to_account_id = ANY(%(ids)s::bigint[]) AND f.date BETWEEN %(first)s AND %(last)s"
        moved = prepared(known_sql(Transfer, self.pin, "f.to_account_id, f.date", where=given), dates)
        moved += [(e.account, e.date) for own in self._entries.values() for e in own if e.table == "transfer"]
        by_day = defaultdict(set)
        for account, day in moved:
            if day >= self._since[account]:
                by_day[day].add(account)

        found: dict[int, dict[Name, Amount]] = defaultdict(dict)
        for day, accounts in by_day.items():
            calculation = Calculation(
                pin=self.pin, day=day, coverage={}, whole_books=True, engine=self._run.engine_version
            )
            for account, version, book, _ in calculation.value(sorted(accounts)):
                found[account].update(self._of_day(calculation.valuer(version), book))
                accounts.remove(account)
            for account in accounts:  # Not open that day, so no methodology valued it.
                own = [e for e in self._entries.get(account, ()) if (e.table, e.date) == ("transfer", day)]
                item = ", ".join(sorted({entry.instrument for entry in own}))
                found[account]["", "", day, ""] = Amount(day, "transfer-in", item, None)
        return found

    def _of_day(self, valuer: Valuer, book: engine.Book) -> Iterator[tuple[Name, Amount]]:
        day = valuer.day
        given = [m for giver in book.givers for m in giver.movements if m.to_account == book.account]
        for transfer in (*book.movements, *given):
            if transfer.rank != engine.TRANSFER or transfer.date != day:
                continue
            is_given = transfer.to_account == book.account
            received = is_given or transfer.quantity > 0
            kind: MovementGroup = "transfer-in" if received else "transfer-out"
            name = (kind, transfer.ref, day, transfer.instrument)
            if not received and self._is_redemption(valuer, book, transfer):
                yield name, Amount(day, "principal", transfer.instrument, ZERO)
                continue
            if is_given:
                worth = value_given(valuer, book, transfer)
            else:
                worth = value_alone(valuer, book, {transfer.fact}, received=received)
            roubles = worth.total if received else EXACT.minus(worth.total)
            yield name, Amount(day, kind, transfer.instrument, roubles if worth.complete else None)

    def _is_redemption(self, valuer: Valuer, book: engine.Book, transfer: engine.Movement) -> bool:
        """Books take redeemed bonds off by a transfer, and those do not go to the client."""
        bond, day = valuer.market.securities[transfer.instrument], transfer.date
        if not bond.is_bond or transfer.to_account is not None:
            return False
        in_default = any(event.defaults_security for event in bond.events_on(day))
        if bond.maturity and bond.maturity <= day and not in_default:
            return True
        later = [
            engine.CashFlow(e.date, e.currency, e.amount, kind=e.label, instrument=e.instrument, tax=e.tax)
            for e in self._entries.get(book.account, ())
            if e.table == "cashflow" and e.date > day
        ]
        paid = sum(
            flow.gross
            for flow in (*book.cash, *later)
            if flow.instrument == bond.code
            and meaning_of(flow.kind) == REDEMPTION
            and abs((flow.date - day).days) <= valuer.rules.claims.lapse_days
        )
        # Part of a face is often booked as a redemption too, and pays for no whole bonds.
        face = bond.face_on(day - dt.timedelta(days=1))
        return paid > 0 and (face is None or paid >= -transfer.quantity * face.amount)
