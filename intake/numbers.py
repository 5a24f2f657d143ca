"""Numbers as people write them. A mark that could be decimal or a thousands separator is never guessed."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from django.utils.translation import gettext, pgettext

from audit.fields import LARGEST
from intake.cells import BadCell, Cell, Parser, Percentage, Raw, Surroundings, exact
from intake.report import quoted

MOST_DECIMALS = 40
DASHES = frozenset("-–—")
PLAIN = str.maketrans("０１２３４５６７８９．，－−–\xa0\u202f\u2009\u2007'’", "0123456789.,---      ")
SHAPE = str.maketrans("23456789", "11111111")


def _written_with(decimal: str, thousands: str) -> re.Pattern[str]:
    groups = "|".join(rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+" for mark in (thousands, " "))
    plain = rf"(?:\d+(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][-+]?\d{{1,3}})?"
    return re.compile(rf"[-+]?(?:(?:{groups})(?:{decimal}\d*)?|{plain})", re.ASCII)


UNMISTAKABLE = re.compile(r"-?[0-9]+(?:[.,](?:[0-9]{1,2}|[0-9]{4,}))?")
# By decimal mark.
NOTATIONS = {".": _written_with(r"\.", ","), ",": _written_with(",", r"\.")}
OTHER = {".": ",", ",": "."}


def readings_of(text: str) -> dict[str, Decimal]:
    """The number that the text is under each decimal mark that fits it."""
    return {
        mark: Decimal(text.replace(" ", "").replace(OTHER[mark], "").replace(",", "."))
        for mark, notation in NOTATIONS.items()
        if notation.fullmatch(text)
    }


@dataclass(frozen=True)
class Number(Cell):
    percent: bool = False  # The figure is a percentage, and so may carry the sign.

    def verbatim(self, around: Surroundings) -> str:
        if around.layout.decimal_mark == ",":
            return r"-?[0-9]{1,18}+"
        settled = around.layout.decimal_mark or not around.may_hold_commas
        doubtful = "" if settled else r"(?![1-9][0-9]{0,2}\.[0-9]{3}(?![0-9]))"
        return rf"-?{doubtful}[0-9]{{1,18}}+(?:\.[0-9]{{1,{MOST_DECIMALS}}}+)?+"

    def clues(self, texts: Sequence[str]) -> set[str]:
        found = set()
        for shape in set("\n".join(texts).translate(SHAPE).split("\n")):
            text = shape.translate(PLAIN).strip(" ()%$€£₽").removesuffix("-").strip()
            if len(marks := readings_of(text)) == 1:
                (mark,) = marks
                found |= {f"decimal {mark}", f"thousands {OTHER[mark]}" if OTHER[mark] in text else ""}
        return found

    def parser(self, around: Surroundings) -> Parser:
        return partial(self._parse, around)

    def describe(self) -> str:
        return gettext("number, in percent") if self.percent else pgettext("type of cell", "number")

    def _parse(self, around: Surroundings, raw: Raw) -> Decimal | None:
        if raw in DASHES:
            return None
        if isinstance(raw, str):
            number = self._from_text(around, raw)
        elif isinstance(raw, float) and math.isfinite(raw):
            number = exact(raw)
        elif isinstance(raw, Percentage) and self.percent:
            number = raw.shown
        else:
            raise BadCell(
                gettext("The cell holds %(value)s, not a number. Change its format and enter it again.")
                % {"value": quoted(raw)}
            )
        if number.copy_abs() > LARGEST or int(number.as_tuple().exponent) < -MOST_DECIMALS:
            raise BadCell(gettext("%(value)s has too many digits.") % {"value": quoted(raw)})
        return number

    def _from_text(self, around: Surroundings, raw: str) -> Decimal:
        if not around.layout.decimal_mark and UNMISTAKABLE.fullmatch(raw):
            return Decimal(raw.replace(",", "."))
        text = raw.translate(PLAIN)
        for sign in (*around.layout.number_signs, *"%" * self.percent):
            text = text.replace(sign, "").strip()
        if text.startswith("(") and text.endswith(")"):  # An accountant's minus.
            text = f"-{text[1:-1].strip()}"
        elif text.endswith("-"):  # A bank's.
            text = f"-{text[:-1].strip()}"
        readings = readings_of(text)
        if stated := around.layout.decimal_mark:
            readings = {stated: readings[stated]} if stated in readings else {}
        if not readings:
            raise BadCell(gettext("%(value)s is not a number.") % {"value": quoted(raw)})
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if mark := _decimal_mark(around, "," if "," in text else "."):
            return readings[mark]
        small, large = sorted(readings.values(), key=abs)
        raise BadCell(
            gettext(
                "%(value)s is ambiguous: it may be %(small)s or %(large)s, and its column does not settle "
                "which. Write it without a thousands separator, or state the decimal mark (--decimal-mark)."
            )
            % {"value": quoted(raw), "small": f"{small.normalize():f}", "large": large}
        )


def _decimal_mark(around: Surroundings, written: str) -> str | None:
    """The decimal mark of a number like 1,234 or 1.234, where the other numbers leave no doubt."""
    if written == "." and not around.may_hold_commas:
        return "."
    column, other = around.column_clues(), OTHER[written]
    own, opposite = f"decimal {written}", f"decimal {other}"
    if own in column:
        return (
            None if f"thousands {written}" in column or (opposite in column and written == ",") else written
        )
    if opposite in column:
        # It may be a slip of the hand, unless the file is in the English style throughout.
        grouped = f"thousands {written}" in around.table_clues() or (
            written == "," and around.delimiter == ","
        )
        return other if grouped else None
    table = around.table_clues()
    return written if opposite not in table and (own in table or written == ".") else None
