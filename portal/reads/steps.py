"""A run's securities by the step that priced them, so that reliance on fallbacks shows."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _

from marketdata.money import ZERO
from portal.reads.holdings import percent_of
from valuation.engine.rules import OVERRIDE, Rules
from valuation.inputs.versions import versions_at
from valuation.levels import LevelTotal, totals_by_level
from valuation.models import Run
from valuation.wording.lines import step_title

MAIN, FALLBACK, NO_VALUE = "main", "fallback", "no-value"
CLASSES = {MAIN: _("Main steps"), FALLBACK: _("Fallbacks"), OVERRIDE: _("Overrides"), NO_VALUE: _("No price")}


class Priced(NamedTuple):
    title: Any
    mark: str  # A key of CLASSES.
    lines: int
    value: Decimal
    size: Decimal  # Without sign, so that a short position hides no reliance.


class StepShare(NamedTuple):
    title: Any
    mark: str
    lines: int
    value: Decimal
    percent: Decimal | None  # Of all securities.
    bar: int  # Against the largest in its list, in hundredths.


def _mark(rules: Rules, step_id: str) -> str:
    if not step_id:
        return NO_VALUE
    step = rules.step(step_id)
    return OVERRIDE if step_id == OVERRIDE else FALLBACK if step and step.fallback else MAIN


class ByStep:
    """Steps of different methodologies that have one title count as one."""

    def __init__(self, run: Run) -> None:
        rules = {pk: version.rules for pk, version in versions_at(run.pin, run.versions).items()}
        self._run = run
        self.other = ZERO  # Cash, deals and derivatives.
        self._priced = []
        for version, kind, step, lines, roubles in run.by_step:
            value = Decimal(roubles)
            if kind == "security":
                title = step_title(rules[version], step) if step else CLASSES[NO_VALUE]
                self._priced.append(Priced(title, _mark(rules[version], step), lines, value, abs(value)))
            else:
                self.other += value
        self._gross = sum((each.size for each in self._priced), ZERO)

    @property
    def steps(self) -> list[StepShare]:
        return self._shares(self._priced)

    @property
    def classes(self) -> list[StepShare]:
        return self._shares(each._replace(title=CLASSES[each.mark]) for each in self._priced)

    @property
    def fallbacks(self) -> list[StepShare]:
        return self._shares(each for each in self._priced if each.mark == FALLBACK)

    @property
    def levels(self) -> list[LevelTotal]:
        return totals_by_level(self._run)

    @property
    def reliance(self) -> Decimal | None:
        return percent_of(sum((each.size for each in self._priced if each.mark != MAIN), ZERO), self._gross)

    def _shares(self, priced: Iterable[Priced]) -> list[StepShare]:
        groups = defaultdict(list)
        for each in priced:
            groups[str(each.title), each.mark].append(each)
        sizes = {key: sum((each.size for each in group), ZERO) for key, group in groups.items()}
        largest = max(sizes.values(), default=ZERO)
        return [
            StepShare(
                *key,
                lines=sum(each.lines for each in groups[key]),
                value=sum((each.value for each in groups[key]), ZERO),
                percent=percent_of(size, self._gross),
                bar=int(percent_of(size, largest) or 0),
            )
            for key, size in sorted(sizes.items(), key=lambda pair: (-pair[1], pair[0]))
        ]
