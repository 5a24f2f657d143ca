"""What is known about one account."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from marketdata.money import ZERO
from valuation.engine.explanation import FeeAccrual
from valuation.engine.problems import Cause
from valuation.engine.securities import Due

# A day's order. Conversions and claims come from an instrument's terms, the rest from the account's rows.
CONVERSION, EXCHANGE, TRANSFER, TRADE, PAYMENT, RECORD = range(-1, 5)
_TABLES = {EXCHANGE: "exchange", TRANSFER: "transfer", TRADE: "trade"}
OPEN = dt.date.max  # The end of a deal that has none.

# `new(Record, fields)` makes a named tuple in half the time, for rows that are read by the million.
new = tuple.__new__
_DIGITS = re.compile(r"[0-9]+")


def in_number_order(ref: str) -> tuple[str, str]:
    """A key by which the digits in an id compare as numbers."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(64), ref), ref


class Movement(NamedTuple):
    """An exchange, a transfer or a trade."""

    date: dt.date
    rank: int
    ref: str
    id: int
    instrument: str
    quantity: Decimal  # Signed.
    price: Decimal | None = None
    currency: str = ""
    acquired: dt.date | None = None
    primary: bool = False
    settle_date: dt.date | None = None
    amount: Decimal | None = None
    fx_rate: Decimal | None = None
    account: int = 0
    time: dt.time | None = None
    commission: Decimal | None = None
    commission_currency: str = ""
    accrued: Decimal | None = None  # Paid on the whole trade.
    to_account: int | None = None
    into: str = ""
    into_quantity: Decimal | None = None

    @property
    def fact(self) -> str:
        return f"{_TABLES[self.rank]}:{self.id}"

    def settled_by(self, day: dt.date) -> bool:
        return self.settle_date is not None and self.settle_date <= day


class CashFlow(NamedTuple):
    date: dt.date
    currency: str
    amount: Decimal
    ref: str = ""
    id: int = 0
    account: int = 0
    kind: str = ""
    instrument: str = ""
    tax: Decimal | None = None
    deposit: str = ""  # Whose interest it pays.

    @property
    def fact(self) -> str:
        return f"cashflow:{self.id}"

    @property
    def gross(self) -> Decimal:
        """With the tax withheld, whichever sign that was given."""
        return self.amount + self.tax.copy_sign(self.amount) if self.tax else self.amount


class Amendment(NamedTuple):
    """New terms of a deal from a date. None leaves a term as it was."""

    date: dt.date
    deal: str
    kind: str = "repo"
    rate: Decimal | None = None
    end: dt.date | None = None
    repaid: Decimal | None = None
    quantity: Decimal | None = None
    repay_amount: Decimal | None = None
    id: int = 0
    account: int = 0

    @property
    def fact(self) -> str:
        return f"amendment:{self.id}"


class Block(NamedTuple):
    instrument: str
    quantity: Decimal
    first_day: dt.date
    last_day: dt.date | None = None
    id: int = 0
    account: int = 0

    @property
    def fact(self) -> str:
        return f"block:{self.id}"


class Deal(NamedTuple):
    """A REPO (`direct`, `reverse`) or a securities loan (`lent`, `borrowed`)."""

    trade_date: dt.date
    ref: str
    direction: str
    instrument: str
    quantity: Decimal
    start: dt.date
    end: dt.date
    amount: Decimal
    currency: str
    rate: Decimal
    repay_amount: Decimal | None = None
    fx_rate: Decimal | None = None
    id: int = 0
    account: int = 0
    commission: Decimal | None = None

    @property
    def is_repo(self) -> bool:
        return self.direction in ("direct", "reverse")

    @property
    def gives_securities(self) -> bool:
        return self.direction in ("direct", "lent")

    @property
    def fact(self) -> str:
        return f"{'repo' if self.is_repo else 'loan'}:{self.id}"


class Deposit(NamedTuple):
    ref: str
    start: dt.date
    end: dt.date
    amount: Decimal
    currency: str
    id: int = 0
    account: int = 0
    rate: Decimal | None = None

    @property
    def fact(self) -> str:
        return f"deposit:{self.id}"


