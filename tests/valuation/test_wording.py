import re
from decimal import Decimal

import pytest
from django.utils import translation

from marketdata.money import to_kopecks
from tests.books import value
from valuation.engine import conditions, words
from valuation.engine.explanation import Reason
from valuation.engine.problems import Code
from valuation.runs.reading import stored_accounts
from valuation.wording import problems, steps
from valuation.wording.arithmetic import arithmetic
from valuation.wording.lines import Explained


def test_every_code_has_words():
    assert set(problems.PROBLEMS) == set(Code)
    assert {*steps.MISSES, Reason.CONDITION, Reason.NO_QUOTE} == set(Reason)
    assert (
        set(steps.TERMS) == set(words.TERMS) == {*conditions.SECURITY_TERMS, *conditions.LOT_TERMS, "active"}
    )


def evaluate(formula):
    python = formula.translate(str.maketrans({"×": "*", "÷": "/", "−": "-", ",": "", ";": ",", "%": "/100"}))
    return eval(re.sub(r"[\d.]+", r"Decimal('\g<0>')", python), {"Decimal": Decimal})


@pytest.mark.parametrize("methodology", ["ivolga", "solid", "pbs"])
def test_the_arithmetic_shown_comes_to_the_figures_shown(book, methodology):
    formulas = 0
    for account in stored_accounts(value(methodology=methodology)):
        for line in account.lines:
            for working in arithmetic(Explained(line, account.version.rules)):
                if working.formula:
                    formulas += 1
                    result = evaluate(working.result.split()[0].rstrip("%"))
                    assert to_kopecks(evaluate(working.formula)) == to_kopecks(result), working
    assert formulas > 70


@pytest.mark.parametrize("methodology", ["ivolga", "solid", "pbs"])
def test_every_explanation_is_in_russian_too(book, methodology):
    run = value(methodology=methodology)
    with translation.override("ru"):
        said = [problem.cause.message for problem in run.problems.all()]
        for account in stored_accounts(run):
            said += [steps.source_text(step) for step in account.version.rules.all_steps]
            for explained in (Explained(line, account.version.rules) for line in account.lines):
                said += [explained.title, *explained.gaps, *(rung.why for rung in explained.waterfall())]
                said += [working.label + working.note for working in arithmetic(explained)]
    step_ids = "|".join(["RTS Board", *(step.id for step in run.what_if.rules.all_steps)])
    assert [text for text in said if re.search("[a-z]{3}", re.sub(step_ids, "", text))] == []
