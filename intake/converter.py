"""Turning a column's raw cells into values. It is quick because most cells are plain or repeated."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import Any, Protocol

from django.utils.translation import gettext

from intake.cells import BadCell, Raw, as_text, trimmed
from intake.headers import Header
from intake.layout import Layout, fits
from intake.numbers import Number
from intake.report import quoted
from intake.schema import Column, Form
from intake.sheets import Sheet

CACHED_CELLS = 200_000
WHOLE = Context(prec=80)  # Enough for any figure that a cell may hold.

# Turns a column's value, or None for an empty cell, into what the consumer wants.
Render = Callable[[Column, Any], Any]


@dataclass(frozen=True, slots=True)
class Fault:
    """Stands in a column for a cell that has no value."""

    cause: str


class _Source(Protocol):
    """What a converter needs to know of the sheet that is being read."""

    sheet: Sheet
    header: Header
    form: Form
    layout: Layout

    @property
    def clues(self) -> dict[str, set[str]]: ...


class Converter(dict[Any, Any]):
    """One column's cells, each distinct one parsed once. It is also its cells' `Surroundings`."""

    def __init__(self, reader: _Source, column: Column, render: Render | None) -> None:
        self.reader, self.column, self.render = reader, column, render
        self.layout, self.delimiter = reader.layout, reader.header.line.delimiter
        self.may_hold_commas = reader.sheet.may_hold_commas(reader.header.line)
        self.replacements = self.layout.replacements.get(column.name, {})
        self.parse = column.cell.parser(self)
        self.needed = column in reader.form.indispensable and not column.may_be_empty
        self.faulty = False
        self.terms = reader.header.sums.get(column.name, [])
        self.in_lots = column.name == "quantity" and self.layout.in_lots
        self.signed = column.signed and bool(self.layout.sign_column)
        self.combines = bool(self.terms or self.in_lots or self.signed)
        rewritten = (
            self.replacements or self.layout.empty_words or self.combines or column.name in self.layout.above
        )
        form = column.cell.verbatim(self) if render and self.delimiter and not rewritten else ""
        self.verbatim = re.compile(f"(?:(?:{form})?+\n)*+") if form else None

    def column_clues(self) -> set[str]:
        return self.reader.clues[self.column.name]

    def table_clues(self) -> set[str]:
        return set().union(*self.reader.clues.values())

    def convert(self, cells: Sequence[Any]) -> Sequence[Any]:
        if self.verbatim:
            text = "\n".join(cells) + "\n"
            if self.verbatim.fullmatch(text) and text.count("\n") == len(cells):
                if all(cells):
                    return cells
                empty = self[""]
                return [cell or empty for cell in cells]
        if len(self) > CACHED_CELLS:
            self.clear()
        return list(map(self.__getitem__, cells))

    def __missing__(self, raw: Any) -> Any:
        try:
            value = self._combined(*raw) if self.combines else self._value(raw)
            if value is None and self.needed:
                raise BadCell(gettext("The cell is empty."))
            result = self.render(self.column, value) if self.render else value
        except BadCell as error:
            result, self.faulty = Fault(str(error)), True
        self[raw] = result
        return result

    def _value(self, raw: Raw) -> Any:
        raw = trimmed(raw)
        if self.replacements or self.layout.empty_words:
            word = as_text(raw).casefold()
            raw = "" if word in self.layout.empty_words else self.replacements.get(word, raw)
        return None if raw == "" else self.parse(raw)

    def _combined(self, lot: Raw, word: Raw, *cells: Raw) -> Decimal | None:
        value = self._sum(cells) if self.terms else self._value(cells[0])
        if value is None:
            return None
        value = self._units(value, lot) if self.in_lots else value
        return self._with_sign(value, as_text(trimmed(word))) if self.signed else value

    def _sum(self, cells: Sequence[Raw]) -> Decimal | None:
        total = None
        for cell, (position, sign) in zip(cells, self.terms, strict=True):
            if (value := self._value(cell)) is None:
                continue
            if sign < 0 and value < 0:
                cause = gettext(
                    "Column %(heading)s is subtracted, so a minus in it may mean either direction."
                )
                raise BadCell(cause % {"heading": quoted(self.reader.header.headings[position])})
            total = WHOLE.add(total or 0, value.copy_negate() if sign < 0 else value)
        return total

    def _with_sign(self, value: Decimal, word: str) -> Decimal:
        signs = {sign for pattern, sign in self.layout.signs.items() if fits(word, pattern)}
        if len(signs) != 1:
            cause = gettext("The mapping does not say whether %(value)s is a plus or a minus.")
            raise BadCell(cause % {"value": quoted(word)})
        if value < 0:
            raise BadCell(
                gettext("The sign comes from another column, so a minus here may mean either direction.")
            )
        return value.copy_negate() if value and signs.pop() < 0 else value

    def _units(self, quantity: Decimal, lot: Raw) -> Decimal:
        lot = trimmed(lot)
        if self.layout.lot_column:
            size = Number().parser(self)(lot) if lot != "" else None
        else:
            size = self.layout.lot_sizes.get(as_text(lot).casefold())
        if size is None or size <= 0:
            cause = gettext("The quantity is in lots, and %(value)s gives no lot size. See the mapping.")
            raise BadCell(cause % {"value": quoted(as_text(lot))})
        return quantity * size
