"""Sheets of XLSX and XLS workbooks."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import Any

from django.utils.translation import gettext

from intake import limits
from intake.cells import Broken, Raw
from intake.files import BadFile
from intake.sheets import BATCH_ROWS, Line, Rows, Sheet, TextSheet
from intake.xlsx import Package, as_shown

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def sheets_of(data: bytes, encoding: str = "") -> list[Sheet]:
    """A file's sheets. Its content decides the format, since exports often have the wrong extension."""
    if not data or data.isspace():
        raise BadFile(gettext("The file is empty."))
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


class WorkbookSheet(Sheet):
    def height(self) -> int:
        raise NotImplementedError

    def cells(self) -> Iterator[list[Raw]]:
        """Every row from the first."""
        raise NotImplementedError

    def is_empty(self) -> bool:
        with _damage_refused():
            return not self.height()

    def top(self) -> list[Line]:
        with _damage_refused():
            rows = islice(self.cells(), limits.ROWS_ABOVE_HEADER + 1)
            return [Line(number, number, cells) for number, cells in enumerate(rows, 1)]

    def rows(self, header: Line) -> Iterator[Rows]:
        with _damage_refused():
            rows, first = islice(self.cells(), header.last, None), header.last + 1
            while batch := list(islice(rows, BATCH_ROWS)):
                end = first + len(batch)
                yield Rows(range(first, end), batch, min((end - 1) / self.height(), 1))
                first = end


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

    def height(self) -> int:
        sheet, special = self._read
        return max(sheet.end[0] if sheet.end else -1, max(special, default=-1)) + 1

    def cells(self) -> Iterator[list[Raw]]:
        sheet, special = self._read
        # calamine gives the empty rows above the table, but not the empty columns to its left.
        rows, margin = (sheet.iter_rows(), [""] * sheet.start[1]) if sheet.start else (iter(()), [])
        for index in range(self.height()):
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

    def height(self) -> int:
        return self.sheet.nrows

    def cells(self) -> Iterator[list[Raw]]:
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
