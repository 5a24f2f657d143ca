"""Types of cell: each turns what a file holds into a value, or says why it cannot."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Protocol

from django.utils.translation import gettext, pgettext

from intake import limits, vocabulary
from intake.layout import Layout
from intake.report import quoted

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
ROUNDED_BY_EXCEL = re.compile(r"\d([.,]\d+)?E\+\d\d", re.IGNORECASE)
WHOLE_WITH_POINT = re.compile(r"[0-9]+[.,]0+")
FIGURE = re.compile(r"[-+−($€£]{0,2}[\s.,]*+\d[\d\s.,'’]*+(?:[-−)%₽$€]|руб\.?)?")
DATE = re.compile(r"\d{1,4}([./-])\d\d?\1\d{2,4}\b|\d\d? [^\W\d_]{3,9}\.? \d{4}")
EXCEL_ERROR = re.compile(r"#(N/A|Н/Д|ИМЯ\?|NAME\?|[A-ZА-Я/0]{3,6}!)")


class BadCell(ValueError):
    """The message is the cause, for the user."""


@dataclass(frozen=True, slots=True)
class Percentage:
    """A spreadsheet's number in a percent format: it holds 0.165 and shows 16.5%."""

    shown: Decimal

    def __str__(self) -> str:
        return f"{self.shown:f}%"


@dataclass(frozen=True, slots=True)
class Broken:
    """A spreadsheet's cell that has an error, or a formula that was never calculated, for a value."""

    shown: str

    def __str__(self) -> str:
        return self.shown


# Text files give only text; spreadsheets give the rest too.
Raw = str | float | dt.date | dt.time | dt.timedelta | Percentage | Broken
Parser = Callable[[Raw], Any]


class Surroundings(Protocol):
    """What may settle a cell that could be read in two ways."""

    @property
    def layout(self) -> Layout: ...

    @property
    def delimiter(self) -> str: ...

    @property
    def may_hold_commas(self) -> bool: ...

    def column_clues(self) -> set[str]: ...

    def table_clues(self) -> set[str]: ...


class Cell:
    """A parser gets a cell that is not empty, with its text trimmed. It returns None for "empty"."""

    def parser(self, around: Surroundings) -> Parser:
        return self.parse

    def parse(self, raw: Raw) -> Any:
        raise NotImplementedError

    def verbatim(self, around: Surroundings) -> str:
        """A pattern for text that is already its own value, so that a column of it need not be parsed."""
        return ""

    def clues(self, texts: Sequence[str]) -> set[str]:
        """What these cells show about how their column is written."""
        return set()

    def describe(self) -> str:
        """For the notes of a template."""
        return pgettext("type of cell", "text")


def trimmed(raw: Raw) -> Raw:
    if isinstance(raw, str):
        if len(raw) > limits.CELL_CHARACTERS:
            raise BadCell(too_long(limits.CELL_CHARACTERS))
        if not raw.isascii():
            raw = unicodedata.normalize("NFC", raw.translate(INVISIBLE))
        raw = raw.strip().strip("\0").strip()
    if isinstance(raw, Broken) or (isinstance(raw, str) and EXCEL_ERROR.fullmatch(raw)):
        raise BadCell(
            gettext(
                "The spreadsheet has %(value)s here instead of a value. Recalculate it and save it again."
            )
            % {"value": quoted(raw)}
        )
    return raw


def too_long(limit: int) -> str:
    return gettext("The text is longer than %(limit)d characters.") % {"limit": limit}


def exact(number: float) -> Decimal:
    """The figure that a spreadsheet shows: 0.1 + 0.2 is 0.3."""
    shown = Decimal(f"{number:.15g}")
    return shown if len(shown.normalize().as_tuple().digits) <= 12 else Decimal(repr(number))


def as_text(raw: Raw) -> str:
    if isinstance(raw, float):
        return f"{exact(raw).normalize():f}"
    return str(raw)


def is_filled(cell: Raw) -> bool:
    return not isinstance(cell, str) or bool(cell.strip(" \t\r\n\xa0\0\x1a"))


def is_date(cell: Raw) -> bool:
    return isinstance(cell, dt.date) or (isinstance(cell, str) and bool(DATE.match(cell.strip())))


def is_figure(cell: Raw) -> bool:
    if isinstance(cell, str):
        return bool(FIGURE.fullmatch(cell.strip())) and not is_date(cell)
    return isinstance(cell, float | Percentage)


def is_wording(cell: Raw) -> bool:
    """What a heading or a signature is made of, and a row of data is not."""
    return isinstance(cell, str) and not is_figure(cell) and not is_date(cell)


@dataclass(frozen=True)
class Text(Cell):
    limit: int = limits.CELL_CHARACTERS

    def verbatim(self, around: Surroundings) -> str:
        letter = "0-9A-Za-zА-яЁё"
        return f"[{letter}](?:[{letter} _./-]{{0,{self.limit - 2}}}+(?<! ))"

    def parse(self, raw: Raw) -> Any:
        text = as_text(raw).replace("\r\n", "\n")
        if CONTROL.search(text):
            raise BadCell(gettext("%(value)s has a control character in it.") % {"value": quoted(text)})
        if len(text) > self.limit:
            raise BadCell(too_long(self.limit))
        return text


