"""Loading files: all of them in one change set, or none."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from django.db import DataError, IntegrityError, connection, transaction
from django.utils.translation import gettext

from audit.changes import Actor, change_set, store_file
from audit.command import Progress
from audit.errors import Refused
from audit.models import ChangeSet, Origin, SourceFile
from audit.roles import EDIT_INPUTS
from intake import doubting, kinds, replies, voiding
from intake.files import BadFile, InputFile
from intake.layout import Layout
from intake.mappings import with_mapping
from intake.merging import merge
from intake.models import Mapping, Receipt
from intake.recognition import Found, is_beside_the_data, open_sheets, tables_in
from intake.report import LoadRefused, Report, and_others, quoted
from intake.schema import Table
from intake.sheets import Sheet
from intake.signals import loaded
from intake.stage import Stage

ANALYZED_FROM = 1_000  # Rows written.
PROGRESS_STEPS = 1_000
READING_SHARE = 0.25  # Of the time that a large table takes; the rest is the database's.


def load(
    *,
    files: Sequence[InputFile],
    actor: Actor,
    reason: str,
    kind: str | None = None,
    mapping: str | None = None,
    layout: Layout | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> Report:
    """Load the files, or raise `LoadRefused` with every problem.

    `mapping` is a saved mapping's code, and `layout` adds to it. A dry run does all the same work
    and undoes it, as does a load that changes nothing. `progress` must not query the database: it
    is called during a COPY.
    """
    actor.require(EDIT_INPUTS)
    form, layout = with_mapping(kinds.table_named(kind) if kind else None, mapping, layout or Layout())
    table = kinds.table_named(form.name) if form else None
    with change_set(actor, reason) as change:
        report = Loading(change, table, layout, progress).run(files)
        if report.problem_count:
            raise LoadRefused(report)
        if dry_run or not report.written:
            transaction.set_rollback(True)
        else:
            report.change_set, total = change.pk, report.total
            used = (
                Mapping.objects.live().filter(code__iexact=mapping.strip()).order_by("code").first()
                if mapping
                else None
            )
            Receipt.objects.create(
                change_set=change, new=total.new, changed=total.changed, report=report.as_json(), mapping=used
            )
            _refresh_statistics(report)
            transaction.on_commit(partial(loaded.send_robust, Report, report=report))
    return report


def _refresh_statistics(report: Report) -> None:
    """The next valuation may start before autovacuum has looked at the new rows."""
    with connection.cursor() as cursor:
        for kind, outcome in report.kinds.items():
            if outcome.new + outcome.changed >= ANALYZED_FROM and (table := kinds.tables().get(kind)):
                facts, history = table.model._meta.db_table, table.model.history.model._meta.db_table
                cursor.execute("SELECT audit_analyze(%s, %s)", [facts, history])


@dataclass(frozen=True, slots=True)
class Waiting:
    """A table that has been recognised and waits for its kind's turn."""

    found: Found
    source: int
    size: int


class Loading:
    def __init__(
        self, change: ChangeSet, stated: Table | None, layout: Layout, progress: Progress | None
    ) -> None:
        self.change, self.stated, self.layout, self.progress = change, stated, layout, progress
        self.report = Report()
        self.replies: dict[replies.ReplyFormat, list[tuple[SourceFile, bytes]]] = defaultdict(list)
        self.waiting: dict[str, list[Waiting]] = defaultdict(list)
        self.stages: dict[str, Stage] = {}
        self.opened: tuple[int, list[Sheet]] | None = None
        self.done = self.total = 0.0

    def run(self, files: Sequence[InputFile]) -> Report:
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL work_mem = '64MB'; SET LOCAL jit = off")
        for file in files:
            try:
                self._recognise(file)
            except BadFile as fault:
                self.report.refuse(str(fault), file.name, fault.row)
        if not (self.replies or self.waiting or self.report.problems):
            self.report.refuse(gettext("There are no files to load."))
        applied = [self._apply(form) for form in replies.FORMATS if form in self.replies]
        tables = [table for table in kinds.tables().values() if table.name in self.waiting]
        for table in tables:
            self._write(table)
        for each in applied:
            if each.after_tables:
                self._tally(each.after_tables())
        for table in tables:
            self._verify(table)
            self._doubt(table)
        return self.report

    def _recognise(self, file: InputFile) -> None:
        if is_beside_the_data(file) and not (self.stated and file.suffix == ".txt"):
            folder = gettext("A folder inside a folder is not read. Name it to load it.")
            self.report.warn(
                folder if file.is_folder else gettext("This is not a table and was not read."), file.name
            )
            return
        data = file.read()
        for reply_format in replies.FORMATS:
            if reply_format.recognises(data):
                source = store_file(self.change, name=file.name, data=data, origin=reply_format.origin)
                self.replies[reply_format].append((source, data))
                self.total += len(data)
                return
        self.opened = None
        sheets = open_sheets(data, self.layout)
        if tables := tables_in(file.name, sheets, self.stated, self.layout, self.report):
            source = store_file(self.change, name=file.name, data=data, origin=Origin.TABLE)
            self.opened = source.pk, sheets
            for found in tables:
                self.waiting[found.form.name].append(Waiting(found, source.pk, len(data)))
                self.total += len(data)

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

    def _write(self, table: Table) -> None:
        waiting = self.waiting[table.name]
        if unknown := [name for name in self.layout.constants if name not in table.columns]:
            cause = gettext("A value is set for %(column)s, which is not a column of %(kind)s.")
            self.report.refuse(
                cause % {"column": quoted(unknown[0]), "kind": table.name}, waiting[0].found.name
            )
            return
        stage = self.stages[table.name] = Stage(table, self.report)
        for part in waiting:
            try:
                with transaction.atomic():
                    reader = part.found.reader(self._sheets(part.source), self.layout, self.report)
                    stage.add(reader, part.source, partial(self._advance, READING_SHARE * part.size))
            except BadFile as fault:
                self.report.refuse(str(fault), part.found.name, fault.row)
            self.done += READING_SHARE * part.size
        try:
            with transaction.atomic():
                merge(stage)
        except (IntegrityError, DataError) as error:  # A rule that only a trigger knows.
            cause = gettext("The database refused these rows: %(why)s.") % {"why": str(error).splitlines()[0]}
            self.report.refuse(cause, ", ".join(part.found.name for part in waiting))
        self.done += (1 - READING_SHARE) * sum(part.size for part in waiting)
        self._advance(0, 0)

    def _verify(self, table: Table) -> None:
        names = {part.source: part.found.name for part in self.waiting[table.name]}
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
        if (stage := self.stages.get(table.name)) is None:
            return
        found, alike = doubting.doubted_rows(table, self.change.pk), defaultdict(list)
        for each in found:
            alike[each.source, each.column, each.message].append(each)
        for (source, field, _), same in alike.items():
            parts = [part for part in stage.parts if part.source == source] or stage.parts
            column = next((c.name for c in table.columns.values() if c.field == field), field)
            name = ", ".join(part.name for part in parts)
            self.report.warn(
                and_others(doubting.in_words(same), len(same)),
                name,
                same[0].source_row,
                parts[0].label(column),
            )
        told = doubting.rows_from(
            table, self.change.pk, [(part.source, *rest) for part, *rest in stage.doubted]
        )
        doubting.keep(table, self.change.pk, found + told)

    def _advance(self, size: float, share: float) -> None:
        if self.progress:
            self.progress(round(PROGRESS_STEPS * (self.done + size * share) / self.total), PROGRESS_STEPS)
