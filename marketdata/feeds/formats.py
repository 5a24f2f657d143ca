"""The feeds' replies as `load` sees them. The readers are imported only when a reply turns up."""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from audit.errors import Refused
from audit.models import Origin, SourceFile
from intake.replies import Applied
from marketdata.calendar import TradingCalendar
from marketdata.feeds.documents import BadReply, Reading, head, listed

R = TypeVar("R", bound=Reading)
Files = Sequence[tuple[SourceFile, bytes]]


def _xml_rooted(*names: str) -> str:
    return rf"(<[?!][^>]*>\s*)*<(!DOCTYPE\s+)?({'|'.join(names)})\b"


class ExchangeReplies:
    origin = Origin.MOEX

    def recognises(self, data: bytes) -> bool:
        return bool(re.match(r'(\[\s*)?\{\s*"|' + _xml_rooted("document"), head(data)))

    def apply(self, replies: Files) -> Applied:
        from marketdata.feeds import iss, lists, securities

        calendar = TradingCalendar.load()
        readings = _read_all(replies, lambda data: iss.read(iss.parse(data), calendar))
        applied = securities.store(readings)
        applied.after_tables = lambda: lists.store(readings)
        return applied


class BankReplies:
    origin = Origin.CBR

    def recognises(self, data: bytes) -> bool:
        return bool(re.match(_xml_rooted("ValCurs", "Valuta", "Metall"), head(data)))

    def apply(self, replies: Files) -> Applied:
        from marketdata.feeds import rates

        return rates.store(_read_all(replies, rates.read))


def _read_all(replies: Files, read: Callable[[bytes], R]) -> list[tuple[SourceFile, R]]:
    """Each file's reading, in the order of their names; one refusal names every file at fault."""
    readings, refusals = [], []
    for source, data in sorted(replies, key=lambda reply: (reply[0].name, reply[0].sha256)):
        try:
            reading = read(data)
        except BadReply as fault:
            refusals.append(f"{source.name}: {fault}")
            continue
        if reading.faults:
            refusals.append(f"{source.name}: {listed(reading.faults, '; ', limit=50)}.")
        readings.append((source, reading))
    if refusals:
        raise Refused(" ".join(refusals))
    return readings
