"""The parts of a rules file that are not price steps."""

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints, model_validator

from valuation.engine import windows
from valuation.engine.interest import DayCount


def _known_window(window: str) -> str:
    windows.parse(window)
    return window


Window = Annotated[str, AfterValidator(_known_window)]
Venue = Annotated[str, StringConstraints(pattern=r"^[A-Z0-9_-]{1,20}$")]
Venues = Annotated[tuple[Venue, ...], Field(min_length=1)]
Days = Annotated[int, Field(ge=0, le=3660, strict=True)]
Tolerance = Annotated[Decimal, Field(ge=0)]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Text(Part):
    """Words for people. One string serves both languages."""

    ru: str
    en: str

    @model_validator(mode="before")
    @classmethod
    def _from_one_string(cls, value: Any) -> Any:
        return dict.fromkeys(("ru", "en"), str(value)) if type(value) in (str, int, Decimal) else value

    def say(self, language: str | None) -> str:
        return self.ru if (language or "").startswith("ru") else self.en


NO_CLAUSE = Text.model_construct(ru="", en="")


class QuotePolicy(Part):
    listed_on: Venues = ("MOEX", "SPB")
    boards_first: tuple[str, ...] = (
        "TQBR", "TQOB", "TQCB", "TQTF", "TQIF", "TQPI", "TQIR", "TQRD", "CETS", "RFUD", "ROPD",
    )  # fmt: skip
    boards_last: tuple[str, ...] = ("SMAL",)


class AccruedPolicy(Part):
    venues: tuple[Venue, ...] = ("MOEX", "SPB")
    floater_days_back: Days = 10


class LotPolicy(Part):
    relief: Literal["fifo", "average"] = "fifo"
    commission_in_cost: bool = False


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


class CurrencyPolicy(Part):
    clause: Text = NO_CLAUSE
    source: Literal["central-bank", "exchange"] = "central-bank"
    central_bank_days_back: Days = 15
    exchange_days_back: Days = 10
    # For a currency that has a pair on the exchange, but no trade in it within the window.
    when_idle: Literal["central-bank", "no-value"] = "central-bank"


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
