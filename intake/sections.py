"""A report with many tables on a sheet, each under its title, and values such as the account above them."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext

from intake import limits
from intake.cells import Raw, as_text, is_filled, is_wording
from intake.files import BadFile
from intake.printed import PAGE_MARK, SIGNATURE
from intake.report import quoted
from intake.sheets import BATCH_ROWS, Line, Rows, Sheet
from intake.vocabulary import TOTALS, fold

NUMBERING = re.compile(r"^\W*(?:раздел\s+)?(?:[\d.]+|[IVX]+\.)\W*", re.IGNORECASE)
# What follows a value on its line: a contract's date, or the next label.
VALUE_ENDS = re.compile(r"\s+от\s+\W?\d|[;,]\s|\s{2,}|\s\(")
TABLE_CELLS = 3  # A row with fewer filled is no table's.

Found = dict[str, list[tuple[int, Raw]]]  # By label, the rows that have it and their values.


def starts_with(title: str, start: str) -> bool:
    """A section's number may be left out of the mapping, since it changes from report to report."""
    return any(fold(text).startswith(fold(start)) for text in (title, NUMBERING.sub("", title)))


@dataclass(eq=False)
class Section(Sheet):
    sheet: Sheet
    values: Found
    titles: list[str]  # Its own, then any lines of the form "label: value" under it.
    lines: list[Line] = field(default_factory=list)

    @property
    def caption(self) -> str:
        return self.titles[0] if self.titles else ""

    @property
    def has_figures(self) -> bool:
        return any(_is_data(line) and not TOTALS.match(as_text(_filled(line)[0])) for line in self.lines)

    @property
    def continued(self) -> Mapping[int, Collection[int]]:
        return self.sheet.continued

    def is_under(self, starts: Iterable[str]) -> bool:
        return any(starts_with(title, start) for start in starts for title in self.titles)

    def top(self) -> list[Line]:
        return self.lines[: limits.ROWS_ABOVE_HEADER + 1]

    def rows(self, header: Line) -> Iterator[Rows]:
        lines = [line for line in self.lines if line.first > header.last]
        for start in range(0, len(lines), BATCH_ROWS):
            batch = lines[start : start + BATCH_ROWS]
            yield Rows([line.first for line in batch], [line.cells for line in batch], start / len(lines))

    def may_hold_commas(self, header: Line) -> bool:
        return self.sheet.may_hold_commas(header)

    def value_above(self, label: str, number: int) -> Raw:
        found = self.values[label]
        if not (place := bisect_left(found, number, key=lambda each: each[0])):
            raise BadFile(
                gettext("No line with %(label)s is above this row.") % {"label": quoted(label)}, number
            )
        return found[place - 1][1]


def sections_of(sheet: Sheet, labels: Iterable[str]) -> list[Section]:
    """Each starts at a header that has a title over it. A header with none is the same table's next page."""
    patterns = {label: _pattern(label) for label in labels}
    values: Found = defaultdict(list)
    sections, between = [Section(sheet, values, [])], list[Line]()
    for line in _lines(sheet):
        labelled = {
            label: value for label, p in patterns.items() if (value := _value_after(p, line)) is not None
        }
        for label, value in labelled.items():
            values[label].append((line.first, value))
        if labelled:
            continue
        if _is_caption(line):
            between.append(line)
            continue
        if _is_header(line) and (titles := _titles(between)):
            sections.append(Section(sheet, values, titles))
        else:
            sections[-1].lines += between
        sections[-1].lines.append(line)
        between = []
    sections[-1].lines += between
    return [section for section in sections if section.lines]


def _lines(sheet: Sheet) -> Iterator[Line]:
    start = sheet.everything()
    for rows in sheet.rows(start):
        if rows.numbers[-1] > limits.SECTIONED_ROWS:
            cause = gettext("There are more than %(limit)d rows. Split the file.")
            raise BadFile(cause % {"limit": limits.SECTIONED_ROWS})
        for number, cells in zip(rows.numbers, rows.cells, strict=True):
            if any(map(is_filled, cells)):
                spanned = sum(str(cell).count("\n") for cell in cells) if start.delimiter else 0
                yield Line(number, number + spanned, cells, start.delimiter)


def _filled(line: Line) -> Sequence[Raw]:
    return [cell for cell in line.cells if is_filled(cell)]


def _is_caption(line: Line) -> bool:
    """Words alone in their row, or a label and its value."""
    first, *rest = _filled(line)
    if not is_wording(first) or TOTALS.match(text := as_text(first).strip()):
        return False
    return not rest or (len(rest) == 1 and text.endswith(":"))


def _is_header(line: Line) -> bool:
    filled = _filled(line)
    signed = any(SIGNATURE.search(as_text(cell)) for cell in filled[:1])
    return len(filled) >= 2 and all(map(is_wording, filled)) and not signed


def _is_data(line: Line) -> bool:
    filled = _filled(line)
    return len(filled) >= 2 and not _is_caption(line) and not all(map(is_wording, filled))


def _titles(captions: list[Line]) -> list[str]:
    """The last plain one, and those after it. An earlier one may be an empty section's."""
    texts = [" ".join(" ".join(map(as_text, _filled(line))).split()) for line in captions]
    texts = [text for text in texts if not PAGE_MARK.fullmatch(text)]
    return texts[max((at for at, text in enumerate(texts) if not re.search(r":\s*\S", text)), default=0) :]


def _pattern(label: str) -> re.Pattern[str]:
    signs = ("[её]" if sign in "её" else re.escape(sign) for sign in label.casefold() if sign.isalnum())
    return re.compile(r"(?<!\w)" + r"\W*?".join(signs) + r"(?!\w)[\s:№#]*", re.IGNORECASE)


def _value_after(pattern: re.Pattern[str], line: Line) -> Raw | None:
    """In the same cell or the next. A table's own row may mention the label, and is not looked at."""
    filled = _filled(line)
    for cell, following in zip(filled, [*filled[1:], ""], strict=True):
        found = pattern.search(cell) if isinstance(cell, str) else None
        if not found or (len(filled) >= TABLE_CELLS and not found.string.rstrip().endswith(":")):
            continue
        value = found.string[found.end() :].strip() or following
        return VALUE_ENDS.split(value.strip())[0] if isinstance(value, str) else value
    return None
