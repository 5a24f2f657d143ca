"""Empty tables to fill in, with the headings in the current language."""

import csv
import io

from django.utils.translation import gettext

from intake.cells import Keyword
from intake.dates import Date
from intake.numbers import Number
from intake.schema import Column, Form
from intake.vocabulary import in_russian

LAST_ROW = 1_048_575


def blank_csv(form: Form) -> bytes:
    """With the byte-order mark, and for Russian the semicolons, that Excel needs to open it."""
    text = io.StringIO()
    csv.writer(text, delimiter=";" if in_russian() else ",").writerow(
        column.title for column in _columns(form)
    )
    return text.getvalue().encode("utf-8-sig")


def blank_xlsx(form: Form) -> bytes:
    """Codes are formatted as text, so that Excel keeps their digits; each heading has a note."""
    from xlsxwriter import Workbook

    output = io.BytesIO()
    with Workbook(output, {"in_memory": True}) as book:
        sheet = book.add_worksheet(form.name)
        text, date = book.add_format({"num_format": "@"}), book.add_format({"num_format": "dd.mm.yyyy"})
        required = book.add_format({"bold": True, "bg_color": "#DCE6F1", "bottom": 1})
        optional = book.add_format({"bg_color": "#F2F2F2", "bottom": 1})
        for index, column in enumerate(_columns(form)):
            cells = (
                None if isinstance(column.cell, Number) else date if isinstance(column.cell, Date) else text
            )
            sheet.set_column(index, index, max(len(column.title) + 4, 14), cells)
            sheet.write_string(0, index, column.title, required if column.required else optional)
            sheet.write_comment(0, index, _note(column), {"x_scale": 2})
            if isinstance(column.cell, Keyword):
                choices = {"validate": "list", "source": column.cell.values, "show_error": False}
                sheet.data_validation(1, index, LAST_ROW, index, choices)
        sheet.freeze_panes(1, 0)
    return output.getvalue()


def _columns(form: Form) -> list[Column]:
    # An empty `void` restores a row, which nobody who sends a filled template again would expect.
    return [column for column in form.columns.values() if column.name != "void"]


def _note(column: Column) -> str:
    need = gettext("Required.") if column.required else gettext("May be empty.")
    key = gettext("Part of the key: a row with the same key corrects the stored one.") if column.key else ""
    return f"{column.name}: {column.cell.describe()}\n{need} {key}".strip()
