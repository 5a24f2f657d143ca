from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext, pgettext

from audit import command
from audit.changes import Actor
from intake.files import files_at
from intake.layout import Layout
from intake.mappings import pairs
from intake.operations import load
from intake.report import LoadRefused, Report

# Smaller loads end before a progress line would help.
LONG_FROM_BYTES = 2_000_000
NAMED_IN_REASON = 5


class Command(command.Command):
    help = "Import files or folders, all or nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="a file, or a folder of them")
        parser.add_argument("--kind", help="the kind of table, where the file's name does not start with it")
        parser.add_argument(
            "--dry-run", action="store_true", help="show what would change, and store nothing"
        )
        parser.add_argument("--reason", help="why, for the audit log (default: the names of the files)")
        parser.add_argument("--mapping", metavar="CODE", help="read the files by a saved column mapping")
        parser.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="COLUMN=VALUE",
            help="a value for rows that have none",
        )
        parser.add_argument(
            "--decimal-mark", choices=[".", ","], default="", metavar="MARK", help="'.' or ','"
        )
        parser.add_argument("--date-format", default="", metavar="FORMAT", help="such as MM/DD/YYYY")
        parser.add_argument("--encoding", default="", help="other than UTF-8, UTF-16 and windows-1251")

    def handle(self, *args: Any, **options: Any) -> None:
        files = files_at(options["paths"])
        layout = Layout(
            encoding=options["encoding"],
            decimal_mark=options["decimal_mark"],
            date_format=options["date_format"],
            constants=pairs(options["set"]),
        )
        names = ", ".join(file.name for file in files[:NAMED_IN_REASON]) + ", …" * (
            len(files) > NAMED_IN_REASON
        )
        reason = (
            gettext("Load of %(files)s") % {"files": names}
            if options["reason"] is None
            else options["reason"]
        )
        try:
            with command.progress_bar(pgettext("of files", "Loading")) as progress:
                report = load(
                    files=files,
                    actor=Actor.shell(),
                    reason=reason,
                    kind=options["kind"],
                    mapping=options["mapping"],
                    layout=layout,
                    dry_run=options["dry_run"],
                    progress=progress if sum(file.size for file in files) >= LONG_FROM_BYTES else None,
                )
        except LoadRefused as refusal:
            self._warn(refusal.report)
            raise
        self._warn(report)
        self._summarise(report, dry_run=options["dry_run"])

    def _warn(self, report: Report) -> None:
        for warning in report.warnings:
            self.stderr.write(gettext("Warning: %(warning)s") % {"warning": warning}, self.style.WARNING)

    def _summarise(self, report: Report, *, dry_run: bool) -> None:
        for kind, outcome in report.kinds.items():
            counts = {"new": outcome.new, "changed": outcome.changed, "unchanged": outcome.unchanged}
            self.stdout.write(
                f"{kind}: " + gettext("%(new)d new, %(changed)d changed, %(unchanged)d unchanged") % counts
            )
            for sample in outcome.samples if dry_run else ():
                if not sample.new:
                    changes = (f"{d.column} {d.before or '∅'} → {d.after or '∅'}" for d in sample.differences)
                    self.stdout.write(f"  {sample.key}: {'; '.join(changes)}")
        if dry_run:
            self.stdout.write(gettext("A dry run: nothing was stored."))
        elif report.change_set is None:
            self.stdout.write(gettext("Nothing changed."))
        else:
            self.stdout.write(gettext("Stored as change set %(number)d.") % {"number": report.change_set})