@dataclass(frozen=True)
class Code(Text):
    """An identifier. What a spreadsheet did to it must not pass for another identifier."""

    limit: int = 64

    def verbatim(self, around: Surroundings) -> str:
        return rf"(?!{WHOLE_WITH_POINT.pattern}\n){super().verbatim(around)}"

    def clues(self, texts: Sequence[str]) -> set[str]:
        return (
            {"real codes"} if any(text and not WHOLE_WITH_POINT.fullmatch(text) for text in texts) else set()
        )

    def parser(self, around: Surroundings) -> Parser:
        def parse(raw: Raw) -> Any:
            # Taken as written, 12.0 would be stored beside the 12 that it was meant to correct.
            if isinstance(raw, str) and WHOLE_WITH_POINT.fullmatch(raw) and not around.column_clues():
                cause = gettext("%(value)s is a code written as a number. Export the column as text.")
                raise BadCell(cause % {"value": quoted(raw)})
            return self.parse(raw)

        return parse

    def parse(self, raw: Raw) -> Any:
        if (isinstance(raw, float) and abs(raw) >= 1e15) or ROUNDED_BY_EXCEL.fullmatch(str(raw)):
            raise BadCell(
                gettext(
                    "%(value)s has lost digits: Excel keeps only 15 in a number. "
                    "Format the column as text and enter it again."
                )
                % {"value": quoted(raw)}
            )
        if not isinstance(raw, str | float):
            raise BadCell(
                gettext(
                    "Excel has turned this code into %(value)s. Format the column as text and enter it again."
                )
                % {"value": quoted(raw)}
            )
        code = super().parse(raw).replace("\xa0", " ")
        if re.search(r"[\t\n\r]", code):
            raise BadCell(gettext("%(value)s has a control character in it.") % {"value": quoted(code)})
        return code

    def describe(self) -> str:
        return gettext("code")


class Capitals(Code):
    def verbatim(self, around: Surroundings) -> str:
        return f"[0-9A-Z]{{1,{self.limit}}}+"

    def parse(self, raw: Raw) -> Any:
        return super().parse(raw.upper() if isinstance(raw, str) else raw)


class Isin(Cell):
    def parse(self, raw: Raw) -> str:
        from stdnum import isin

        number = isin.compact(as_text(raw))
        # The library's own test also wants a known country, which depositories' prefixes are not.
        if not re.fullmatch("[A-Z]{2}[A-Z0-9]{9}[0-9]", number):
            cause = gettext("%(value)s is not an ISIN: it has two Latin letters, nine signs and a digit.")
        elif isin.calc_check_digit(number[:-1]) != number[-1]:
            cause = gettext("The check digit of ISIN %(value)s is wrong.")
        else:
            return number
        raise BadCell(cause % {"value": quoted(raw)})

    def describe(self) -> str:
        return "ISIN"


class Inn(Cell):
    def parse(self, raw: Raw) -> str:
        from stdnum.ru import inn

        number = inn.compact(as_text(raw))
        if re.fullmatch(r"[0-9]{9,12}[.,]0+|[0-9][.,][0-9]{8,11}[Ee]\+?[01]?[0-9]", number):
            number = str(int(Decimal(number.replace(",", "."))))  # An export took it for a number.
        if inn.is_valid(number) and number.isascii():
            return number
        if re.fullmatch("[0-9]{10}|[0-9]{12}", number):
            cause = gettext("The check digit of INN %(value)s is wrong.")
        elif inn.is_valid(f"0{number}"):
            cause = gettext("INN %(value)s seems to have lost its leading zero. Format the column as text.")
        else:
            cause = gettext("%(value)s is not an INN: it has 10 or 12 digits.")
        raise BadCell(cause % {"value": quoted(as_text(raw))})

    def describe(self) -> str:
        return gettext("10 or 12 digits")


class Currency(Cell):
    def parse(self, raw: Raw) -> str:
        text = unicodedata.normalize("NFKC", as_text(raw)).rstrip(".")
        if re.fullmatch("[0-9]{2,3}", text):
            text = vocabulary.CURRENCY_NUMBERS.get(int(text), text)
        code = "GBX" if text == "GBp" else vocabulary.CURRENCIES.get(text.upper(), text.upper())
        if not re.fullmatch("[A-Z]{3}", code):
            raise BadCell(
                gettext("%(value)s is not a currency: write three Latin letters, such as RUB.")
                % {"value": quoted(as_text(raw))}
            )
        return code

    def describe(self) -> str:
        return gettext("currency code, such as RUB")


class Keyword(Cell):
    """One of a closed list. `russian` gives words, between commas, that the vocabulary lacks."""

    def __init__(self, values: Iterable[str], russian: Mapping[str, str] | None = None) -> None:
        self.values = list(values)
        listed = {**vocabulary.KEYWORDS, **(russian or {})}
        self.by_word = {
            vocabulary.fold(word): value
            for value in self.values
            for word in (value, *vocabulary.words(listed.get(value, "")))
        }

    def parse(self, raw: Raw) -> Any:
        text = as_text(raw)
        # A sign or a question mark changes the meaning, though folding would drop it.
        value = None if re.search(r"^[-+!]|\?", text) else self.by_word.get(vocabulary.fold(text))
        if value is None:
            raise BadCell(
                gettext("%(value)s is not one of: %(choices)s.")
                % {"value": quoted(text), "choices": ", ".join(map(vocabulary.keyword, self.values))}
            )
        return value

    def describe(self) -> str:
        return " / ".join(self.values)


class YesNo(Keyword):
    def __init__(self) -> None:
        super().__init__(["yes", "no"])

    def parse(self, raw: Raw) -> bool:
        return super().parse(raw) == "yes"


@dataclass(frozen=True)
class Several(Cell):
    """A set, written with spaces between its members."""

    member: Cell

    def parser(self, around: Surroundings) -> Parser:
        parse = self.member.parser(around)
        return lambda raw: sorted({parse(word) for word in re.findall(r"[^\s,;]+", as_text(raw))})

    def describe(self) -> str:
        return gettext("any number, with spaces between: %(member)s") % {"member": self.member.describe()}
