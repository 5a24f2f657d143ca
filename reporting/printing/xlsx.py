"""A layout as a workbook: numbers and dates are typed cells, and text is never a formula."""

import datetime as dt
import io
from collections.abc import Sequence
from decimal import Decimal
from itertools import zip_longest
from operator import itemgetter
from typing import Any

import xlsxwriter
from django.utils import timezone
from django.utils.translation import get_language, gettext, pgettext

from reporting.printing.layout import Column, Kind, Layout, Lead, Table, Value, for_reading

FIRST_EXCEL_YEAR = 1900
WIDTHS: dict[Kind, int] = {
    "text": 38,
    "code": 16,
    "date": 13,
    "money": 21,
    "figure": 16,
    "price": 16,
    "percent": 12,
}
STYLES: dict[str, dict[str, Any]] = {
    "plain": {"valign": "top"},
    "title": {"bold": True, "font_size": 14, "font_color": "#17324D"},
    "heading": {"bold": True, "font_size": 12, "font_color": "#17324D"},
    "alert": {"bold": True, "font_color": "#A3261C"},
    "part": {"indent": 1, "font_color": "#59636E"},
    "group": {"bold": True},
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
        if lead := layout.lead:
            first.skip()
            first.say(lead.title, "heading")
            for label, value, style in lead.steps:
                first.add(
                    [label, value],
                    {"end": "total", "step": "plain", "part": "part"}[style],
                    ["text", "money"],
                )
            first.say(lead.remark)

        sheets = {"": first}
        for table in layout.tables:
            if table.sheet not in sheets:
                sheets[table.sheet] = Sheet(book, table.sheet, layout)
            sheets[table.sheet].tabulate(table)
        if lead:
            Sheet(book, pgettext("sheet", "Value by day"), layout).plot(lead)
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
        for title, records, totals in table.parts():
            if title:
                self.say(title, "group")
            for record in records:
                self.add([column.value(record) for column in table.columns], "plain", kinds)
            for total in totals:
                self._total(table, *total)
        if table.total:
            self._total(table, *table.total)

    def _total(self, table: Table, label: Value, *figures: Value) -> None:
        cells: list[Value] = [label, *[None] * (len(table.columns) - 1)]
        places = [place for place, column in enumerate(table.columns) if not (column.under or column.aside)]
        for place, figure in zip(places[-len(figures) :], figures, strict=True):
            cells[place] = figure
        self.add(cells, "total", [column.kind for column in table.columns])

    def plot(self, lead: Lead) -> None:
        columns = [
            Column(gettext("Date"), itemgetter(0), "date"),
            Column(gettext("Value, ₽"), itemgetter(1), "money"),
        ]
        self.tabulate(Table(lead.chart_title, columns, lead.values))
        first, last, name = self._row - len(lead.values), self._row - 1, self._sheet.name
        chart = self._book.add_chart({"type": "line"})
        chart.add_series({"categories": [name, first, 0, last, 0], "values": [name, first, 1, last, 1]})
        chart.set_x_axis({"date_axis": True})
        chart.set_legend({"none": True})
        self._sheet.insert_chart(first - 1, 3, chart)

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
                places = -int(for_reading(Decimal(value), kind or "figure").as_tuple().exponent)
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
