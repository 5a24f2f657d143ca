"""Ids for rows that have none, made from what they hold: the same from load to load, and never shared."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from intake.cells import Raw, Text, as_text, is_filled
from intake.converter import WHOLE
from intake.numbers import Number
from intake.references import Reference
from intake.schema import Column
from intake.vocabulary import fold

MARK = "~"
DIGITS = 12


def contents(column: Column, cells: Sequence[Any], values: Sequence[Any]) -> list[str]:
    """A column's part in each row's id. It does not depend on how a figure, a date or a text is written."""

    def content(cell: Any, value: Any) -> str:
        if not any(map(is_filled, cell if isinstance(cell, tuple) else [cell])):
            return ""
        if isinstance(column.cell, Reference):  # Its value is a number of this installation's.
            return fold(as_text(cell))
        if isinstance(column.cell, Number):
            return "" if value in (None, r"\N") else f"{Decimal(value).normalize(WHOLE):f}"
        return fold(as_text(cell)) if type(column.cell) is Text else str(value)

    return [
        f"{column.name}={text}" if (text := content(*pair)) else ""
        for pair in zip(cells, values, strict=True)
    ]


def made_ids(columns: Iterable[list[str]], seen: Counter[str]) -> Iterator[str]:
    """`seen` has the file's ids so far, so that its second equal row gets another."""
    for row in zip(*columns, strict=True):
        made = hashlib.sha256("\0".join(sorted(filter(None, row))).encode()).hexdigest()[:DIGITS]
        seen[made] += 1
        yield f"{MARK}{made}" if seen[made] == 1 else f"{MARK}{made}-{seen[made]}"


def counts_rows(cells: Iterable[Raw]) -> bool:
    """Whether these cells of a column headed № are row numbers: mostly whole, and from 1 or thereabouts."""
    texts = [text for cell in cells if (text := as_text(cell).strip().rstrip("."))]
    numbers = [int(text) for text in texts if text.isdecimal() and len(text) < 8]
    others = sum(any(map(str.isdigit, text)) for text in texts) - len(numbers)
    return len(numbers) > others and min(numbers) <= 1 + len(texts) - len(numbers)
