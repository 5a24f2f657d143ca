"""A market and one account, built up in a test and valued by the engine alone."""

import datetime as dt
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import valuation
from valuation.engine import securities
from valuation.engine.book import (
    EXCHANGE,
    OPEN,
    TRADE,
    TRANSFER,
    Amendment,
    Block,
    Book,
    CashFlow,
    Deal,
    Deposit,
    Movement,
)
from valuation.engine.market import Market, Quotes
from valuation.engine.overrides import Override
from valuation.engine.rules_file import parse_rules
from valuation.engine.valuer import Valuer

D = dt.date(2024, 3, 29)  # A Friday in a leap year.
RULES = Path(valuation.__file__).parent / "rules"


def day(offset):
    return D + dt.timedelta(days=offset)


def on(when):
    """Days from D, or an ISO date."""
    if when is None or isinstance(when, dt.date):
        return when
    return day(when) if isinstance(when, int) else dt.date.fromisoformat(when)


def exact(figure):
    return None if figure is None else Decimal(str(figure))


def rules(code, *switches):
    """A shipped methodology, with each (old, new) of `switches` replaced in its file."""
    text = (RULES / f"{code}.yaml").read_text("utf-8")
    for old, new in switches:
        assert old in text
        text = text.replace(old, new)
    return parse_rules(text)


def weekday_before(date):
    return date - dt.timedelta(days=max(date.weekday() - 4, 0))


