"""What is known about one account."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

# Within a day, conversions come first, then transfers, then trades.
TRANSFER, TRADE = 1, 2

# `new(Record, fields)` makes a named tuple in half the time, for those that are made by the million.
new = tuple.__new__


class Movement(NamedTuple):
    """A transfer or a trade. The first three fields are the order in which it reaches the account."""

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

    @property
    def fact(self) -> str:
        return f"{'trade' if self.rank == TRADE else 'transfer'}:{self.id}"


class CashFlow(NamedTuple):
    date: dt.date
    currency: str
    amount: Decimal
    ref: str = ""
    id: int = 0
    account: int = 0

    @property
    def fact(self) -> str:
        return f"cashflow:{self.id}"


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

    @property
    def fact(self) -> str:
        return f"deposit:{self.id}"


class Origin(NamedTuple):
    """The lot that a conversion turned into this one, and how many units now stand for one of it."""

    instrument: str
    day: dt.date
    lot: "Lot"
    ratio: Decimal
    fact: str


class Lot(NamedTuple):
    quantity: Decimal  # Negative when short.
    price: Decimal | None  # None when undocumented; a percentage of face for a bond.
    currency: str
    acquired: dt.date
    primary: bool
    rank: int  # With `id`, the movement that made it.
    id: int
    origin: Origin | None = None

    @property
    def fact(self) -> str:
        return f"{'trade' if self.rank == TRADE else 'transfer'}:{self.id}"


@dataclass(slots=True)
class Holdings:
    """An account at the end of a day: the fold of everything up to it."""

    day: dt.date = dt.date.min
    lots: dict[str, list[Lot]] = field(default_factory=dict)
    # Cash rows, settled trades and finished REPO. Running deals are added when lines are made.
    cash: dict[str, Decimal] = field(default_factory=dict)
    # Trades whose money is not in `cash`: unsettled, or with an amount that cannot be worked out.
    unposted: list[Movement] = field(default_factory=list)


@dataclass(slots=True)
class Book:
    """An account's rows, in any order. With `opening`, those that it already holds are ignored."""

    account: int = 0
    movements: Sequence[Movement] = ()
    cash: Sequence[CashFlow] = ()
    deals: Sequence[Deal] = ()
    deposits: Sequence[Deposit] = ()
    opening: Holdings | None = None

    def deals_in_order(self) -> list[Deal]:
        """As they were struck: by trade date, then by id."""
        return sorted(self.deals, key=lambda deal: deal[:3])
