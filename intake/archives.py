"""A zip archive, which loads as a folder does. Its limits are checked before anything is unpacked."""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath

from django.utils.translation import gettext

from intake import limits
from intake.files import LITTER, BadFile, InputFile, chunks_of, natural_order
from intake.report import Report

ZIP, DIRECTORY_ENTRY = b"PK\x03\x04", b"PK\x01\x02"
OF_A_DOCUMENT = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
ENCRYPTED, UTF8_NAME = 0x1, 0x800
# zipfile unpacks the other methods with no bound on memory.
METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError)


@dataclass(frozen=True, slots=True)
class Member:
    archive: zipfile.ZipFile
    entry: zipfile.ZipInfo

    @property
    def length(self) -> int:
        """zipfile gives no more than this, whatever the entry really holds."""
        return self.entry.file_size

    def chunks(self) -> Iterator[bytes]:
        try:
            with self.archive.open(self.entry) as stream:
                yield from chunks_of(stream)
        except DAMAGE as error:
            raise _damaged() from error


@dataclass(slots=True)
class _Allowance:
    files: int = 0
    size: int = 0
    held: int = 0  # An archive stays in memory while its files are read.

    def spend(self, files: int, size: int) -> None:
        self.files, self.size = self.files + files, self.size + size
        if self.files > limits.ARCHIVE_FILES:
            cause = gettext("The archive holds more than %(limit)d files. Split it.")
            raise BadFile(cause % {"limit": limits.ARCHIVE_FILES})
        if self.size > limits.ARCHIVE_BYTES:
            cause = gettext("The archive unpacks to more than %(limit)d MB. Split it.")
            raise BadFile(cause % {"limit": limits.ARCHIVE_BYTES // limits.MEGABYTE})


def unpacked(files: Iterable[InputFile], report: Report) -> Iterator[InputFile]:
    """The files, with each archive replaced by what it holds. One that cannot be is refused in the report."""
    for file in files:
        try:
            yield from list(_contents(file.rereadable(), _Allowance(), depth=0))
        except BadFile as fault:
            report.refuse(str(fault), file.name)


def _contents(file: InputFile, allowance: _Allowance, depth: int) -> Iterator[InputFile]:
    if not (archive := _archive(file, allowance, depth)):
        yield file
        return
    if depth == limits.ARCHIVE_DEPTH:
        cause = gettext("Archives are nested more than %(limit)d deep. Unpack them.")
        raise BadFile(cause % {"limit": limits.ARCHIVE_DEPTH})
    entries = [(_path(entry), entry) for entry in archive.infolist() if not entry.is_dir()]
    entries = [(path, entry) for path, entry in entries if path.name and not LITTER.fullmatch(path.name)]
    if not entries:
        raise BadFile(gettext("The archive is empty."))
    allowance.spend(0, sum(entry.file_size for _, entry in entries))
    for path, entry in sorted(entries, key=lambda each: (each[0].parent, natural_order(each[0]))):
        if entry.flag_bits & ENCRYPTED or entry.compress_type not in METHODS:
            raise BadFile(gettext("The archive has a password or an unusual compression. Unpack it first."))
        member = InputFile(f"{file.name}/{path}", Member(archive, entry), incidental=True)
        yield from _contents(member, allowance, depth + 1)


def _archive(file: InputFile, allowance: _Allowance, depth: int) -> zipfile.ZipFile | None:
    """None for anything else, such as a workbook, which is a zip too."""
    if (file.incidental and file.suffix != ".zip") or not file.head().startswith(ZIP):
        return None
    allowance.held += file.size
    if allowance.held > limits.FILE_BYTES and depth:
        cause = gettext("With the archives inside it, the archive is larger than %(limit)d MB. Unpack it.")
        raise BadFile(cause % {"limit": limits.FILE_BYTES // limits.MEGABYTE})
    data = file.read()
    # Counted in the bytes, since listing millions of entries would itself take all memory.
    allowance.spend(data.count(DIRECTORY_ENTRY), 0)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except DAMAGE as error:
        if file.suffix == ".zip":
            raise _damaged() from error
        return None
    return None if OF_A_DOCUMENT.intersection(archive.namelist()) else archive


def _path(entry: zipfile.ZipInfo) -> PurePosixPath:
    """Only a name: nothing is written to disk. Russian Windows writes names in cp866."""
    name = entry.filename
    if not entry.flag_bits & UTF8_NAME:
        raw = name.encode("cp437", "replace")
        try:
            name = raw.decode()
        except UnicodeDecodeError:
            name = raw.decode("cp866")
    return PurePosixPath(name.replace("\\", "/").lstrip("/"))


def _damaged() -> BadFile:
    return BadFile(gettext("The archive is damaged or incomplete."))
