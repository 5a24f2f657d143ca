"""The XML of the exchange's and the clearing house's reports, streamed.

Levels and attributes are added from year to year, so a record simply has those of all its ancestors.
"""

import re
from collections.abc import Callable, Iterator
from xml.parsers import expat

from django.utils.translation import gettext

from intake import limits
from intake.cells import BadCell
from intake.extraction import Extraction
from intake.files import BadFile
from readers.records import Record

# Names, passports and tax numbers: ClientDetails, Details and SubDetails.
PERSONAL = re.compile(rb"""Details\s*=\s*(?:"[^"]*"|'[^']*')""")


def report(code: str) -> Callable[[bytes], object]:
    return re.compile(rb"<MICEX_DOC\b.*<%s[\s/>]" % code.encode(), re.DOTALL).search


def without_personal_details(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Lines keep their numbers."""
    rest = b""
    for chunk in chunks:
        rest += chunk
        cut = max(rest.rfind(b"<"), 0)
        whole, rest = rest[:cut], rest[cut:]
        if len(rest) > limits.LINE_BYTES:
            raise BadFile(_damaged())
        yield _blanked(whole)
    yield _blanked(rest)


def _blanked(text: bytes) -> bytes:
    quickly = PERSONAL.sub(b'Details=""', text)
    if quickly.count(b"\n") == text.count(b"\n"):
        return quickly
    return PERSONAL.sub(lambda found: b'Details=""' + b"\n" * found[0].count(b"\n"), text)


def records(extraction: Extraction, dated: str) -> Iterator[tuple[int, Record]]:
    """Each with its line, or with its place where lines hold several. `dated` gives the report its day."""
    parser, ancestors, ready = expat.ParserCreate(), [Record()], list[tuple[int, Record]]()
    number = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal number
        ancestors.append(record := Record(ancestors[-1]))
        record.update(attributes)
        if name == "RECORDS":
            number = max(parser.CurrentLineNumber, number + 1)
            ready.append((number, record))
        elif dated in attributes and len(ancestors) == 3:
            _set_day(extraction, record, dated)
        if len(ancestors) > limits.REPORT_DEPTH:
            raise BadFile(_damaged(), parser.CurrentLineNumber)

    def refuse_doctype(*declaration: object) -> None:
        raise BadFile(gettext("The report declares XML entities, which are not accepted."))

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse_doctype
    parser.EndElementHandler = lambda name: ancestors.pop()
    try:
        for chunk in extraction.file.chunks():
            # In small pieces: thousands of records at once would set off the garbage collector.
            for at in range(0, len(chunk), 1 << 15):
                parser.Parse(chunk[at : at + (1 << 15)], False)
                yield from ready
                ready.clear()
        parser.Parse(b"", True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise BadFile(_damaged(), parser.CurrentLineNumber) from error
    yield from ready


def _set_day(extraction: Extraction, record: Record, dated: str) -> None:
    try:
        day = record.date(dated)
    except BadCell as fault:
        raise BadFile(str(fault)) from None
    if extraction.day not in (None, day):
        cause = gettext("This balance is for %(stated)s, not for %(wanted)s.")
        raise BadFile(cause % {"stated": f"{day:%d.%m.%Y}", "wanted": f"{extraction.day:%d.%m.%Y}"})
    extraction.day = day


def _damaged() -> str:
    return gettext("The report is damaged or incomplete.")
