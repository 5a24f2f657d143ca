"""Asking a feed's server: pacing, time-outs, a limit on size, and retries with back-off."""

import logging
import ssl
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Generic, Self, TypeVar

import httpx
from django.conf import settings
from django.utils.translation import gettext

from audit.errors import Refused
from marketdata.feeds.documents import BadReply

log = logging.getLogger(__name__)
T = TypeVar("T")

LARGEST_REPLY = 100 * 2**20  # Five times the options snapshot, the largest there is.
# A reply that trickles in never trips the time-out, so the whole of it gets this many time-outs.
TIMEOUTS_PER_REPLY = 10
LONGEST_WAIT = 60
# After this many requests in a row that could not connect, the rest fail at once.
UNREACHABLE_AFTER = 2
WORTH_RETRYING = (408, 425, 429)


class Unavailable(Exception):
    """A download failed for good. The message is a sentence that says why."""


class Setback(Exception):
    """One attempt failed, and another may not."""

    def __init__(self, message: str, *, wait: float = 0, connected: bool = True) -> None:
        super().__init__(message)
        self.wait, self.connected = wait, connected


@dataclass(frozen=True, slots=True)
class Download(Generic[T]):
    address: str
    data: bytes
    parsed: T


class Client:
    """One server, asked one request at a time."""

    def __init__(self, url: str) -> None:
        self.pause, self.timeout = settings.FEEDS_PAUSE, settings.FEEDS_TIMEOUT
        self.attempts = max(settings.FEEDS_ATTEMPTS, 1)
        try:
            self.http = httpx.Client(
                base_url=url,
                timeout=self.timeout,
                verify=_trusted(settings.FEEDS_CA_BUNDLE),
                headers={"User-Agent": "Otsenka"},
            )
        except httpx.InvalidURL as error:
            raise Refused(gettext("A feed's address is not a URL: %(error)s.") % {"error": error}) from None
        self.next_turn = 0.0
        self.unconnected: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.http.close()

    def get(self, path: str, query: Mapping[str, str | int], parse: Callable[[bytes], T]) -> Download[T]:
        """A body that `parse` rejects is asked for again: it may be cut short, or a passing error page."""
        if len(self.unconnected) >= UNREACHABLE_AFTER:
            raise Unavailable(self.unconnected[-1])
        request = self.http.build_request("GET", path, params=query)
        address = str(request.url.copy_with(userinfo=b""))
        attempt = 0
        while True:
            attempt += 1
            try:
                data = self._attempt(request, address)
                return Download(address, data, parse(data))
            except BadReply as fault:
                setback = Setback(str(fault))
            except Setback as error:
                setback = error
            if attempt == self.attempts:
                if not setback.connected:
                    self.unconnected.append(str(setback))
                raise Unavailable(f"{address}: {setback}")
            log.info("%s: %s", address, setback)
            self.next_turn = time.monotonic() + min(max(self.pause * 2**attempt, setback.wait), LONGEST_WAIT)

    def _attempt(self, request: httpx.Request, address: str) -> bytes:
        time.sleep(max(self.next_turn - time.monotonic(), 0))
        self.next_turn = time.monotonic() + self.pause
        try:
            response = self.http.send(request, stream=True)
            self.unconnected.clear()
            try:
                _check_status(response, address)
                return self._body(response, address)
            finally:
                response.close()
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.UnsupportedProtocol) as error:
            message = gettext("The server cannot be reached (%(error)s).") % {"error": error}
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                message += " " + gettext("Set FEEDS_CA_BUNDLE to a file with the Russian Trusted Root CA.")
            raise Setback(message, connected=False) from None
        except httpx.TimeoutException:
            raise Setback(gettext("The server did not answer in time.")) from None
        except httpx.RequestError as error:
            raise Setback(gettext("The connection broke (%(error)s).") % {"error": error}) from None

    def _body(self, response: httpx.Response, address: str) -> bytes:
        deadline = time.monotonic() + TIMEOUTS_PER_REPLY * self.timeout
        body = bytearray()
        for chunk in response.iter_bytes():
            body += chunk
            if len(body) > LARGEST_REPLY:
                reason = gettext("The reply is larger than %(size)d MB.") % {"size": LARGEST_REPLY // 2**20}
                raise Unavailable(f"{address}: {reason}")
            if time.monotonic() > deadline:
                raise Setback(gettext("The server did not answer in time."))
        return bytes(body)


def _check_status(response: httpx.Response, address: str) -> None:
    if response.status_code == httpx.codes.OK:
        return
    message = gettext("The server answered HTTP %(status)d.") % {"status": response.status_code}
    if response.is_server_error or response.status_code in WORTH_RETRYING:
        wait = response.headers.get("Retry-After", "")
        raise Setback(message, wait=float(wait) if wait.isdecimal() else 0)
    raise Unavailable(f"{address}: {message}")


@cache
def _trusted(bundle: str) -> ssl.SSLContext:
    """The usual authorities, and those of FEEDS_CA_BUNDLE as well."""
    context = httpx.create_ssl_context()
    if bundle:
        try:
            context.load_verify_locations(bundle)
        except OSError as error:
            raise Refused(
                gettext("FEEDS_CA_BUNDLE, %(path)s, is not a readable file of PEM certificates (%(error)s).")
                % {"path": bundle, "error": error}
            ) from None
    return context
