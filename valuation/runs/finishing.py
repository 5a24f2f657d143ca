"""Finishing a run: one transaction that totals it, raises its problems and makes it visible."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils import timezone

from valuation.models import Run, RunState
from valuation.runs.book_checks import book_problems
from valuation.runs.findings import cause_id, store_causes
from valuation.signals import run_finishing
from valuation.sql import array, execute, rows

_REVALUED = "SELECT unnest(accounts) FROM valuation_chunk WHERE run_id = %(run)s"
_OF_RUN = "valuation_accountvaluation v WHERE v.date = %(day)s AND v.run_id = %(run)s"


def finish(run_id: int) -> Run:
    with transaction.atomic():
        run = Run.objects.select_for_update(no_key=True).get(pk=run_id)
        if run.state != RunState.RUNNING or run.chunks.filter(by_step__isnull=True).exists():
            return run
        params = {"run": run.pk, "day": run.date, "base": run.base_id, "previous": run.previous_id}
        run.by_step = _by_step(run, params)
        if run.base_id:
            _take_from_base(params)
        _total(run, params)
        _raise_problems(run, params)
        run_finishing.send(Run, run=run)
        run.chunks.all().delete()
        run.state, run.finished_at = RunState.COMPLETE, timezone.now()
        run.save()
    return run


def _take_from_base(params: dict[str, Any]) -> None:
    same = "date, account_id, version_id, computed_in, digest, line_count, complete, total, causes, exposures"
    execute(
        f"""INSERT INTO valuation_accountvaluation (run_id, {same}) SELECT %(run)s, {same}
        FROM valuation_accountvaluation WHERE date = %(day)s AND run_id = %(base)s
            AND account_id NOT IN ({_REVALUED})""",
        params,
    )


def _by_step(run: Run, params: dict[str, Any]) -> list[list[Any]]:
    parts = [part for by_step in run.chunks.values_list("by_step", flat=True) for part in by_step or ()]
    if run.base:
        parts += run.base.by_step
        parts += rows(
            f"""SELECT v.version_id, l.kind, l.step, -count(*), -coalesce(sum(l.value), 0)
            FROM ({_REVALUED}) a(id) CROSS JOIN LATERAL (
                SELECT * FROM valuation_accountvaluation
                WHERE date = %(day)s AND run_id = %(base)s AND account_id = a.id OFFSET 0
            ) v CROSS JOIN LATERAL (
                SELECT * FROM valuation_line
                WHERE date = %(day)s AND run_id = v.computed_in AND account_id = a.id
                    AND position < v.line_count OFFSET 0
            ) l GROUP BY 1, 2, 3""",
            params,
        )
    sums: dict[tuple[int, str, str], list[Any]] = defaultdict(lambda: [0, Decimal("0.00")])
    for version, kind, step, lines, roubles in parts:
        total = sums[version, kind, step or ""]
        total[0] += lines
        total[1] += Decimal(roubles)
    return [[*key, lines, f"{roubles:f}"] for key, (lines, roubles) in sorted(sums.items()) if lines]


def _total(run: Run, params: dict[str, Any]) -> None:
    groups = rows(
        f"""SELECT version_id, computed_in, count(*), count(*) FILTER (WHERE NOT complete), sum(line_count),
            sum(total) FROM {_OF_RUN} GROUP BY 1, 2""",
        params,
    )
    run.versions = sorted({group[0] for group in groups})
    run.sources = sorted({group[1] for group in groups})
    run.revalued_count = sum(group[2] for group in groups if group[1] == run.pk)
    run.account_count, run.incomplete_count, run.line_count = (sum(g[n] for g in groups) for n in (2, 3, 4))
    run.total = sum((group[5] for group in groups), Decimal("0.00"))


def _raise_problems(run: Run, params: dict[str, Any]) -> None:
    """One problem per cause. It keeps its `since`, and so its sign-off, while the previous run had it too."""
    of_book = book_problems(run)
    store_causes(of_book)
    execute(
        f"""INSERT INTO valuation_problem (run_id, cause_id, since, account_count, roubles)
        SELECT %(run)s, found.cause, coalesce(before.since, %(day)s), found.accounts, round(found.roubles, 2)
        FROM (
            SELECT cause, sum(accounts) AS accounts, sum(roubles) AS roubles FROM (
                SELECT unnest(causes) AS cause, 1 AS accounts, unnest(exposures) AS roubles
                FROM {_OF_RUN} AND causes <> '{{}}'
                UNION ALL SELECT unnest(%(causes)s::bigint[]), 0, unnest(%(roubles)s::numeric[])
            ) each GROUP BY 1
        ) found
        LEFT JOIN valuation_problem before
            ON before.run_id = %(previous)s AND before.cause_id = found.cause""",
        {**params, "causes": array(map(cause_id, of_book)), "roubles": array(of_book.values())},
    )
