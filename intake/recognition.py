"""Which of a file's sheets hold which kind of table."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext

from intake import kinds, limits
from intake.extraction import FileReader, readers
from intake.files import BadFile, InputFile
from intake.headers import Header, find_header
from intake.html import is_html
from intake.layout import Layout
from intake.reader import Reader
from intake.report import Report, quoted
from intake.schema import Form
from intake.sections import Section, sections_of
from intake.sheets import Sheet
from intake.vocabulary import fold
from intake.workbooks import sheets_of

TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".dbf", ".lim"}
REPLY_SUFFIXES = {".json", ".xml", ".asp"}
# A file with one of these is a table only if its name says so.
DOUBTFUL_SUFFIXES = {"", ".txt", ".htm", ".html"}
OVERRIDES = ("overrides", "ручныецены", "корректировки")

Reading = tuple[Form | None, Layout]  # The kind that was stated, if one was, and how to read it.


@dataclass(frozen=True, slots=True)
class Found:
    name: str  # The file's, with the sheet's if there are several.
    index: int  # Among the file's sheets.
    form: Form
    header: Header
    part: Sheet | None = None  # Where it is not a whole sheet of the file.
    seen: Counter[str] = field(default_factory=Counter)

    def reader(self, sheets: list[Sheet], layout: Layout, report: Report) -> Reader:
        return Reader(
            name=self.name,
            sheet=self.part or sheets[self.index],
            header=self.header,
            form=self.form,
            layout=layout,
            report=report,
            seen=self.seen,
        )


def is_beside_the_data(file: InputFile) -> bool:
    """A README, a scan or a subfolder that a folder holds as well as its data."""
    if not file.incidental or file.suffix in TABLE_SUFFIXES | REPLY_SUFFIXES:
        return False
    return not (file.suffix in DOUBTFUL_SUFFIXES and _named_kind(file.name)) or file.is_folder


def _named_kind(name: str) -> Form | None:
    return kinds.table_starting(name.rpartition("/")[2])


def open_sheets(data: bytes, layout: Layout) -> list[Sheet]:
    start = data[:200].lstrip(b"\xef\xbb\xbf \t\r\n")
    if start.startswith((b"<", b"{", b"[{", b"[\n", b"[\r", b"[]", b"%PDF")) and not is_html(data):
        raise BadFile(
            gettext(
                "This is not a table, nor a reply or a report that can be read. "
                "If Excel opens it, save it as XLSX."
            )
        )
    return sheets_of(data, layout.encoding)


def tabular_reader(sheets: list[Sheet]) -> FileReader | None:
    """The reader all of whose required columns a sheet has."""
    for reader in readers().values():
        if isinstance(form := reader.recognises, Form) and any(fits_whole(s, form, Layout()) for s in sheets):
            return reader
    return None


def fits_whole(sheet: Sheet, form: Form, layout: Layout) -> bool:
    header = None if sheet.hidden else find_header(sheet, form, layout)
    return bool(header and not header.lacks(form, layout))


def found_in(
    name: str, sheets: list[Sheet], readings: Sequence[Reading], report: Report
) -> list[tuple[Found, Layout]]:
    """A mapping with parts has a reading for each."""
    (stated, layout), *parts = readings
    if not (parts or layout.sections or layout.above):
        return [(found, layout) for found in tables_in(name, sheets, stated, layout, report)]
    found = list(_sections_in(name, sheets, readings, report))
    if not found:
        titles = ", ".join(quoted(title) for _, each in readings for title in each.sections)
        raise BadFile(
            gettext("The file has none of the mapping's tables: %(titles)s.") % {"titles": titles or "—"}
        )
    return found


def _sections_in(
    name: str, sheets: list[Sheet], readings: Sequence[Reading], report: Report
) -> Iterator[tuple[Found, Layout]]:
    """Every table with figures is read, or named in a warning, unless the mapping ignores it."""
    labels = {label for _, layout in readings for label in layout.above.values()}
    seen = Counter[str]()
    for index, sheet in enumerate(sheets):
        label = f"{name} [{sheet.title}]" if len(sheets) > 1 else name
        if sheet.hidden:
            report.warn(gettext("The sheet is hidden and was not read."), label)
            continue
        taken_once: set[int] = set()
        for section in sections_of(sheet, labels):
            read = False
            for number, (form, layout) in enumerate(readings):
                if form and (header := _header_of(section, form, layout, again=number in taken_once)):
                    read = True
                    taken_once.add(number)
                    yield Found(label, index, form, header, section, seen), layout
            if (
                not read
                and section.has_figures
                and not any(each.ignores(section.caption) for _, each in readings)
            ):
                cause = (
                    gettext(
                        "The table under %(title)s has figures, and the mapping neither reads nor ignores it."
                    )
                    if section.titles
                    else gettext("A table with no title has figures, and was not read.")
                )
                report.warn(cause % {"title": quoted(section.caption)}, label, section.lines[0].first)


def _header_of(section: Section, form: Form, layout: Layout, *, again: bool) -> Header | None:
    """A mapping that names no section reads the first table that has its columns."""
    if not layout.sections:
        return find_header(section, form, layout) if not again and fits_whole(section, form, layout) else None
    if not section.is_under(layout.sections):
        return None
    # One that lacks the columns is read too, to say which.
    return find_header(section, form, layout) or Header(section.lines[0], {})


def tables_in(
    name: str, sheets: list[Sheet], stated: Form | None, layout: Layout, report: Report
) -> list[Found]:
    """Every sheet is read, refused, or named in a warning, unless it is empty."""
    found, others, seen = [], [], Counter[str]()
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
        forms = [stated] if stated else [form for form in (titled, _named_kind(name)) if form]
        fits = [
            Found(label, index, form, header, seen=seen)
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
            report.refuse(_no_header(forms[0]) if forms else _no_kind(name, resembles), label)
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
    required = ", ".join(column.title for column in form.columns.values() if column.required)
    return gettext(
        "No header was found in the first %(rows)d rows. The columns of %(kind)s are: %(columns)s."
    ) % {
        "rows": limits.ROWS_ABOVE_HEADER,
        "kind": form.title,
        "columns": required,
    }


def _no_kind(name: str, resembles: Form | None) -> str:
    if fold(name.rpartition("/")[2]).startswith(OVERRIDES):
        return gettext(
            "Overrides need a second person, so they are not loaded here. "
            "Open Overrides and choose “Paste or upload a table”."
        )
    cause = gettext(
        "The name does not say what kind of table this is. Start it with the kind, or state one (--kind)."
    )
    if resembles:
        return f"{cause} " + gettext("Its columns are those of %(kind)s.") % {"kind": resembles.title}
    return f"{cause} " + gettext("The kinds are: %(kinds)s.") % {
        "kinds": ", ".join(sorted(table.title for table in kinds.tables().values()))
    }