class World:
    def __init__(self):
        self.securities, self.quotes, self.rates = {}, [], defaultdict(list)
        self.book = Book(1, [], [], [], [], amendments=[], blocks=[])
        self.overrides, self.marks, self.coverage = [], {}, {}

    def security(self, code="X", kind="share", *, listed=True, features="", **terms):
        terms |= {name: exact(terms[name]) for name in ("face", "strike", "multiplier") if name in terms}
        terms["maturity"] = on(terms.get("maturity"))
        listings = (securities.Listing("MOEX", day(-2000)),) if listed else ()
        self.securities[code] = securities.Security(
            code, kind, features=frozenset(features.split()), listings=listings, **terms
        )
        return self

    def bond(self, code="X", **terms):
        return self.security(code, "bond", **{"face": 1000, "maturity": 1000} | terms)

    def _add(self, code, name, record):
        security = self.securities[code]
        self.securities[code] = replace(security, **{name: (*getattr(security, name), record)})
        return self

    def coupon(self, start=-73, end=109, rate=10, amount=None, code="X", record=None):
        """By default 1000 × 10% × 73 / 365 = 20.00 has accrued on D."""
        return self._add(
            code, "coupons", securities.Coupon(on(start), on(end), exact(rate), exact(amount), "", on(record))
        )

    def dividend(self, amount, record, ex=None, currency="RUB", code="X"):
        return self._add(code, "dividends", securities.Dividend(on(record), exact(amount), currency, on(ex)))

    def face(self, when, amount, code="X"):
        return self._add(code, "faces", securities.Face(on(when), exact(amount)))

    def event(self, whose, kind, first=-10, last=None, code="X"):
        return self._add(code, "events", securities.CreditEvent(whose, kind, on(first), on(last), "event:1"))

    def offer(self, price, first=-5, last=5, offeror=None, code="X"):
        events = (securities.CreditEvent("offeror", offeror, day(-10)),) if offeror else ()
        return self._add(code, "offers", securities.Offer(on(first), on(last), exact(price), events))

    def conversion(self, when, ratio, into="X", code="X", per=1, fractions="", cost_share=None):
        return self._add(
            code,
            "conversions",
            securities.Conversion(
                on(when), code, into, exact(ratio), "c", exact(per), fractions, exact(cost_share)
            ),
        )

    def quote(self, when=0, venue="MOEX", *, code="X", board="", currency="RUB", in_roubles=False, **figures):
        figures = {name: exact(figure) for name, figure in figures.items()}
        row = (len(self.quotes), code, on(when), venue, board, currency, "RUB" if in_roubles else "")
        self.quotes.append(securities.Quote(*row, **figures))
        return self

    def rate(self, rate, when=0, currency="USD", nominal=1):
        self.rates[currency].append(securities.OfficialRate(on(when), exact(nominal), exact(rate)))
        return self

    def _move(self, rank, when, code, quantity, price, currency, ref=None, **more):
        number = len(self.book.movements) + 1
        row = (on(when), rank, ref or f"{number:03}", number, code, exact(quantity), exact(price), currency)
        self.book.movements.append(Movement(*row, **more))
        return self

    def hold(self, quantity=10, price=None, when=-200, *, code="X", currency="", acquired=None, **more):
        return self._move(TRANSFER, when, code, quantity, price, currency, acquired=on(acquired), **more)

    def trade(self, quantity, price, when=-100, *, code="X", currency="RUB", settle=0, **more):
        """`settle` is in days after the trade; None is not settled."""
        more |= {
            name: exact(more[name]) for name in ("amount", "fx_rate", "commission", "accrued") if name in more
        }
        settles = None if settle is None else on(when) + dt.timedelta(days=settle)
        return self._move(TRADE, when, code, quantity, price, currency, settle_date=settles, **more)

    def cash(self, amount, currency="RUB", when=-300):
        self.book.cash.append(CashFlow(on(when), currency, exact(amount), str(len(self.book.cash))))
        return self

    def paid(self, amount, when, kind="", code="X", tax=None, currency="RUB"):
        """With no kind it names no instrument either."""
        named = {"kind": kind, "instrument": code if kind else "", "tax": exact(tax)}
        self.book.cash.append(CashFlow(on(when), currency, exact(amount), str(len(self.book.cash)), **named))
        return self

    def exchange(self, quantity, into, received, when=-10, code="X"):
        return self._move(EXCHANGE, when, code, -quantity, None, "", into=into, into_quantity=exact(received))

    def amend(self, when, deal="R1", kind="repo", end=None, **figures):
        figures = {name: exact(figure) for name, figure in figures.items()}
        self.book.amendments.append(Amendment(on(when), deal, kind, end=on(end), **figures))
        return self

    def block(self, quantity, first=-10, last=None, code="X"):
        self.book.blocks.append(Block(code, exact(quantity), on(first), on(last)))
        return self

    def deal(self, direction, quantity=10, amount=100_000, rate="18.3", start=-4, end=3, **more):
        """By default interest is 100,000 × 18.3% / 366 = 50.00 a day."""
        struck, ref = on(more.pop("struck", start)), more.pop("ref", f"R{len(self.book.deals) + 1}")
        terms = (on(start), on(end) or OPEN, exact(amount), more.pop("currency", "RUB"), exact(rate))
        figures = {name: exact(figure) for name, figure in more.items()}
        self.book.deals.append(Deal(struck, ref, direction, "X", exact(quantity), *terms, **figures))
        return self

    def deposit(self, amount, start, end, currency="RUB"):
        self.book.deposits.append(Deposit("D1", on(start), on(end), exact(amount), currency))
        return self

    def override(self, kind, item, figure, first=0, last=0, **more):
        number = len(self.overrides) + 1
        self.overrides.append(Override(number, kind, item, exact(figure), on(first), on(last), **more))
        return self

    def valuer(self, methodology, when=0):
        pairs = defaultdict(list)
        for security in self.securities.values():
            if security.kind == "fx":
                pairs[security.underlying].append(security.code)
        rates = defaultdict(list, {currency: sorted(rows) for currency, rows in self.rates.items()})
        market = Market(self.securities, Quotes(self.quotes), rates, weekday_before, pairs, self.coverage)
        methodology = rules(methodology) if isinstance(methodology, str) else methodology
        return Valuer(methodology, market, on(when), self.overrides, self.marks)

    def result(self, methodology, when=0):
        return self.valuer(methodology, when).value(self.book)

    def priced(self, methodology, when=0):
        """The step and value of each line that has a quantity."""
        lines = self.result(methodology, when).lines
        return [(line.step, _text(line.value)) for line in lines if line.quantity is not None]

    def money(self, methodology, when=0):
        """The other lines, by kind, item and deal."""
        lines = self.result(methodology, when).lines
        return {" ".join(filter(None, x[:3])): _text(x.value) for x in lines if x.quantity is None}

    def causes(self, methodology, when=0):
        lines = self.result(methodology, when).lines
        return {cause.code: dict(cause.params) for line in lines for cause in line.causes}

    def notices(self, methodology, when=0):
        return {notice.cause.code: notice.roubles for notice in self.result(methodology, when).notices}

    def units(self, when=0):
        return {
            code: sum(lot.quantity for lot in lots)
            for code, lots in self.result("ivolga", when).holdings.lots.items()
        }


def _text(value):
    return None if value is None else str(value)
