import datetime as dt
from argparse import ArgumentTypeError
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext

from audit import command
from audit.changes import Actor
from reporting.statements import issue_month


def month_argument(text: str) -> dt.date:
    try:
        return command.date_argument(f"01.{text}" if "." in text else f"{text}-01")
    except ArgumentTypeError:
        raise ArgumentTypeError(f"{text!r} is not a month: write 2025-03 or 03.2025") from None


class Command(command.Command):
    help = "Issue a month's statements for the whole book. Run again, it issues only what is missing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--month", type=month_argument, required=True, metavar="YYYY-MM")

    def handle(self, *, month: dt.date, **options: Any) -> None:
        with command.progress_bar(gettext("Issuing statements")) as report:
            self.stdout.write(issue_month(month=month, actor=Actor.shell(), report=report).summary)
