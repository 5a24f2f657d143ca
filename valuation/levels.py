"""A run's securities by their level in the hierarchy of fair value."""

from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext

from valuation.inputs.versions import versions_at
from valuation.models import Run


class LevelTotal(NamedTuple):
    level: int | None  # None for overrides, lines with no price, and steps that state no level.
    lines: int
    value: Decimal

    @property
    def title(self) -> str:
        return gettext("Level %(level)s") % {"level": self.level} if self.level else gettext("No level")


def totals_by_level(run: Run) -> list[LevelTotal]:
    """Of the accounts whose methodology states levels; empty where none does."""
    rules = {pk: version.rules for pk, version in versions_at(run.pin, run.versions).items()}
    levelled = {pk for pk, each in rules.items() if any(step.level for step in each.all_steps)}
    lines: dict[int | None, int] = defaultdict(int)
    values: dict[int | None, Decimal] = defaultdict(Decimal)
    for version, kind, step, count, roubles in run.by_step:
        if kind == "security" and version in levelled:
            level = rules[version].level(step)
            lines[level] += count
            values[level] += Decimal(roubles)
    return [LevelTotal(level, lines[level], values[level]) for level in (1, 2, 3, None) if level in lines]
