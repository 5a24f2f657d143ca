"""Finding a table's header in a sheet, and which of its cells is which column."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from django.utils.translation import gettext

from intake import limits
from intake.cells import as_text
from intake.files import BadFile
from intake.layout import Layout
from intake.report import quoted
from intake.schema import Form
from intake.sheets import Line, Sheet
from intake.vocabulary import VAGUE_HEADINGS, fold, words

TITLE_CELLS = 3  # A title may fill this many columns, as in "Period; 01.03.2025; 31.03.2025".
VAGUE = frozenset(map(fold, words(VAGUE_HEADINGS)))
LOT = "lot size"  # Stands among the positions for a mapping's column of lot sizes.


@dataclass(frozen=True, slots=True)
class Header:
    line: Line
    positions: dict[str, list[int]]  # By our name. More than one is a fault.
    above: Sequence[Line] = ()

    @property
    def headings(self) -> list[str]:
        return [" ".join(as_text(cell).split()) for cell in self.line.cells]

    def lacks(self, form: Form, layout: Layout) -> list[str]:
        wanted = [column.name for column in form.indispensable] + list(layout.columns)
        wanted += [LOT] * bool(layout.lot_column)
        return [name for name in dict.fromkeys(wanted) if name not in {*self.positions, *layout.constants}]

    def check(self, form: Form, layout: Layout) -> None:
        row, headings = self.line.first, self.headings
        if any(headings[limits.COLUMNS :]):
            raise BadFile(gettext("There are more than %(limit)d columns.") % {"limit": limits.COLUMNS}, row)
        if lacking := self.lacks(form, layout):
            names = [_mapped(layout).get(name, name) for name in lacking]
            cause = gettext("These columns of %(kind)s are missing: %(columns)s.")
            sentences = [cause % {"kind": form.name, "columns": ", ".join(names)}]
            if shown := ", ".join(map(quoted, filter(None, headings[:30]))):
                sentences.append(gettext("The header has: %(headings)s.") % {"headings": shown})
            sentences.append(gettext("A value that is the same in every row can be set (--set)."))
            raise BadFile(" ".join(sentences), row)
        for name, positions in self.positions.items():
            if len(positions) > 1:
                cause = gettext("Column %(column)s is there twice: %(first)s and %(second)s.")
                first, second = (quoted(headings[position]) for position in positions[:2])
                raise BadFile(cause % {"column": name, "first": first, "second": second}, row)
        self._check_title(form)

    def _check_title(self, form: Form) -> None:
        """Sorting a table with its header, or joining two tables, leaves data where a title would be."""
        required = [
            self.positions[c.name][0]
            for c in form.columns.values()
            if c.required and c.name in self.positions
        ]
        for line in self.above if len(required) > TITLE_CELLS else ():
            cells = [as_text(line.cells[at]).strip() if at < len(line.cells) else "" for at in required]
            if all(cells) and any(re.fullmatch(r"[-\d\s.,/:]+", cell) for cell in cells):
                cause = gettext("This row looks like data, but it is above the header in row %(row)d.")
                raise BadFile(cause % {"row": self.line.first}, line.first)

    def unused(self) -> list[int]:
        used = {position for positions in self.positions.values() for position in positions}
        return [position for position in range(len(self.line.cells)) if position not in used]


def find_header(sheet: Sheet, form: Form, layout: Layout) -> Header | None:
    """The row near the top that names the most columns."""
    lines = [line for line in sheet.top() if any(cell != "" for cell in line.cells)]
    candidates = lines if layout.has_header else _blank_header(lines)
    headers = [Header(line, _positions(line, form, layout)) for line in candidates]
    best = max(
        headers, key=lambda h: (len(h.positions), h.line.first - h.line.last, -h.line.first), default=None
    )
    if not (best and best.positions):
        return None
    above = [line for line in lines if line.last < best.line.first and line.delimiter == best.line.delimiter]
    return replace(best, above=above)


def _blank_header(lines: list[Line]) -> list[Line]:
    """For a file with none: a row 0, as wide as the first row."""
    first = min((line.first for line in lines), default=0)
    # A decimal comma splits a line too, so any other delimiter that is there comes first.
    splits = sorted(
        (line for line in lines if line.first == first),
        key=lambda line: (len(line.cells) < 2, line.delimiter == ","),
    )
    return [replace(line, first=0, last=0, cells=[""] * len(line.cells)) for line in splits[:1]]


def _mapped(layout: Layout) -> dict[str, str]:
    return layout.columns | ({LOT: layout.lot_column} if layout.lot_column else {})


def _positions(line: Line, form: Form, layout: Layout) -> dict[str, list[int]]:
    folded = [fold(as_text(cell)[:200]) for cell in line.cells[: limits.COLUMNS]]
    positions: dict[str, list[int]] = {}
    # A mapping that names columns names all of them: their "price" need not be our price.
    for position, heading in enumerate([] if layout.columns else folded):
        if column := form.by_heading.get(heading):
            positions.setdefault(column.name, []).append(position)
    for name, found in positions.items():
        positions[name] = [position for position in found if folded[position] not in VAGUE] or found
    for name, theirs in _mapped(layout).items():
        found = [position for position, heading in enumerate(folded) if heading == fold(theirs)]
        if not found and theirs.isdecimal() and 0 < int(theirs) <= len(folded):
            found = [int(theirs) - 1]
        if found:
            positions[name] = found
    return positions


def not_read(heading: str, form: Form) -> str:
    """The warning about a column that is not one of the form's."""
    warning = gettext("Column %(heading)s is not a column of %(kind)s and was not read.") % {
        "heading": quoted(heading),
        "kind": form.name,
    }
    if close := difflib.get_close_matches(fold(heading), form.by_heading, 1, 0.75):
        warning += " " + gettext("Is it %(column)s?") % {"column": form.by_heading[close[0]].name}
    return warning
