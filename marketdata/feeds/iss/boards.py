"""The exchange's boards: which are order books, what they trade and in which currency."""

from marketdata.feeds.documents import Row
from marketdata.models import Kind

_BY_CURRENCY = {
    "USD": "TQTD TQFD TQPD TQBD TQDD TQQD TQOD TQUD TQIU TQDU",
    "EUR": "TQTE TQFE TQPE TQBE TQOE TQED TQIE",
    "CNY": "TQTY TQPY TQOY TQIY",
    "HKD": "TQTH TQPH",
}
# It trades funds too, so it is no proof of a share.
MAIN_BOARD = "TQBR"
OPTIONS_BOARD = "ROPD"
_BY_KIND = {
    Kind.INDEX: "SNDX RTSI",
    Kind.FUND: "TQTF TQIF TQTD TQTE TQTY TQTH TQFD TQFE",
    Kind.BOND: "TQOB TQCB TQIR TQRD TQDB TQOD TQUD TQIU TQDU TQOE TQED TQIE TQOY TQIY",
    Kind.FX: "CETS",
    Kind.FUTURE: "RFUD",
    Kind.OPTION: OPTIONS_BOARD,
}
CURRENCIES = {board: currency for currency, boards in _BY_CURRENCY.items() for board in boards.split()}
KINDS = {board: kind for kind, boards in _BY_KIND.items() for board in boards.split()}


def is_order_book(board: str) -> bool:
    """Other boards hold negotiated deals, auctions and REPO, whose "prices" are interest rates."""
    return board.startswith("TQ") or board == "SMAL" or board in KINDS


def currency_of(row: Row, board: str) -> str:
    """Older history has no column for it."""
    return row.currency("CURRENCYID") or CURRENCIES.get(board, "RUB")
