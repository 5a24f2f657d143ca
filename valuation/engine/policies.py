"""The parts of a rules file that are not price steps."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from valuation.engine.interest import DayCount
from valuation.engine.parts import NO_CLAUSE, Days, Part, SecurityCondition, Tolerance, Venue, Venues, Window
from valuation.engine.parts import Text as Text
from valuation.engine.scales import Scale

Payment = Literal["coupon", "amortisation", "redemption", "dividend"]
EVERY_PAYMENT: tuple[Payment, ...] = ("coupon", "amortisation", "redemption", "dividend")


class QuotePolicy(Part):
    listed_on: Venues = ("MOEX", "SPB")
    boards_first: tuple[str, ...] = (
        "TQBR", "TQOB", "TQCB", "TQTF", "TQIF", "TQPI", "TQIR", "TQRD", "CETS", "RFUD", "ROPD",
    )  # fmt: skip
    boards_last: tuple[str, ...] = ("SMAL",)
    # `as-loaded`: every row of `quotes`, into which the exchange's replies put only order books.
    boards: Literal["as-loaded", "order-book", "with-negotiated"] = "as-loaded"


class ActiveMarket(Part):
    """When a venue is an active market for a security, and which of them is the principal one."""

    when: tuple[SecurityCondition, ...] = ()
    clause: Text = NO_CLAUSE
    venues: Venues
    window: Window
    trades_at_least: Annotated[int, Field(ge=0, strict=True)] = 0
    turnover_above: Tolerance | None = None  # Roubles.
    traded_on_price_day: bool = False
    # The first of these that is active is the principal market; else the one with the greatest turnover.
    preferred: tuple[Venue, ...] = ()
    turnover_window: Window | None = None  # By default, `window`.


class AccruedPolicy(Part):
    venues: tuple[Venue, ...] = ("MOEX", "SPB")
    floater_days_back: Days = 10


class LotPolicy(Part):
    relief: Literal["fifo", "average"] = "fifo"
    commission_in_cost: bool = False


class WriteDown(Part):
    """How much of an overdue sum counts. The first whose conditions hold applies."""

    when: tuple[SecurityCondition, ...] = ()
    scale: Scale


class ClaimWriteDown(WriteDown):
    kinds: Annotated[tuple[Payment, ...], Field(min_length=1)] = EVERY_PAYMENT
    counted_from: Literal["due date", "record date"] = "due date"


class ClaimPolicy(Part):
    """Coupons, amortisations, redemptions and dividends that are due and have not come."""

    count: bool = False
    clause: Text = NO_CLAUSE
    lapse_days: Days = 14
    dividend_lapse_days: Days = 45
    # A cash row that names no instrument is recognised gross, or less one of these.
    tax_percents: tuple[Annotated[Decimal, Field(ge=0, lt=100)], ...] = (
        Decimal(13),
        Decimal(15),
        Decimal(30),
    )
    kinds: tuple[Payment, ...] = EVERY_PAYMENT  # Those that `count` is true of.
    write_downs: tuple[ClaimWriteDown, ...] = ()
    # `steps`: after its due date, a bond with unpaid principal goes down the steps as `overdue`.
    overdue_principal: Literal["claim", "steps"] = "claim"

    def counts(self, kind: str) -> bool:
        return self.count and kind in self.kinds


class DebtPolicy(Part):
    """The accrued fee, taxes and expenses that the client owes, and other sums owed to the client."""

    count: tuple[Literal["fee", "tax", "expense", "receivable"], ...] = ()
    clause: Text = NO_CLAUSE
    receivable_clause: Text = NO_CLAUSE
    write_downs: tuple[WriteDown, ...] = ()  # Of receivables. Conditions speak of the debtor as an issuer.


class DepositPolicy(Part):
    interest: bool = False
    day_count: DayCount = "act/act"


class StructurePolicy(Part):
    # `in-account`: without the securities given in a REPO or lent, and with those received.
    securities: Literal["owned", "in-account"] = "owned"


class CurrencyPolicy(Part):
    clause: Text = NO_CLAUSE
    source: Literal["central-bank", "exchange"] = "central-bank"
    central_bank_days_back: Days = 15
    exchange_days_back: Days = 10
    # For a currency that has a pair on the exchange, but no trade in it within the window.
    when_idle: Literal["central-bank", "no-value"] = "central-bank"
    # For a currency that the Bank of Russia does not quote: its dollars, at the Bank's rate.
    cross_rates: bool = False
    cross_days_back: Days = 5


class MoneyPolicy(Part):
    cash_clause: Text = NO_CLAUSE
    deposit_clause: Text = NO_CLAUSE
    unsettled_clause: Text = NO_CLAUSE


class InterestPolicy(Part):
    clause: Text = NO_CLAUSE
    day_count: DayCount = "act/act"


class DerivativePolicy(Part):
    method: Literal["not-covered", "margin"] = "not-covered"
    clause: Text = NO_CLAUSE
    margin_clause: Text = NO_CLAUSE
    option_clause: Text = NO_CLAUSE
    window: Window = "price day"
    option_value: Literal["none", "unless-margined", "all"] = "unless-margined"


class Tolerances(Part):
    stale_days: Days = 7
    move_percent: Tolerance = Decimal(20)
    range_percent: Tolerance = Decimal(0)
    venue_gap_percent: Tolerance = Decimal(5)
    accrued_gap: Tolerance = Decimal("0.01")
    trade_gap_percent: Tolerance = Decimal(25)
    unexplained_percent: Tolerance = Decimal(25)
    unexplained_roubles: Tolerance = Decimal(10_000)
