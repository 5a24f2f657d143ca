"""What the commands that write a document share."""

import os
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext

from audit import command
from audit.errors import Refused
from reporting.models import Format


class DocumentCommand(command.Command):
    """A document is in Russian, and messages are in English, unless `--language` chooses for both."""

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        parser.set_defaults(language=None)
        parser.add_argument("--account", required=True)
        parser.add_argument("--date", type=command.date_argument, required=True)
        parser.add_argument("--output", type=Path, required=True, metavar="FILE", help=".pdf, .xlsx or .json")
        return parser

    def execute(self, *args: Any, **options: Any) -> Any:
        chosen = options.get("language")
        return super().execute(*args, **options | {"language": chosen or "en", "written_in": chosen or "ru"})


def format_of(path: Path) -> str:
    """Also refuses a place that cannot be written, before anything is issued."""
    form = path.suffix.lower().removeprefix(".")
    if form not in Format.values:
        raise Refused(gettext("%(file)s must end in .pdf, .xlsx or .json.") % {"file": path})
    if not os.path.isdir(path.parent):  # noqa: PTH112 - `Path.is_dir` raises on some bad names.
        raise Refused(gettext("There is no folder %(folder)s.") % {"folder": path.parent})
    return form


def write(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        message = gettext("%(file)s cannot be written: %(why)s.")
        raise Refused(message % {"file": path, "why": error.strerror}) from error
