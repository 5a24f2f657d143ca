"""A page of HTML as one sheet: its tables' rows, and each paragraph between them as a row of one cell."""

import codecs
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress

from django.utils.translation import gettext

from intake import limits
from intake.cells import Raw
from intake.decoding import encoding_of
from intake.files import HEAD_BYTES, BadFile, check_size
from intake.sheets import GridSheet, merged_down, too_many_cells

PAGE = re.compile(r"\s*(?:<[?!][^>]*>\s*)*<(?:html|head|body|meta|table|style|title|div|p|h\d)[\s>]", re.I)
CHARSET = re.compile(rb"""<meta[^>]+charset\s*=\s*["']?([\w-]+)""", re.I)
HIDDEN = {"script", "style", "title", "xml"}
BREAKS = {"br", "p", "div", "caption", "li", "table", "h1", "h2", "h3", "h4", "h5", "h6"}


def is_html(data: bytes) -> bool:
    return bool(
        PAGE.match(data[:HEAD_BYTES].lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\0", b"").decode("latin-1"))
    )


class HtmlSheet(GridSheet):
    def __init__(self, data: bytes, encoding: str = "") -> None:
        from lxml import etree

        check_size(len(data), limits.HTML_BYTES)
        text = data.decode(encoding_of(data, encoding or _declared(data)))
        # Browsers forgive a page that is cut short, which here would lose rows unseen.
        if len(re.findall(r"<table\b", text, re.I)) > len(re.findall(r"</table\b", text, re.I)):
            raise BadFile(gettext("The page ends inside a table: the file is incomplete."))
        self.grid = _Grid()
        parser = etree.HTMLParser(target=self.grid, no_network=True, encoding="utf-8", huge_tree=True)
        parser.feed(text.encode())
        parser.close()

    @property
    def continued(self) -> Mapping[int, set[int]]:
        return self.grid.continued

    def height(self) -> int:
        return len(self.grid.rows)

    def cells(self) -> Iterator[list[Raw]]:
        return merged_down(iter(self.grid.rows), self.grid.continued)


def _declared(data: bytes) -> str:
    """Exports often declare an encoding that they are not in, and UTF-8 shows itself."""
    if found := CHARSET.search(data[:HEAD_BYTES]):
        with suppress(LookupError):
            name = codecs.lookup(found[1].decode()).name
            return name if name in ("koi8-r", "cp866") else ""
    return ""


class _Grid:
    """What lxml's parser reports to. A table inside a cell only lays the page out, so its rows are rows."""

    def __init__(self) -> None:
        self.rows: list[list[Raw]] = []
        self.continued: dict[int, set[int]] = defaultdict(set)
        self.row: list[Raw] | None = None
        self.cell: Mapping[str, str] | None = None  # The open cell's attributes.
        self.text: list[str] = []
        self.merged_until: dict[int, int] = {}  # By position, the last row of a cell from above.
        self.taken_until: dict[int, int] = {}  # The same, with the other columns that such a cell spans.
        self._open_above: set[int] = set()
        self.hidden = self.count = 0

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if tag in HIDDEN:
            self.hidden += 1
        elif tag in ("table", "tr"):
            self._end_row()
            if tag == "table":
                self.merged_until, self.taken_until, self._open_above = {}, {}, set()
        elif tag in ("td", "th"):
            self._end_cell()
            if self.row is None:
                self._end_paragraph()
                self.row = []
            self.cell, self.text = dict(attributes), []
        elif tag in BREAKS:
            self._break()

    def end(self, tag: str) -> None:
        if tag in HIDDEN:
            self.hidden -= 1
        elif tag in ("td", "th"):
            self._end_cell()
        elif tag in ("table", "tr"):
            if tag == "tr" and self.row is None:
                self.row = []  # It still counts for the cells that span it.
            self._end_row()
        elif tag in BREAKS:
            self._break()

    def data(self, text: str) -> None:
        if not self.hidden:
            self.text.append(text)

    def close(self) -> None:
        self._end_row()

    def _break(self) -> None:
        if self.row is None:
            self._end_paragraph()
        else:
            self.text.append(" ")

    def _take_text(self) -> str:
        text, self.text = " ".join("".join(self.text).split()), []
        return text

    def _end_paragraph(self) -> None:
        if text := self._take_text():
            self.rows.append([text])

    def _end_cell(self) -> None:
        if self.cell is None or self.row is None:
            return
        number = len(self.rows) + 1
        while self.taken_until.get(len(self.row), 0) >= number:
            self.row.append("")
        at, wide, high = len(self.row), _span(self.cell, "colspan"), _span(self.cell, "rowspan")
        if high > 1:
            self.merged_until[at] = number + high - 1
            self.taken_until |= dict.fromkeys(range(at, at + wide), number + high - 1)
        self.row += [_value(self._take_text(), self.cell), *[""] * (wide - 1)]
        self.cell = None
        if len(self.row) > limits.COLUMNS:
            raise BadFile(
                gettext("There are more than %(limit)d columns.") % {"limit": limits.COLUMNS}, number
            )

    def _end_row(self) -> None:
        self._end_cell()
        if self.row is not None:
            self.rows.append(self.row)
            number, self.row = len(self.rows), None
            self.merged_until = {at: last for at, last in self.merged_until.items() if last >= number}
            if above := self._open_above & self.merged_until.keys():
                self.continued[number] = above
            self._open_above = {at for at, last in self.merged_until.items() if last > number}
            self.count += 1 + len(self.rows[-1]) + len(above)
            if self.count > limits.SHEET_CELLS:
                raise too_many_cells("HTML")
        self._end_paragraph()


def _span(attributes: Mapping[str, str], name: str) -> int:
    digits = re.match(r"\s*([0-9]{1,7})", attributes.get(name) or "")
    span = max(int(digits[1]), 1) if digits else 1
    return min(span, limits.COLUMNS) if name == "colspan" else span


def _value(text: str, attributes: Mapping[str, str]) -> Raw:
    """Excel shows a rounded figure, and keeps the whole one beside it."""
    whole = attributes.get("x:num") or ""
    return float(whole) if re.fullmatch(r"-?[0-9]+\.[0-9]+", whole) and not re.search("[%:]", text) else text
