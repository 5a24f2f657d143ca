"""A layout as a PDF. The template is fixed; everything else reaches Typst as data, never as source."""

import datetime as dt
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, NamedTuple

import typst
from django.conf import settings
from django.utils.translation import get_language, gettext, pgettext

from reporting.printing.chart import plot
from reporting.printing.layout import FIGURES, Column, Kind, Layout, Lead, Table, Value, for_reading
from valuation.wording.figures import date, moment, number

TEMPLATE = Path(settings.TEMPLATES_DIR, "documents", "document.typ")
NO_VALUE = "—"
MAY_BREAK = "\N{ZERO WIDTH SPACE}"
# In points, as the template sets tables: a digit, a cell's padding, and what figures may take of a row.
DIGIT, PADDING, ROOM_FOR_FIGURES = 4.1, 9, 385
LONGEST_UNBROKEN = 600  # Characters. A row stays on one page, unless it might not fit on any.

_CONTROLS = re.compile(r"[\x00-\x20\x7f-\x9f\u2028-\u202e\u2066-\u2069]+")
_LONG_RUN = re.compile(r"[^ ]{25,}")


def write_pdf(layout: Layout) -> bytes:
    data = {
        "language": get_language(),
        "title": layout.title,
        "subtitle": layout.subtitle,
        "reference": _line(layout.reference),
        "page": gettext("Page {page} of {pages}"),
        "broker": _line(layout.broker),
        "letterhead": [_line(line) for line in layout.letterhead],
        "stamp": layout.stamp,
        "alerts": layout.alerts,
        "facts": [(label, _shown(value)) for label, value in layout.facts],
        "figures": [(f.label, _shown(f.value, "money") or NO_VALUE, f.hint) for f in layout.figures],
        "lead": layout.lead and _lead(layout.lead),
        "tables": [_table(table) for table in layout.tables],
        "notes_title": gettext("Notes"),
        "notes": [_line(note) for note in layout.notes],
        "closing": layout.closing,
        "signatures": [[_line(text) for text in signature] for signature in layout.signatures],
        "signature_hints": [gettext("signature"), pgettext("signature", "full name")],
    }
    # Only Typst's own fonts, and the time of issue: the same bytes on any machine and any day.
    return typst.compile(
        TEMPLATE.read_bytes(),
        sys_inputs={"data": json.dumps(data, ensure_ascii=False)},
        ignore_system_fonts=True,
        timestamp=int(layout.issued_at.timestamp()),
        pdf_tags=False,
    )


def _lead(lead: Lead) -> dict[str, Any]:
    steps = [(step.label, _shown(step.value, "money") or NO_VALUE, step.style) for step in lead.steps]
    return {**lead._asdict(), "steps": steps, "values": plot(lead.values)}


def _line(text: str) -> str:
    """On one line, with places to break in any run too long for a column."""
    return _LONG_RUN.sub(lambda run: MAY_BREAK.join(run[0]), _CONTROLS.sub(" ", text).strip())


def _shown(value: Value, kind: Kind = "text") -> str:
    match value:
        case None:
            return ""
        case dt.datetime():
            return moment(value)
        case dt.date():
            return date(value)
        case Decimal():
            return number(for_reading(value, kind))
    return _line(str(value))


def _cell(column: Column, record: Any) -> str:
    if column.printed is None:
        return _shown(column.value(record), column.kind)
    return _line(column.printed(record)) if column.kind in ("text", "code") else column.printed(record)


class _Row(NamedTuple):
    style: Literal["record", "title", "subtotal", "total"]
    cells: list[list[str]]  # For each column: its text, and what stands beneath that.
    across: str = ""  # A title, a total's label, or a record's aside.


def _rows(table: Table, stacks: Sequence[list[Column]]) -> Iterator[_Row]:
    def joined(columns: Iterable[Column], record: Any) -> str:
        return " · ".join(filter(None, (_cell(column, record) for column in columns)))

    def total(style: Literal["subtotal", "total"], label: Value, *figures: Value) -> _Row:
        last = zip(stacks[len(stacks) - len(figures) :], figures, strict=True)
        cells = [[_shown(figure, head.kind), ""] for (head, *_), figure in last]
        return _Row(style, [["", ""]] * (len(stacks) - len(cells)) + cells, str(label))

    asides = [column for column in table.columns if column.aside]
    for title, records, totals in table.parts():
        if title:
            yield _Row("title", [["", ""]] * len(stacks), title)
        for record in records:
            cells = [[_cell(head, record), joined(beneath, record)] for head, *beneath in stacks]
            yield _Row("record", cells, joined(asides, record))
        yield from (total("subtotal", *each) for each in totals)
    if table.total:
        yield total("total", *table.total)


