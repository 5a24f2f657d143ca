"""Asking each path once, to see whether the services answer in the forms that are read. Nothing is stored."""

import datetime as dt
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from django.conf import settings
from django.utils.translation import gettext

from marketdata.calendar import TradingCalendar
from marketdata.feeds import downloads, iss, rates
from marketdata.feeds.client import Client, Unavailable
from marketdata.feeds.documents import BadReply, Reading, listed
from marketdata.feeds.downloads import LISTS, MARKETS, NO_METADATA, Query
from marketdata.feeds.iss import curve
from marketdata.feeds.iss.blocks import require
from marketdata.feeds.iss.lists import FORMS
from marketdata.feeds.models import Feed
from marketdata.feeds.queries import HISTORIES

# Long-lived examples: a share with dividends, a government bond that runs to 2041, and Russian Railways.
SHARE, BOND, ISSUER = "SBER", "SU26238RMFS4", "712"
STOCK = "MARKETPRICE3 CLOSE OPEN LEGALCLOSEPRICE NUMTRADES VALUE WAPRICE MARKETPRICE2"
# The columns without which figures would be missing in silence.
HISTORY = {
    Feed.SHARES: STOCK,
    Feed.BONDS: f"{STOCK} ACCINT FACEVALUE",
    Feed.CURRENCIES: "CLOSE",
    Feed.FUTURES: "SETTLEPRICE",
    Feed.OPTIONS: "SETTLEPRICE",
    Feed.INDICES: "CLOSE",
    Feed.NEGOTIATED: "CLOSE",
}
SNAPSHOT = {
    Feed.SHARES: "PREVDATE SECTYPE ISIN",
    Feed.BONDS: "PREVDATE FACEVALUE NEXTCOUPON COUPONPERIOD ACCRUEDINT",
    Feed.CURRENCIES: "FACEVALUE",
    Feed.FUTURES: "INITIALMARGIN",
    Feed.OPTIONS: "IMBUY IMNP STRIKE OPTIONTYPE UNDERLYINGASSET UNDERLYINGSETTLEPRICE",
}


class Verdict(NamedTuple):
    path: str
    fault: str  # Empty where the reply has the form.


def check(day: dt.date) -> Iterator[Verdict]:
    """`day` is a past trading day."""
    calendar = TradingCalendar.load()
    with Client(settings.MOEX_ISS_URL) as exchange, Client(settings.CBR_URL) as bank:
        exchange.attempts = bank.attempts = 1
        asked: list[tuple[Client, str, Query, Callable[[bytes], Reading]]] = [
            (exchange, path, {**query, **NO_METADATA}, partial(_read, blocks, calendar))
            for path, query, blocks in _paths(day)
        ]
        asked.append((bank, "XML_daily.asp", {"date_req": f"{day:%d/%m/%Y}"}, rates.read))
        for client, path, query, read in asked:
            try:
                reply = client.get(path, query, read)
            except Unavailable as failure:
                yield Verdict(path, str(failure))
            else:
                faults = listed(reply.parsed.faults, "; ", limit=3)
                yield Verdict(path, faults and f"{reply.address}: {faults}.")


def _paths(day: dt.date) -> Iterator[tuple[str, Query, dict[str, str]]]:
    for feed, columns in HISTORY.items():
        yield (
            downloads.history_path(feed),
            {"date": str(day)},
            {"history": f"BOARDID TRADEDATE SECID {columns}"},
        )
    for feed in HISTORIES:
        blocks = {"securities": SNAPSHOT[feed], "marketdata": "SYSTIME BID OFFER LAST"}
        yield f"{MARKETS[feed]}/securities.json", {}, blocks
    yield downloads.CURVE, {"date": str(day)}, {"params": " ".join(curve.COLUMNS)}
    yield f"securities/{SHARE}.json", {}, {"description": "NAME VALUE"}
    schedules = {
        "coupons": "STARTDATE COUPONDATE VALUE VALUEPRC",
        "amortizations": "AMORTDATE VALUE INITIALFACEVALUE",
    }
    yield f"securities/{BOND}/bondization.json", {"limit": "unlimited"}, schedules
    for feed, (path, block) in LISTS.items():
        yield (
            path.format(ISSUER if feed == Feed.ISSUERS else SHARE),
            {},
            {block: " ".join(FORMS[block].columns)},
        )


def _read(expected: dict[str, str], calendar: TradingCalendar, data: bytes) -> Reading:
    blocks = iss.parse(data)
    for name, columns in expected.items():
        if not blocks.get(name):
            raise BadReply(gettext("Block “%(block)s” is missing or has no rows.") % {"block": name})
        require(blocks[name], columns.split())
    return iss.read(blocks, calendar)
