from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.utils.translation import gettext

from audit import command
from config.backups import back_up


class Command(command.Command):
    help = "Write the whole installation to one file."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="a new file")

    def handle(self, *, file: Path, **options: Any) -> None:
        back_up(file)
        self.stdout.write(gettext("Backed up to %(file)s.") % {"file": file})
