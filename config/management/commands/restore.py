from pathlib import Path
from typing import Any

from django.core.management import CommandParser
from django.utils.translation import gettext

from audit import command
from config import database, roles
from config.backups import restore


class Command(command.Command):
    help = "Restore a backup into an empty database or an empty OTSENKA_HOME."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="written by the command backup")

    def handle(self, *, file: Path, **options: Any) -> None:
        restore(file)
        if not database.has_pending_migrations():  # Or the upgrade will do it.
            roles.grant()
        self.stdout.write(gettext("Restored from %(file)s.") % {"file": file})
