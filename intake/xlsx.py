"""What calamine does not tell about an XLSX file: its true size, its errors and its number formats."""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext

from intake import limits
from intake.cells import Broken, Percentage, Raw, exact
from intake.files import BadFile
from intake.sheets import too_many_cells

BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
# Patterns and not a parser, which would take several times as long as reading the sheet itself.
CELL, FORMULA, VALUE = (rb"<(?:\w+:)?%s\b" % tag for tag in (b"c", b"f", b"v"))
WHOLE_FORMULA = FORMULA + rb"[^<>]*+(?:(?<=/)>|>[^<]*+</[^<>]*+>)"
ADDRESS = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
FILLED = re.compile(CELL + rb"""[^<>]*?\br=["']([A-Z]++)(\d++)[^<>]*+(?<!/)>""")
ERROR = re.compile(
    CELL + rb"""([^<>]*?\bt=["']e["'][^<>]*+)>\s*(?:%s)?\s*%s>([^<]*)""" % (WHOLE_FORMULA, VALUE)
)
UNCALCULATED = re.compile(
    CELL + rb"""((?![^<>]*t=["']str)[^<>]*+)>%s(?:%s ?(?:/>|></[^<>]*+>))?</""" % (WHOLE_FORMULA, VALUE)
)


def as_shown(value: Raw, number_format: str) -> Raw:
    """A number whose format changes its meaning: a percentage, or a code padded with zeros."""
    if isinstance(value, float):
        if _is_percent(number_format):
            return Percentage(exact(value).scaleb(2))
        if _is_padded(number_format) and value.is_integer() and 0 <= value < 1e15:
            return str(int(value)).zfill(len(number_format))
    return value


def _is_percent(number_format: str) -> bool:
    return "%" in number_format and "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format)


def _is_padded(number_format: str) -> bool:
    return len(number_format) > 1 and not number_format.strip("0")


class Package:
    """The zip archive, checked before anything in it is parsed."""

    def __init__(self, data: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        parts = self.archive.infolist()
        if sum(part.file_size for part in parts) > limits.UNPACKED_BYTES:
            raise BadFile(
                gettext("The workbook unpacks to more than %(limit)d MB. Save it as CSV, or split it.")
                % {"limit": limits.UNPACKED_BYTES // limits.MEGABYTE}
            )
        for part in parts:
            # To the end, where zipfile notices a part that is larger than it claims.
            for piece in self._pieces(part.filename):
                if part.filename.endswith((".xml", ".rels")) and re.search(b"<!DOCTYPE|<!ENTITY", piece):
                    raise BadFile(gettext("The workbook declares XML entities, which are not accepted."))
        self.paths = self._sheet_paths()
        self.formats = self._telling_formats()

    def _pieces(self, name: str) -> Iterator[bytes]:
        """A part in pieces that end with a row, where it has rows."""
        with self.archive.open(name) as stream:
            rest = b""
            while block := stream.read(limits.MEGABYTE):
                rest += block
                cut = rest.rfind(b"row>") + 4 if b"row>" in block else max(rest.rfind(b"<"), 0) or len(rest)
                yield rest[:cut]
                rest = rest[cut:]
            yield rest

    def _tree(self, name: str) -> Any:
        from defusedxml.ElementTree import fromstring

        if self.archive.getinfo(name).file_size > 32 * limits.MEGABYTE:
            raise ValueError(f"{name} is too large to be genuine")
        return fromstring(self.archive.read(name))

    def _sheet_paths(self) -> dict[str, str]:
        targets = {link.get("Id"): link.get("Target") for link in self._tree("xl/_rels/workbook.xml.rels")}
        return {
            sheet.get("name"): posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
            for sheet in self._tree("xl/workbook.xml").iterfind(".//{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id")
        }

    def _telling_formats(self) -> dict[bytes, str]:
        """The number formats that `as_shown` heeds, by style."""
        if "xl/styles.xml" not in self.archive.namelist():
            return {}
        styles = self._tree("xl/styles.xml")
        codes = BUILT_IN_FORMATS | {
            entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/*")
        }
        used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
        return {
            b"%d" % index: code for index, code in enumerate(used) if _is_percent(code) or _is_padded(code)
        }

    def survey(self, title: str) -> dict[int, dict[int, str | Broken]]:
        """By row and column from 0: the cells that are broken, and the formats that `as_shown` heeds."""
        special: dict[int, dict[int, str | Broken]] = defaultdict(dict)

        def note(attributes: bytes, what: str | Broken) -> None:
            if not (address := ADDRESS.search(attributes)):
                raise ValueError("a cell that calamine would misread has no address")
            special[int(address[2]) - 1][_column_number(address[1]) - 1] = what

        styles = b"|".join(self.formats)
        styled = re.compile(CELL + rb"""([^<>]*?\bs=["'](%s)["'][^<>]*+)(?<!/)>""" % styles)
        height = width = 0
        for piece in self._pieces(self.paths[title]):
            if filled := FILLED.findall(piece):
                columns, rows = zip(*filled, strict=True)
                width = max(width, *map(_column_number, set(columns)))
                height = max(height, *map(int, set(rows)))
            # calamine lays a sheet out in full, so two far-apart cells would take all memory.
            if height * width > limits.SHEET_CELLS:
                raise too_many_cells(title)
            for attributes, style in styled.findall(piece) if styles else ():
                note(attributes, self.formats[style])
            for attributes, shown in ERROR.findall(piece) if b'"e"' in piece or b"'e'" in piece else ():
                note(attributes, Broken(shown.decode(errors="replace")))
            for attributes in UNCALCULATED.findall(piece) if b"<f" in piece or b":f" in piece else ():
                note(attributes, Broken("=…"))
        return special


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
