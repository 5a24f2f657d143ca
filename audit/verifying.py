"""Finding what has been altered, added or removed behind the guards."""

import hashlib
import zlib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.db import connection, transaction
from django.utils.translation import gettext

from audit import chain
from audit.as_of import history_table
from audit.command import Progress
from audit.models import Content, Link, SourceFile, unpack
from audit.queries import fact_models

_NAMED = 10


def findings(kept_hash: str = "", report: Progress = lambda done, total: None) -> Iterator[str]:
    """Each breach in words. `kept_hash` is one that was noted earlier, outside this database."""
    alone = not connection.in_atomic_block
    with transaction.atomic(), connection.cursor() as cursor:
        if alone:  # Work goes on meanwhile, and must not look like tampering.
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        if kept_hash and not Link.objects.filter(hash=kept_hash.strip().lower()).exists():
            yield gettext("The chain does not have this hash: it was rewritten or cut short since.")
        yield from _broken_links(report)
        for model in fact_models().values():
            yield from _unlike_history(model)
        yield from _altered_files()
        yield from _guards_off()


def _broken_links(report: Progress) -> Iterator[str]:
    previous, total = "", Link.objects.count()
    covered: dict[str, list[list[int]]] = defaultdict(list)
    for done, (link, spans) in enumerate(chain.stored_spans(), 1):
        if chain.hash_of(previous, link.spans) != link.hash:
            yield gettext("Link %(link)s of the chain does not follow from the one before it.") % {
                "link": link.pk
            }
        previous = link.hash
        for span in spans:
            _cover(covered[span.table], span)
            if (now := chain.measured(span)) != span:
                yield _changed(span, now)
        report(done, total)
    for table in chain.chained():
        key, ranges = chain.key_of(table), sorted(covered[table])
        gaps, start = [], -(2**63)
        for first, last in ranges:
            gaps += [(start, first - 1)] * (start < first)
            start = max(start, last + 1)
        firsts, lasts = zip(*gaps, (start, 2**63 - 1), strict=True)
        found = chain.select(
            f"""SELECT t.{key} FROM unnest(%s::bigint[], %s::bigint[]) gap(first, last)
            JOIN {chain.rows_of(table)} t ON t.{key} BETWEEN gap.first AND gap.last ORDER BY 1
                LIMIT {_NAMED}""",
            [list(firsts), list(lasts)],
        )
        for (row,) in found:
            yield gettext("%(table)s, row %(row)s: added outside the chain.") % {"table": table, "row": row}


def _cover(ranges: list[list[int]], span: chain.Span) -> None:
    if ranges and ranges[-1][1] + 1 == span.first:
        ranges[-1][1] = span.last
    else:
        ranges.append([span.first, span.last])


def _changed(span: chain.Span, now: chain.Span) -> str:
    keys = str(span.first) if span.first == span.last else f"{span.first}–{span.last}"
    if now.rows == span.rows:
        message = gettext("%(table)s, %(key)s %(keys)s: altered.")
    elif now.rows < span.rows:
        message = gettext("%(table)s, %(key)s %(keys)s: rows removed: %(count)s.")
    else:
        message = gettext("%(table)s, %(key)s %(keys)s: rows added: %(count)s.")
    return message % {
        "table": span.table,
        "key": chain.key_of(span.table),
        "keys": keys,
        "count": abs(now.rows - span.rows),
    }


def _unlike_history(model: Any) -> Iterator[str]:
    """A fact is its latest version, and the chain vouches for that."""
    table = model._meta.db_table
    live, kept = (", ".join(f'{row}."{f.column}"' for f in model._meta.concrete_fields) for row in "fh")
    found = chain.select(
        f"""SELECT coalesce(f.id, h.id), f.id IS NULL, h.id IS NULL FROM {table} f FULL JOIN (
            SELECT DISTINCT ON (id) * FROM {history_table(model)} ORDER BY id, history_id DESC
        ) h ON h.id = f.id WHERE ({live}) IS DISTINCT FROM ({kept}) ORDER BY 1 LIMIT {_NAMED}"""
    )
    for row, removed, added in found:
        if removed:
            message = gettext("%(table)s, row %(row)s: removed.")
        elif added:
            message = gettext("%(table)s, row %(row)s: added with no history.")
        else:
            message = gettext("%(table)s, row %(row)s: altered, and differs from its history.")
        yield message % {"table": table, "row": row}


def _altered_files() -> Iterator[str]:
    files = SourceFile.objects.order_by("content", "pk").distinct("content")
    for sha256, name in files.values_list("content", "name").iterator():
        packed = Content.objects.filter(pk=sha256).values_list("packed", flat=True).first()
        if packed is None or _unpacked_hash(bytes(packed)) != sha256:
            yield gettext("The stored copy of the file %(name)s is altered or gone.") % {"name": name}


def _unpacked_hash(packed: bytes) -> str:
    digest = hashlib.sha256()
    try:
        for piece in unpack(packed):
            digest.update(piece)
    except zlib.error:
        return ""
    return digest.hexdigest()


def _guards_off() -> Iterator[str]:
    found = chain.select(
        """SELECT DISTINCT tgrelid::regclass::text FROM pg_trigger
        WHERE NOT tgisinternal AND tgenabled NOT IN ('O', 'A') AND pg_table_is_visible(tgrelid) ORDER BY 1"""
    )
    for (table,) in found:
        yield gettext("%(table)s: a guard is switched off.") % {"table": table}
