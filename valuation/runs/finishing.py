"""Finishing a run: one transaction that totals it, raises its problems and makes it visible."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from marketdata.money import ZERO, to_kopecks
from valuation.engine.problems import Code
from valuation.models import Cause, Decision, Problem, Run, RunState
from valuation.runs.book_checks import book_problems
from valuation.runs.findings import cause_id, said_already, store_causes
from valuation.signals import run_finishing
from valuation.sql import array, execute, rows, valuation_of

_REVALUED = "SELECT unnest(accounts) FROM valuation_chunk WHERE run_id = %(run)s"
_OF_RUN = "valuation_accountvaluation v WHERE v.date = %(day)s AND v.run_id = %(run)s"
_LOSSES = (Code.NO_PRICE, Code.NO_RATE, Code.NO_ACCRUED, Code.NO_MARGIN, Code.ZERO_PRICE, Code.STEP_DROP)


def finish(run_id: int) -> Run:
    with transaction.atomic():
        run = Run.objects.select_for_update(no_key=True).get(pk=run_id)
        if run.state != RunState.RUNNING or run.chunks.filter(by_step__isnull=True).exists():
            return run
        params = {"run": run.pk, "day": run.date, "base": run.base_id, "previous": run.previous_id}
        run.by_step = _by_step(run, params)
        if run.base:
            _take_from_base(params)
            run.retired = _retired(run.base, params)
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


def _retired(base: Run, params: dict[str, Any]) -> list[int]:
    """The decisions of its sources that no line uses any more, which the next day must not compare with."""
    dropped = rows(
        f"""SELECT unnest(%(before)s::bigint[]) UNION SELECT l.decision_key
        FROM ({_REVALUED}) a(id) {valuation_of("a.id", "%(base)s")} CROSS JOIN LATERAL (
            SELECT decision_key FROM valuation_anyline
            WHERE date = %(day)s AND run_id = v.computed_in AND account_id = a.id AND decision_key
                IS NOT NULL OFFSET 0
        ) l EXCEPT SELECT key FROM valuation_decision WHERE date = %(day)s AND run_id = %(run)s""",
        {**params, "before": array(base.retired)},
    )
    doubtful = {key for (key,) in dropped} - set(base.retired)
    still_used = doubtful and rows(
        f"""SELECT DISTINCT l.decision_key FROM valuation_anyline l {valuation_of("l.account_id")}
        WHERE l.date = %(day)s AND l.run_id = ANY(%(sources)s) AND l.decision_key = ANY(%(keys)s::bigint[])
            AND l.decision_keys && %(keys)s::bigint[] AND v.computed_in = l.run_id""",
        {**params, "sources": base.sources, "keys": array(doubtful)},
    )
    return sorted(key for (key,) in set(dropped).difference(still_used))


def _by_step(run: Run, params: dict[str, Any]) -> list[list[Any]]:
    parts = [part for by_step in run.chunks.values_list("by_step", flat=True) for part in by_step or ()]
    if run.base:
        parts += run.base.by_step
        parts += rows(
            f"""SELECT v.version_id, l.kind, l.step, -count(*), -coalesce(sum(l.value), 0)
            FROM ({_REVALUED}) a(id) {valuation_of("a.id", "%(base)s")} CROSS JOIN LATERAL (
                SELECT kind, step, value FROM valuation_anyline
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
    found = rows(
        f"""SELECT cause, sum(accounts), sum(roubles) FROM (
            SELECT unnest(causes) AS cause, 1 AS accounts, unnest(exposures) AS roubles
            FROM {_OF_RUN} AND causes <> '{{}}'
            UNION ALL SELECT unnest(%(causes)s::bigint[]), 0, unnest(%(roubles)s::numeric[])
        ) each GROUP BY 1""",
        {**params, "causes": array(map(cause_id, of_book)), "roubles": array(of_book.values())},
    )
    causes = [row[0] for row in found]
    said, lost = said_already(run, causes), _lost(run, params, causes)
    since = dict(Problem.objects.filter(run=run.previous_id).values_list("cause", "since"))
    Problem.objects.bulk_create(
        Problem(
            run=run,
            cause_id=cause,
            since=since.get(cause, run.date),
            account_count=accounts,
            roubles=to_kopecks(max(roubles, lost.get(cause, ZERO))),
        )
        for cause, accounts, roubles in sorted(found)
        if cause not in said
    )


def _lost(run: Run, params: dict[str, Any], causes: list[int]) -> dict[int, Decimal]:
    """For new problems that take a value away: what the lines have lost, where no earlier price can tell."""
    if run.previous is None:
        return {}
    earlier = Decision.objects.filter(date=run.previous.date, run__in=run.previous.sources, unit=None)
    new = (
        Cause.objects.filter(pk__in=causes, code__in=_LOSSES)
        .exclude(pk__in=run.previous.problems.values("cause"))
        .filter(~Q(code=Code.STEP_DROP) | Q(item__in=earlier.values("item")))
    )
    if not (ids := list(new.values_list("pk", flat=True))):
        return {}
    found = rows(
        f"""SELECT c.id, sum(abs(was.value - now.value))
        FROM (SELECT date, account_id, computed_in, unnest(causes) AS cause FROM {_OF_RUN} OFFSET 0) v
        CROSS JOIN LATERAL (SELECT id, code, item FROM valuation_cause WHERE id = v.cause OFFSET 0) c
        {valuation_of("v.account_id", "%(previous)s", "%(since)s", "p")}
        CROSS JOIN LATERAL (
            SELECT kind, item, coalesce(sum(value), 0) AS value FROM valuation_anyline
            WHERE date = v.date AND run_id = v.computed_in AND account_id = v.account_id
                AND (item = c.item OR c.code = 'no-rate' AND value IS NULL) AND kind <> 'margin' GROUP BY 1, 2
        ) now CROSS JOIN LATERAL (
            SELECT sum(value) AS value FROM valuation_anyline
            WHERE date = p.date AND run_id = p.computed_in AND account_id = p.account_id
                AND (kind, item) = (now.kind, now.item)
        ) was WHERE v.cause = ANY(%(ids)s::bigint[]) AND was.value IS NOT NULL GROUP BY 1""",
        {**params, "since": run.previous.date, "ids": array(ids)},
    )
    return dict(found)
