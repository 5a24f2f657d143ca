"""One account on its way through the days. Each public method is one kind of thing that can happen to it."""

import datetime as dt
from bisect import insort
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property, partial
from typing import NamedTuple

from marketdata.money import HUNDRED, ONE, ZERO
from valuation.engine import claims
from valuation.engine.book import (
    TRADE,
    TRANSFER,
    Book,
    CashFlow,
    Claim,
    Holdings,
    Lot,
    Movement,
    Notice,
    Unmatched,
)
from valuation.engine.cash_kinds import meaning_of
from valuation.engine.day import MarketDay
from valuation.engine.dues import AMORTISATION, PAYMENTS, REDEMPTION
from valuation.engine.explanation import Miss
from valuation.engine.lots import converted_lots, join, money_per_point, take, units_in
from valuation.engine.problems import Code, cause
from valuation.engine.rules import Rules
from valuation.engine.securities import Conversion, Due, Security, units_become
from valuation.engine.settlement import post, trade_amount

_SMALLEST_COIN = Decimal("0.01")


class Moved(NamedTuple):
    """Units that came or went other than by a trade."""

    date: dt.date
    kind: str  # transfer, conversion or redemption
    instrument: str
    quantity: Decimal
    ref: str = ""
    fact: str = ""
    other: str = ""  # A conversion's other side.
    given: bool = False  # Of a conversion: these are the old units.


