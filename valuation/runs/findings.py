"""From lines to problems: which causes touch an account, and how many roubles each."""

import json
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from marketdata.money import ZERO, to_kopecks
from valuation.engine.explanation import Line
from valuation.engine.problems import BLOCKING, Cause
from valuation.hashing import hash64
from valuation.sql import execute


@lru_cache(maxsize=50_000)
def cause_id(cause: Cause) -> int:
    return hash64(json.dumps(cause))


def exposures(lines: Iterable[Line]) -> dict[Cause, Decimal]:
    """A line at zero or with no value counts for what it was worth in the previous run, if that is known."""
    found: dict[Cause, Decimal] = {}
    for line in lines:
        if not line.causes:
            continue
        roubles = line.value or ZERO
        if not roubles and line.quantity and line.decision and line.decision.last_unit:
            roubles = to_kopecks(line.quantity * line.decision.last_unit)
        for cause in line.causes:
            found[cause] = found.get(cause, ZERO) + abs(roubles)
    return found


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
