"""SQL for tens of thousands of rows at a time, where the ORM spends its time on each value."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection
from django.db.models import F, Lookup, Model

Values = dict[str, Any]


class Among(Lookup):
    """A filter like `in`, with the values as one array.

    A join to `unnest` is no substitute: for a day that the statistics have not seen, it is planned
    as a nested loop and takes minutes.
    """

    prepare_rhs = False

    def __init__(self, column: str, values: Iterable[int] | Iterable[str]) -> None:
        super().__init__(F(column), list(values))

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        column, parameters = self.process_lhs(compiler, connection)
        array = f"{self.lhs.output_field.cast_db_type(connection).partition('(')[0]}[]"
        return f"{column} = ANY(%s::{array})", (*parameters, self.rhs)


def upsert(model: type[Model], rows: list[Values]) -> None:
    """Write whole rows of a bookkeeping table by primary key, many times faster than `bulk_create`."""
    key, *rest = (field.attname for field in model._meta.concrete_fields)
    sql = (
        f"INSERT INTO {{table}} SELECT * FROM {{rows}} ON CONFLICT ({key}) "
        f"DO UPDATE SET ({quoted(rest)}) = ROW({quoted(rest, 'excluded.')})"
    )
    execute(model, sql, rows)


def quoted(columns: Sequence[str], prefix: str = "") -> str:
    return ", ".join(f'{prefix}"{column}"' for column in columns)


def execute(model: type[Model], sql: str, rows: list[Values], batch: int = 20_000) -> list[Any]:
    """The rows travel as one JSON parameter, with figures as text, and take the table's own types."""
    table = model._meta.db_table
    returned: list[Any] = []
    statement = sql.format(table=table, rows=f"json_populate_recordset(NULL::{table}, %s)")
    with connection.cursor() as cursor:
        for start in range(0, len(rows), batch):
            cursor.execute(
                statement, [json.dumps(rows[start : start + batch], default=str, ensure_ascii=False)]
            )
            returned += cursor.fetchall() if cursor.description else []
    return returned
