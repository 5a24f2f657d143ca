"""Declaring a kind of file. An app lists its own as `TABLES` in its `tables` module."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from django.contrib.postgres.fields import ArrayField
from django.db import models

from audit.fields import CurrencyField
from audit.models import Fact
from audit.queries import content_fields
from intake import vocabulary
from intake.cells import Cell, Code, Currency, Keyword, Several, Text, YesNo
from intake.dates import Date, Time
from intake.numbers import Number
from intake.references import Reference

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

LONGEST_CODE = 64
DBF_NAME = 10  # A DBF file cuts the names of its columns to this length.
INSTRUMENT, ALIAS = "marketdata.Instrument", "marketdata.Alias"


@dataclass(frozen=True)
class Column:
    """In a `Table`, whatever is left out here is taken from the model's field."""

    name: str
    cell: Cell = None  # type: ignore[assignment]
    # The model's fields that it fills, with spaces between. With several, the cell gives a tuple.
    field: str = ""
    russian: str = ""  # Headings, between commas, that the vocabulary lacks.
    required: bool = False
    key: bool = False
    # The table's `complete` works the fields out from the text, which is staged as `<name>_text`.
    deferred: bool = False
    unlike: str = ""  # Another column of the table, which keeps the headings that the two share.
    may_be_empty: bool = False  # A form requires the column, but not a value in each row.
    signed: bool = False  # Its sign is the direction, which a file may give by two columns or by a word.

    @property
    def title(self) -> str:
        """What a message or a template calls it."""
        usual = self.headings[1:2] if vocabulary.in_russian() else []
        return usual[0][0].upper() + usual[0][1:] if usual else self.name

    @property
    def headings(self) -> list[str]:
        """Its name, then the usual Russian one if there is one, then the others."""
        usual, taken = (
            vocabulary.words(vocabulary.COLUMNS.get(name, "")) for name in (self.name, self.unlike)
        )
        return [self.name, *vocabulary.words(self.russian), *(word for word in usual if word not in taken)]


@dataclass(frozen=True)
class Doubt:
    """Rows that meet the SQL condition are stored with a warning, which stays with them.

    The row is `s`, its account `a` and its instrument `i`. `%(name)s` is one of `LOAD_TOLERANCES`.
    """

    column: str
    condition: str
    message: StrOrPromise
    roubles: str = ""  # At stake, if not the table's `size`.
    of_corrections: bool = False  # Then `b` is the version that the row replaces.


class Form:
    """The columns of a table, which is all that reading one takes."""

    def __init__(self, name: str, columns: Iterable[Column], *, russian: str = "") -> None:
        self.name = name
        self.names = [name, *vocabulary.words(russian)]
        self.columns = {column.name: column for column in columns}
        self.by_heading = {
            vocabulary.fold(heading): column
            for column in self.columns.values()
            for heading in column.headings
        }
        cut = [(vocabulary.fold(name[:DBF_NAME]), column) for name, column in self.columns.items()]
        once = Counter(name for name, _ in cut)
        self.by_heading = {name: column for name, column in cut if once[name] == 1} | self.by_heading

    @property
    def title(self) -> str:
        return f"«{self.names[1]}»" if vocabulary.in_russian() and self.names[1:] else self.name

    def titles(self, names: Iterable[str]) -> str:
        """Of columns, for a message."""
        return ", ".join(self.columns[name].title if name in self.columns else name for name in names)

    @property
    def signed(self) -> str:
        return next((column.name for column in self.columns.values() if column.signed), "")

    @property
    def indispensable(self) -> list[Column]:
        """The columns without which a file cannot be read at all."""
        return [column for column in self.columns.values() if column.required]


class Table(Form):
    """A form whose rows are stored as facts. Its key is the model's.

    `columns` are declarations or, with spaces between, the names of plain ones; the model's other fields
    follow them, unless they are in `omit`. `size` is SQL for a row's roubles, and `derived` gives SQL for
    the parts of the key that no column holds. `complete` gets the
    `Stage`, and may amend or refuse its rows once they hold their stored values; `verify` runs when every
    file has been written.
    """

    def __init__(
        self,
        name: str,
        model: type[Fact],
        *columns: Column | str,
        russian: str = "",
        doubts: Sequence[Doubt] = (),
        complete: Callable[[Any], None] | None = None,
        verify: Callable[[int], Iterable[tuple[Fact, str, str]]] | None = None,
        size: str = "0",
        omit: str = "",
        derived: Mapping[str, Callable[[Any], str]] | None = None,
    ) -> None:
        self.model, self.doubts, self.complete, self.verify = model, doubts, complete, verify
        self.size, self.derived = size, derived or {}
        declared = [
            self._inferred(column)
            for entry in columns
            for column in (map(Column, entry.split()) if isinstance(entry, str) else [entry])
        ]
        taken = {*omit.split(), *(name for column in declared for name in column.field.split())}
        names = {field: column for column, field in FIELDS.items()}
        others = [f.name for f in content_fields(model) if f.editable and f.name not in taken]
        declared += [self._inferred(Column(names.get(field, field))) for field in others]
        super().__init__(name, declared, russian=russian)

    @property
    def indispensable(self) -> list[Column]:
        """A correction needs only the key; what a new row lacks shows when it proves to be new."""
        return [column for column in self.columns.values() if column.key and column.required]

    def fields(self, column: Column) -> list[Any]:
        return [self.model._meta.get_field(name) for name in column.field.split()]

    def column_for(self, field: Any) -> str:
        return next((c.name for c in self.columns.values() if field in self.fields(c)), field.name)

    def _inferred(self, column: Column) -> Column:
        if column.deferred and not column.field:
            return column
        column = replace(column, field=column.field or FIELDS.get(column.name, column.name))
        field = self.fields(column)[0]
        return replace(
            column,
            cell=column.cell or _cell_for(field, by_date=bool(self.model.declared.dated)),
            key=field.name in self.model.key_fields(),
            required=column.required or not (field.blank or field.has_default()),
        )


# Columns whose fields have other names wherever they occur.
FIELDS: Mapping[str, str] = {"id": "ref", "from": "first_day", "to": "last_day"}
# Besides by its code, a row that has one of these fields is named by it, and in any letter case.
OTHER_NAMES: Mapping[str, str] = {
    "marketdata.Instrument": "isin",
    "marketdata.Venue": "name",
    "clients.Methodology": "name",
}


def reference_to(model: type[Fact], target: str = "id", *, by_date: bool = False) -> Reference:
    aliases = ALIAS if model._meta.label == INSTRUMENT else ""
    return Reference(model, target, OTHER_NAMES.get(model._meta.label, ""), aliases, by_date)


def _cell_for(field: Any, *, by_date: bool = False) -> Cell:
    match field:
        case models.ForeignKey():
            found = reference_to(field.related_model, field.target_field.name, by_date=by_date)  # type: ignore[arg-type]
            return replace(found, aliases="") if field.model._meta.label == ALIAS else found
        case ArrayField():
            return Several(_cell_for(field.base_field))
        case CurrencyField():
            return Currency()
        case models.BooleanField():
            return YesNo()
        case models.DateField():
            return Date()
        case models.TimeField():
            return Time()
        case models.DecimalField():
            return Number()
        case models.CharField(choices=choices) if choices:
            return Keyword(value for value, _label in field.flatchoices)
        case models.CharField(max_length=int(limit)):
            return Code(limit) if limit <= LONGEST_CODE else Text(limit)
        case models.TextField():
            return Text()
    raise TypeError(f"{field} needs its cell declared")
