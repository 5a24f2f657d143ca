"""What a reader makes of a file, before any check: for writing a reader, and for testing it on its sample."""

import datetime as dt
from collections.abc import Iterator

from django.utils.translation import gettext

from audit.errors import Refused
from intake.extraction import Extraction, streamed_reader
from intake.files import InputFile
from intake.layout import Layout
from intake.recognition import open_sheets, tabular_reader
from intake.report import Delivery, Report


def extracted_lines(file: InputFile, balances_on: dt.date | None = None) -> Iterator[str]:
    """A line for each row, warning and problem."""
    reader = streamed_reader(file.head()) or tabular_reader(open_sheets(file.read(), Layout()))
    read = reader and (reader.balances if balances_on else reader.rows)
    if not (reader and read):
        raise Refused(gettext("No reader takes such rows from this file."))
    report = Report()
    extraction = Extraction(file, Layout(), report, Delivery(file.name, reader.code), day=balances_on)
    found = [
        (number, spool, cells)
        for spool in extraction.run(read)
        for rows in spool.rows(spool.header.line)
        for number, cells in zip(rows.numbers, rows.cells, strict=True)
    ]
    for number, spool, cells in sorted(found, key=lambda row: row[0]):
        filled = (f"{name}={cell}" for name, cell in zip(spool.columns, cells, strict=True) if cell)
        yield f"{number} {spool.kind}: {'; '.join(filled)}"
    for each in extraction.shared.values():
        each.finish(report)
    yield from (f"{remark.row or ''} warning: {remark.cause}".strip() for remark in report.warnings)
    yield from (f"{remark.row or ''} problem: {remark.cause}".strip() for remark in report.problems)
