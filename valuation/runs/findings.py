"""From lines to problems: which causes touch an account, and how many roubles each."""

import json
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from marketdata.money import ZERO, to_kopecks
from valuation.engine.book import Notice
from valuation.engine.explanation import Line
from valuation.engine.problems import BLOCKING, SAID_ONCE, Cause
from valuation.hashing import hash64
from valuation.models import Run
from valuation.sql import array, execute, rows


@lru_cache(maxsize=50_000)
def cause_id(cause: Cause) -> int:
    return hash64(json.dumps(cause))


def exposures(lines: Iterable[Line], notices: Iterable[Notice] = ()) -> dict[Cause, Decimal]:
    """A line counts for its value or, if that is more, for what it has lost or gained since the previous
    run.
    """
    found: dict[Cause, Decimal] = {}
    for line in lines:
        if not line.causes:
            continue
        value = line.value or ZERO
        roubles = abs(value)
        if line.quantity and line.decision and line.decision.last_unit:
            roubles = max(roubles, abs(to_kopecks(line.quantity * line.decision.last_unit) - value))
        for cause in line.causes:
            found[cause] = found.get(cause, ZERO) + roubles
    for cause, roubles in notices:
        found[cause] = found.get(cause, ZERO) + roubles
    return found


def said_already(run: Run, causes: Iterable[int]) -> set[int]:
    """Those of the causes that are said only once, and that a run approved before this one began had
    shown.
    """
    found = rows(
        """SELECT c.id FROM valuation_cause c
        WHERE c.id = ANY(%(causes)s::bigint[]) AND c.code = ANY(%(codes)s) AND EXISTS (
            SELECT FROM valuation_approval a JOIN valuation_run r ON r.id = a.run_id
            JOIN valuation_problem p ON p.run_id = r.id AND p.cause_id = c.id
            WHERE a.at < %(began)s AND (r.scope = '{}' OR r.scope = %(scope)s::bigint[])
        )""",
        {
            "causes": array(causes),
            "codes": list(SAID_ONCE),
            "began": run.started_at,
            "scope": array(run.scope),
        },
    )
    return {cause for (cause,) in found}


def store_causes(causes: Iterable[Cause]) -> None:
    records = [(cause_id(c), c.code, c.item, dict(c.params), c.code in BLOCKING) for c in causes]
    if records:
        # In the order of their ids, so that two workers storing the same ones cannot deadlock.
        execute(
            """INSERT INTO valuation_cause (id, code, item, params, blocking)
            SELECT (c->>0)::bigint, c->>1, c->>2, c->3, (c->>4)::boolean
            FROM jsonb_array_elements(%(records)s::jsonb) c ORDER BY 1 ON CONFLICT DO NOTHING""",
            {"records": json.dumps(records)},
        )
