"""A problem keeps the ids of steps, so that it stays one problem however they are titled."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from django.utils.translation import gettext

from valuation.engine.rules import Rules, Step
from valuation.inputs.versions import versions_at
from valuation.models import Run
from valuation.wording.figures import date
from valuation.wording.lines import ENGINE_STEPS, say
from valuation.wording.problems import problem_message

STEP_PARAMS = ("step", "was_step", "now_step")
_ISO_DATE = re.compile(r"(?<= )\d{4}-\d\d-\d\d(?= |$)")


def _quoted(title: object) -> str:
    return gettext("“%(text)s”") % {"text": title}


def _named(step_id: str, steps: list[Step]) -> str:
    """Methodologies may share an id. Then each title is given, and a clause only if they agree on it."""
    if not steps:
        return _quoted(ENGINE_STEPS.get(step_id) or gettext("a method of an earlier version"))
    titles = " / ".join(dict.fromkeys(_quoted(say(step.title)) for step in steps))
    clause, *others = {say(step.clause) for step in steps}
    return (
        f"{titles} ({gettext('clause %(clause)s') % {'clause': clause}})" if clause and not others else titles
    )


def message_by(methodologies: Iterable[Rules], code: str, item: str, params: Mapping[str, str]) -> str:
    """The problem's message, with each step named as the methodologies that can have raised it name it."""
    said = dict(params)
    if ids := {name: params[name] for name in STEP_PARAMS if name in params}:
        known = [(sum(bool(rules.step(each)) for each in ids.values()), rules) for rules in methodologies]
        most = max((count for count, _rules in known), default=0)
        for name, step_id in ids.items():
            steps = (rules.step(step_id) for count, rules in known if count == most)
            said[name] = _named(step_id, [step for step in steps if step])
    if "row" in params:
        with suppress(ValueError):  # An id may only look like a date.
            said["row"] = _ISO_DATE.sub(lambda found: date(found[0]), params["row"])
    return problem_message(code, item, said)


def rules_of(run: Run) -> Iterator[Rules]:
    """Read only when they are gone through, and then once for all the run's problems."""
    kept = vars(run)
    if "_rules" not in kept:
        kept["_rules"] = [version.rules for version in versions_at(run.pin, run.versions).values()]
    yield from kept["_rules"]
