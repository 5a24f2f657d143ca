"""Another system's flat table, read by all the rules of our own: any format, encoding and notation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext

from intake.extraction import Extraction
from intake.headers import find_header
from intake.layout import Layout
from intake.reader import Reader
from intake.recognition import fits_whole, open_sheets
from intake.schema import Form

Row = dict[str, Any]


def table_rows(
    extraction: Extraction, form: Form, ignored: Layout | None = None
) -> Iterator[tuple[int, Row]]:
    """Each has every column of the form, None where it is empty or the file lacks it.

    The file's other columns are passed over. With `ignored`, those that it does not ignore get a warning if
    they have figures.
    """
    stated, name = extraction.layout, extraction.file.name
    layout = Layout(
        encoding=stated.encoding, decimal_mark=stated.decimal_mark, date_format=stated.date_format
    )
    sheets = open_sheets(extraction.file.read(), layout)
    for sheet in sheets:
        if not (fits_whole(sheet, form, layout) and (header := find_header(sheet, form, layout))):
            if sheet.hidden or not sheet.is_empty():
                extraction.report.warn(
                    gettext("The sheet holds no known table and was not read."), f"{name} [{sheet.title}]"
                )
            continue
        quiet = [str(at + 1) for at in header.unused() if not ignored or ignored.ignores(header.headings[at])]
        named = {column: header.headings[at[0]] for column, at in header.positions.items()}
        own = replace(layout, columns=named, ignored=tuple(quiet))
        reader = Reader(
            name=name, sheet=sheet, header=header, form=form, layout=own, report=extraction.report
        )
        names, blank = [column.name for column in reader.columns], dict.fromkeys(form.columns)
        for batch in reader.batches():
            for number, *values in zip(batch.numbers, *batch.columns, strict=True):
                yield number, blank | dict(zip(names, values, strict=True))
