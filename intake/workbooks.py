"""Sheets of XLSX and XLS workbooks."""

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from django.utils.translation import gettext

from intake import limits
from intake.cells import Broken, Raw
from intake.dbf import DbfSheet, is_dbf
from intake.files import BadFile
from intake.html import HtmlSheet, is_html
from intake.sheets import GridSheet, Sheet, TextSheet, merged_down
from intake.xlsx import Package, as_shown

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def sheets_of(data: bytes, encoding: str = "") -> list[Sheet]:
    """A file's sheets. Its content decides the format, since exports often have the wrong extension."""
    if not data or data.isspace():
        raise BadFile(gettext("The file is empty."))
    if is_html(data):
        return [HtmlSheet(data, encoding)]
    if is_dbf(data):
        return [DbfSheet(data, encoding)]
    if not data.startswith((ZIP, OLE)):
        return [TextSheet(data, encoding)]
    with _damage_refused():
        return _xlsx_sheets(data) if data.startswith(ZIP) else _xls_sheets(data)


@contextmanager
def _damage_refused() -> Iterator[None]:
    """On a damaged file the readers raise whatever they trip over, and calamine may panic."""
    try:
        yield
    except (BadFile, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        raise BadFile(
            gettext(
                "The workbook is damaged, protected by a password, or not XLSX or XLS. Save it again as XLSX."
            )
        ) from error


class WorkbookSheet(GridSheet):
    def size(self) -> int:
        """The number of rows."""
        raise NotImplementedError

    def stored(self) -> Iterator[list[Raw]]:
        """Every row from the first, with a merged range's value in its first cell alone."""
        raise NotImplementedError

    def merged(self) -> Iterable[tuple[int, int, int]]:
        """Each merged range's first and last row and its first column, from 0."""
        raise NotImplementedError

    def height(self) -> int:
        with _damage_refused():
            return self.size()

    @cached_property
    def continued(self) -> dict[int, set[int]]:
        found, count = defaultdict(set), 0
        with _damage_refused():
            height = self.size()
            for first, last, column in self.merged():
                numbers = range(first + 2, min(last + 1, height) + 1) if column < limits.COLUMNS else range(0)
                if (count := count + len(numbers)) > limits.MERGED_CELLS:
                    cause = gettext("More than %(limit)d cells are merged. Unmerge them, or split the file.")
                    raise BadFile(cause % {"limit": limits.MERGED_CELLS})
                for number in numbers:
                    found[number].add(column)
        return dict(found)

    def cells(self) -> Iterator[list[Raw]]:
        with _damage_refused():
            yield from merged_down(self.stored(), self.continued)


def _xlsx_sheets(data: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    package = Package(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        XlsxSheet(package, book, sheet.name, hidden=sheet.visible != SheetVisibleEnum.Visible)
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


class XlsxSheet(WorkbookSheet):
    def __init__(self, package: Package, book: Any, title: str, *, hidden: bool) -> None:
        self.package, self.book, self.title, self.hidden = package, book, title, hidden

    @cached_property
    def _read(self) -> tuple[Any, dict[int, dict[int, str | Broken]]]:
        special = self.package.survey(self.title)  # First, since it refuses a sheet too large to read.
        return self.book.get_sheet_by_name(self.title), special

    def merged(self) -> Iterable[tuple[int, int, int]]:
        return ((start[0], end[0], start[1]) for start, end in self._read[0].merged_cell_ranges or ())

    def size(self) -> int:
        sheet, special = self._read
        return max(sheet.end[0] if sheet.end else -1, max(special, default=-1)) + 1

    def stored(self) -> Iterator[list[Raw]]:
        sheet, special = self._read
        # calamine gives the empty rows above the table, but not the empty columns to its left.
        rows, margin = (sheet.iter_rows(), [""] * sheet.start[1]) if sheet.start else (iter(()), [])
        for index in range(self.size()):
            cells = margin + [_plain(value) for value in next(rows, ())]
            for column, note in special.get(index, {}).items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = note if isinstance(note, Broken) else as_shown(cells[column], note)
            yield cells


def _plain(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return float(value) if isinstance(value, int) else value


def _xls_sheets(data: bytes) -> list[Sheet]:
    # Not calamine, which reads a cell with an error as empty and knows nothing of percent formats.
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [XlsSheet(sheet) for sheet in book.sheets()]


class XlsSheet(WorkbookSheet):
    def __init__(self, sheet: Any) -> None:
        self.sheet, self.title, self.hidden = sheet, sheet.name, bool(sheet.visibility)

    def size(self) -> int:
        return self.sheet.nrows

    def merged(self) -> Iterable[tuple[int, int, int]]:
        return ((first, end - 1, column) for first, end, column, _ in self.sheet.merged_cells)

    def stored(self) -> Iterator[list[Raw]]:
        for row in self.sheet.get_rows():
            yield [self._value(cell) for cell in row]

    def _value(self, cell: Any) -> Raw:
        import xlrd

        book = self.sheet.book
        match cell.ctype:
            case xlrd.XL_CELL_ERROR:
                return Broken(xlrd.error_text_from_code.get(cell.value, "#N/A"))
            case xlrd.XL_CELL_BOOLEAN:
                return _plain(bool(cell.value))
            case xlrd.XL_CELL_DATE if 1 <= cell.value < 2_958_466:  # The days that Excel can show.
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            case xlrd.XL_CELL_NUMBER:
                number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
                return as_shown(float(cell.value), number_format or "")
        return cell.value
