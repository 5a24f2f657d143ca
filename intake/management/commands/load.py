from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext, pgettext

from audit import command
from audit.changes import Actor
from intake.files import files_at
from intake.management.arguments import add_layout_arguments, stated_layout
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
        add_layout_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        files = files_at(options["paths"])
        layout = stated_layout(options)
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