def _table(table: Table) -> dict[str, Any]:
    stacks: list[list[Column]] = []
    for column in (column for column in table.columns if not column.aside):
        if column.under:
            stacks[-1].append(column)
        else:
            stacks.append([column])
    rows = list(_rows(table, stacks))
    used = [place for place in range(len(stacks)) if any(any(row.cells[place]) for row in rows)]
    heads = [stacks[place][0] for place in used]
    rows = [row._replace(cells=[row.cells[place] for place in used]) for row in rows]
    if table.across > 1:
        height, blank = -(-len(rows) // table.across), _Row("record", [["", ""]] * len(heads))
        rows += [blank] * (height * table.across - len(rows))
        rows = [_Row("record", [c for row in rows[n::height] for c in row.cells]) for n in range(height)]
        heads *= table.across

    def footing(place: int) -> str:
        return max((row.cells[place][0] for row in rows if row.style != "record"), key=len, default="")

    widths = _widths([(head, [row.cells[n] for row in rows], footing(n)) for n, head in enumerate(heads)])
    if None not in widths:
        widths = [None] * len(heads)
    fitted = [
        row._replace(
            cells=[[_fitted(text, w) for text in cell] for cell, w in zip(row.cells, widths, strict=True)]
        )
        for row in rows
    ]
    return {
        "title": table.title,
        "remarks": [_line(remark) for remark in table.remarks],
        "columns": [
            {
                "title": head.title,
                "right": head.kind in FIGURES,
                "width": width and width * DIGIT + PADDING,
                "share": head.share,
                "apart": table.across > 1 and n > 0 and n % len(used) == 0,
            }
            for n, (head, width) in enumerate(zip(heads, widths, strict=True))
        ],
        "runs": [
            {
                "rows": [row._asdict() for row in run],
                "breakable": any(len("".join(c)) > LONGEST_UNBROKEN for row in run for c in row.cells),
            }
            for run in ([fitted] if table.across > 1 else _runs(fitted))
        ],
    }


def _runs(rows: Iterable[_Row]) -> list[list[_Row]]:
    """Rows that stay on one page: a title with the record after it, and totals with the one before."""
    runs: list[list[_Row]] = []
    for row in rows:
        if runs and (row.style.endswith("total") or runs[-1][-1].style == "title"):
            runs[-1].append(row)
        else:
            runs.append([row])
    return runs


def _widths(columns: Sequence[tuple[Column, list[list[str]], str]]) -> list[int | None]:
    """In characters, for figures and dates; text shares the rest. The widest give way first."""

    def room(widths: Iterable[int]) -> float:
        return ROOM_FOR_FIGURES - sum(width * DIGIT + PADDING for width in widths)

    wanted = {
        place: max(
            len(footing) + 1,  # It is bold.
            *(len(word) + 1 for word in column.title.replace(" ₽", "_₽").split()),
            *(max(len(main), len(beneath) * 7 // 8) for main, beneath in cells),
        )
        for place, (column, cells, footing) in enumerate(columns)
        if column.kind not in ("text", "code")
    }
    roomy = {place: max(width, len(columns[place][0].title)) for place, width in wanted.items()}
    if room(roomy.values()) > ROOM_FOR_FIGURES / 4:
        wanted = roomy
    limit = max(wanted.values(), default=0)
    while room(min(width, limit) for width in wanted.values()) < 0:
        limit -= 1
    return [min(wanted[place], limit) if place in wanted else None for place in range(len(columns))]


def _fitted(text: str, width: int | None) -> str:
    """A figure wider than its column continues on the next line, in groups of digits."""
    if width is None or len(text) <= width:
        return text
    return re.sub(r"([,.\xa0]|\d{6})", rf"\1{MAY_BREAK}", text)
