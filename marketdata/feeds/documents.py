"""What the exchange's and the bank's replies share: their encodings, XML, and rows of typed cells."""

import codecs
import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext

from audit.fields import LARGEST

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

UTF_16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
NO_DATE = "0000-00-00"
YEARS = range(1900, 3000)
MOST_DECIMALS = 40


class BadReply(Exception):
    """The reply as a whole cannot be used. The message is a sentence that says why."""


class BadCell(Exception):
    """One row cannot be used. The message names the row, the column and the cause."""


@dataclass(slots=True)
class Reading:
    """What was made of one reply, with the rows that could not be read and what the user should know."""

    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def noting_faults(self) -> Iterator[None]:
        try:
            yield
        except BadCell as fault:
            self.faults.append(str(fault))


def listed(items: Sequence[str], separator: str = ", ", *, limit: int = 10) -> str:
    shown = separator.join(items[:limit])
    if len(items) <= limit:
        return shown
    return gettext("%(shown)s and %(rest)d more") % {"shown": shown, "rest": len(items) - limit}


def head(data: bytes) -> str:
    """The first characters, enough to tell what kind of document this is."""
    encoding = "utf-16" if data.startswith(UTF_16_MARKS) else "utf-8-sig"
    return data[:2048].decode(encoding, errors="ignore").lstrip()


def decode(data: bytes) -> str:
    """The text of a reply. An XML declaration is not believed: editors re-encode a file and keep it."""
    if re.match(r"(<[?!][^>]*>\s*)*<(!doctype\s+html|html|head|body|script)\b", head(data), re.IGNORECASE):
        raise BadReply(gettext("It is a web page, not data: the site refused access or is out of order."))
    for encoding in ("utf-16",) if data.startswith(UTF_16_MARKS) else ("utf-8-sig", "cp1251"):
        try:
            return data.decode(encoding).strip()
        except UnicodeDecodeError:
            continue
    raise BadReply(gettext("It is not text in UTF-8, UTF-16 or windows-1251, or it is cut short."))


def parse_xml(text: str) -> "Element":
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(text, forbid_dtd=True)
    except DefusedXmlException:
        raise BadReply(
            gettext("It declares a document type or XML entities, as no real reply does.")
        ) from None
    except ElementTree.ParseError as error:
        raise BadReply(gettext("The XML is broken or cut short (%(error)s).") % {"error": error}) from None


@dataclass(frozen=True, slots=True)
class Row:
    """Cells by column name. A column that is missing reads as empty, since columns vary over the years."""

    block: str
    number: int
    cells: Mapping[str, Any]

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def fault(self, column: str, cause: str) -> BadCell:
        return BadCell(
            gettext("%(block)s, row %(row)d, column %(column)s: %(cause)s")
            % {"block": self.block, "row": self.number, "column": column, "cause": cause}
        )

    def unfit(self, column: str, cause: str) -> BadCell:
        return self.fault(column, f"{str(self.cells[column])[:40]!r} {cause}")

    def empty(self, column: str) -> BadCell:
        return self.fault(column, gettext("it is empty"))

    def text(self, column: str, longest: int = 500) -> str:
        cell = self.cells.get(column)
        if cell is None:
            return ""
        text = " ".join(str(cell).split())
        if isinstance(cell, list | dict) or not text.replace("\xad", "").isprintable():
            raise self.unfit(column, gettext("is not plain text"))
        if len(text) > longest:
            raise self.unfit(column, gettext("is longer than %(limit)d characters") % {"limit": longest})
        return text

    def code(self, column: str, longest: int = 64) -> str:
        if code := self.text(column, longest):
            return code
        raise self.empty(column)

    def currency(self, column: str) -> str:
        code = self.text(column).upper()
        if code and not re.fullmatch("[A-Z]{3}", code):
            raise self.unfit(column, gettext("is not a currency code"))
        return "RUB" if code in ("SUR", "RUR") else code

    def number_in(self, column: str) -> Decimal | None:
        cell = self.cells.get(column)
        if cell is None or cell == "":
            return None
        try:
            number = cell if isinstance(cell, Decimal) else Decimal(str(cell).replace(",", "."))
        except InvalidOperation:
            raise self.unfit(column, gettext("is not a number")) from None
        if not number.is_finite() or abs(number.adjusted()) > MOST_DECIMALS or abs(number) > LARGEST:
            raise self.unfit(column, gettext("is out of range"))
        return number

    def figure(self, column: str) -> Decimal | None:
        """A number for which 0 stands for "none"."""
        return self.number_in(column) or None

    def size(self, column: str) -> Decimal | None:
        """A figure that cannot be negative, such as a face."""
        figure = self.figure(column)
        if figure is not None and figure < 0:
            raise self.unfit(column, gettext("is negative"))
        return figure

    def moment(self, column: str) -> dt.datetime | None:
        """Moscow time, as the reply has it."""
        text = self.text(column)
        if not text or text.startswith(NO_DATE):
            return None
        try:
            moment = dt.datetime.fromisoformat(re.sub(r"^(\d\d)[./](\d\d)[./](\d{4})$", r"\3-\2-\1", text))
        except ValueError:
            raise self.unfit(column, gettext("is not a date")) from None
        if moment.year not in YEARS:
            raise self.unfit(column, gettext("is out of range"))
        return moment.replace(tzinfo=None)

    def date(self, column: str) -> dt.date | None:
        moment = self.moment(column)
        return moment.date() if moment else None

    def day(self, column: str) -> dt.date:
        """A date that the row cannot do without."""
        if date := self.date(column):
            return date
        raise self.empty(column)
