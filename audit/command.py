"""What every command shares: a refusal is one paragraph, and progress goes to standard error."""

import datetime as dt
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import translation

from audit.errors import Refused

# Called with the units done so far and the units in all.
Progress = Callable[[int, int], None]


class Command(BaseCommand):
    requires_system_checks: list[str] = []

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        parser.add_argument("--language", choices=["en", "ru"], default="en", help="of messages and output")
        return parser

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            with translation.override(options.get("language", "en")):
                return super().execute(*args, **options)
        except Refused as refusal:
            raise CommandError(str(refusal)) from refusal


def date_argument(text: str) -> dt.date:
    try:
        day, month, year = text.split(".") if "." in text else reversed(text.split("-"))
        if int(year) < 1900:
            raise ValueError
        return dt.date(int(year), int(month), int(day))
    except (ValueError, OverflowError):
        raise ArgumentTypeError(f"{text!r} is not a date: write 2025-03-31 or 31.03.2025") from None


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar on a terminal; in a log, a line for each quarter of work that has several parts."""
    from rich.console import Console
    from rich.progress import Progress as Bar

    console = Console(stderr=True, markup=False, highlight=False)
    quarters_shown = 0
    # Redrawn only when told: a refreshing thread would not survive a fork.
    with Bar(
        console=console,
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(label.replace("[", r"\["), total=None)

        def report(done: int, total: int) -> None:
            nonlocal quarters_shown
            bar.update(task, completed=done, total=total, refresh=True)
            if not console.is_terminal and total > 1 and 4 * done // total > quarters_shown:
                quarters_shown = 4 * done // total
                console.print(f"{label}: {100 * done // total}%")

        yield report
