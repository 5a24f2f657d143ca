import datetime as dt
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from audit import command
from intake.extraction import readers
from intake.files import files_at
from readers.showing import extracted_lines


class Command(command.Command):
    help = "List the readers of other systems' files, or show the rows that one makes of a file."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", nargs="?", type=Path, metavar="FILE")
        parser.add_argument(
            "--balances",
            type=command.date_argument,
            metavar="DATE",
            help="its rows for reconciling this date",
        )

    def handle(self, *, path: Path | None, balances: dt.date | None, **options: Any) -> None:
        if path is None:
            for reader in readers().values():
                self.stdout.write(f"{reader.code:8}{reader.title}")
        for file in files_at([path] if path else []):
            for line in extracted_lines(file.rereadable(), balances):
                self.stdout.write(line)
