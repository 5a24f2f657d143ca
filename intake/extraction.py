"""How another system's file plugs into `load` and `reconcile`: a reader turns it into rows of our tables.

Those rows then meet the same checks as any table's. The readers themselves are in the package `readers`.
"""

import datetime as dt
import pickle
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Any, TypeVar

from django.conf import settings

from audit.models import Origin
from intake.cells import BadCell
from intake.files import InputFile
from intake.headers import Header
from intake.layout import Layout
from intake.report import Delivery, Report, and_others
from intake.schema import Form
from intake.sheets import BATCH_ROWS, Line, Rows, Sheet

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

    from intake.stage import Stage

Record = TypeVar("Record")
Value = str | Decimal | dt.date | dt.time | None
EXCHANGE_REPORT = b"<MICEX_DOC"
SPOOLED = Layout(decimal_mark=".")


@dataclass(frozen=True)
class FileReader:
    """A module of `readers`, or one that the setting READERS names, has its own as `READER`."""

    code: str
    title: "StrOrPromise"
    # It is known by its first bytes, and then streamed; or it is a table, known by its required columns.
    recognises: Callable[[bytes], object] | Form
    rows: "Callable[[Extraction], None] | None" = None  # For `load`.
    balances: "Callable[[Extraction], None] | None" = None  # For `reconcile`.
    turn: int = 1  # Readers follow the tables of the same load, and each other in this order.
    origin: Origin = Origin.REPORT
    before_merge: "Callable[[Stage], None] | None" = None
    redacted: Callable[[Iterator[bytes]], Iterator[bytes]] = iter  # The file as it may be stored.


@cache
def readers() -> dict[str, FileReader]:
    package = import_module(settings.READERS_PACKAGE)
    names = [
        *(f"{package.__name__}.{found.name}" for found in iter_modules(package.__path__)),
        *settings.READERS,
    ]
    found = [import_module(name).READER for name in names]
    return {reader.code: reader for reader in sorted(found, key=lambda reader: (reader.turn, reader.code))}


def streamed_reader(head: bytes) -> FileReader | None:
    streamed = ((r, r.recognises) for r in readers().values() if not isinstance(r.recognises, Form))
    return next((reader for reader, recognises in streamed if recognises(head)), None)


class Spool(Sheet):
    """A file's rows of one kind, kept on disk until their turn."""

    def __init__(self, kind: str, columns: tuple[str, ...]) -> None:
        self.kind, self.columns = kind, columns
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the spool.
        self._numbers: list[int] = []
        self._rows: list[list[str]] = []

    def __del__(self) -> None:
        self._file.close()

    @property
    def header(self) -> Header:
        return Header(Line(0, 0, self.columns, "\t"), {name: [at] for at, name in enumerate(self.columns)})

    def add(self, number: int, values: Iterable[Value]) -> None:
        self._numbers.append(number)
        self._rows.append([v if v.__class__ is str else _written(v) for v in values])
        if len(self._rows) == BATCH_ROWS:
            self._flush()

    def _flush(self) -> None:
        if self._rows:
            pickle.dump((self._numbers, self._rows), self._file)
        self._numbers, self._rows = [], []

    def rows(self, header: Line) -> Iterator[Rows]:
        self._flush()
        size, place = self._file.seek(0, 2), 0
        while place < size:
            self._file.seek(place)  # An ambiguous cell starts a second pass in the middle of the first.
            numbers, cells = pickle.load(self._file)
            place = self._file.tell()
            yield Rows(numbers, cells, place / size)


def _written(value: Value) -> str:
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


@dataclass
class Extraction:
    """One file on its way through its reader."""

    file: InputFile
    layout: Layout
    report: Report
    delivery: Delivery
    # What the readers of one load keep between its files, by its class. Each has a method `finish(report)`.
    shared: dict[type, Any] = field(default_factory=dict)
    day: dt.date | None = (
        None  # The day that the file is for. In a reconciliation, it starts as the one asked for.
    )
    line: int = 0  # Of the record at hand.
    spools: dict[tuple[str, ...], Spool] = field(default_factory=dict)
    _warnings: dict[str, list[int]] = field(default_factory=lambda: defaultdict(lambda: [0, 0]))

    def each(self, records: Iterable[tuple[int, Record]], read: Callable[[Record], None]) -> None:
        """`read` raises `BadCell` for a record that makes no sense, and the rest are still read."""
        for self.line, record in records:
            try:
                read(record)
            except BadCell as fault:
                self.report.refuse(str(fault), self.file.name, self.line)

    def put(self, table: str, /, **cells: Value) -> None:
        """A row of one of our tables. A column that is left out keeps its stored value."""
        key = (table, *cells)
        if (spool := self.spools.get(key)) is None:
            spool = self.spools[key] = Spool(table, key[1:])
        spool.add(self.line, cells.values())

    def warn(self, cause: str) -> None:
        """Of the record at hand. Those with the same cause make one warning."""
        first_and_count = self._warnings[cause]
        first_and_count[0] = first_and_count[0] or self.line
        first_and_count[1] += 1

    def run(self, read: "Callable[[Extraction], None]") -> list[Spool]:
        read(self)
        for cause, (first, count) in self._warnings.items():
            self.report.warn(and_others(cause, count), self.file.name, first or None)
        self.delivery.day = self.day.isoformat() if self.day else ""
        return list(self.spools.values())
