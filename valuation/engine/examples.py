"""The examples that a rules file may carry: a few facts about one security and one account, and the figure.

Names are those of the columns of files. A date that is left out is the example's own, or a long past one.
"""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from valuation.engine.faults import Unsound
from valuation.engine.parts import ListName, Part, Text, Venue

Date = Annotated[dt.date, Field(ge=dt.date(1992, 1, 1), le=dt.date(2199, 12, 31))]
Figure = Annotated[Decimal, Field(max_digits=24, decimal_places=12)]
Positive = Annotated[Decimal, Field(gt=0, max_digits=24, decimal_places=12)]
Currency = Annotated[str, StringConstraints(pattern="^[A-Z]{3}$")]


class CouponRow(Part):
    start: Date
    end: Date
    rate: Figure | None = None
    amount: Figure | None = None

    @model_validator(mode="after")
    def _runs(self) -> Self:
        if self.end <= self.start:
            raise Unsound("period")
        return self


class FaceRow(Part):
    date: Date
    face: Positive


class EventRow(Part):
    kind: Literal["default", "proceedings", "bankruptcy", "liquidation"]
    of: Literal["issuer", "security", "guarantor"] = "issuer"
    first_day: Date | None = Field(None, alias="from")
    last_day: Date | None = Field(None, alias="to")


class OfferRow(Part):
    price: Figure
    first_day: Date | None = Field(None, alias="from")
    last_day: Date | None = Field(None, alias="to")


class DividendRow(Part):
    record_date: Date
    amount: Positive
    ex_date: Date | None = None


class AppraisalRow(Part):
    date: Date | None = None
    price: Figure


class ExampleSecurity(Part):
    kind: Literal["share", "bond", "fund", "note", "metal"] = "share"
    currency: Currency = "RUB"
    face: Positive | None = None
    maturity: Date | None = None
    features: tuple[Literal["discount", "commercial", "structured", "open", "interval"], ...] = ()
    accrual: Literal["period", "act/365", "act/360", "30e/360", "none"] = "act/365"
    listings: tuple[Venue, ...] = ()
    lists: tuple[ListName, ...] = ()
    coupons: tuple[CouponRow, ...] = ()
    faces: tuple[FaceRow, ...] = ()
    events: tuple[EventRow, ...] = ()
    offers: tuple[OfferRow, ...] = ()
    dividends: tuple[DividendRow, ...] = ()
    appraisals: tuple[AppraisalRow, ...] = ()


class LotRow(Part):
    """Transferred in, so that no money moves."""

    quantity: Figure
    price: Figure | None = None
    date: Date | None = None
    acquired: Date | None = None
    primary: bool = False


class QuoteRow(Part):
    date: Date | None = None
    venue: Venue = "MOEX"
    board: str = ""
    currency: Currency | None = None
    market_price: Figure | None = None
    market_price_2: Figure | None = None
    weighted_price: Figure | None = None
    last: Figure | None = None
    open: Figure | None = None
    close: Figure | None = None
    low: Figure | None = None
    high: Figure | None = None
    bid: Figure | None = None
    ask: Figure | None = None
    indicative: Figure | None = None
    nav: Figure | None = None
    settle: Figure | None = None
    accrued: Figure | None = None
    turnover: Figure | None = None
    trade_count: Figure | None = None


class RateRow(Part):
    date: Date | None = None
    currency: Currency
    rate: Positive


class CrossRateRow(Part):
    date: Date | None = None
    currency: Currency
    dollars: Positive


class SpreadRow(Part):
    date: Date | None = None
    list: ListName
    spread: Figure


class CurveRow(Part):
    """Of the price day."""

    b1: Figure
    b2: Figure = Decimal(0)
    b3: Figure = Decimal(0)
    t1: Positive = Decimal(1)
    g: Annotated[tuple[Figure, ...], Field(max_length=9)] = ()


class CashRow(Part):
    date: Date | None = None
    currency: Currency = "RUB"
    amount: Figure
    # A payment on the security, or interest on the deposits.
    kind: Literal["coupon", "amortisation", "redemption", "dividend", "interest"] | None = None


class DepositRow(Part):
    start: Date
    end: Date
    amount: Positive
    currency: Currency = "RUB"
    rate: Figure | None = None


class RepoRow(Part):
    direction: Literal["direct", "reverse"]
    quantity: Positive = Decimal(1)
    start: Date
    end: Date
    amount: Positive
    currency: Currency = "RUB"
    rate: Figure


class DebtRow(Part):
    """A receivable's debtor is the security's issuer."""

    kind: Literal["tax", "expense", "receivable"]
    amount: Positive
    currency: Currency = "RUB"
    start: Date | None = None
    due: Date | None = None
    paid: Date | None = None


class Expected(Part):
    """`total: null` expects a line with no value."""

    total: Figure | None
    step: str | None = None  # That prices the security.
    level: Literal[1, 2, 3] | None = None


class Example(Part):
    title: Text
    date: Date
    security: ExampleSecurity = Field(default_factory=ExampleSecurity)
    lots: tuple[LotRow, ...] = ()
    quotes: tuple[QuoteRow, ...] = ()
    rates: tuple[RateRow, ...] = ()
    cross_rates: tuple[CrossRateRow, ...] = ()
    spreads: tuple[SpreadRow, ...] = ()
    curve: CurveRow | None = None
    cash: tuple[CashRow, ...] = ()
    deposits: tuple[DepositRow, ...] = ()
    repos: tuple[RepoRow, ...] = ()
    debts: tuple[DebtRow, ...] = ()
    accrued_fee: Positive | None = None
    expect: Expected
