"""The closed list of what can be wrong with a valuation."""

from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple


class Code(StrEnum):
    NO_PRICE = "no-price"
    NO_RATE = "no-rate"
    NO_MARGIN = "no-margin"
    NO_ACCRUED = "no-accrued"
    NO_AMOUNT = "no-amount"
    FEED_MISSING = "feed-missing"
    SHORT_AT_ZERO = "short-at-zero"
    NO_COUPON_PERIOD = "no-coupon-period"
    PAST_MATURITY = "past-maturity"

    ZERO_PRICE = "zero-price"
    NOT_COVERED = "not-covered"
    ACCRUED_CARRIED = "accrued-carried"
    CREDIT_EVENT = "credit-event"
    NO_DEAL_PRICE = "no-deal-price"
    FEED_PROVISIONAL = "feed-provisional"
    CLOSED_WITH_ASSETS = "closed-with-assets"
    STALE_PRICE = "stale-price"
    STEP_DROP = "step-drop"
    PRICE_MOVE = "price-move"
    OUTSIDE_RANGE = "outside-range"
    VENUES_DISAGREE = "venues-disagree"
    ACCRUED_DIFFERS = "accrued-differs"


BLOCKING = frozenset(
    {
        Code.NO_PRICE,
        Code.NO_RATE,
        Code.NO_MARGIN,
        Code.NO_ACCRUED,
        Code.NO_AMOUNT,
        Code.FEED_MISSING,
        Code.SHORT_AT_ZERO,
        Code.NO_COUPON_PERIOD,
        Code.PAST_MATURITY,
    }
)


class Cause(NamedTuple):
    """One problem, however many lines it touches.

    `params` hold what would make it a different problem, and so end a sign-off. They leave out the
    valuation date wherever the same trouble can last for days.
    """

    code: Code
    item: str
    params: tuple[tuple[str, str], ...] = ()


def cause(code: Code, item: str, **params: object) -> Cause:
    return Cause(code, item, tuple(sorted((name, _text(value)) for name, value in params.items())))


def _text(value: object) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else str(value)
