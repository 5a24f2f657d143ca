"""Finding a table's header in a sheet, and which of its cells is which column."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from django.utils.translation import gettext

from intake import limits, vocabulary
from intake.cells import as_text, is_filled, is_wording
from intake.files import BadFile
from intake.layout import Layout
from intake.numbers import Number
from intake.report import quoted
from intake.schema import Form
from intake.sheets import Line, Sheet
from intake.vocabulary import VAGUE_HEADINGS, fold, words

TITLE_CELLS = 3  # A title may fill this many columns, as in "Period; 01.03.2025; 31.03.2025".
VAGUE = frozenset(map(fold, words(VAGUE_HEADINGS)))
MONEY_IN, MONEY_OUT, UNITS = (
    frozenset(map(fold, words(listed)))
    for listed in (vocabulary.MONEY_IN, vocabulary.MONEY_OUT, vocabulary.UNITS)
)
ROW_NUMBERS = frozenset(map(fold, words(vocabulary.ROW_NUMBERS)))
# These stand among the positions for columns that are not ours, but that a layout reads.
LOT, SIGN, FILTER, COUNTER = "lot size", "sign", "filter {}", "row number"
OPERATOR = re.compile(r"\s+([-+−])\s+")

Terms = list[tuple[int, int]]  # The position and the sign of each column that goes into a sum.


@dataclass(frozen=True, slots=True)
class Header:
    line: Line
    positions: dict[str, list[int]]  # By our name. More than one is a fault.
    above: Sequence[Line] = ()
    sums: dict[str, Terms] = field(default_factory=dict)  # Their first terms are among the positions.
    parts: Sequence[Line] = ()  # The two rows that `line` was made of, if it was.

    @property
    def headings(self) -> list[str]:
        return [" ".join(as_text(cell).split()) for cell in self.line.cells]

    def lacks(self, form: Form, layout: Layout) -> list[str]:
        wanted = [*(column.name for column in form.indispensable), *_mapped(layout)]
        there = {*self.positions, *layout.constants, *layout.above}
        there |= {"id"} if layout.made_ids or COUNTER in self.positions else set()
        return [name for name in dict.fromkeys(wanted) if name not in there]

    def check(self, form: Form, layout: Layout) -> None:
        row, headings = self.line.first, self.headings
        if any(headings[limits.COLUMNS :]):
            raise BadFile(gettext("There are more than %(limit)d columns.") % {"limit": limits.COLUMNS}, row)
        if lacking := self.lacks(form, layout):
            names = [_mapped(layout).get(name, name) for name in lacking]
            cause = gettext("These columns of %(kind)s are missing: %(columns)s.")
            sentences = [cause % {"kind": form.title, "columns": form.titles(names)}]
            if shown := ", ".join(map(quoted, filter(None, headings[:30]))):
                sentences.append(gettext("The header has: %(headings)s.") % {"headings": shown})
            sentences.append(gettext("A value that is the same in every row can be set (--set)."))
            raise BadFile(" ".join(sentences), row)
        for name, positions in self.positions.items():
            if len(positions) > 1:
                cause = gettext("Column %(column)s is there twice: %(first)s and %(second)s.")
                first, second = (quoted(headings[position]) for position in positions[:2])
                raise BadFile(cause % {"column": form.titles([name]), "first": first, "second": second}, row)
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
        used |= {position for terms in self.sums.values() for position, _ in terms}
        return [position for position in range(len(self.line.cells)) if position not in used]


def find_header(sheet: Sheet, form: Form, layout: Layout) -> Header | None:
    """The row near the top, or the two rows, that name the most columns."""
    lines = sheet.first_lines
    if layout.has_header:
        pairs = _two_rows(lines)
        # Neither half of a header that is merged across its rows is one by itself.
        halves = {half.first for pair in pairs if pair[1].first in sheet.continued for half in pair}
        headers = [_header(line, form, layout) for line in lines if line.first not in halves]
        for upper, lower in pairs:
            joined = _joined(upper, lower, form, layout)
            if upper.first in halves or len(joined.positions) > len(_header(lower, form, layout).positions):
                headers.append(joined)
    else:
        headers = [_header(line, form, layout) for line in _blank_header(lines)]
    best = max(headers, key=_merit, default=None)
    if not (best and best.positions):
        return None
    above = [line for line in lines if line.last < best.line.first and line.delimiter == best.line.delimiter]
    return replace(best, above=above)


def _merit(header: Header) -> tuple[int, ...]:
    lines = header.parts or [header.line]
    return len(header.positions), sum(line.first - line.last for line in lines), -lines[0].first, len(lines)


def _two_rows(lines: list[Line]) -> list[tuple[Line, Line]]:
    """Neighbouring rows of words alone."""
    worded = {
        (line.delimiter, line.first): line
        for line in lines
        if len(line.cells) > 1 and all(map(is_wording, line.cells[: limits.COLUMNS]))
    }
    return [
        (upper, lower)
        for upper in worded.values()
        if sum(map(is_filled, upper.cells)) > 1 and (lower := worded.get((upper.delimiter, upper.last + 1)))
    ]


def joined_headings(upper: Line, lower: Line) -> list[tuple[str, str]]:
    """Each column's two headings. One that has none above it shares its left neighbour's."""
    found, group = [], ""
    for cells in zip_longest(upper.cells, lower.cells, fillvalue=""):
        top, bottom = (" ".join(as_text(cell).split()) for cell in cells)
        if top:
            group = top if bottom not in ("", top) else ""
        found.append((top, "") if bottom in ("", top) else (top or group, bottom))
    return found


def _joined(upper: Line, lower: Line, form: Form, layout: Layout) -> Header:
    known = {*form.by_heading, *MONEY_IN, *MONEY_OUT}
    names, shown = [], []
    for top, bottom in joined_headings(upper, lower):
        whole = f"{top} {bottom}".strip()
        readings = [whole, f"{bottom} {top}"]
        if fold(bottom) in UNITS:
            readings.append(top)
        # "Сумма" under "Комиссия" is not the amount.
        elif not any(len(heading) > TITLE_CELLS and fold(top).startswith(heading) for heading in known):
            readings.append(bottom)
        names.append(whole if layout.columns else next((r for r in readings if fold(r) in known), whole))
        shown.append(whole)
    line = Line(upper.first, lower.last, names, upper.delimiter)
    return replace(_header(line, form, layout), line=replace(line, cells=shown), parts=(upper, lower))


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
    others = {LOT: layout.lot_column, SIGN: layout.sign_column}
    others |= {FILTER.format(index): each.heading for index, each in enumerate(layout.filters)}
    return layout.columns | {name: theirs for name, theirs in others.items() if theirs}


def _header(line: Line, form: Form, layout: Layout) -> Header:
    folded = [fold(as_text(cell)[:200]) for cell in line.cells[: limits.COLUMNS]]
    # A mapping that names columns names all of them: their "price" need not be our price.
    positions, sums = ({}, {}) if layout.columns else by_our_names(folded, form)
    for name, theirs in _mapped(layout).items():
        if found := _places(theirs, folded):
            positions[name] = found
        elif (
            name in layout.columns
            and isinstance(form.columns[name].cell, Number)
            and (terms := _terms(theirs, folded))
        ):
            positions[name], sums[name] = [terms[0][0]], terms
    return Header(line, positions, sums=sums)


def by_our_names(folded: list[str], form: Form) -> tuple[dict[str, list[int]], dict[str, Terms]]:
    positions: dict[str, list[int]] = {}
    for position, heading in enumerate(folded):
        if column := form.by_heading.get(heading):
            positions.setdefault(column.name, []).append(position)
        elif heading in ROW_NUMBERS and "id" in form.columns:
            positions[COUNTER] = [position]
    for name, found in positions.items():
        positions[name] = [position for position in found if folded[position] not in VAGUE] or found
    if form.signed and form.signed not in positions:
        came, went = (
            [at for at, heading in enumerate(folded) if heading in way] for way in (MONEY_IN, MONEY_OUT)
        )
        if len(came) == len(went) == 1:
            return positions | {form.signed: came}, {form.signed: [(came[0], 1), (went[0], -1)]}
    return positions, {}


def _places(theirs: str, folded: list[str]) -> list[int]:
    if OPERATOR.search(theirs) and not re.search(r"[^\W\d]", theirs):
        return []  # A sum of columns by their numbers.
    found = [position for position, heading in enumerate(folded) if heading and heading == fold(theirs)]
    if not found and theirs.isdecimal() and 0 < int(theirs) <= len(folded):
        return [int(theirs) - 1]
    return found


def _terms(theirs: str, folded: list[str]) -> Terms:
    """Of `A + B - C`, or of `0 - C`. Empty unless each is exactly one column."""
    first, *rest = OPERATOR.split(theirs)
    signed = [*[("+", first)] * (first != "0"), *zip(rest[::2], rest[1::2], strict=True)]
    places = [(_places(heading, folded), 1 if sign == "+" else -1) for sign, heading in signed]
    return [(found[0], sign) for found, sign in places] if all(len(found) == 1 for found, _ in places) else []


def not_read(heading: str, form: Form) -> str:
    """The warning about a column that is not one of the form's."""
    warning = gettext("Column %(heading)s is not a column of %(kind)s and was not read.") % {
        "heading": quoted(heading),
        "kind": form.title,
    }
    if close := difflib.get_close_matches(fold(heading), form.by_heading, 1, 0.75):
        warning += " " + gettext("Is it %(column)s?") % {"column": form.by_heading[close[0]].title}
    return warning
