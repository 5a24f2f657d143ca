import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext

from audit import command
from audit.changes import Actor
from intake.files import files_at
from intake.management.arguments import add_layout_arguments, stated_layout
from intake.report import Remark
from reconciliation.models import Reconciliation
from reconciliation.operations import reconcile
from valuation.output import as_spreadsheet_text
from valuation.wording.figures import date

TEXTS = ("account_code", "item", "kind")
FIGURES = ("theirs", "ours", "difference", "position", "unsettled", "under_deals")
HEADINGS = ("account", "item", "kind", *FIGURES)
SHOWN = 200


class Command(command.Command):
    help = "Compare a depository's or clearing house's balances with our settled positions and cash."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="FILE", help="a table of balances")
        parser.add_argument("--date", type=command.date_argument, required=True, help="of the balances")
        parser.add_argument("--keeper", default="", metavar="NAME", help="whose balances they are")
        parser.add_argument("--whole-book", action="store_true", help="compare accounts that the files omit")
        parser.add_argument("--format", choices=["table", "csv", "summary"], default="table")
        add_layout_arguments(parser)

    def handle(self, **options: Any) -> None:
        with command.progress_bar(gettext("Reconciling")) as progress:
            done = reconcile(
                files=files_at(options["paths"]),
                day=options["date"],
                actor=Actor.shell(),
                keeper=options["keeper"],
                whole_book=options["whole_book"],
                mapping=options["mapping"],
                layout=stated_layout(options),
                progress=progress,
            )
        for warning in done.warnings:
            self.stderr.write(str(Remark(**warning)), self.style.WARNING)
        if options["format"] == "csv":
            writer = csv.writer(self.stdout, lineterminator="\n")
            writer.writerow(HEADINGS)
            writer.writerows([*map(as_spreadsheet_text, row[:3]), *row[3:]] for row in _rows(done))
        elif options["format"] == "table" and done.break_count:
            self._table(done)
        self._summarise(done, self.stderr if options["format"] == "csv" else self.stdout)

    def _table(self, done: Reconciliation) -> None:
        rows = [HEADINGS, *_rows(done, SHOWN)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        aligns = [*[str.ljust] * len(TEXTS), *[str.rjust] * len(FIGURES)]
        for row in rows:
            cells = (align(cell, width) for align, cell, width in zip(aligns, row, widths, strict=True))
            self.stdout.write("  ".join(cells).rstrip())
        if done.break_count > SHOWN:
            self.stdout.write(
                gettext("These are the first %(count)d; --format csv has all.") % {"count": SHOWN}
            )

    def _summarise(self, done: Reconciliation, out: Any) -> None:
        summary = gettext(
            "Reconciliation %(number)d as of %(date)s (%(assets)s). Breaks: %(breaks)d. "
            "Balances that agree: %(matched)d. Accounts compared: %(accounts)d, not compared: %(skipped)d."
        )
        counts = {"breaks": done.break_count, "matched": done.matched_count, "skipped": done.skipped_count}
        names = {"number": done.pk, "date": date(done.date), "assets": done.coverage}
        out.write(summary % {**counts, **names, "accounts": done.account_count}, str)


def _rows(done: Reconciliation, limit: int | None = None) -> Iterator[tuple[str, ...]]:
    for row in done.breaks.order_by("pk").values_list(*TEXTS, *FIGURES)[:limit].iterator(2000):
        yield (*row[:3], *("" if figure is None else f"{figure:f}" for figure in row[3:]))
