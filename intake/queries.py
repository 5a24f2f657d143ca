"""Reading a table that is not stored as facts, and the record of past loads."""

from dataclasses import dataclass
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import OuterRef, QuerySet
from django.db.models.functions import Now

from audit.models import SourceFile
from intake.files import BadFile, InputFile
from intake.layout import Layout
from intake.models import Receipt, Upload
from intake.recognition import found_in, open_sheets
from intake.report import LoadRefused, Remark, Report
from intake.schema import Form


@dataclass(frozen=True, slots=True)
class Row:
    file: str
    number: int
    values: dict[str, Any]  # By column; None where the cell is empty or the file lacks the column.


def read_rows(file: InputFile, form: Form, layout: Layout | None = None) -> tuple[list[Row], list[Remark]]:
    """The file's rows and its warnings, by all the rules of `load`; or `LoadRefused` with every problem."""
    report, layout, rows = Report(), layout or Layout(), []
    try:
        sheets = open_sheets(file.read(), layout)
        for found, _ in found_in(file.name, sheets, [(form, layout)], report):
            reader = found.reader(sheets, layout, report)
            names = [column.name for column in reader.columns]
            rows += [
                Row(found.name, number, dict.fromkeys(form.columns) | dict(zip(names, values, strict=True)))
                for batch in reader.batches()
                for number, *values in zip(batch.numbers, *batch.columns, strict=True)
            ]
    except BadFile as fault:
        report.refuse(str(fault), file.name, fault.row)
    if report.problem_count:
        raise LoadRefused(report)
    return rows, report.warnings


def past_loads() -> QuerySet[Receipt]:
    """The latest first, each with the `names` of its files, and without its report, which may be long."""
    names = SourceFile.objects.filter(change_set=OuterRef("pk")).order_by("pk").values("name")
    receipts = Receipt.objects.select_related("change_set").annotate(names=ArraySubquery(names))
    return receipts.defer("report").order_by("-pk")


def open_uploads() -> QuerySet[Upload]:
    return Upload.objects.filter(at__gte=Now() - Upload.KEPT_FOR).order_by("pk")
