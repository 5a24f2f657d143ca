"""One invented account. It keeps its own books, so that income follows holdings and cash never runs out."""

import datetime as dt
from collections import Counter, defaultdict
from decimal import ROUND_UP, Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from demo.book.market import AMORTISING, Market
from demo.book.paperwork import Paperwork, Row
from demo.book.timeline import DAY
from marketdata.money import ZERO, to_kopecks

PREFIXES = {
    "cash": "ДС",
    "transfers": "ПЦ",
    "trades": "СД",
    "repos": "РП",
    "loans": "ЗМ",
    "deposits": "ДП",
    "exchanges": "ОБ",
    "blocks": "БЛ",
}
COMMISSION, DIVIDEND_TAX = Decimal("0.0005"), Decimal("0.13")


class Entry(NamedTuple):
    date: dt.date
    item: str  # An instrument or a currency.
    amount: Decimal


def total(entries: list[Entry], item: str, day: dt.date) -> Decimal:
    return sum((entry.amount for entry in entries if entry.item == item and entry.date <= day), ZERO)


class Portfolio:
    def __init__(
        self, code: str, methodology: str, opened: dt.date, market: Market, papers: Paperwork
    ) -> None:
        self.code, self.methodology, self.opened = code, methodology, opened
        self.market, self.papers, self.timeline = market, papers, market.timeline
        self.owned: list[Entry] = []  # By trade date.
        self.settled: list[Entry] = []  # By settlement date: income belongs to these.
        self.in_custody: list[Entry] = []  # By the day of delivery.
        self.money: list[Entry] = []
        self._numbers: Counter[str] = Counter()

    def held(self, code: str, day: dt.date, *, settled: bool = False) -> Decimal:
        entries = self.settled if settled else self.owned
        converted = (each for each in self.market.conversions if each.instrument == code and each.date <= day)
        return total(entries, code, day) + sum(
            total(entries, code, each.date - DAY) * (each.ratio * (each.into == code) - 1)
            for each in converted
        )

    def cash(
        self,
        day: dt.date,
        amount: Decimal | int,
        kind: str,
        note: str = "",
        currency: str = "RUB",
        **cells: Any,
    ) -> Row:
        self.money.append(Entry(day, currency, Decimal(amount)))
        return self._row(
            "cash", day, date=day, currency=currency, amount=amount, kind=kind, note=note, **cells
        )

    def transfer(self, day: dt.date, code: str, quantity: Decimal | int, **cells: Any) -> None:
        self.receive(day, code, quantity)
        self._row("transfers", day, date=day, instrument=code, quantity=quantity, **cells)

    def receive(self, day: dt.date, code: str, quantity: Decimal | int) -> None:
        """Units that come or go at once, by a row that is written elsewhere."""
        for ledger in (self.owned, self.settled, self.in_custody):
            ledger.append(Entry(day, code, Decimal(quantity)))

    def exchange(self, day: dt.date, code: str, quantity: int, into: str, received: int) -> None:
        self.receive(day, code, -quantity)
        self.receive(day, into, received)
        self._row(
            "exchanges", day, date=day, instrument=code, quantity=quantity, into=into, into_quantity=received
        )

    def block(self, day: dt.date, code: str, quantity: int, reason: str) -> None:
        self._row("blocks", day, instrument=code, quantity=quantity, from_=day, reason=reason)

    def open_repo(
        self, code: str, quantity: int, start: dt.date, rate: str, amended: dt.date, new_rate: str
    ) -> None:
        """A direct deal with no end, of which a quarter is repaid as the rate changes."""
        deal = self._deal(True, code, quantity, start, dt.date.max, worth=Decimal("0.85")) | {"end": ""}
        repaid = to_kopecks(deal["amount"] / 4)
        self.money += [Entry(start, "RUB", deal["amount"]), Entry(amended, "RUB", -repaid)]
        ref = self._row("repos", start, direction="direct", **deal, rate=rate)["id"]
        self.papers.add(
            "amendments", amended, deal=ref, account=self.code, date=amended, rate=new_rate, repaid=repaid
        )

    def trade(
        self, day: dt.date, code: str, quantity: int, price: Decimal | None = None, **cells: Any
    ) -> Row:
        """A sale has a negative quantity. It settles on the next trading day."""
        security, settles = self.market.securities[code], self.timeline.shift(day, 1)
        price = price or self.market.price(code, day)
        amount = to_kopecks(abs(quantity) * self.market.unit_cost(code, price, settles))
        self.money.append(Entry(settles, security.currency, -amount if quantity > 0 else amount))
        commission = to_kopecks(amount * COMMISSION)
        self.money.append(Entry(settles, security.currency, -commission))
        if security.kind == "fx":
            self.money.append(Entry(settles, security.columns["underlying"], Decimal(quantity)))
        else:
            self.owned.append(Entry(day, code, Decimal(quantity)))
            for ledger in (self.settled, self.in_custody):
                ledger.append(Entry(settles, code, Decimal(quantity)))
        return self._row(
            "trades",
            day,
            trade_date=day,
            settle_date=settles,
            instrument=cells.pop("called", code),
            commission=commission,
            side="buy" if quantity > 0 else "sell",
            quantity=abs(quantity),
            price=price,
            currency=security.currency,
            amount=amount,
            **cells,
        )

    def repo(self, direction: str, code: str, quantity: int, start: dt.date, end: dt.date, rate: str) -> None:
        deal = self._deal(direction == "direct", code, quantity, start, end, worth=Decimal("0.85"))
        repaid = deal["amount"] + _interest(deal["amount"], rate, start, end)
        sign = 1 if direction == "direct" else -1
        self.money.append(Entry(start, deal["currency"], sign * deal["amount"]))
        self.money.append(Entry(end, deal["currency"], -sign * repaid))
        self._row("repos", start, direction=direction, **deal, rate=rate, repay_amount=repaid)

    def loan(self, direction: str, code: str, quantity: int, start: dt.date, end: dt.date, rate: str) -> None:
        deal = self._deal(direction == "lent", code, quantity, start, end, worth=Decimal(1))
        ref = self._row("loans", start, direction=direction, **deal, rate=rate)["id"]
        interest = _interest(deal["amount"], rate, start, end) * (1 if direction == "lent" else -1)
        self.cash(end, interest, "проценты", f"По займу ценных бумаг {ref}", deal["currency"])

    def deposit(self, amount: int, start: dt.date, end: dt.date) -> None:
        self.money += [Entry(start, "RUB", Decimal(-amount)), Entry(end, "RUB", Decimal(amount))]
        terms = {"start": start, "end": end, "amount": amount, "currency": "RUB", "rate": "14.5"}
        ref = self._row("deposits", start, **terms, bank="ПАО «Тридевятый банк»")["id"]
        self.cash(end, _interest(Decimal(amount), "14.5", start, end), "проценты", f"По депозиту {ref}")

    def close_the_books(self) -> None:
        """Call it once, after the last deal."""
        self._collect_income()
        self._settle_variation_margin()
        self._cover_shortfalls()

    def custody(self, day: dt.date) -> dict[str, Decimal]:
        """What the depository has for the account. No delivery here straddles a conversion."""
        held = {code: total(self.in_custody, code, day) for code in {entry.item for entry in self.in_custody}}
        for date, code, into, ratio in self.market.conversions:
            if date <= day and (before := total(self.in_custody, code, date - DAY)):
                held[code] -= before
                held[into] = held.get(into, ZERO) + before * ratio
        return {code: quantity for code, quantity in sorted(held.items()) if quantity}

    def _row(self, kind: str, arrives: dt.date, /, **cells: Any) -> Row:
        self._numbers[kind] += 1
        ref = f"{PREFIXES[kind]}-{self._numbers[kind]:04}"
        return self.papers.add(kind, arrives, id=ref, account=self.code, **cells)

    def _deal(
        self, delivers: bool, code: str, quantity: int, start: dt.date, end: dt.date, *, worth: Decimal
    ) -> Row:
        moved = Decimal(-quantity if delivers else quantity)
        self.in_custody += [Entry(start, code, moved), Entry(end, code, -moved)]
        amount = to_kopecks(
            quantity * worth * self.market.unit_cost(code, self.market.price(code, start), start)
        )
        return {
            "instrument": code,
            "quantity": quantity,
            "trade_date": start,
            "start": start,
            "end": end,
            "amount": amount,
            "currency": self.market.securities[code].currency,
        }

    def _collect_income(self) -> None:
        market = self.market
        due = [(day, code, amount, "дивиденды") for day, code, amount in market.dividends]
        due += [(day, AMORTISING, Decimal(250), "амортизация") for day in market.faces]
        for code in sorted({entry.item for entry in self.owned} & market.periods.keys()):
            # The last coupon comes with the redemption, which the demo leaves to its user.
            due += [(period.end, code, period.amount, "купон") for period in market.periods[code][:-1]]
        for day, code, amount, kind in due:
            if (
                day <= self.timeline.last
                and market.pays_on(code, day)
                and (held := self.held(code, day - DAY, settled=True))
            ):
                security = market.securities[code]
                tax = round(held * amount * DIVIDEND_TAX) if kind == "дивиденды" and held > 0 else 0
                self.cash(
                    day,
                    held * amount - tax,
                    kind,
                    security.name,
                    security.currency,
                    instrument=code,
                    tax=tax or None,
                )

    def _settle_variation_margin(self) -> None:
        market, sessions = self.market, self.timeline.sessions
        for code in sorted({entry.item for entry in self.owned}):
            if market.unit_cost(code, Decimal(1), self.opened):
                continue
            for before, day in pairwise(sessions):
                if gain := self.held(code, before) * (market.price(code, day) - market.price(code, before)):
                    self.cash(day, gain, "вариационная маржа", code)

    def _cover_shortfalls(self) -> None:
        """The client pays in a round sum on any day that would end overdrawn, or too low to pay the fees."""
        fees = total(self.money, "RUB", self.opened) / 100 + 1000
        balances = defaultdict(Decimal, RUB=-fees * (1 + self.timeline.length // 100))
        for day, currency, amount in sorted(self.money, key=lambda entry: (entry.date, -entry.amount)):
            balances[currency] += amount
            if balances[currency] < 0 and day <= self.timeline.shift(self.timeline.last, 1):
                step = Decimal("1e4" if currency == "RUB" else "1e2")
                paid_in = int((-balances[currency]).quantize(step, ROUND_UP))
                self.cash(min(day, self.timeline.last), paid_in, "зачисление", "Пополнение счёта", currency)
                balances[currency] += paid_in


def _interest(amount: Decimal, rate: str, start: dt.date, end: dt.date) -> Decimal:
    return to_kopecks(amount * Decimal(rate) * (end - start).days / 36500)
