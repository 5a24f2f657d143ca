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
    REDEEMED_STILL_HELD = "redeemed-still-held"
    MORE_THAN_HELD = "more-than-held"
    NO_CLAIM_AMOUNT = "no-claim-amount"
    SERIES_ADJUSTED = "series-adjusted"
    QUOTE_VANISHED = "quote-vanished"
    HISTORY_MISSING = "history-missing"
    ACTION_NOT_RECORDED = "action-not-recorded"
    SPLIT_TWICE = "split-twice"
    NO_DEPOSIT_RATE = "no-deposit-rate"
    NO_FEE = "no-fee"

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
    PAYMENT_IN_TRANSIT = "payment-in-transit"
    CLAIM_IN_DEFAULT = "claim-in-default"
    CLAIM_LAPSED = "claim-lapsed"
    REDEMPTION_UNCLEAR = "redemption-unclear"
    EXPIRED_POSITION = "expired-position"
    TRADE_ACROSS_PAYMENT = "trade-across-payment"
    PRICE_WITHOUT_LISTING = "price-without-listing"
    TRADE_FAR_FROM_QUOTE = "trade-far-from-quote"
    NEGATIVE_TOTAL = "negative-total"
    UNEXPLAINED_CHANGE = "unexplained-change"
    UNIT_VALUE_ZERO = "unit-value-zero"
    QUOTES_ON_DAY_OFF = "quotes-on-day-off"
    ENTRIES_IN_CLOSED_ACCOUNT = "entries-in-closed-account"
    DOUBTFUL_ROWS = "doubtful-rows"
    DEFAULT_FLAG = "default-flag"
    FACE_DIFFERS = "face-differs"
    LIST_MISSING = "list-missing"
    SHORT_BELOW_SALE = "short-below-sale"
    OVERDUE = "overdue"
    PRINCIPAL_OVERDUE = "principal-overdue"
    TURNOVER_UNKNOWN = "turnover-unknown"
    NO_CURVE = "no-curve"
    NO_SPREAD = "no-spread"
    SCHEDULE_INCOMPLETE = "schedule-incomplete"
    INTEREST_UNMATCHED = "interest-unmatched"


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
        Code.REDEEMED_STILL_HELD,
        Code.MORE_THAN_HELD,
        Code.NO_CLAIM_AMOUNT,
        Code.SERIES_ADJUSTED,
        Code.QUOTE_VANISHED,
        Code.HISTORY_MISSING,
        Code.ACTION_NOT_RECORDED,
        Code.SPLIT_TWICE,
        Code.NO_DEPOSIT_RATE,
        Code.NO_FEE,
    }
)
# These would be true for ever, so they show only until a run that showed them is approved.
SAID_ONCE = frozenset(
    {
        Code.CLAIM_LAPSED,
        Code.REDEMPTION_UNCLEAR,
        Code.EXPIRED_POSITION,
        Code.TRADE_FAR_FROM_QUOTE,
        Code.NEGATIVE_TOTAL,
        Code.UNEXPLAINED_CHANGE,
        Code.UNIT_VALUE_ZERO,
        Code.QUOTES_ON_DAY_OFF,
        Code.ENTRIES_IN_CLOSED_ACCOUNT,
        Code.DOUBTFUL_ROWS,
        Code.OVERDUE,
        Code.INTEREST_UNMATCHED,
    }
)
NEWS_DAYS = 366  # An expiry or a lapse older than this is not raised at all.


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