class Debt(NamedTuple):
    """A `tax` or an `expense` that the client owes, or a `receivable` that is owed to the client."""

    ref: str
    kind: str
    start: dt.date
    amount: Decimal
    currency: str
    due: dt.date | None = None
    paid: dt.date | None = None
    debtor: str = ""
    id: int = 0
    account: int = 0

    @property
    def fact(self) -> str:
        return f"debt:{self.id}"


class Origin(NamedTuple):
    """The lot that a conversion turned into this one, and how many units now stand for one of it."""

    instrument: str
    day: dt.date
    lot: "Lot"
    ratio: Decimal
    fact: str


class Overdue(NamedTuple):
    """Principal that is unpaid after its due date."""

    since: dt.date
    unpaid: Decimal  # The share of a redemption that has not come; 1 for an amortisation.


class Lot(NamedTuple):
    quantity: Decimal  # Negative when short.
    price: Decimal | None  # None when undocumented; a percentage of face for a bond.
    currency: str
    acquired: dt.date
    primary: bool
    rank: int  # With `id`, the movement that made it.
    id: int
    origin: Origin | None = None
    # These three are set only while lines are made.
    blocked: bool = False
    mean_cost: Decimal | None = None  # Of the lots that a step values together, in the security's currency.
    overdue: Overdue | None = None
    received: dt.date | None = None  # By this account, where that was not when it was acquired.

    @property
    def fact(self) -> str:
        return f"{_TABLES[self.rank]}:{self.id}"


class Claim(NamedTuple):
    """What an issuer's payment comes to for one account. A short position owes it."""

    due: Due
    quantity: Decimal
    paid: Decimal = ZERO
    closed: bool = False

    @property
    def owed(self) -> Decimal | None:
        return None if self.due.per_unit is None else self.quantity * self.due.per_unit - self.paid


class Unmatched(NamedTuple):
    """Bonds that left by a redemption or by a transfer, while the other row may still come."""

    date: dt.date
    redeemed: Decimal = ZERO
    transferred: Decimal = ZERO
    money: Decimal = ZERO  # Paid early, and too little for a whole bond.


class Notice(NamedTuple):
    """A problem of an account that belongs to none of its lines."""

    cause: Cause
    roubles: Decimal = ZERO


@dataclass(slots=True)
class Holdings:
    """An account at the end of a day: the fold of everything up to it."""

    day: dt.date = dt.date.min
    lots: dict[str, list[Lot]] = field(default_factory=dict)
    # Cash rows, settled trades and finished REPO. Running and amended deals are added when lines are made.
    cash: dict[str, Decimal] = field(default_factory=dict)
    # Trades whose money is not in `cash`: unsettled, or with an amount that cannot be worked out.
    unposted: list[Movement] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)  # Oldest first; some may not have arisen yet.
    unmatched: dict[str, Unmatched] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    final: bool = True  # False where a later day's rows could alter them, so that they cannot be carried.
    # The last payment of interest by deposit; under a space and the currency, the last that named none.
    interest_paid: dict[str, dt.date] | None = None


class AccruedFee(NamedTuple):
    amount: Decimal | None
    working: FeeAccrual
    fact: str = ""


@dataclass(slots=True)
class Book:
    """An account's rows, in any order. With `opening`, those that it already holds are ignored."""

    account: int = 0
    movements: Sequence[Movement] = ()
    cash: Sequence[CashFlow] = ()
    deals: Sequence[Deal] = ()
    deposits: Sequence[Deposit] = ()
    opening: Holdings | None = None
    amendments: Sequence[Amendment] = ()
    blocks: Sequence[Block] = ()
    # The whole books of the accounts whose transfers reach this one, directly or through each other.
    givers: Sequence["Book"] = ()
    debts: Sequence[Debt] = ()
    fee: AccruedFee | None = None  # For the day that is valued.

    def deals_in_order(self) -> list[Deal]:
        """As they were struck: by trade date, then by id."""
        return sorted(self.deals, key=lambda deal: deal[:3])
