"""A dBASE or FoxPro table as a sheet. Its first row is the fields' names, and a deleted record is no row."""

import struct
import tempfile
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext

from intake.cells import Raw
from intake.decoding import reads_as_russian
from intake.files import BadFile
from intake.sheets import GridSheet, Line

VERSIONS = {0x03, 0x04, 0x05, 0x30, 0x31, 0x32, 0x83, 0x8B, 0xF5}
CODE_PAGES = {0x26: "cp866", 0x65: "cp866", 0xC9: "cp1251"}
SIZES = struct.Struct("<IHH")  # Records, then the bytes of the header and of a record.
MEMOS = "MGP"  # Their contents are in another file.


def is_dbf(data: bytes) -> bool:
    if len(data) < 65 or data[0] not in VERSIONS or data[2] > 12 or data[3] > 31:
        return False
    _count, header, record = SIZES.unpack_from(data, 4)
    return header >= 65 and record > 1 and data[43:44].isalpha()


class DbfSheet(GridSheet):
    def __init__(self, data: bytes, encoding: str = "") -> None:
        self.count, header, record = SIZES.unpack_from(data, 4)
        # With fewer the file was cut short; with more, its writer stopped before counting them.
        if (len(data) - header) // record != self.count:
            raise BadFile(gettext("The DBF file is damaged or incomplete."))
        self.data, self.encoding = data, encoding or _encoding(data[29], data[header:])

    def height(self) -> int:
        return self.count + 1

    def may_hold_commas(self, header: Line) -> bool:
        return False

    def cells(self) -> Iterator[list[Raw]]:
        from dbfread import DBF, FieldParser

        class Exact(FieldParser):
            def parseN(self, field: Any, data: bytes) -> str:
                """The digits as they are, where the library would make a float."""
                return data.decode("ascii").strip(" \0")

            parseF = parseD = parseN

        # The library reads only a file on disk.
        with tempfile.NamedTemporaryFile(suffix=".dbf") as file:
            file.write(self.data)
            file.flush()
            try:
                options = {"parserclass": Exact, "recfactory": list, "ignore_missing_memofile": True}
                table = DBF(file.name, self.encoding, ignorecase=False, **options)
                yield [
                    f"{field.name} (memo)" if field.type in MEMOS else field.name for field in table.fields
                ]
                for record in table:
                    yield [_plain(value) for _name, value in record]
            except (ValueError, TypeError, struct.error) as error:
                raise BadFile(gettext("The DBF file is damaged or incomplete.")) from error


def _plain(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None or isinstance(value, bytes) else str(value)


def _encoding(mark: int, records: bytes) -> str:
    """Many writers leave the mark at its default, so the text is tried against it."""
    marked = CODE_PAGES.get(mark)
    fitting = [name for name in ("cp866", "cp1251") if reads_as_russian(records, name)]
    if marked and (marked in fitting or not fitting):
        return marked
    if len(fitting) == 1 or records.isascii():
        return fitting[0]
    raise BadFile(gettext("The DBF file does not say its encoding. State it (--encoding): cp866 or cp1251."))
