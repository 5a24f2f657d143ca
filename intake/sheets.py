"""A sheet is numbered rows of raw cells, whatever the file. This module has the text ones."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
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
