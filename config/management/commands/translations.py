import contextlib
import re
import shutil
from pathlib import Path
from typing import Any

import polib
from django.core.management import CommandParser, call_command

from audit import command
from audit.errors import Refused
from config.catalogs import sources
from config.paths import BASE_DIR, IN_CHECKOUT

CATALOG = Path("locale/ru/LC_MESSAGES/django.po")


class Command(command.Command):
    help = "For developers: refresh the Russian catalogs from the source, and list what is untranslated."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("only", nargs="*", metavar="PACKAGE", help="default: all")

    def handle(self, *, only: list[str], **options: Any) -> None:
        if not IN_CHECKOUT or not shutil.which("xgettext"):
            raise Refused("This command needs a checkout and GNU gettext.")
        for package in sources(BASE_DIR):
            if not only or package.name in only:
                for text in refresh(package):
                    self.stdout.write(f"{package.name}: {text!r}")


def refresh(package: Path) -> list[str]:
    """Returns the texts with no translation. A subpackage with a `locale` folder keeps its own."""
    (package / "locale").mkdir(exist_ok=True)
    with contextlib.chdir(package):
        call_command(
            "makemessages",
            "--locale=ru",
            "--no-location",
            "--no-obsolete",
            "--extension=py,html,txt",
            "--ignore=migrations",
            "--ignore=static",
            verbosity=0,
        )
    missing = []
    for path in sorted(package.glob(f"**/{CATALOG}")):
        # Or every refresh would change every catalog.
        path.write_bytes(re.sub(rb'"POT-Creation-Date:.*\n', b"", path.read_bytes()))
        missing += [entry.msgid for entry in polib.pofile(str(path)) if not entry.translated()]
    return missing
