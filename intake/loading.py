"""The course of one load: recognising each file, then writing each kind in its turn."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from django.db import DataError, IntegrityError, connection, transaction
from django.utils.translation import gettext

from audit.changes import store_file
from audit.command import Progress
from audit.errors import Refused
from audit.models import ChangeSet, Origin, SourceFile
from intake import doubting, kinds, limits, replies, voiding
from intake.archives import unpacked
from intake.extraction import EXCHANGE_REPORT, SPOOLED, Extraction, FileReader, readers, streamed_reader
from intake.files import BadFile, InputFile, check_size
from intake.layout import Layout
from intake.merging import merge
from intake.recognition import (
    Found,
    Reading,
    fits_whole,
    found_in,
    is_beside_the_data,
    open_sheets,
    tabular_reader,
)
from intake.repeats import only_add
from intake.report import Delivery, Report, and_others, quoted
from intake.schema import Form, Table
from intake.sheets import Sheet
from intake.stage import Stage

PROGRESS_STEPS = 1_000
READING_SHARE = 0.25  # Of the time that a large table takes; the rest is the database's.


@dataclass(frozen=True, slots=True)
class Waiting:
    """A table that has been recognised and waits for its kind's turn."""

    found: Found
    source: int
    size: float
    layout: Layout = field(default_factory=Layout)


