"""Rows as a download, in constant memory. Figures and dates keep their type, and text stays text."""

import csv
import datetime as dt
import io
import tempfile
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from django.utils import timezone, translation
from django.utils.http import content_disposition_header

from portal.toolkit.formats import in_russian

BATCH = 2000
SHEET_ROWS = 1_048_575
FIRST_EXCEL_YEAR = 1900
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")

Rows = Iterable[list[Any]]


class Heading(NamedTuple):
    text: str
    cell_format: str = "General"


def batches(items: Iterable[Any]) -> Iterator[list[Any]]:
    remaining = iter(items)
    while batch := list(islice(remaining, BATCH)):
        yield batch


def _local(value: dt.datetime) -> dt.datetime:
    return timezone.make_naive(value).replace(microsecond=0)


def _csv_cell(value: Any, russian: bool) -> str:
    match value:
        case None:
            return ""
        case bool():
            return translation.gettext("yes") if value else translation.gettext("no")
        case Decimal() | int():
            text = f"{Decimal(value):f}"
            return text.replace(".", ",") if russian else text
        case dt.datetime():
            return f"{_local(value):%d.%m.%Y %H:%M:%S}" if russian else str(_local(value))
        case dt.date():
            return f"{value:%d.%m.%Y}" if russian else value.isoformat()
    text = str(value)
    # A spreadsheet would run it as a formula; the apostrophe is its mark for text.
    return f"'{text}" if text.startswith(FORMULA_STARTS) or text.lstrip().startswith("=") else text


def as_csv(name: str, headings: list[Heading], rows: Rows) -> HttpResponseBase:
    """In the dialect that Excel opens in the reader's language: for Russian, `;` and a decimal comma."""
    language, russian = translation.get_language(), in_russian()

    def written(batch: Rows) -> str:
        text = io.StringIO()
        writer = csv.writer(text, delimiter=";" if russian else ",")
        writer.writerows([_csv_cell(value, russian) for value in row] for row in batch)
        return text.getvalue()

    def chunks() -> Iterator[str]:
        with translation.override(language):
            yield "\N{BYTE ORDER MARK}" + written([[heading.text for heading in headings]])
            yield from map(written, batches(rows))

    disposition = content_disposition_header(True, f"{name}.csv")
    return StreamingHttpResponse(
        chunks(), content_type="text/csv; charset=utf-8", headers={"Content-Disposition": disposition}
    )


def as_xlsx(name: str, headings: list[Heading], rows: Rows) -> HttpResponseBase:
    """Rows past a sheet's capacity go on to the next sheet."""
    import xlsxwriter

    from reporting.printing.xlsx import write_text

    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it.
    with xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
        day = "dd.mm.yyyy" if in_russian() else "yyyy-mm-dd"
        day_format = book.add_format({"num_format": day})
        moment_format = book.add_format({"num_format": f"{day} hh:mm:ss"})
        number_formats = [book.add_format({"num_format": heading.cell_format}) for heading in headings]

        def new_sheet() -> Any:
            sheet = book.add_worksheet()
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(headings) - 1, 20)
            for column, heading in enumerate(headings):
                sheet.write_string(0, column, heading.text, bold)
            return sheet

        sheet, line = new_sheet(), 0
        for row in rows:
            if line == SHEET_ROWS:
                sheet, line = new_sheet(), 0
            line += 1
            for column, value in enumerate(row):
                match value:
                    case None:
                        pass
                    case bool():
                        sheet.write_boolean(line, column, value)
                    case Decimal() | int():
                        sheet.write_number(line, column, value, number_formats[column])
                    case dt.datetime():
                        sheet.write_datetime(line, column, _local(value), moment_format)
                    case dt.date() if value.year >= FIRST_EXCEL_YEAR:
                        sheet.write_datetime(line, column, value, day_format)
                    case _:
                        write_text(sheet, line, column, str(value))
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{name}.xlsx")


WRITERS: dict[str, Callable[[str, list[Heading], Rows], HttpResponseBase]] = {"xlsx": as_xlsx, "csv": as_csv}
