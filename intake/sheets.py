"""A sheet is numbered rows of raw cells, whatever the file. This module has the text ones."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from django.utils.translation import gettext

from intake import limits
from intake.cells import Raw
from intake.decoding import encoding_of
from intake.files import BadFile

# Larger batches set off the garbage collector, and read three times slower.
BATCH_ROWS = 400
DELIMITERS = ",;\t|"


@dataclass(frozen=True, slots=True)
class Line:
    """A row near the top, which may be the header if it is split at `delimiter`."""

    first: int
    last: int
    cells: Sequence[Raw]
    delimiter: str = ""


@dataclass(frozen=True, slots=True)
class Rows:
    numbers: Sequence[int]
    cells: Sequence[Sequence[Raw]]
    share_read: float


class Sheet:
    title = ""  # Only a workbook's sheets have one.
    hidden = False

    @property
    def continued(self) -> Mapping[int, Collection[int]]:
        """By row number, the positions of the cells that are merged with the one above, and so repeat it."""
        return {}

    @cached_property
    def first_lines(self) -> list[Line]:
        return [line for line in self.top() if any(cell != "" for cell in line.cells)]

    def value_above(self, label: str, number: int) -> Raw:
        """What follows the nearest such label above the row. Only a section knows."""
        return ""

    def everything(self) -> Line:
        """A header before the first row, by which `rows` gives them all."""
        return Line(0, 0, ())

    def is_empty(self) -> bool:
        return False

    def top(self) -> list[Line]:
        raise NotImplementedError

    def rows(self, header: Line) -> Iterator[Rows]:
        """What follows the header, a batch at a time."""
        raise NotImplementedError

    def may_hold_commas(self, header: Line) -> bool:
        return True


class TextSheet(Sheet):
    def __init__(self, data: bytes, encoding: str = "") -> None:
        self.data = data
        self.encoding = encoding_of(data, encoding)
        for start in range(0, len(data) - limits.LINE_BYTES, limits.LINE_BYTES // 2):
            if all(data.find(end, start, start + limits.LINE_BYTES) < 0 for end in (b"\n", b"\r")):
                raise BadFile(_cell_too_long(), data.count(b"\n", 0, start) + 1)

    def _lines(self) -> "io.TextIOWrapper[io.BytesIO]":
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding, newline="")

    def top(self) -> list[Line]:
        lines = list(islice(self._lines(), limits.ROWS_ABOVE_HEADER + 1))
        found = []
        for delimiter in DELIMITERS:
            # Each line starts afresh, so that a stray quote in a title cannot swallow the header.
            for above in range(len(lines)):
                reader = csv.reader(lines[above:], delimiter=delimiter, skipinitialspace=True)
                try:
                    cells = next(reader)
                except csv.Error:
                    continue
                found.append(Line(above + 1, above + reader.line_num, cells, delimiter))
        return found

    def everything(self) -> Line:
        # Commas may be decimal, so another delimiter wins with far fewer.
        weights = {d: self.data.count(d.encode()) * (1 if d == "," else 4) for d in DELIMITERS}
        return Line(0, 0, (), max(weights, key=weights.__getitem__))

    def may_hold_commas(self, header: Line) -> bool:
        return (b'"' if header.delimiter == "," else b",") in self.data

    def rows(self, header: Line) -> Iterator[Rows]:
        lines = self._lines()
        reader = csv.reader(
            islice(lines, header.last, None), delimiter=header.delimiter, skipinitialspace=True, strict=True
        )
        while True:
            first = header.last + reader.line_num + 1
            batch: list[list[str]] = []
            failure = None
            try:
                batch.extend(islice(reader, BATCH_ROWS))
            except csv.Error as error:
                failure = error
            end = header.last + reader.line_num + 1
            numbers = range(first, end + 1) if end - first == len(batch) else _line_numbers(first, batch)
            if batch:
                yield Rows(numbers[:-1], batch, lines.buffer.tell() / len(self.data))
            if failure:
                raise BadFile(_explained(failure), numbers[-1]) from failure
            if not batch:
                return


def _line_numbers(first: int, batch: list[list[str]]) -> list[int]:
    """The line on which each row starts when cells span lines, and then the line after the last."""
    numbers = [first]
    for cells in batch:
        numbers.append(numbers[-1] + 1 + len(re.findall(r"\r\n?|\n", ",".join(cells))))
    return numbers


def _explained(error: csv.Error) -> str:
    if "limit" in str(error):
        return _cell_too_long()
    return gettext(
        "A quotation mark is not closed, or text follows the closing one. Double a mark inside a cell."
    )


def _cell_too_long() -> str:
    return gettext("A cell is longer than %(limit)d characters, or a quotation mark is not closed.") % {
        "limit": limits.CELL_CHARACTERS
    }


class GridSheet(Sheet):
    """One whose rows come already split into cells."""

    def height(self) -> int:
        raise NotImplementedError

    def cells(self) -> Iterator[list[Raw]]:
        """Every row from the first."""
        raise NotImplementedError

    def is_empty(self) -> bool:
        return not self.height()

    def top(self) -> list[Line]:
        rows = islice(self.cells(), limits.ROWS_ABOVE_HEADER + 1)
        return [Line(number, number, cells) for number, cells in enumerate(rows, 1)]

    def rows(self, header: Line) -> Iterator[Rows]:
        rows, first = islice(self.cells(), header.last, None), header.last + 1
        while batch := list(islice(rows, BATCH_ROWS)):
            end = first + len(batch)
            yield Rows(range(first, end), batch, min((end - 1) / self.height(), 1))
            first = end


def too_many_cells(title: str) -> BadFile:
    cause = gettext("Sheet %(title)s spans more than %(limit)d cells. Save it as CSV, or split it.")
    return BadFile(cause % {"title": title, "limit": limits.SHEET_CELLS})


def merged_down(rows: Iterator[list[Raw]], continued: Mapping[int, Collection[int]]) -> Iterator[list[Raw]]:
    """A cell merged down holds for each row. A row with nothing of its own only makes another taller."""
    above: list[Raw] = []
    for number, cells in enumerate(rows, 1):
        if positions := continued.get(number):
            own = any(cell != "" for at, cell in enumerate(cells) if at not in positions)
            cells = [*cells, *[""] * (max(positions) + 1 - len(cells))]
            for at in positions:
                cells[at] = above[at] if at < len(above) else ""
            yield cells if own else []
        else:
            yield cells
        above = cells
