"""A layout as a workbook: numbers and dates are typed cells, and text is never a formula."""

import datetime as dt
import io
from collections.abc import Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Any

import xlsxwriter
from django.utils import timezone
from django.utils.translation import get_language, pgettext

from reporting.printing.layout import Kind, Layout, Table, Value

FIRST_EXCEL_YEAR = 1900
WIDTHS: dict[Kind, int] = {"text": 38, "code": 16, "date": 13, "money": 21, "figure": 16}
STYLES: dict[str, dict[str, Any]] = {
    "plain": {"valign": "top"},
    "title": {"bold": True, "font_size": 14, "font_color": "#17324D"},
    "heading": {"bold": True, "font_size": 12, "font_color": "#17324D"},
    "alert": {"bold": True, "font_color": "#A3261C"},
    "fact": {"align": "left"},
    "header": {"bold": True, "bg_color": "#EEF2F6", "bottom": 1, "text_wrap": True, "valign": "top"},
    "total": {"bold": True, "top": 1},
}


def write_xlsx(layout: Layout) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": layout.title, "created": layout.issued_at.astimezone(dt.UTC)})
        first = Sheet(book, pgettext("sheet", "Summary"), layout)
        first.say(layout.subtitle)
        for line in filter(None, (layout.broker, *layout.letterhead)):
            first.say(line)
        for alert in layout.alerts:
            first.say(alert, "alert")
        first.skip()
        for label, value in layout.facts:
            first.add([label, value], "fact")
        first.skip()
        for figure in layout.figures:
            first.add(list(figure), "plain", ["text", "money", "text"])

        sheets = {"": first}
        for table in layout.tables:
            if table.sheet not in sheets:
                sheets[table.sheet] = Sheet(book, table.sheet, layout)
            sheets[table.sheet].tabulate(table)
        if layout.notes:
            notes = Sheet(book, pgettext("sheet", "Notes"), layout)
            for number, note in enumerate(layout.notes, 1):
                notes.add([number, note], "fact", ["date", "text"])
    return file.getvalue()


def write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for ready-made markup; in pieces, it is escaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)


class Sheet:
    """Written from the top down."""

    def __init__(self, book: Any, name: str, layout: Layout) -> None:
        self._book, self._sheet = book, book.add_worksheet(name)
        self._row = 0
        self._widths: dict[int, int] = {}
        self._formats: dict[tuple[str, str], Any] = {}
        self._sheet.set_landscape()
        self._sheet.set_paper(9)  # A4.
        self._sheet.fit_to_pages(1, 0)
        self.say(layout.reference, "title")
        if layout.stamp:
            self._sheet.set_header(f"&R{layout.stamp}")
            self.say(layout.stamp, "alert")

    def skip(self) -> None:
        self._row += 1

    def say(self, text: str, style: str = "plain") -> None:
        self.add([text], style)

    def tabulate(self, table: Table) -> None:
        kinds = [column.kind for column in table.columns]
        self.skip()
        self.say(table.title, "heading")
        for remark in table.remarks:
            self.say(remark)
        self.add([column.title for column in table.columns], "header")
        for record in table.records:
            self.add([column.value(record) for column in table.columns], "plain", kinds)
        if table.total:
            label, *figures = table.total
            cells: list[Value] = [label, *[None] * (len(kinds) - 1)]
            places = [place for place, column in enumerate(table.columns) if not column.under]
            for place, figure in zip(places[-len(figures) :], figures, strict=True):
                cells[place] = figure
            self.add(cells, "total", kinds)

    def add(self, values: Sequence[Value], style: str, kinds: Sequence[Kind] = ()) -> None:
        for column, (value, kind) in enumerate(zip_longest(values, kinds)):
            if kind and WIDTHS[kind] > self._widths.get(column, 0):
                self._widths[column] = WIDTHS[kind]
                self._sheet.set_column(column, column, WIDTHS[kind])
            self._write(column, value, style, kind)
        self._row += 1

    def _write(self, column: int, value: Value, style: str, kind: Kind | None) -> None:
        sheet, row = self._sheet, self._row
        day = "dd.mm.yyyy" if get_language() == "ru" else "yyyy-mm-dd"
        match value:
            case None | "":
                sheet.write_blank(row, column, None, self._format(style))
            case Decimal() | int():
                places = max(-int(Decimal(value).as_tuple().exponent), 2 if kind == "money" else 0)
                shape = f"#,##0.{'0' * min(places, 12)}".rstrip(".")
                sheet.write_number(row, column, value, self._format(style, shape))
            case dt.datetime():
                local = timezone.localtime(value).replace(tzinfo=None)
                sheet.write_datetime(row, column, local, self._format(style, f"{day} hh:mm"))
            case dt.date() if value.year >= FIRST_EXCEL_YEAR:
                sheet.write_datetime(row, column, value, self._format(style, day))
            case _:
                write_text(sheet, row, column, str(value), self._format(style))

    def _format(self, style: str, shape: str = "General") -> Any:
        if (style, shape) not in self._formats:
            self._formats[style, shape] = self._book.add_format(STYLES[style] | {"num_format": shape})
        return self._formats[style, shape]
