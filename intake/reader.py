"""Reading a sheet as a form's rows. Nothing here writes, so it serves tables that are not stored, too."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise
from typing import Any

from django.utils.translation import gettext

from intake import limits
from intake.cells import Raw, as_text
from intake.converter import Converter, Fault, Render
from intake.files import BadFile
from intake.headers import LOT, Header, not_read
from intake.layout import Layout
from intake.report import Report, and_others
from intake.schema import Column, Form
from intake.sheets import Rows, Sheet
from intake.vocabulary import TOTALS, fold

FIGURE = re.compile(r"[-+(]?[\d\s.,]*\)?")
DATE = re.compile(r"\d+\.\d\d?\.\d+")


@dataclass(frozen=True, slots=True)
class Batch:
    """Sound rows, by column."""

    numbers: Sequence[int]
    columns: list[Sequence[Any]]
    share_read: float


class Reader:
    """One sheet's rows. Bad ones are left out, counted in `refused` and described in the report."""

    def __init__(
        self, *, name: str, sheet: Sheet, header: Header, form: Form, layout: Layout, report: Report
    ) -> None:
        header.check(form, layout)
        self.name, self.sheet, self.header = name, sheet, header
        self.form, self.layout, self.report = form, layout, report
        self.positions = {column: positions[0] for column, positions in header.positions.items()}
        self.columns = [c for c in form.columns.values() if c.name in {*self.positions, *layout.constants}]
        named = [at for at, heading in enumerate(header.headings) if heading or not layout.has_header]
        # A row has at least `width` cells. Up to `span` there may be columns with no heading.
        self.width = 1 + max([*named, *self.positions.values()])
        self.span = min(len(header.line.cells), limits.COLUMNS)
        self.refused = 0
        self._passed_over: dict[str, list[int]] = defaultdict(list)

    def batches(self, render: Render | None = None) -> Iterator[Batch]:
        """Values or, with `render`, text. Text that is already a value's own is not rendered."""
        return self._batches([Converter(self, column, render) for column in self.columns])

    def _batches(self, converters: list[Converter]) -> Iterator[Batch]:
        unnamed = self._warn_of_unread_columns()
        count = 0
        for rows in self.sheet.rows(self.header.line):
            count += len(rows.cells)
            if count > limits.ROWS:
                raise BadFile(
                    gettext("There are more than %(limit)d rows. Split the file.") % {"limit": limits.ROWS}
                )
            numbers, cells = self._transposed(rows)
            if not numbers:
                continue
            for position in [p for p in unnamed if p < self.span and any(cells[p])]:
                unnamed.remove(position)
                cause = gettext("Column number %(position)d has no heading and was not read.")
                self.report.warn(cause % {"position": position + 1}, self.name)
            columns = [converter.convert(self._cells(converter.column, cells)) for converter in converters]
            if any(converter.faulty for converter in converters):
                numbers, columns = self._without_faults(numbers, columns)
            yield Batch(numbers, columns, rows.share_read)
        for cause, passed in self._passed_over.items():
            self.report.warn(and_others(cause, len(passed)), self.name, passed[0])
        if not count:
            self.report.warn(gettext("The table has no rows."), self.name)

    def label(self, column: str) -> str:
        """The column as the file calls it, and as we do if that is different."""
        heading = self.header.headings[self.positions[column]] if column in self.positions else ""
        return f"{heading} ({column})" if heading and fold(heading) != fold(column) else column

    @cached_property
    def clues(self) -> dict[str, set[str]]:
        """By column. It takes a pass over the whole sheet, made only if some cell is ambiguous."""
        found: dict[str, set[str]] = {column.name: set() for column in self.columns}
        for rows in self.sheet.rows(self.header.line):
            for column in self.columns:
                if (at := self.positions.get(column.name)) is not None:
                    texts = [row[at] for row in rows.cells if len(row) > at and isinstance(row[at], str)]
                    found[column.name] |= column.cell.clues(texts)  # type: ignore[arg-type]
        return found

    def _warn_of_unread_columns(self) -> list[int]:
        """Returns the positions with no heading, which matter only if they hold something."""
        if self.layout.columns:
            return []
        headings, unused = self.header.headings, self.header.unused()
        for heading in filter(None, (headings[position] for position in unused)):
            self.report.warn(not_read(heading, self.form), self.name)
        return [position for position in unused if not headings[position]]

    def _transposed(self, rows: Rows) -> tuple[Sequence[int], list[Sequence[Raw]]]:
        """The rows of data, by column. Rows are looked at one by one only if some look unusual."""
        if set(map(len, rows.cells)) == {self.span} and not self.layout.empty_words:
            cells: list[Sequence[Raw]] = list(zip(*rows.cells, strict=True))
            telling = [
                self.positions[c.name] for c in self.columns if c.required and c.name in self.positions
            ]
            if (
                telling
                and all(all(cells[position]) for position in telling)
                and not any(map(any, cells[self.width :]))
                and self._is_data(rows.numbers[-1], rows.cells[-1], note=False)
                and not any(isinstance(cell, str) and cell.isspace() for cell in set(cells[telling[0]]))
            ):
                return rows.numbers, cells
        kept = [(n, row) for n, row in zip(rows.numbers, rows.cells, strict=True) if self._is_data(n, row)]
        padded = ([*row[: self.span], *[""] * (self.span - len(row))] for _, row in kept)
        return [number for number, _ in kept], list(zip(*padded, strict=True))

    def _is_data(self, number: int, row: Sequence[Raw], *, note: bool = True) -> bool:
        filled = [cell for cell in row if not isinstance(cell, str) or cell.strip(" \t\r\n\xa0\0\x1a")]
        if not filled:
            return False
        passed_over, fault = self._why_passed_over(row, filled), self._misshapen(row)
        if passed_over and note:
            self._passed_over[passed_over].append(number)
        elif fault and note:
            self.refused += 1
            self.report.refuse(fault, self.name, number)
        return not (passed_over or fault)

    def _why_passed_over(self, row: Sequence[Raw], filled: list[Raw]) -> str:
        if isinstance(filled[0], str) and TOTALS.match(filled[0].strip()):
            # A party or an instrument may be called Total, but its row has its key, and more than figures.
            keys = (self.positions.get(column.name, len(row)) for column in self.form.indispensable)
            if all(map(_is_figure, filled[1:])) or any(row[at] == "" for at in keys if at < len(row)):
                return gettext("A totals row was passed over.")
        if self.layout.empty_words and len(row) >= self.width:
            values = [
                row[self.positions[c.name]] for c in self.columns if c.name in self.positions and not c.key
            ]
            if values and all(
                as_text(value).strip().casefold() in self.layout.empty_words for value in values
            ):
                return gettext("A row with no figures was passed over.")
        return ""

    def _misshapen(self, row: Sequence[Raw]) -> str:
        """A delimiter too many or too few moves figures into the wrong columns."""
        delimiter, counts = self.header.line.delimiter, {"cells": len(row), "columns": self.width}
        if not delimiter:  # In a workbook nothing moves, and notes beside the table are common.
            return ""
        if len(row) < self.width:
            return gettext("The row has too few cells: %(cells)d for %(columns)d columns.") % counts
        overflows = any(str(cell).strip() for cell in row[self.span :])
        # Spare empty cells are harmless, unless a decimal comma may be what pushed them out.
        if overflows or (delimiter == "," and len(row) > self.span and _has_split_number(row)):
            return (
                gettext(
                    "The row has too many cells: %(cells)d for %(columns)d columns. "
                    "A cell with the delimiter in it, such as a decimal comma, needs quotation marks."
                )
                % counts
            )
        return ""

    def _cells(self, column: Column, cells: list[Sequence[Raw]]) -> Sequence[Any]:
        """A column's raw cells. In lots, each quantity comes with the cell that gives its lot."""
        own = self._own(column.name, cells)
        if column.name == "quantity" and self.layout.in_lots:
            return list(
                zip(own, self._own(LOT if self.layout.lot_column else "instrument", cells), strict=True)
            )
        return own

    def _own(self, name: str, cells: list[Sequence[Raw]]) -> Sequence[Raw]:
        constant = self.layout.constants.get(name, "")
        if name not in self.positions:
            return [constant] * len(cells[0])
        own = cells[self.positions[name]]
        return [constant if cell == "" else cell for cell in own] if constant else own

    def _without_faults(
        self, numbers: Sequence[int], columns: list[Sequence[Any]]
    ) -> tuple[list[int], list[Sequence[Any]]]:
        sound = [True] * len(numbers)
        for column, values in zip(self.columns, columns, strict=True):
            label = self.label(column.name)
            for index, value in enumerate(values):
                if isinstance(value, Fault):
                    sound[index] = False
                    self.report.refuse(value.cause, self.name, numbers[index], label)
        self.refused += sound.count(False)
        return list(compress(numbers, sound)), [list(compress(values, sound)) for values in columns]


def _has_split_number(row: Sequence[Raw]) -> bool:
    return any(str(left).lstrip("-").isdigit() and str(right).isdigit() for left, right in pairwise(row))


def _is_figure(cell: Raw) -> bool:
    return isinstance(cell, float) or bool(FIGURE.fullmatch(str(cell)) and not DATE.search(str(cell)))
