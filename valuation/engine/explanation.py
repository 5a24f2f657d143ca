"""What a calculation returns beside its result. These records are stored, and read back by the pages."""

import datetime as dt
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from valuation.engine.problems import Cause

Facts = tuple[str, ...]  # Such as "quote:17": a table and the row's id.


class Reason(StrEnum):
    """Why a step gave nothing, or why a line has no value."""

    CONDITION = "condition"
    NO_QUOTE = "no-quote"
    NO_FACE = "no-face"
    NO_COST = "no-cost"
    NO_OFFER = "no-offer"
    OFFER_HIGHER = "offer-higher"
    NOT_CONVERTED = "not-converted"
    NO_STEP = "no-step"
    NO_RATE = "no-rate"
    NO_ACCRUED = "no-accrued"
    NO_MARGIN = "no-margin"
    NO_UNDERLYING_PRICE = "no-underlying-price"
    NO_OPTION_TERMS = "no-option-terms"
    NO_SOURCE_VALUE = "no-source-value"
    NO_AMOUNT = "no-amount"
    NO_COUPON = "no-coupon"
    NOT_BETWEEN = "not-between"
    WIDE_SPREAD = "wide-spread"
    NOT_ACTIVE = "not-active"
    NO_APPRAISAL = "no-appraisal"
    NOT_A_ROUBLE_BOND = "not-a-rouble-bond"
    NO_FLOWS = "no-flows"
    NO_SCHEDULE = "no-schedule"
    NO_CURVE = "no-curve"
    NO_SPREAD = "no-spread"
    NOT_OVERDUE = "not-overdue"
    NO_DUE_VALUE = "no-due-value"
    NO_DEPOSIT_RATE = "no-deposit-rate"
    NO_FEE_BASE = "no-fee-base"
    NO_TARIFF_TERMS = "no-tariff-terms"


@dataclass(slots=True)
class Miss:
    reason: Reason
    params: dict[str, str] = field(default_factory=dict)
    facts: Facts = ()


@dataclass(slots=True)
class Tried:
    step: str
    miss: Miss


@dataclass(slots=True)
class Accrued:
    """Accrued coupon per bond."""

    amount: Decimal
    currency: str
    method: str  # exchange, carried, override, no-period, none, or the day count
    date: dt.date | None = None  # Of the exchange's figure.
    venue: str = ""
    start: dt.date | None = None
    end: dt.date | None = None
    rate: Decimal | None = None
    coupon: Decimal | None = None
    days: int | None = None
    of_days: int | None = None
    facts: Facts = ()


@dataclass(slots=True)
class Trading:
    """A security's order-book trades on one venue over a span."""

    venue: str
    first: dt.date
    last: dt.date
    roubles: Decimal
    trades: Decimal
    whole: bool = True  # False where some row with trades lacks its turnover, count or rate.
    active: bool | None = None  # Where it was tested for an active market,
    idle: bool = False  # and lacked the trade on the price day that the test asks for.


@dataclass(slots=True)
class Bounded:
    """The figures that held a price between them."""

    was: Decimal
    venue: str
    date: dt.date
    lower: Decimal | None = None
    upper: Decimal | None = None


@dataclass(slots=True)
class Flow:
    """What one bond pays on a day."""

    date: dt.date
    days: int
    coupon: Decimal
    principal: Decimal
    present: Decimal
    assumed_rate: Decimal | None = None  # For a coupon that is not fixed yet.


@dataclass(slots=True)
class Discounted:
    flows: tuple[Flow, ...]
    term: Decimal  # Years.
    curve_date: dt.date
    curve_yield: Decimal
    spread: Decimal
    value: Decimal  # Of one bond, with the accrued coupon in it.
    accrued: Accrued
    spread_list: str = ""
    spread_date: dt.date | None = None
    put_price: Decimal | None = None  # Where the flows end with an offer.


@dataclass(slots=True)
class Price:
    """Per unit and clean; for a bond, a percentage of face. `figure` is None where each lot has its own."""

    source: str  # A step's kind of source, or override.
    figure: Decimal | None = None
    currency: str = ""
    date: dt.date | None = None
    venue: str = ""
    board: str = ""
    field: str = ""
    quoted: Decimal | None = None  # As published, where a split or a discount changed it.
    split: Decimal | None = None
    discount: Decimal | None = None
    percent: Decimal | None = None  # Of face.
    facts: Facts = ()
    sides: tuple[Decimal, Decimal] | None = None  # The bid and the ask of a mid.
    bounded: Bounded | None = None
    discounted: Discounted | None = None


@dataclass(slots=True)
class FxRate:
    currency: str
    roubles: Decimal  # For one unit.
    source: str  # central-bank, exchange, cross, deal or override
    date: dt.date | None = None
    facts: Facts = ()
    cross: tuple[Decimal, Decimal] | None = None  # Dollars for one unit, and roubles for a dollar.


