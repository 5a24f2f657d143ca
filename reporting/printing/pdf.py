"""A layout as a PDF. The template is fixed; everything else reaches Typst as data, never as source."""

import datetime as dt
import json
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import typst
from django.conf import settings
from django.utils.translation import get_language, gettext, pgettext

from marketdata.money import to_kopecks
from reporting.printing.layout import Column, Kind, Layout, Table, Value
from valuation.wording.figures import date, moment, number

TEMPLATE = Path(settings.TEMPLATES_DIR, "documents", "document.typ")
NO_VALUE = "—"
MAY_BREAK = "\N{ZERO WIDTH SPACE}"
# In points, as the template sets tables: a digit, a cell's padding, and what figures may take of a row.
DIGIT, PADDING, ROOM_FOR_FIGURES = 4.1, 9, 330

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
            return number(to_kopecks(value) if kind == "money" and to_kopecks(value) == value else value)
    return _line(str(value))


def _cell(column: Column, record: Any) -> str:
    if column.printed is None:
        return _shown(column.value(record), column.kind)
    return _line(column.printed(record)) if column.kind in ("text", "code") else column.printed(record)


def _table(table: Table) -> dict[str, Any]:
    stacks: list[list[Column]] = []
    for column in table.columns:
        if column.under:
            stacks[-1].append(column)
        else:
            stacks.append([column])
    totals = [_shown(figure, "money") for figure in table.total[1:]]
    footings = [""] * (len(stacks) - len(totals)) + totals

    columns = []
    for (head, *beneath), footing in zip(stacks, footings, strict=True):
        cells = [
            [_cell(head, record), " · ".join(filter(None, (_cell(column, record) for column in beneath)))]
            for record in table.records
        ]
        if footing or any(map(any, cells)):
            columns.append((head, cells, footing))
    widths = _widths(columns)
    return {
        "title": table.title,
        "remarks": [_line(remark) for remark in table.remarks],
        "total": table.total[0] if table.total else None,
        "columns": [
            {
                "title": head.title,
                "right": head.kind in ("money", "figure"),
                "width": width and width * DIGIT + PADDING,
                "share": head.share,
                "cells": [[_fitted(text, width) for text in cell] for cell in cells],
                "footing": _fitted(footing, width),
            }
            for (head, cells, footing), width in zip(columns, widths, strict=True)
        ],
    }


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
