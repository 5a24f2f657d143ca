"""A local stand-in for the exchange and the bank, which pages and, when told to, misbehaves.

with FakeFeeds() as feeds:
    feeds.publish(day)                              # every market and the rates, for one day
    feeds.fail("markets/bonds", "reset", "stall")   # the next two requests whose address has that text
    subprocess.run(..., env=os.environ | feeds.environment)
"""

import datetime as dt
import re
import socket
import struct
import threading
from collections import defaultdict
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

from tests.marketdata.feeds import replies
from tests.marketdata.feeds.replies import quoted, traded

ALWAYS = 1000
WEB_PAGE = b"<!DOCTYPE html><html><body>Access denied</body></html>"
BANK_ERROR = b'<?xml version="1.0" encoding="windows-1251" ?><ValCurs>Error in parameters</ValCurs>'


class FakeFeeds:
    """Markets go by the exchange's names: shares, bonds, selt, forts and options."""

    def __init__(self, tls=None):
        self.tls = tls  # A server-side `ssl.SSLContext`, to serve HTTPS.
        self.history = defaultdict(list)  # Rows by (market, ISO date).
        self.snapshots = defaultdict(list)  # `replies.quoted` pairs by market.
        self.descriptions = {}  # Replies by SECID.
        self.bondizations = {}
        self.lists = {"calendar": replies.calendar_of(2025), "splits": [], "changeover": []}  # Rows by block.
        self.dividends = defaultdict(list)  # Rows by SECID.
        self.curves = {}  # A row by ISO date.
        self.emitters = {}  # A row by number.
        self.rates = {}  # `replies.daily_rates` arguments by the date on which they take effect.
        self.page_size, self.with_cursor = 100, True
        self.requests = []
        self._faults = []
        self._closing = threading.Event()

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.feeds = self
        if self.tls:
            self._server.socket = self.tls.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *exception):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    @property
    def environment(self):
        """Settings that point at this server and keep retries quick."""
        root = f"{'https' if self.tls else 'http'}://127.0.0.1:{self._server.server_port}"
        return {
            "MOEX_ISS_URL": f"{root}/iss",
            "CBR_URL": f"{root}/scripts",
            "FEEDS_PAUSE": "0",
            "FEEDS_ATTEMPTS": "3",
        }

    def publish(self, day):
        """A small day of every market: ALFA, BETA, GAMA, BOND, the dollar, gold, a future and an option."""
        rows = {
            "shares": [
                traded(secid, day, MARKETPRICE3=price, CLOSE=price + 1)
                for secid, price in (("ALFA", 100), ("BETA", 200), ("GAMA", 300))
            ],
            "bonds": [traded("BOND", day, "TQCB", MARKETPRICE3=99, CLOSE=99.5, ACCINT=12.5, FACEVALUE=1000)],
            "selt": [
                traded("USD000UTSTOM", day, "CETS", CLOSE=84),
                traded("GLDRUB_TOM", day, "CETS", CLOSE=8500),
            ],
            "forts": [traded("SiM5", day, "RFUD", SETTLEPRICE=86000)],
            "options": [traded("Si85000BF5", day, "ROPD", SETTLEPRICE=3000)],
        }
        for market, published in rows.items():
            self.history[market, str(day)] = published
        self.rates[day] = {"USD": "83,5"}

    def open_session(self, day):
        """Snapshots of the same instruments, taken before that day's close."""
        at = f"{day} 18:30:00"
        option = {"IMBUY": 900, "IMNP": 7000, "STRIKE": 85000, "OPTIONTYPE": "C", "UNDERLYINGASSET": "SiM5"}
        self.snapshots |= {
            "shares": [quoted("ALFA", at, BID=99, OFFER=101)],
            "bonds": [quoted("BOND", at, "TQCB", {"FACEVALUE": 1000}, BID=98, OFFER=100)],
            "selt": [quoted("USD000UTSTOM", at, "CETS", LAST=83.9)],
            "forts": [quoted("SiM5", at, "RFUD", {"INITIALMARGIN": 13000})],
            "options": [quoted("Si85000BF5", at, "ROPD", option)],
        }

    def fail(self, text, *faults, times=1):
        """Spoil the next requests whose address has the text.

        A fault is an HTTP status, a body to send under 200, or `reset`, `stall`, `trickle`,
        `truncate` (short of its Content-Length) or `half` (half a body that claims to be whole).
        """
        self._faults += [(text, fault) for fault in faults] * times

    def mend(self):
        self._faults.clear()

    def _fault_for(self, address):
        found = next((entry for entry in self._faults if entry[0] in address), None)
        if found:
            self._faults.remove(found)
        return found and found[1]

    def _body(self, address):
        path, query = unquote(urlsplit(address).path), dict(parse_qsl(urlsplit(address).query))
        if match := re.fullmatch(r"/iss/history/engines/\w+/markets/(\w+)/securities.json", path):
            return self._page(self.history[match[1], query["date"]], int(query.get("start", 0)))
        if match := re.fullmatch(r"/iss/engines/\w+/markets/(\w+)/securities.json", path):
            return replies.snapshot(*self.snapshots[match[1]])
        if match := re.fullmatch(r"/iss/.*/(calendar|splits|changeover).json", path):
            return replies.plain({match[1]: self.lists[match[1]]})
        if match := re.fullmatch(r"/iss/securities/(.+)/dividends.json", path):
            return replies.plain({"dividends": self.dividends[match[1]]})
        if match := re.fullmatch(r"/iss/emitters/(\d+).json", path):
            return (
                replies.plain({"emitter": [self.emitters[match[1]]]}) if match[1] in self.emitters else None
            )
        if match := re.fullmatch(r"/iss/securities/(.+)/bondization.json", path):
            return self.bondizations.get(match[1], replies.bondization())
        if match := re.fullmatch(r"/iss/securities/(.+).json", path):
            return self.descriptions.get(match[1], replies.description())
        if path == "/iss/engines/stock/zcyc.json":
            day = max((day for day in self.curves if day <= query["date"]), default=None)
            return replies.plain({"params": [self.curves[day]] if day else []})
        if path == "/scripts/XML_daily.asp":
            asked = dt.date(*map(int, reversed(query["date_req"].split("/"))))
            day = max((day for day in self.rates if day <= asked), default=None)
            return replies.daily_rates(f"{day:%d.%m.%Y}", **self.rates[day]) if day else BANK_ERROR
        return None

    def _page(self, rows, start):
        blocks = {"history": rows[start : start + self.page_size]}
        if self.with_cursor:
            blocks["history.cursor"] = [{"INDEX": start, "TOTAL": len(rows), "PAGESIZE": self.page_size}]
        return replies.plain(blocks)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        feeds = self.server.feeds
        feeds.requests.append(self.path)
        with suppress(ConnectionError):  # The client may have given up.
            self._answer(feeds._fault_for(self.path), feeds._body(self.path), feeds._closing)

    def _answer(self, fault, body, closing):
        if fault == "reset":
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.connection.close()
        elif fault == "stall":
            closing.wait()
        elif fault == "trickle":
            self._send(200, b"", 10**6)
            while not closing.wait(0.01):
                self.wfile.write(b" ")
        elif fault in ("truncate", "half"):
            self._send(200, body[: len(body) // 2], len(body) if fault == "truncate" else None)
        elif isinstance(fault, bytes):
            self._send(200, fault)
        elif fault or body is None:
            self._send(fault or 404, b"")
        else:
            self._send(200, body)

    def _send(self, status, body, length=None):
        self.send_response(status)
        self.send_header("Content-Length", str(length or len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        """Requests are in `FakeFeeds.requests`."""
