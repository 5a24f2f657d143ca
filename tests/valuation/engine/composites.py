"""Valuing a few facts, written as a rules file's example is, under the two sample methodologies."""

import re
from decimal import Decimal
from pathlib import Path

import yaml
from django.utils import translation

from marketdata.calendar import TradingCalendar
from valuation.engine.examples import Example
from valuation.engine.rules_file import parse_rules
from valuation.engine.trials import valued
from valuation.wording.arithmetic import arithmetic
from valuation.wording.lines import Explained
from valuation.wording.problems import problem_message

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
T, F = ((EXAMPLES / f"{name}.yaml").read_text("utf-8") for name in ("trust-manager", "fair-value"))
MONDAY = "2026-09-28"  # No holiday falls between July and October.
PRICE_DAY = TradingCalendar({}).price_day


def evaluate(formula):
    signs = {"×": "*", "÷": "/", "−": "-", ",": "", ";": ",", "%": "/100", "^": "**"}
    python = re.sub(r"[\d.]+", r"Decimal('\g<0>')", formula.translate(str.maketrans(signs)))
    return eval(python, {"Decimal": Decimal})


def changed(text, *switches):
    for old, new in switches:
        assert old in text
        text = text.replace(old, new)
    return text


class Valued:
    """Whatever is valued, the arithmetic shown must come to the figures shown, and read in Russian."""

    def __init__(self, text, facts, date=MONDAY):
        self.rules = parse_rules(text)
        given = yaml.load("{" + facts + "}", yaml.BaseLoader)
        example = Example(**{"title": "test", "date": date, "expect": {"total": None}} | given)
        result = valued(self.rules, example, PRICE_DAY)
        self.lines = [Explained(line, self.rules) for line in result.lines]
        self.total = str(result.total) if result.complete else None
        self.causes = [cause for line in result.lines for cause in line.causes]
        self.causes += [notice.cause for notice in result.notices]
        self.codes = {cause.code for cause in self.causes}
        for working in (each for line in self.lines for each in arithmetic(line) if each.formula):
            shown = evaluate(working.result.split()[0].rstrip("%"))
            within = Decimal(1).scaleb(max(shown.as_tuple().exponent, -9)) / 2
            assert abs(evaluate(working.formula) - shown) <= within, working
        with translation.override("ru"):
            own = [*self.rules.lists, *(step.id for step in self.rules.all_steps), "deposit"]
            known = "|".join(sorted(own, key=len, reverse=True))
            assert [text for text in self._said() if re.search("[a-z]{3}", re.sub(known, "", text))] == []

    def _said(self):
        yield from (problem_message(code, item, dict(params)) for code, item, params in self.causes)
        for line in self.lines:
            yield from (line.title, *line.gaps, *(rung.why for rung in line.waterfall()))
            yield from (working.label + working.note for working in arithmetic(line))

    @property
    def priced(self):
        [line] = [each.line for each in self.lines if each.line.kind == "security"]
        return line.step, None if line.value is None else str(line.value)

    @property
    def by_kind(self):
        return {
            each.line.kind: None if each.line.value is None else str(each.line.value) for each in self.lines
        }

    def why(self, step):
        return next(rung.why for rung in self.lines[0].waterfall() if rung.step.id == step)