class Ledger:
    def __init__(self, book: Book, today: MarketDay, rules: Rules) -> None:
        self.book, self.today, self.rules = book, today, rules
        self.securities = today.market.securities
        self.held = held = Holdings(today.date)
        self.journal: list[Moved] | None = None  # Kept only for whoever asks.
        self.awaited: list[Due] = []  # Payments whose holders are not fixed yet.
        self._average = rules.lots.relief == "average"
        if opening := book.opening:
            held.lots = {code: list(queue) for code, queue in opening.lots.items()}
            held.cash, held.unmatched = dict(opening.cash), dict(opening.unmatched)
            held.claims, held.notices = list(opening.claims), list(opening.notices)
            held.interest_paid = opening.interest_paid
            for trade in opening.unposted:
                self._settle(trade, self.securities[trade.instrument])

    def trade(self, trade: Movement) -> None:
        security = self.securities[trade.instrument]
        self._settle(trade, security)
        if security.kind != "fx":
            self._acquire(trade, security, self._cost(trade, security) if trade.commission else trade.price)

    def transfer(self, transfer: Movement, receiver: "Ledger | None") -> None:
        """`receiver` is the account that it goes to, if that is being folded too."""
        security, units = self.securities[transfer.instrument], transfer.quantity
        if security.kind == "fx":
            post(self.held.cash, security.underlying, units)
            if receiver:
                post(receiver.held.cash, security.underlying, -units)
        elif transfer.to_account is not None:
            lots = self._give(transfer)
            units = -units_in(lots)
            if receiver:
                for lot in lots:
                    receiver._add(
                        security.code, lot._replace(rank=TRANSFER, id=transfer.id, received=transfer.date)
                    )
        else:
            if units < 0 and security.is_bond:
                units += self._already_redeemed(transfer)
                transfer = transfer._replace(quantity=units)
            self._acquire(transfer, security, transfer.price)
        if self.journal is not None:
            self._note(transfer.date, "transfer", security.code, units, transfer)
        if receiver:
            receiver._note(transfer.date, "transfer", security.code, -units, transfer)

    def exchange(self, exchange: Movement) -> None:
        terms = Conversion(
            exchange.date,
            exchange.instrument,
            exchange.into,
            exchange.into_quantity or ZERO,
            exchange.fact,
            -exchange.quantity,
        )
        self._receive(self._give(exchange), terms, exchange.ref)

    def convert(self, conversion: Conversion) -> None:
        self._receive(self.held.lots.pop(conversion.instrument, []), conversion)

    def spin_off(self, spin_offs: Sequence[Conversion]) -> None:
        """All that one security has on one day: each takes its share of the cost before that day."""
        old = self.held.lots.get(spin_offs[0].instrument, [])
        for spin_off in spin_offs:
            self._receive(old, spin_off)
        kept = HUNDRED - sum((each.cost_share or ZERO for each in spin_offs), ZERO)
        old[:] = [lot._replace(price=lot.price and lot.price * max(kept, ZERO) / HUNDRED) for lot in old]

    def record(self, due: Due) -> None:
        """The claim goes to the position that is settled by the record date."""
        if due not in self.awaited:
            return
        self.awaited.remove(due)
        day = min(due.record_date, self.today.date)
        units = units_in(self.held.lots.get(due.instrument, []))
        for trade in self._unsettled_overnight:
            if trade.date <= day and not trade.settled_by(due.record_date):
                code, unsettled = units_become(
                    trade.instrument, trade.quantity, trade.date, day, self.securities
                )
                units -= unsettled if code == due.instrument else ZERO
        if units:
            insort(self.held.claims, Claim(due, units), key=lambda claim: claim.due[:4])

    def pay(self, flow: CashFlow) -> None:
        """What a cash row does to claims and to redeemed bonds. Its money is posted with the others'."""
        for due in [due for due in self.awaited if due.date <= flow.date]:
            self.record(due)  # Paid before its record date is over.
        held, policy, kind = self.held, self.rules.claims, meaning_of(flow.kind)

        def trifling(amount: Decimal, currency: str) -> bool:
            rate = self.today.official_rate(currency, flow.date, overridable=False)
            return (
                abs(amount) <= _SMALLEST_COIN if isinstance(rate, Miss) else abs(amount) * rate.roubles < ONE
            )

        if not flow.instrument:
            claims.pay_unnamed(held.claims, flow, policy, trifling, self.today.market.price_day)
        elif kind in PAYMENTS:
            claim = claims.pay_named(held.claims, flow, kind, policy, trifling, self.today.market.price_day)
            if kind != REDEMPTION or not self.securities[flow.instrument].is_bond:
                return
            if claim is None and not self._pays_an_amortisation(flow, trifling):
                self._redeem_early(flow)
            elif claim and claim.closed:
                self._redeem(flow, claim.quantity)

    def _pays_an_amortisation(self, flow: CashFlow, trifling: claims.Trifling) -> bool:
        """Part of a face is often booked as a redemption, and must take no bonds away."""
        policy = self.rules.claims
        exact = any(
            claim.due[1:3] == (flow.instrument, AMORTISATION)
            and self.today.payments.is_open(claim, flow.date)
            and trifling((claim.owed or ZERO) - flow.gross, flow.currency)
            for claim in self.held.claims
        )
        return exact and bool(
            claims.pay_named(
                self.held.claims, flow, AMORTISATION, policy, trifling, self.today.market.price_day
            )
        )

    def _redeem_early(self, flow: CashFlow) -> None:
        """As many whole bonds go as the rows pay for at face."""
        bond = self.securities[flow.instrument]
        face, position = bond.face_on(flow.date), units_in(self.held.lots.get(bond.code, []))
        if not position:
            return
        if not face or not face.amount or flow.currency != bond.currency or flow.gross * position < 0:
            self.held.notices.append(
                Notice(cause(Code.REDEMPTION_UNCLEAR, bond.code, entry=flow.ref, date=flow.date))
            )
            return
        before = self._unmatched(bond.code, flow.date)
        units, rest = divmod(before.money + flow.gross, face.amount)
        if units and units == before.transferred:
            self.held.unmatched[bond.code] = Unmatched(flow.date, before.redeemed, ZERO, rest)
            return
        self.held.unmatched[bond.code] = before._replace(date=flow.date, money=rest)
        self._redeem(flow, units)

    def _redeem(self, flow: CashFlow, units: Decimal) -> None:
        code = flow.instrument
        queue = self.held.lots.get(code, [])
        if not queue or queue[0].quantity * units <= 0:
            return
        gone = units_in(self._take(code, abs(units)))
        before = self._unmatched(code, flow.date)
        self.held.unmatched[code] = before._replace(date=flow.date, redeemed=before.redeemed + gone)
        self._note(flow.date, "redemption", code, -gone, flow)

    def _unmatched(self, code: str, day: dt.date) -> Unmatched:
        """After the days in which a claim lapses, rows are no longer taken for the two sides of one event."""
        found = self.held.unmatched.get(code)
        if found and (day - found.date).days > self.rules.claims.lapse_days:
            return Unmatched(found.date, found.redeemed)
        return found or Unmatched(day)

    def _already_redeemed(self, transfer: Movement) -> Decimal:
        """How many of the bonds that a transfer takes out have left already, by a redemption."""
        code, units = transfer.instrument, -transfer.quantity
        before = self._unmatched(code, transfer.date)
        recent = (transfer.date - before.date).days <= self.rules.claims.lapse_days
        lacking = units - max(units_in(self.held.lots.get(code, [])), ZERO)
        same = units if recent and units <= before.redeemed else max(min(before.redeemed, lacking), ZERO)
        self.held.unmatched[code] = Unmatched(
            transfer.date, before.redeemed - same, before.transferred + units - same, before.money
        )
        return same

    @cached_property
    def _unsettled_overnight(self) -> list[Movement]:
        opening = self.book.opening or Holdings()
        own = [m for m in self.book.movements if m.rank == TRADE and m.date > opening.day]
        return [trade for trade in (*opening.unposted, *own) if trade.settle_date != trade.date]

    def _settle(self, trade: Movement, security: Security) -> None:
        amount = trade_amount(trade, security, self.today) if trade.settled_by(self.today.date) else None
        if amount is None or isinstance(amount, Miss):
            self.held.unposted.append(trade)
            return
        cash = self.held.cash
        post(cash, trade.currency, -amount if trade.quantity > ZERO else amount)
        if security.kind == "fx":
            post(cash, security.underlying, trade.quantity)
        if trade.commission:
            post(cash, trade.commission_currency or trade.currency, -trade.commission)

    def _cost(self, trade: Movement, security: Security) -> Decimal | None:
        """The price, with the commission if the methodology counts it."""
        if not self.rules.lots.commission_in_cost or trade.price is None or not trade.commission:
            return trade.price
        commission, per_point = trade.commission, money_per_point(security, trade.date)
        currencies = (
            trade.commission_currency or trade.currency,
            security.currency if security.is_bond else trade.currency,
        )
        if currencies[0] != currencies[1]:
            paid, own = (self.today.official_rate(code, trade.date, overridable=False) for code in currencies)
            if isinstance(paid, Miss) or isinstance(own, Miss):
                lacking = currencies[0] if isinstance(paid, Miss) else currencies[1]
                self.held.notices.append(Notice(cause(Code.NO_RATE, lacking, date=trade.date)))
                return trade.price
            commission = commission * paid.roubles / own.roubles
        return trade.price + commission / trade.quantity / per_point if per_point else trade.price

    def _acquire(self, movement: Movement, security: Security, price: Decimal | None) -> None:
        if units := movement.quantity:
            # A bond's price is a percentage of its face, whatever the money was.
            currency = (
                security.currency if security.kind == "bond" else movement.currency or security.currency
            )
            acquired, primary = movement.acquired or movement.date, movement.primary and units > 0
            received = movement.date if movement.acquired else None
            lot = Lot(
                units, price, currency, acquired, primary, movement.rank, movement.id, received=received
            )
            self._add(security.code, lot)

    def _add(self, code: str, lot: Lot) -> None:
        lots = self.held.lots
        if code not in lots:
            lots[code] = [lot]
            return
        join(lots[code], lot, self._average)
        if not lots[code]:
            del lots[code]

    def _take(self, code: str, units: Decimal) -> list[Lot]:
        taken = take(self.held.lots[code], units)
        if not self.held.lots[code]:
            del self.held.lots[code]
        return taken

    def _give(self, movement: Movement) -> list[Lot]:
        """The oldest lots. Asked for more than is held long, it gives what there is, and blocks."""
        code, wanted = movement.instrument, -movement.quantity
        lots = self._take(code, wanted) if units_in(self.held.lots.get(code, [])) > 0 else []
        if (held := units_in(lots)) < wanted:
            lack = cause(
                Code.MORE_THAN_HELD, code, entry=movement.ref, date=movement.date, wanted=wanted, held=held
            )
            self.held.notices.append(Notice(lack))
        return lots

    def _receive(self, old: list[Lot], conversion: Conversion, ref: str = "") -> None:
        if not old:
            return
        source, target = self.securities[conversion.instrument], self.securities[conversion.into]
        new = converted_lots(old, conversion, source, target)
        if self.journal is not None:
            side = partial(Moved, conversion.date, "conversion", ref=ref, fact=conversion.fact)
            if conversion.cost_share is None:
                self.journal.append(side(source.code, -units_in(old), other=target.code, given=True))
            self.journal.append(side(target.code, units_in(new), other=source.code))
        for lot in new:
            self._add(target.code, lot)

    def _note(self, day: dt.date, kind: str, code: str, units: Decimal, row: Movement | CashFlow) -> None:
        if self.journal is not None:
            self.journal.append(Moved(day, kind, code, units, row.ref, row.fact))
