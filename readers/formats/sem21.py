"""SEM21, the day's prices of the whole stock market. Only those of instruments on file are taken."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from intake.extraction import Extraction, FileReader, Value
from marketdata.boards import is_negotiated
from marketdata.feeds.iss.boards import is_order_book
from readers import exchange_xml
from readers.names import Names
from readers.records import Record
from readers.trading import ROUBLES

FIGURES = {
    "market_price": "MarketPrice3",
    "market_price_2": "MarketPrice2",
    "weighted_price": "WAPrice",
    "last": "Close",
    "close": "LegalClosePrice",
    "open": "Open",
    "low": "Low",
    "high": "High",
    "bid": "Bid",
    "ask": "Offer",
    "turnover": "Value",
    "trade_count": "NumTrades",
}
NEGOTIATED = ("currency", "last", "open", "weighted_price")
# The whole day wins over its main session. The others are only parts of a day.
SESSIONS = {"1": 1, "3": 2, "": 2}


def rows(extraction: Extraction) -> None:
    names = Names.of(extraction)
    found: list[tuple[int, int, tuple[Value, ...], dict[str, Value]]] = []

    def read(record: Record) -> None:
        day, board = record.date("TradeDate"), record["BoardId"]
        rank = SESSIONS.get(record.get("SessionNo", ""))
        if rank is None or not (is_order_book(board) or is_negotiated(board)):
            return
        if not (security := names.find(record["SecurityId"], day, record.get("ISIN"))):
            extraction.delivery.unfinished = True
            return
        figures: dict[str, Value] = {ours: record.number(theirs) or None for ours, theirs in FIGURES.items()}
        if record.number("NumTrades") == 0:  # The official close is carried over idle days.
            figures |= {"close": None, "turnover": "0", "trade_count": "0"}
        currency = record["CurrencyId"]
        if security.kind == "bond":
            # On a board in another currency than the bond's, it is not known which one the coupon is in.
            own = currency == security.currency or (currency in ROUBLES and security.currency == "RUB")
            figures["accrued"] = record.number("AccInt") if own else None
        elif currency not in ROUBLES and figures["market_price"]:
            figures["market_price_currency"] = "RUB"
        found.append((rank, extraction.line, (day, security.code, board), figures | {"currency": currency}))

    extraction.each(exchange_xml.records(extraction, "TradeDate"), read)
    quotes: dict[tuple[Value, ...], tuple[int, dict[str, Value]]] = {}
    for _rank, line, key, figures in sorted(found, key=lambda each: each[:2]):
        earlier = quotes[key][1] if key in quotes else {}
        quotes[key] = line, earlier | {name: figure for name, figure in figures.items() if figure is not None}
    # A figure that no record has keeps what another file or the feed gave.
    columns = dict.fromkeys(sorted({name for _line, figures in quotes.values() for name in figures}))
    for (day, code, board), (extraction.line, figures) in quotes.items():
        key_cells: dict[str, Value] = {"date": day, "instrument": code, "venue": "MOEX", "board": board}
        if is_order_book(str(board)):
            extraction.put("quotes", **key_cells, **columns | figures)
        elif figures.get("last"):
            extraction.put("negotiated", **key_cells, **{name: figures.get(name) for name in NEGOTIATED})
    if not quotes:
        extraction.line = 0
        extraction.warn(gettext("The report has no prices of the whole day for any instrument on file."))


READER = FileReader("sem21", _("SEM21: the day's prices"), exchange_xml.report("SEM21"), rows)
