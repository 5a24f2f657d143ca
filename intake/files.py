"""What is handed to `load`: files on disk or in memory."""

import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePath

from django.utils.translation import gettext

from audit.errors import Refused
from intake import limits

# What editors and file managers leave beside the data.
LITTER = re.compile(r"\..*|~\$.*|.*~|thumbs\.db|desktop\.ini", re.IGNORECASE)


class BadFile(Refused):
    """A file cannot be read any further. The message does not repeat its name."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row


@dataclass(frozen=True, slots=True)
class InputFile:
    name: str
    content: bytes | Path
    # Found in a folder, not named by the user, and so allowed to be something other than data.
    incidental: bool = False

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix.strip().lower()

    @property
    def is_folder(self) -> bool:
        return isinstance(self.content, Path) and self.content.is_dir()

    @property
    def size(self) -> int:
        if isinstance(self.content, bytes):
            return len(self.content)
        return self.content.stat().st_size if self.content.is_file() else 0

    def read(self) -> bytes:
        _check_size(self.size)
        if isinstance(self.content, bytes):
            return self.content
        try:
            with self.content.open("rb") as stream:
                data = stream.read(limits.FILE_BYTES + 1)  # A pipe has no size to ask for.
        except OSError as error:
            raise BadFile(gettext("The file cannot be read: %(why)s.") % {"why": error.strerror}) from error
        _check_size(len(data))
        return data


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise BadFile(
            gettext("The file is larger than %(limit)d MB. Split it.")
            % {"limit": limits.FILE_BYTES // limits.MEGABYTE}
        )


def files_at(paths: Iterable[Path | str]) -> list[InputFile]:
    """The named files, and what the named folders hold, in order of name."""
    files = []
    for path in map(Path, paths):
        try:
            if path.is_dir():
                files += _folder(path)
            else:
                path.stat()
                files.append(InputFile(_readable(path.name), path))
        except OSError as error:
            details = {"path": _readable(str(error.filename or path)), "why": error.strerror}
            raise Refused(gettext("%(path)s cannot be opened: %(why)s.") % details) from error
    return files


def _folder(folder: Path) -> list[InputFile]:
    entries = sorted((path for path in folder.iterdir() if not LITTER.fullmatch(path.name)), key=_natural)
    return [InputFile(_readable(path.name), path, incidental=True) for path in entries]


def _natural(path: Path) -> list[str]:
    """`trades_2` comes before `trades_10`, and `trades_31.03.2025` before `trades_01.04.2025`."""
    stem = re.sub(r"(\d\d)\.(\d\d)\.(\d{4})", r"\3-\2-\1", path.stem.casefold())
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), stem), path.name]


def _readable(name: str) -> str:
    """A name as text that can be stored, whatever the locale and the file system made of it."""
    return unicodedata.normalize("NFC", os.fsencode(name).decode(errors="replace"))
