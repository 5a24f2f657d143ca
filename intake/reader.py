"""Reading a sheet as a form's rows. Nothing here writes, so it serves tables that are not stored, too."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise
from typing import Any

from django.utils.translation import gettext

from intake import limits
from intake.cells import Raw, as_text, is_figure, is_filled, is_wording
from intake.converter import Converter, Fault, Render
from intake.files import BadFile
from intake.headers import COUNTER, FILTER, LOT, SIGN, Header, not_read
from intake.layout import Layout
from intake.made_ids import contents, counts_rows, made_ids
from intake.printed import Printed
from intake.report import Report, and_others, quoted
from intake.schema import Form
from intake.sheets import Rows, Sheet
from intake.vocabulary import fold, in_russian

# Merged down an account's rows, one of these would be counted for each.
ADDITIVE = ("amount", "quantity", "commission", "tax", "accrued", "repay_amount", "repaid", "into_quantity")


@dataclass(frozen=True, slots=True)
class Batch:
    """Sound rows, by column."""

    numbers: Sequence[int]
    columns: list[Sequence[Any]]
    share_read: float


class Reader:
    """One sheet's rows. Bad ones are left out, counted in `refused` and described in the report."""

    def __init__(
        self,
        *,
        name: str,
        sheet: Sheet,
        header: Header,
        form: Form,
        layout: Layout,
        report: Report,
        seen: Counter[str] | None = None,
    ) -> None:
        """`seen` is shared by a file's tables, so that their equal rows get different ids."""
        header.check(form, layout)
        self.name, self.sheet, self.header = name, sheet, header
        self.form, self.layout, self.report = form, layout, report
        self.seen = Counter() if seen is None else seen
        self.positions = {column: positions[0] for column, positions in header.positions.items()}
        self.makes_ids = "id" in form.columns and (layout.made_ids or self._has_row_numbers())
        if self.makes_ids:
            self.positions.pop("id", None)
        given = {*self.positions, *layout.constants, *layout.above} - ({"id"} if self.makes_ids else set())
        self._read = [column for column in form.columns.values() if column.name in given]
        self.columns = [*self._read, form.columns["id"]] if self.makes_ids else self._read
        named = [at for at, heading in enumerate(header.headings) if heading or not layout.has_header]
        terms = [at for each in header.sums.values() for at, _ in each]
        # A row has at least `width` cells. Up to `span` there may be columns with no heading.
        self.width = 1 + max([*named, *self.positions.values(), *terms])
        self.span = min(len(header.line.cells), limits.COLUMNS)
        self.refused = 0
        self._printed = Printed(header, self.positions, form, has_ids=not self.makes_ids)
        self._passed_over: dict[str, list[int]] = defaultdict(list)
        self._remarks: list[tuple[int, Raw]] = []  # Since the last row of data.

    def batches(self, render: Render | None = None) -> Iterator[Batch]:
        """Values or, with `render`, text. Text that is already a value's own is not rendered."""
        return self._batches([Converter(self, column, render) for column in self._read])

    def _batches(self, converters: list[Converter]) -> Iterator[Batch]:
        watched = self._warn_of_unread_columns()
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
            watched = [at for at in watched if not self._warn_if_filled(at, cells[at])]
            raw = [self._cells(converter, numbers, cells) for converter in converters]
            columns = [converter.convert(own) for converter, own in zip(converters, raw, strict=True)]
            if any(converter.faulty for converter in converters):
                sound = self._sound(numbers, columns)
                numbers = list(compress(numbers, sound))
                raw = [list(compress(each, sound)) for each in raw]
                columns = [list(compress(each, sound)) for each in columns]
            if self.makes_ids:
                columns.append(list(made_ids(map(contents, self._read, raw, columns), self.seen)))
            yield Batch(numbers, columns, rows.share_read)
        for number, _text in self._remarks:
            self._passed_over[gettext("A line of text under the table was passed over.")].append(number)
        for cause, passed in self._passed_over.items():
            self.report.warn(and_others(cause, len(passed)), self.name, passed[0])
        if not count and not self.layout.sections:
            self.report.warn(gettext("The table has no rows."), self.name)

    def _has_row_numbers(self) -> bool:
        """Each month's file counts from 1, so as ids they would overwrite the month before."""
        at = self.positions.get("id", self.positions.get(COUNTER))
        if at is None or "id" in self.layout.constants or "id" in self.layout.columns:
            return False
        heading = self.header.headings[at]
        if "id" in self.positions:
            cells = (
                row[at] for rows in self.sheet.rows(self.header.line) for row in rows.cells if len(row) > at
            )
            if fold(heading) != fold("№") or "void" in self.positions or not counts_rows(cells):
                return False
        cause = gettext(
            "Column %(heading)s counts the rows, so their ids were made from their contents. "
            "A row that is corrected in the file will come as a new one."
        )
        self.report.warn(cause % {"heading": quoted(heading)}, self.name)
        return True

    def label(self, column: str) -> str:
        """The column as the file calls it, and as we do if that is different."""
        heading = ", ".join(self.header.headings[at] for at in self._places(column))
        ours = self.form.titles([column])
        if not heading or fold(heading) in (fold(column), fold(ours)):
            return ours
        return heading if in_russian() else f"{heading} ({ours})"

    def _places(self, column: str) -> list[int]:
        if terms := self.header.sums.get(column):
            return [at for at, _ in terms]
        return [self.positions[column]] if column in self.positions else []

    @cached_property
    def clues(self) -> dict[str, set[str]]:
        """By column. It takes a pass over the whole sheet, made only if some cell is ambiguous."""
        found: dict[str, set[str]] = {column.name: set() for column in self.columns}
        for rows in self.sheet.rows(self.header.line):
            for column in self.columns:
                for at in self._places(column.name):
                    texts = [row[at] for row in rows.cells if len(row) > at and isinstance(row[at], str)]
                    found[column.name] |= column.cell.clues(texts)  # type: ignore[arg-type]
        return found

    def _warn_of_unread_columns(self) -> list[int]:
        """Returns the positions that matter only if filled: a mapping's, and those with no heading."""
        headings = self.header.headings
        unused = [
            at
            for at in self.header.unused()
            if at < self.span
            and not self.layout.ignores(headings[at])
            and not self.layout.ignores(str(at + 1))
        ]
        if self.layout.columns:
            return unused
        for heading in filter(None, (headings[position] for position in unused)):
            self.report.warn(not_read(heading, self.form), self.name)
        return [position for position in unused if not headings[position]]

    def _warn_if_filled(self, position: int, cells: Sequence[Raw]) -> bool:
        if not any(map(_is_amount if self.layout.columns else bool, cells)):
            return False
        if heading := self.header.headings[position]:
            cause = gettext("Column %(heading)s has figures, and the mapping neither reads nor ignores it.")
        else:
            cause = gettext("Column number %(position)d has no heading and was not read.")
        self.report.warn(cause % {"heading": quoted(heading), "position": position + 1}, self.name)
        return True

    def _transposed(self, rows: Rows) -> tuple[Sequence[int], list[Sequence[Raw]]]:
        """The rows of data, by column. Rows are looked at one by one only if some look unusual."""
        plain = not (self.layout.empty_words or self.layout.filters or self.sheet.continued or self._remarks)
        if plain and set(map(len, rows.cells)) == {self.span}:
            cells: list[Sequence[Raw]] = list(zip(*rows.cells, strict=True))
            telling = [self.positions[c.name] for c in self._read if c.required and c.name in self.positions]
            if (
                telling
                and all(all(cells[position]) for position in telling)
                and not any(map(any, cells[self.width :]))
                and all(self._is_plain(rows.cells[end]) for end in (0, -1))
                and not any(isinstance(cell, str) and cell.isspace() for cell in set(cells[telling[0]]))
                and not self._printed.may_be_among(cells, telling[0])
            ):
                return rows.numbers, cells
        kept = [(n, row) for n, row in zip(rows.numbers, rows.cells, strict=True) if self._is_data(n, row)]
        padded = ([*row[: self.span], *[""] * (self.span - len(row))] for _, row in kept)
        return [number for number, _ in kept], list(zip(*padded, strict=True))

    def _is_plain(self, row: Sequence[Raw]) -> bool:
        filled = list(filter(is_filled, row))
        return bool(filled) and not (self._printed.is_repeat(filled) or self._why_passed_over(row, filled))

    def _is_data(self, number: int, row: Sequence[Raw]) -> bool:
        filled = list(filter(is_filled, row))
        if not filled or self._printed.is_repeat(filled):
            return False
        if passed_over := self._why_passed_over(row, filled):
            self._passed_over[passed_over].append(number)
            return False
        if len(filled) == 1 and is_wording(filled[0]) and self.layout.ignores(as_text(filled[0])):
            return False
        if self._printed.is_remark(filled):
            self._remarks.append((number, filled[0]))
            return False
        self._refuse_captions()
        if fault := self._misshapen(row) or self._shared_figure(number):
            self.refused += 1
            self.report.refuse(fault, self.name, number)
        return not fault and self._passes_filters(number, row)

    def _refuse_captions(self) -> None:
        cause = gettext(
            "%(value)s is a title inside the table, and the rows under it may mean something else. "
            "Delete it, or have a mapping read the section or ignore the title."
        )
        for number, text in self._remarks:
            self.report.refuse(cause % {"value": quoted(text)}, self.name, number)
        self._remarks.clear()

    def _why_passed_over(self, row: Sequence[Raw], filled: list[Raw]) -> str:
        if cause := self._printed.why_passed_over(row, filled):
            return cause
        if self.layout.empty_words and len(row) >= self.width:
            values = [row[at] for c in self._read if not c.key for at in self._places(c.name)]
            if values and all(
                as_text(value).strip().casefold() in self.layout.empty_words for value in values
            ):
                return gettext("A row with no figures was passed over.")
        return ""

    def _passes_filters(self, number: int, row: Sequence[Raw]) -> bool:
        for index, each in enumerate(self.layout.filters):
            at = self.positions[FILTER.format(index)]
            if not each.passes(text := as_text(row[at]).strip() if at < len(row) else ""):
                if not self.layout.ignores(text):
                    cause = gettext("The mapping's filter passed over a row with %(value)s in %(heading)s.")
                    self._passed_over[
                        cause % {"value": quoted(text), "heading": quoted(each.heading)}
                    ].append(number)
                return False
        return True

    def _shared_figure(self, number: int) -> str:
        merged = self.sheet.continued.get(number)
        if not merged or "account" not in self.form.columns or self.positions.get("id") in merged:
            return ""
        for name in ADDITIVE:
            if any(at in merged for at in self._places(name)):
                cause = gettext(
                    "%(column)s is merged with the row above, so it would count twice. Unmerge it."
                )
                return cause % {"column": self.label(name)}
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

    def _cells(
        self, converter: Converter, numbers: Sequence[int], cells: list[Sequence[Raw]]
    ) -> Sequence[Any]:
        """A column's raw cells. Where it combines several, each is a tuple: the lot, the sign, the terms."""
        name, nothing = converter.column.name, [""] * len(numbers)
        if not converter.combines:
            return self._own(name, numbers, cells)
        lot_column = LOT if self.layout.lot_column else "instrument"
        lots = self._own(lot_column, numbers, cells) if converter.in_lots else nothing
        signs = self._own(SIGN, numbers, cells) if converter.signed else nothing
        terms = [cells[at] for at, _ in converter.terms] or [self._own(name, numbers, cells)]
        return list(zip(lots, signs, *terms, strict=True))

    def _own(self, name: str, numbers: Sequence[int], cells: list[Sequence[Raw]]) -> Sequence[Raw]:
        constant = self.layout.constants.get(name, "")
        if name in self.positions:
            own = cells[self.positions[name]]
        elif (label := self.layout.above.get(name)) and not constant:
            return [self.sheet.value_above(label, number) for number in numbers]
        else:
            return [constant] * len(numbers)
        return [constant if cell == "" else cell for cell in own] if constant else own

    def _sound(self, numbers: Sequence[int], columns: list[Sequence[Any]]) -> list[bool]:
        sound = [True] * len(numbers)
        for column, values in zip(self._read, columns, strict=True):
            label = self.label(column.name)
            for index, value in enumerate(values):
                if isinstance(value, Fault):
                    sound[index] = False
                    self.report.refuse(value.cause, self.name, numbers[index], label)
        self.refused += sound.count(False)
        return sound


def _has_split_number(row: Sequence[Raw]) -> bool:
    return any(str(left).lstrip("-").isdigit() and str(right).isdigit() for left, right in pairwise(row))


def _is_amount(cell: Raw) -> bool:
    return is_figure(cell) and any(digit in "123456789" for digit in as_text(cell))