@dataclass(slots=True)
class Basis:
    """The part of an explanation that is the same in every account, and is stored once per run."""

    tried: tuple[Tried, ...] = ()
    price: Price | None = None
    face: Decimal | None = None  # Where the price is a percentage of it.
    accrued: Accrued | None = None
    rates: tuple[FxRate, ...] = ()
    gaps: tuple[Miss, ...] = ()  # Why there is no value.
    facts: Facts = ()  # The terms that the conditions and the face came from.
    trading: tuple[Trading, ...] = ()  # What a market's activity, or the choice of a venue, was judged by.

    def all_facts(self) -> Facts:
        parts: list[Price | Accrued | FxRate | Miss | None] = [self.price, self.accrued, *self.rates]
        parts += [*self.gaps, *(tried.miss for tried in self.tried)]
        return (*(fact for part in parts if part for fact in part.facts), *self.facts)


@dataclass(slots=True)
class WrittenDown:
    percent: Decimal  # That counts.
    since: dt.date | None = None
    days: int = 0
    condition: str = ""  # Where a scale of its own applied.


@dataclass(slots=True)
class PricedLot:
    fact: str
    quantity: Decimal
    price: Decimal | None
    currency: str
    acquired: dt.date
    cost: Decimal | None = None  # Where accretion has moved the price away from it,
    accreted: tuple[int, int] | None = None  # by so many days of so many.
    source: str = ""  # For a converted lot: the instrument, its roubles per unit that day, and the ratio.
    source_day: dt.date | None = None
    source_value: Decimal | None = None
    ratio: Decimal | None = None
    written_down: WrittenDown | None = None  # For unpaid principal: of `source_value`,
    unpaid: Decimal | None = None  # or of this share of it.


@dataclass(slots=True)
class Interest:
    principal: Decimal
    rate: Decimal
    start: dt.date
    until: dt.date
    parts: list[tuple[int, int]]  # Days, and the days in their year.
    amount: Decimal  # With `earlier`, for them all.
    earlier: tuple["Interest", ...] = ()  # The days before an amendment of the principal or the rate.


@dataclass(slots=True)
class Legs:
    """A REPO's unsettled legs, signed as they count for the client."""

    first: Decimal | None
    second: Decimal


@dataclass(slots=True)
class OptionValue:
    option_type: str
    underlying: str
    strike: Decimal
    multiplier: Decimal
    contracts: Decimal
    intrinsic: Decimal


@dataclass(slots=True)
class Claimed:
    """One payment that is due."""

    kind: str
    date: dt.date
    record_date: dt.date
    quantity: Decimal
    per_unit: Decimal | None
    paid: Decimal
    worthless: str = ""  # default or lapsed
    written_down: WrittenDown | None = None


@dataclass(slots=True)
class FeePart:
    """Consecutive days under one tariff's terms."""

    tariff: str
    first: dt.date
    last: dt.date
    days: int
    year: int  # Its days.
    base: Decimal  # The mean of the values that bear the fee.
    rate: Decimal | None  # None where tiers apply.
    amount: Decimal


@dataclass(slots=True)
class FeeAccrual:
    parts: tuple[FeePart, ...] = ()
    unvalued: dt.date | None = None  # The first trading day that has no valuation,
    unpriced: dt.date | None = None  # or whose tariff has no terms.


@dataclass(slots=True)
class Detail:
    """The part of an explanation that belongs to one line."""

    price: Decimal | None = None  # The lots' weighted mean.
    currency: str = ""
    lots: tuple[PricedLot, ...] = ()
    other_trails: tuple[tuple[Tried, ...], ...] = ()  # Of lots that reached the step by another way.
    rates: tuple[FxRate, ...] = ()
    interest: Interest | None = None
    legs: Legs | None = None
    option: OptionValue | None = None
    gaps: tuple[Miss, ...] = ()
    facts: Facts = ()
    overrides: tuple[int, ...] = ()
    own_value: Decimal | None = None  # With `overrides`: what the methodology alone gives.
    claims: tuple[Claimed, ...] = ()
    blocked: Decimal | None = None  # Of the line's units.
    principal: Decimal | None = None  # Of a deal, where amendments have changed it; of a debt.
    written_down: WrittenDown | None = None
    fee: FeeAccrual | None = None


@dataclass(slots=True, eq=False)
class Decision:
    """How one thing is priced on one day under one version, for every line that holds it."""

    subject: str  # The same from one day to the next, so that runs can be compared.
    item: str
    step: str | None
    basis: Basis
    rank: int = 0  # The step's place in the waterfall.
    unit: Decimal | None = None  # Roubles for one unit, accrued included, where all lots share it.
    causes: tuple[Cause, ...] = ()
    overrides: tuple[int, ...] = ()
    last_unit: Decimal | None = None  # In the previous run: sizes a problem that has no value now.


class Line(NamedTuple):
    kind: str
    item: str
    deal: str | None
    step: str | None
    quantity: Decimal | None
    amount: Decimal | None  # Of a money line, in its currency.
    value: Decimal | None  # Roubles.
    decision: Decision | None = None
    detail: Detail | None = None
    causes: tuple[Cause, ...] = ()


def overrides_among(facts: Facts) -> tuple[int, ...]:
    return tuple(sorted({int(fact[9:]) for fact in facts if fact.startswith("override:")}))
