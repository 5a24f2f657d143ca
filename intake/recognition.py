"""Which of a file's sheets hold which kind of table."""

from dataclasses import dataclass

from django.utils.translation import gettext

from intake import kinds, limits
from intake.files import BadFile, InputFile
from intake.headers import Header, find_header
from intake.layout import Layout
from intake.reader import Reader
from intake.report import Report
from intake.schema import Form
from intake.sheets import Sheet
from intake.workbooks import sheets_of

TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"}
REPLY_SUFFIXES = {".json", ".xml", ".asp"}


@dataclass(frozen=True, slots=True)
class Found:
    name: str  # The file's, with the sheet's if there are several.
    index: int  # Among the file's sheets.
    form: Form
    header: Header

    def reader(self, sheets: list[Sheet], layout: Layout, report: Report) -> Reader:
        return Reader(
            name=self.name,
            sheet=sheets[self.index],
            header=self.header,
            form=self.form,
            layout=layout,
            report=report,
        )


def is_beside_the_data(file: InputFile) -> bool:
    """A README, a scan or a subfolder that a folder holds as well as its data."""
    if not file.incidental or file.suffix in TABLE_SUFFIXES | REPLY_SUFFIXES:
        return False
    return not (file.suffix in ("", ".txt") and kinds.table_starting(file.name)) or file.is_folder


def open_sheets(data: bytes, layout: Layout) -> list[Sheet]:
    if (
        data[:200]
        .lstrip(b"\xef\xbb\xbf \t\r\n")
        .startswith((b"<", b"{", b"[{", b"[\n", b"[\r", b"[]", b"%PDF"))
    ):
        raise BadFile(
            gettext(
                "This is not a CSV, XLSX or XLS table, nor a reply of the exchange or the Bank of Russia. "
                "If Excel opens it, save it as XLSX."
            )
        )
    return sheets_of(data, layout.encoding)


def tables_in(
    name: str, sheets: list[Sheet], stated: Form | None, layout: Layout, report: Report
) -> list[Found]:
    """Every sheet is read, refused, or named in a warning, unless it is empty."""
    found, others = [], []
    for index, sheet in enumerate(sheets):
        label = f"{name} [{sheet.title}]" if len(sheets) > 1 else name
        if len(sheets) > 1 and not sheet.hidden and sheet.is_empty():
            continue
        titled = kinds.table_starting(sheet.title)
        if sheet.hidden:
            report.warn(gettext("The sheet is hidden and was not read."), label)
            continue
        if stated and titled and titled is not stated and len(sheets) > 1 and not layout.columns:
            report.warn(gettext("The sheet is named for another kind and was not read."), label)
            continue
        forms = [stated] if stated else [form for form in (titled, kinds.table_starting(name)) if form]
        fits = [
            Found(label, index, form, header)
            for form in forms
            if (header := find_header(sheet, form, layout))
        ]
        best = max(fits, key=lambda fit: len(fit.header.positions), default=None)
        if best and (titled or _is_table(best, layout)):
            found.append(best)
        else:
            others.append((label, sheet, forms, best))
    for label, sheet, forms, best in others:
        resembles = _resembled(sheet)
        if found and not resembles and not kinds.table_starting(sheet.title):
            report.warn(gettext("The sheet holds no known table and was not read."), label)
        elif best:
            found.append(best)  # Reading it will say what its header lacks.
        else:
            report.refuse(_no_header(forms[0]) if forms else _no_kind(resembles), label)
    if not found and not others:
        raise BadFile(gettext("The workbook has no sheet to read."))
    return found


def _is_table(fit: Found, layout: Layout) -> bool:
    """It has the key, or so many other columns that it must have been meant to."""
    return not fit.header.lacks(fit.form, layout) or 2 * len(fit.header.positions) > len(fit.form.columns)


def _resembled(sheet: Sheet) -> Form | None:
    """The kind all of whose required columns the sheet has."""
    fits = {
        len(header.positions): table
        for table in kinds.tables().values()
        if (header := find_header(sheet, table, Layout()))
        and all(column.name in header.positions for column in table.columns.values() if column.required)
    }
    return fits[max(fits)] if fits else None


def _no_header(form: Form) -> str:
    required = ", ".join(column.name for column in form.columns.values() if column.required)
    return gettext(
        "No header was found in the first %(rows)d rows. The columns of %(kind)s are: %(columns)s."
    ) % {
        "rows": limits.ROWS_ABOVE_HEADER,
        "kind": form.name,
        "columns": required,
    }


def _no_kind(resembles: Form | None) -> str:
    cause = gettext(
        "The name does not say what kind of table this is. Start it with the kind, or state one (--kind)."
    )
    if resembles:
        return f"{cause} " + gettext("Its columns are those of %(kind)s.") % {"kind": resembles.name}
    return f"{cause} " + gettext("The kinds are: %(kinds)s.") % {"kinds": ", ".join(sorted(kinds.tables()))}
