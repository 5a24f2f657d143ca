"""What a cash row is, by its kind. The kind is free text, and only these whole phrases have a meaning."""

import re
from functools import lru_cache

from valuation.engine.dues import AMORTISATION, COUPON, DIVIDEND, REDEMPTION

INTEREST, FEE, TAX, MARGIN = "interest", "fee", "tax", "variation-margin"
_PHRASES = {
    COUPON: """coupon, coupons, coupon payment, купон, купоны, купонный доход, выплата купона,
        погашение купона, выплата купонного дохода, зачисление купона""",
    AMORTISATION: """amortisation, amortization, амортизация, амортизация облигаций, амортизация номинала,
        частичное погашение, частичное погашение облигаций, частичное погашение номинала""",
    REDEMPTION: """redemption, погашение, погашение облигации, погашение облигаций, погашение номинала,
        полное погашение, досрочное погашение""",
    DIVIDEND: "dividend, dividends, дивиденд, дивиденды, выплата дивидендов, зачисление дивидендов",
    INTEREST: """interest, deposit interest, loan interest, income, проценты, процент, проценты по депозиту,
        проценты по вкладу, проценты по займу, проценты на остаток, доход""",
    FEE: """fee, fees, commission, broker fee, custody fee, management fee, expense, комиссия,
        комиссия брокера, брокерская комиссия, комиссия биржи, биржевой сбор, комиссия депозитария,
        депозитарная комиссия, вознаграждение, вознаграждение брокера, вознаграждение управляющего,
        расходы""",
    TAX: "tax, taxes, withholding tax, налог, налоги, ндфл, удержание налога, удержание ндфл, возврат налога",
    MARGIN: "variation margin, variation, margin, вариационная маржа, вармаржа, маржа",
}
_BY_PHRASE = {phrase.strip(): meaning for meaning, text in _PHRASES.items() for phrase in text.split(",")}


def may_be_deposit_interest(kind: str) -> bool:
    return meaning_of(kind) == INTEREST and not re.search("loan|income|займ|остаток|доход", kind.casefold())


@lru_cache(maxsize=1024)
def meaning_of(kind: str) -> str:
    """Empty for any other kind, which counts as money paid in or out."""
    return _BY_PHRASE.get(" ".join(re.findall(r"[^\W_]+", kind.casefold())), "")
