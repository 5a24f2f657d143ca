"""The hash chain over the audit trail.

Each link holds digests of some spans of rows and the hash of the link before it. Whoever owns the database
can rewrite the chain too, so it proves the past only against a hash that was kept elsewhere.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

from django.apps import apps
from django.db import connection, transaction

from audit.models import Fact, Link

_CHAIN_LOCK = 7_000_003
Marks = dict[str, int]  # The highest key of each table.


class Span(NamedTuple):
    """The rows of a table whose key is from `first` to `last`, in the columns that they had then."""

    table: str
    first: int
    last: int
    columns: list[str]
    rows: int = 0
    digest: str = ""


@cache
def chained() -> dict[str, Any]:
    """By table: the models of which every row is in the chain. Their keys only grow."""
    own = [model for model in apps.get_models() if getattr(model, "chained", False)]
    histories = [model.history.model for model in apps.get_models() if issubclass(model, Fact)]
    return {model._meta.db_table: model for model in (*own, *histories)}


@cache
def model_of(table: str) -> Any:
    return next(model for model in apps.get_models() if model._meta.db_table == table)


def key_of(table: str) -> str:
    """Any other table in the chain holds the results of an approved run."""
    return (
        "run_id" if table not in chained() and table != "valuation_run" else model_of(table)._meta.pk.column
    )


def rows_of(table: str) -> str:
    return getattr(model_of(table), "chained_rows", table)


def span_of(table: str, first: int, last: int) -> Span:
    return Span(table, first, last, [field.column for field in model_of(table)._meta.concrete_fields])


def measured(span: Span) -> Span:
    """Rows are hashed in 256 heaps, so that a span of any size needs little memory."""
    row = ", ".join(map(connection.ops.quote_name, span.columns))
    [(rows, digest)] = select(
        f"""SELECT coalesce(sum(n), 0)::bigint, encode(sha256(coalesce(string_agg(d, ''
            ORDER BY heap), '')), 'hex')
        FROM (
            SELECT get_byte(h, 0) AS heap, count(*) AS n, sha256(string_agg(h, '' ORDER BY h)) AS d FROM (
                SELECT sha256(convert_to(ROW({row})::text, 'UTF8')) AS h FROM {rows_of(span.table)} t
                WHERE {key_of(span.table)} BETWEEN %s AND %s OFFSET 0
            ) hashed GROUP BY 1
        ) heaps""",
        [span.first, span.last],
    )
    return span._replace(rows=rows, digest=digest)


def select(sql: str, parameters: Any = None) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return cursor.fetchall()


def hash_of(previous: str, spans: str) -> str:
    return hashlib.sha256(f"{previous}\n{spans}".encode()).hexdigest()


def latest_link() -> Link | None:
    return Link.objects.order_by("pk").last()


def take_turn() -> None:
    """Links are added one at a time. The turn lasts until the transaction ends."""
    select("SELECT pg_advisory_xact_lock(%s)", [_CHAIN_LOCK])


def append(spans: Iterable[Span]) -> None:
    if found := [span for span in map(measured, spans) if span.rows]:
        take_turn()
        text, last = json.dumps(found, separators=(",", ":")), latest_link()
        Link.objects.create(
            pk=last.pk + 1 if last else 1, spans=text, hash=hash_of(last.hash if last else "", text)
        )


def marks(tables: Iterable[str]) -> Marks:
    tables = list(tables)
    highest = ", ".join(f"(SELECT coalesce(max({key_of(table)}), 0) FROM {table})" for table in tables)
    return dict(zip(tables, select(f"SELECT {highest}")[0], strict=True))


def _with_results(span: Span) -> list[Span]:
    """An approval also seals what it approves."""
    sealed = getattr(model_of(span.table), "seals", None)
    return [
        span,
        *(span_of(table, key, key) for table, key in (sealed(span.first, span.last) if sealed else ())),
    ]


@contextmanager
def sealing() -> Iterator[None]:
    """Chains what is written inside, and nothing that was there before. The caller has the writers' turn."""
    state = connection.__dict__
    if state.get("_sealing"):
        yield
        return
    tables = [table for table, model in chained().items() if not getattr(model, "chains_itself", False)]
    before, state["_sealing"] = marks(tables), True
    try:
        yield
    finally:
        state["_sealing"] = False
    if not transaction.get_rollback():
        grown = (span_of(t, before[t] + 1, last) for t, last in marks(tables).items() if last > before[t])
        append(each for span in grown for each in _with_results(span))


def stored_spans() -> Iterator[tuple[Link, list[Span]]]:
    for link in Link.objects.order_by("pk").iterator():
        yield link, [Span(*span) for span in json.loads(link.spans)]


def chain_upgrade(before: Marks) -> None:
    """After migrating: the rows above these marks, and the columns that older rows have gained."""
    by_change_set: dict[int, list[Span]] = defaultdict(list)
    others: list[list[Span]] = []
    covered = _columns_covered()
    for table, model in chained().items():
        key, since = key_of(table), before.get(table, 0)
        whole = span_of(table, 1, since)
        if table in covered and (gained := [name for name in whole.columns if name not in covered[table]]):
            others.append([whole._replace(columns=[key, *gained])])
        of_set = "change_set_id" if "change_set_id" in whole.columns else key
        if of_set == key and not hasattr(model, "seals") and table != "audit_changeset":
            of_set = f"{key} / 1000"
        groups = select(
            f"SELECT {of_set}, min({key}), max({key}) FROM {table} WHERE {key} > %s GROUP BY 1 ORDER BY 2",
            [since],
        )
        for group, first, last in groups:
            if of_set == "change_set_id" or table == "audit_changeset":
                by_change_set[group].append(span_of(table, first, last))
            else:
                others.append(_with_results(span_of(table, first, last)))
    for spans in (*(spans for _, spans in sorted(by_change_set.items())), *others):
        append(spans)


def _columns_covered() -> dict[str, set[str]]:
    covered: dict[str, set[str]] = defaultdict(set)
    for _, spans in stored_spans():
        for span in spans:
            covered[span.table].update(span.columns)
    return dict(covered)
