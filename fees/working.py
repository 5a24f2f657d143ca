"""A fee's working as it is stored: enough to show it day by day without reading anything else."""

import datetime as dt
import json
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from fees.arithmetic import Day, Part, Terms, Tier
from valuation.hashing import hash64


def encode(parts: Sequence[Part]) -> tuple[str, int]:
    """The JSON and its digest. That leaves out the runs: a restatement seldom changes every account."""
    figures = [
        {
            "tariff": part.terms.tariff,
            "on": part.terms.base,
            "tiers": part.terms.tiers,
            "tiering": part.terms.tiering,
            "period_minimum": part.terms.minimum,
            "from": part.days[0].date,
            "values": [str(day.value) for day in part.days],
            "carried": [(day.date - day.valued_on).days for day in part.days],
            "incomplete": [n for n, day in enumerate(part.days) if not day.complete],
            "base": part.base,
            "accrued": part.accrued,
            "minimum": part.minimum,
        }
        for part in parts
    ]
    text = _json(figures)
    runs = _json([[day.run for day in part.days] for part in parts])
    return f'{{"parts":{text},"runs":{runs}}}', hash64(text)


def _json(value: Any) -> str:
    return json.dumps(value, default=str, separators=(",", ":"))


def decode(text: str) -> list[Part]:
    stored = json.loads(text)
    return [_part(part, runs) for part, runs in zip(stored["parts"], stored["runs"], strict=True)]


def _part(part: dict[str, Any], runs: list[int]) -> Part:
    tiers = tuple(Tier(*map(Decimal, tier)) for tier in part["tiers"])
    minimum, base = (part[name] and Decimal(part[name]) for name in ("period_minimum", "base"))
    first_day, days = dt.date.fromisoformat(part["from"]), []
    for n, (value, carried, run) in enumerate(zip(part["values"], part["carried"], runs, strict=True)):
        date = first_day + dt.timedelta(n)
        days.append(Day(date, Decimal(value), date - dt.timedelta(carried), run, n not in part["incomplete"]))
    terms = Terms(part["tariff"], part["on"], tiers, part["tiering"], minimum)
    return Part(terms, days, base, Decimal(part["accrued"]), Decimal(part["minimum"]))