class Loading:
    def __init__(
        self,
        change: ChangeSet,
        stated: Form | None,
        layout: Layout,
        progress: Progress | None,
        *,
        mapping: str = "",
        parts: Sequence[Reading] = (),
    ) -> None:
        self.change, self.stated, self.layout, self.progress = change, stated, layout, progress
        self.mapping, self.readings = mapping, [(stated, layout), *parts]
        self.report = Report()
        self.replies: dict[replies.ReplyFormat, list[tuple[SourceFile, bytes]]] = defaultdict(list)
        self.reports: dict[str, list[tuple[SourceFile, Delivery]]] = defaultdict(list)
        self.waiting: dict[str, list[Waiting]] = defaultdict(list)
        self.stages: dict[str, list[Stage]] = defaultdict(list)
        self.opened: tuple[int, list[Sheet]] | None = None
        self.done = self.total = 0.0

    def run(self, files: Sequence[InputFile]) -> Report:
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL work_mem = '64MB'; SET LOCAL jit = off")
        for file in unpacked(files, self.report):
            try:
                self._recognise(file)
            except BadFile as fault:
                self.report.refuse(str(fault), file.name, fault.row)
        if not (self.replies or self.waiting or self.reports or self.report.problems):
            self.report.refuse(gettext("There are no files to load."))
        applied = [self._apply(form) for form in replies.FORMATS if form in self.replies]
        self._write_all(self.waiting)
        for each in applied:
            if each.after_tables:
                self._tally(each.after_tables())
        self._read_reports()
        for table in kinds.tables().values():
            if table.name in self.stages:
                self._verify(table)
                self._doubt(table)
        return self.report

    def _recognise(self, file: InputFile) -> None:
        head = file.head()
        if reader := streamed_reader(head):
            check_size(file.size, limits.REPORT_BYTES)
            self._take_report(file, reader)
        elif file.incidental and EXCHANGE_REPORT in head:
            self.report.warn(gettext("There is no reader for this report, and it was not read."), file.name)
        elif is_beside_the_data(file) and not (self.stated and file.suffix in (".txt", ".htm", ".html")):
            folder = gettext("A folder inside a folder is not read. Name it to load it.")
            self.report.warn(
                folder if file.is_folder else gettext("This is not a table and was not read."), file.name
            )
        elif not self._take_reply(file.name, data := file.read()):
            self._take_tables(file, data)

    def _take_report(self, file: InputFile, reader: FileReader) -> None:
        if reader.rows is None:
            cause = gettext(
                "This is a report of balances, which are not loaded. Give it to a reconciliation."
            )
            (self.report.warn if file.incidental else self.report.refuse)(cause, file.name)
            return
        digest = hashlib.sha256()

        def as_it_came() -> Iterator[bytes]:
            for chunk in file.chunks():
                digest.update(chunk)
                yield chunk

        source = store_file(
            self.change, name=file.name, data=reader.redacted(as_it_came()), origin=reader.origin
        )
        self.report.deliveries.append(delivery := Delivery(file.name, reader.code, sha256=digest.hexdigest()))
        self.reports[reader.code].append((source, delivery))
        self.total += source.length

    def _take_reply(self, name: str, data: bytes) -> bool:
        for reply_format in replies.FORMATS:
            if reply_format.recognises(data):
                source = store_file(self.change, name=name, data=data, origin=reply_format.origin)
                self.replies[reply_format].append((source, data))
                self.total += len(data)
                return True
        return False

    def _take_tables(self, file: InputFile, data: bytes) -> None:
        self.opened = None
        sheets = open_sheets(data, self.layout)
        if reader := self._reader_of(sheets):
            self._take_report(InputFile(file.name, data, file.incidental), reader)
        elif tables := found_in(file.name, sheets, self.readings, self.report):
            source = store_file(self.change, name=file.name, data=data, origin=Origin.TABLE)
            self.opened = source.pk, sheets
            for found, layout in tables:
                self.waiting[found.form.name].append(
                    Waiting(found, source.pk, len(data) / len(tables), layout)
                )
            self.total += len(data)
            for kind in dict.fromkeys(found.form.name for found, _ in tables):
                self.report.deliveries.append(Delivery(file.name, kind))

    def _reader_of(self, sheets: list[Sheet]) -> FileReader | None:
        """What is stated wins, but a mapping with a reader's code leaves it the files that it cannot read."""
        if self.stated is None:
            return tabular_reader(sheets)
        reader = readers().get(self.mapping.strip().casefold())
        if reader and not any(fits_whole(sheet, self.stated, self.layout) for sheet in sheets):
            return reader if tabular_reader(sheets) is reader else None
        return None

    def _read_reports(self) -> None:
        """After the tables, which may bring the accounts, client codes and instruments that they name."""
        shared: dict[type, Any] = {}
        self.opened = None
        for reader in readers().values():
            waiting = defaultdict(list)
            for source, delivery in self.reports.get(reader.code, ()):
                assert reader.rows is not None
                extraction = Extraction(
                    InputFile(source.name, source), self.layout, self.report, delivery, shared
                )
                try:
                    spools = extraction.run(reader.rows)
                except BadFile as fault:
                    self.report.refuse(str(fault), source.name, fault.row)
                    continue
                for spool in spools:
                    found = Found(source.name, 0, kinds.tables()[spool.kind], spool.header, spool)
                    waiting[spool.kind].append(
                        Waiting(found, source.pk, source.length / len(spools), SPOOLED)
                    )
            self._write_all(waiting, [*filter(None, [reader.before_merge]), only_add])
        for each in shared.values():
            each.finish(self.report)

    def _sheets(self, source: int) -> list[Sheet]:
        """One file is in memory at a time. What is read is the stored copy, which cannot have changed."""
        if self.opened is None or self.opened[0] != source:
            self.opened = None
            self.opened = source, open_sheets(SourceFile.objects.get(pk=source).read(), self.layout)
        return self.opened[1]

    def _apply(self, reply_format: replies.ReplyFormat) -> replies.Applied:
        files = self.replies.pop(reply_format)
        self._advance(0, 0)
        self.done += sum(len(data) for _source, data in files)
        try:
            with transaction.atomic():
                applied = reply_format.apply(files)
        except Refused as refusal:
            self.report.refuse(str(refusal))
            return replies.Applied()
        self._tally(applied)
        return applied

    def _tally(self, applied: replies.Applied) -> None:
        for kind, tally in applied.tallies.items():
            self.report.outcome(kind).add(tally)
        for warning in applied.warnings:
            self.report.warn(warning)
        self._advance(0, 0)

    def _write_all(
        self, waiting: dict[str, list[Waiting]], steps: Sequence[Callable[[Stage], None]] = ()
    ) -> None:
        for table in kinds.tables().values():
            if table.name in waiting:
                self._write(table, waiting[table.name], steps)

    def _write(self, table: Table, waiting: list[Waiting], steps: Sequence[Callable[[Stage], None]]) -> None:
        if unknown := [name for name in waiting[0].layout.constants if name not in table.columns]:
            cause = gettext("A value is set for %(column)s, which is not a column of %(kind)s.")
            self.report.refuse(
                cause % {"column": quoted(unknown[0]), "kind": table.name}, waiting[0].found.name
            )
            return
        self.stages[table.name].append(stage := Stage(table, self.report))
        for part in waiting:
            try:
                with transaction.atomic():
                    sheets = [] if part.found.part else self._sheets(part.source)
                    reader = part.found.reader(sheets, part.layout, self.report)
                    stage.add(reader, part.source, partial(self._advance, READING_SHARE * part.size))
            except BadFile as fault:
                self.report.refuse(str(fault), part.found.name, fault.row)
            self.done += READING_SHARE * part.size
        try:
            with transaction.atomic():
                for step in steps:
                    step(stage)
                merge(stage)
        except (IntegrityError, DataError) as error:  # A rule that only a trigger knows.
            cause = gettext("The database refused these rows: %(why)s.") % {"why": str(error).splitlines()[0]}
            self.report.refuse(cause, ", ".join(part.found.name for part in waiting))
            stage.execute(f"DROP TABLE {stage.name}")
        self.done += (1 - READING_SHARE) * sum(part.size for part in waiting)
        self._advance(0, 0)

    def _verify(self, table: Table) -> None:
        names = {part.source: part.name for stage in self.stages[table.name] for part in stage.parts}
        refused = set()
        for row, column, cause in voiding.breaches(table, self.change.pk):
            self.report.refuse(cause, names.get(row.source_id or 0, ""), row.source_row, column)
            refused.add(row.pk)
        if refused:
            outcome = self.report.outcome(table.name)
            new = table.model.history.filter(id__in=refused, change_set=self.change, history_type="+").count()
            outcome.new -= new
            outcome.changed -= len(refused) - new
            outcome.refused += len(refused)

    def _doubt(self, table: Table) -> None:
        """Last, when the rows that these are compared with have been written too."""
        stages = self.stages[table.name]
        every_part = [part for stage in stages for part in stage.parts]
        found, alike = doubting.doubted_rows(table, self.change.pk), defaultdict(list)
        for each in found:
            alike[each.source, each.column, each.message].append(each)
        for (source, doubted, _), same in alike.items():
            parts = [part for part in every_part if part.source == source] or every_part
            column = next((c.name for c in table.columns.values() if c.field == doubted), doubted)
            name = ", ".join(dict.fromkeys(part.name for part in parts))
            self.report.warn(
                and_others(doubting.in_words(same), len(same)),
                name,
                same[0].source_row,
                parts[0].label(column),
            )
        told = doubting.rows_from(
            table, self.change.pk, [(part.source, *rest) for stage in stages for part, *rest in stage.doubted]
        )
        doubting.keep(table, self.change.pk, found + told)

    def _advance(self, size: float, share: float) -> None:
        if self.progress:
            self.progress(round(PROGRESS_STEPS * (self.done + size * share) / self.total), PROGRESS_STEPS)
