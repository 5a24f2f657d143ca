"""Building a mapping from a sample: its tables and columns, and the rows that a draft makes of it."""

import datetime as dt
import re
import zlib
from dataclasses import dataclass
from itertools import islice
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models.functions import Now
from django.utils.translation import gettext

from audit.changes import Actor, change_set
from audit.errors import Refused
from audit.roles import EDIT_INPUTS
from intake.archives import unpacked
from intake.cells import as_text, is_filled, is_wording
from intake.files import BadFile, InputFile
from intake.headers import Terms, by_our_names, joined_headings
from intake.layout import Layout
from intake.mappings import read_mapping, with_mapping
from intake.models import Mapping, Upload, UploadedFile
from intake.recognition import found_in, open_sheets
from intake.references import Reference
from intake.report import LoadRefused, Report
from intake.schema import Column, Form
from intake.sections import NUMBERING, Section, sections_of
from intake.sheets import Line
from intake.vocabulary import fold

EXAMPLES = 3
SHOWN_ROWS = 20


@dataclass(frozen=True, slots=True)
class SampleTable:
    title: str
    headings: list[str]
    examples: list[list[str]]  # By column, its first distinct cells.

    @property
    def section(self) -> str:
        """The title without its number and its dates, which the next report will not share."""
        return re.split(r"\s+(?:(?:за|на|с|от|по|for|on)\s+)?\d", NUMBERING.sub("", self.title))[0]

    def name_of(self, position: int) -> str:
        """A column as a mapping names it: by its number, unless its heading alone tells it."""
        folded = list(map(fold, self.headings))
        heading = self.headings[position]
        plain = (
            folded[position]
            and folded.count(folded[position]) == 1
            and not re.search(r"=|\s[-+−]\s", heading)
        )
        return heading if plain else str(position + 1)

    def guesses(self, form: Form) -> dict[int, tuple[str, int]]:
        """By position, our column and its sign, where the heading is a usual one."""
        positions, sums = by_our_names(list(map(fold, self.headings)), form)
        terms: dict[str, Terms] = {
            name: [(found[0], 1)] for name, found in positions.items() if name in form.columns
        }
        counts = "id" in terms and fold(self.headings[terms["id"][0][0]]) == fold("№")
        return {
            at: (name, sign)
            for name, each in (terms | sums).items()
            for at, sign in each
            if not (counts and name == "id")
        }


def keep_sample(*, file: InputFile, actor: Actor, encoding: str = "") -> Upload:
    """Of an archive, its first file."""
    actor.require(EDIT_INPUTS)
    report = Report()
    files = list(unpacked([file], report))
    if report.problem_count:
        raise LoadRefused(report)
    if not sample_tables(files[0], encoding):
        raise Refused(gettext("No table with a header was found in the file."))
    with transaction.atomic():
        Upload.objects.filter(at__lt=Now() - Upload.KEPT_FOR).delete()
        details = {"names": [files[0].name], "layout": {"encoding": encoding}, "report": Report().as_json()}
        upload = Upload.objects.create(user=actor.user, is_sample=True, **details)
        UploadedFile.objects.create(upload=upload, name=files[0].name, data=zlib.compress(files[0].read(), 1))
    return upload


def file_of(sample: Upload) -> InputFile:
    stored = sample.files.get()
    return InputFile(stored.name, zlib.decompress(stored.data))


def sample_tables(file: InputFile, encoding: str = "") -> list[SampleTable]:
    """One for each title."""
    try:
        layout = with_mapping(None, None, Layout(encoding=encoding))[1]
        sheets = [sheet for sheet in open_sheets(file.read(), layout) if not sheet.hidden]
        found = [_table(section) for sheet in sheets for section in sections_of(sheet, ())]
    except BadFile as fault:
        raise Refused(f"{file.name}: {fault}") from fault
    return list({table.section: table for table in reversed(found) if table}.values())[::-1]


def _table(section: Section) -> SampleTable | None:
    def is_header(line: Line) -> bool:
        return sum(map(is_filled, line.cells)) > 1 and all(map(is_wording, line.cells))

    lines = section.lines
    # The last row of words before the figures, with the row over it if that is a half of the same header.
    first_data = next(
        (
            at
            for at, line in enumerate(lines)
            if at and not is_header(line) and sum(map(is_filled, line.cells)) > 1 and is_header(lines[at - 1])
        ),
        1,
    )
    if len(lines) < first_data or not is_header(lower := lines[first_data - 1]):
        return None
    headings = [" ".join(as_text(cell).split()) for cell in lower.cells]
    if first_data > 1 and is_header(upper := lines[first_data - 2]) and upper.last + 1 == lower.first:
        headings = [" ".join(pair).strip() for pair in joined_headings(upper, lower)]
    rows = [
        line.cells
        for line in lines[first_data : first_data + SHOWN_ROWS]
        if sum(map(is_filled, line.cells)) > 1
    ]
    cells = (
        [_shown(row[at]) for row in rows if at < len(row) and is_filled(row[at])]
        for at in range(len(headings))
    )
    return SampleTable(section.caption, headings, [list(dict.fromkeys(each))[:EXAMPLES] for each in cells])


def _shown(cell: Any) -> str:
    return f"{cell:%d.%m.%Y}" if isinstance(cell, dt.date) else as_text(cell).strip()


@dataclass(frozen=True, slots=True)
class Trial:
    columns: list[Column]
    rows: list[tuple[int, list[Any]]]  # The first ones, each with its number in the file.
    count: int
    report: Report


def try_mapping(mapping: Mapping, file: InputFile) -> Trial:
    """Nothing is written. The mapping's other parts are read too, so that their tables are not warned of."""
    report, columns, count = Report(), list[Column](), 0
    rows: list[tuple[int, list[Any]]] = []
    whole = mapping.part_of
    others = [whole, *whole.parts.live()] if whole else []
    readings = [read_mapping(each) for each in (mapping, *others)]
    try:
        sheets = open_sheets(file.read(), readings[0][1])
        for found, layout in found_in(file.name, sheets, readings, report):
            if layout is not readings[0][1]:
                continue
            reader = found.reader(sheets, layout, report)
            columns = reader.columns
            for batch in reader.batches():
                count += len(batch.numbers)
                made = zip(batch.numbers, map(list, zip(*batch.columns, strict=True)), strict=True)
                rows += islice(made, SHOWN_ROWS - len(rows))
    except BadFile as fault:
        report.refuse(str(fault), file.name, fault.row)
    for at, column in enumerate(columns):
        if isinstance(column.cell, Reference) and column.cell.target == "id":
            model: Any = column.cell.model
            codes = dict(
                model.objects.filter(pk__in=[cells[at] for _, cells in rows]).values_list("pk", "code")
            )
            for _, cells in rows:
                cells[at] = codes.get(cells[at], cells[at])
    return Trial(columns, rows, count, report)


def save_mapping(*, mapping: Mapping, actor: Actor, sample: str) -> None:
    actor.require(EDIT_INPUTS)
    with change_set(actor, gettext("A mapping built from %(file)s") % {"file": sample}):
        if Mapping.objects.filter(code__iexact=mapping.code).exists():
            raise Refused(gettext("There is a mapping with this code already."))
        try:
            mapping.clean()
        except ValidationError as error:
            raise Refused(" ".join(error.messages)) from error
        mapping.save()
