import datetime as dt
import sys
from argparse import ArgumentTypeError
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext

from audit import command
from audit.changes import Actor
from reporting.months import print_missing
from reporting.statements import issue_month
from valuation.processes import usual_processes


def month_argument(text: str) -> dt.date:
    try:
        return command.date_argument(f"01.{text}" if "." in text else f"{text}-01")
    except ArgumentTypeError:
        raise ArgumentTypeError(f"{text!r} is not a month: write 2025-03 or 03.2025") from None


class Command(command.Command):
    help = "Issue a month's statements for the whole book. Run again, it issues only what is missing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--month", type=month_argument, required=True, metavar="YYYY-MM")
        parser.add_argument("--pdf", action="store_true", help="also print and keep each one's PDF")
        parser.add_argument(
            "--processes", type=int, help="how many share the work; by default one for each core"
        )

    def handle(self, *, month: dt.date, **options: Any) -> None:
        # Typst's threads do not survive a fork, so a program that has used it prints in its own process.
        alone = options["pdf"] and "typst" in sys.modules
        with command.progress_bar(gettext("Issuing statements")) as report:
            counts = issue_month(
                month=month,
                actor=Actor.shell(),
                report=report,
                processes=1 if alone else options["processes"] or usual_processes(),
                then=print_missing if options["pdf"] else None,
            )
        self.stdout.write(counts.summary)
