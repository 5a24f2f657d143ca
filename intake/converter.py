"""Turning a column's raw cells into values. It is quick because most cells are plain or repeated."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Protocol

from django.utils.translation import gettext

from intake.cells import BadCell, Raw, as_text, trimmed
from intake.headers import Header
from intake.layout import Layout
from intake.numbers import Number
from intake.report import quoted
from intake.schema import Column, Form
from intake.sheets import Sheet

CACHED_CELLS = 200_000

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
        self.needed = column in reader.form.indispensable
        self.faulty = False
        rewritten = self.replacements or self.layout.empty_words or self.layout.in_lots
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
            value = self._units(*raw) if isinstance(raw, tuple) else self._value(raw)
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

    def _units(self, lots: Raw, lot: Raw) -> Decimal | None:
        if (quantity := self._value(lots)) is None:
            return None
        lot = trimmed(lot)
        if self.layout.lot_column:
            size = Number().parser(self)(lot) if lot != "" else None
        else:
            size = self.layout.lot_sizes.get(as_text(lot).casefold())
        if size is None or size <= 0:
            cause = gettext("The quantity is in lots, and %(value)s gives no lot size. See the mapping.")
            raise BadCell(cause % {"value": quoted(as_text(lot))})
        return quantity * size
