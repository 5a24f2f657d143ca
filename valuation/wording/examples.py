"""How a rules file's example came out."""

from django.utils.translation import gettext

from valuation.engine.rules import Rules
from valuation.engine.trials import Trial
from valuation.wording.figures import number
from valuation.wording.lines import Explained, say, step_title


def _outcome(total: object, steps: tuple[object, ...], levels: tuple[object, ...]) -> str:
    parts = [gettext("no value") if total is None else number(str(total))]
    parts += [gettext("step %(step)s") % {"step": step} for step in steps if step]
    parts += [gettext("level %(level)s") % {"level": level} for level in levels if level]
    return ", ".join(parts)


def outcome_text(trial: Trial, rules: Rules) -> str:
    """Of one that passes, for whoever reads the rules. A failure names steps as the file does."""
    return " · ".join(
        [_outcome(trial.total, (), ()), *(step_title(rules, step) for step in trial.steps if step)]
    )


def failure_text(trial: Trial, rules: Rules) -> str:
    """With why the step that was expected gave nothing, or why a line has no value."""
    expect = trial.example.expect
    text = gettext("Example “%(title)s” expects %(expected)s, and the rules give %(found)s.") % {
        "title": say(trial.example.title),
        "expected": _outcome(expect.total, (expect.step,), (expect.level,)),
        "found": _outcome(trial.total, trial.steps, trial.levels),
    }
    lines = [Explained(line, rules) for line in trial.lines]
    why = [
        f"{rung.step.id}: {rung.why}"
        for line in lines
        for rung in line.waterfall()
        if rung.miss and rung.step.id == expect.step
    ]
    why = why or [gap for line in lines for gap in line.gaps]
    return f"{text} ({'; '.join(dict.fromkeys(why))})" if why else text
