"""Rows waiting to be loaded, each with the day on which it reaches the back office."""

import csv
import datetime as dt
import io
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from intake.files import InputFile

Row = dict[str, Any]


class Paperwork:
    def __init__(self) -> None:
        self._waiting: dict[str, list[tuple[dt.date, Row]]] = defaultdict(list)

    def add(self, kind: str, arrives: dt.date, /, **cells: Any) -> Row:
        """A column named by a keyword of Python takes an underscore: `from_`."""
        self._waiting[kind].append((arrives, cells))
        return cells

    def take(self, kinds: Iterable[str], until: dt.date) -> list[InputFile]:
        """A file for each kind that has rows by the day. No row is handed out twice."""
        files = []
        for kind in kinds:
            waiting = sorted(self._waiting[kind], key=lambda entry: entry[0])
            self._waiting[kind] = [entry for entry in waiting if entry[0] > until]
            if rows := [row for arrives, row in waiting if arrives <= until]:
                files.append(csv_file(f"{kind}_{until}.csv", rows))
        return files


def csv_file(name: str, rows: Sequence[Row]) -> InputFile:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(column.rstrip("_") for column in columns)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return InputFile(name, text.getvalue().encode())


def _cell(value: Any) -> Any:
    return f"{value:f}" if isinstance(value, Decimal) else value
