"""What is handed to `load`: files on disk or in memory."""

import datetime as dt
import io
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import IO, Protocol

from django.utils.translation import gettext

from audit.errors import Refused
from intake import limits

HEAD_BYTES = 4096
DATES_IN_NAMES = [
    re.compile(r"(?<!\d)(?P<year>20\d\d)([-._]?)(?P<month>\d\d)\2(?P<day>\d\d)(?!\d)"),
    re.compile(r"(?<!\d)(?P<day>\d\d)([-._]?)(?P<month>\d\d)\2(?P<year>20\d\d)(?!\d)"),
]
# What editors and file managers leave beside the data.
LITTER = re.compile(r"\..*|~\$.*|.*~|thumbs\.db|desktop\.ini", re.IGNORECASE)


class BadFile(Refused):
    """A file cannot be read any further. The message does not repeat its name."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row


class Packed(Protocol):
    """A file inside an archive, or the stored copy of one."""

    @property
    def length(self) -> int: ...

    def chunks(self) -> Iterator[bytes]: ...


@dataclass(frozen=True, slots=True)
class InputFile:
    name: str  # Inside an archive, it starts with the archive's and a slash.
    content: bytes | Path | Packed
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
        if isinstance(self.content, Path):
            return self.content.stat().st_size if self.content.is_file() else 0
        return self.content.length

    def rereadable(self) -> "InputFile":
        """A pipe gives its bytes only once."""
        once = isinstance(self.content, Path) and not (self.content.is_file() or self.is_folder)
        return replace(self, content=self.read()) if once else self

    def head(self) -> bytes:
        return b"" if self.is_folder else next(self.chunks(), b"")[:HEAD_BYTES]

    def chunks(self) -> Iterator[bytes]:
        if not isinstance(self.content, bytes | Path):
            yield from self.content.chunks()
            return
        try:
            content = self.content
            with io.BytesIO(content) if isinstance(content, bytes) else content.open("rb") as stream:
                yield from chunks_of(stream)
        except OSError as error:
            raise BadFile(gettext("The file cannot be read: %(why)s.") % {"why": error.strerror}) from error

    def read(self) -> bytes:
        check_size(self.size, limits.FILE_BYTES)
        if isinstance(self.content, bytes):
            return self.content
        data = io.BytesIO()
        for chunk in self.chunks():
            data.write(chunk)
            check_size(data.tell(), limits.FILE_BYTES)  # A pipe has no size to ask for.
        return data.getvalue()


def chunks_of(stream: IO[bytes]) -> Iterator[bytes]:
    while chunk := stream.read(limits.MEGABYTE):
        yield chunk


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise BadFile(
            gettext("The file is larger than %(limit)d MB. Split it.") % {"limit": limit // limits.MEGABYTE}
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
                files.append(InputFile(readable(path.name), path))
        except OSError as error:
            details = {"path": readable(str(error.filename or path)), "why": error.strerror}
            raise Refused(gettext("%(path)s cannot be opened: %(why)s.") % details) from error
    return files


def _folder(folder: Path) -> list[InputFile]:
    entries = sorted(
        (path for path in folder.iterdir() if not LITTER.fullmatch(path.name)), key=natural_order
    )
    return [InputFile(readable(path.name), path, incidental=True) for path in entries]


def natural_order(path: PurePath) -> list[str]:
    """`trades_2` comes before `trades_10`, and `trades_31.03.2025` before `trades_01.04.2025`."""
    stem = re.sub(r"(\d\d)\.(\d\d)\.(\d{4})", r"\3-\2-\1", path.stem.casefold())
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), stem), path.name]


def day_in_name(name: str) -> dt.date | None:
    """A name with two different dates has none."""
    found = set()
    for pattern in DATES_IN_NAMES:
        for each in pattern.finditer(name.rpartition("/")[2]):
            with suppress(ValueError):
                found.add(dt.date(int(each["year"]), int(each["month"]), int(each["day"])))
    return found.pop() if len(found) == 1 else None


def readable(name: str) -> str:
    """A name as text that can be stored, whatever the locale and the file system made of it."""
    return unicodedata.normalize("NFC", os.fsencode(name).decode(errors="replace"))
