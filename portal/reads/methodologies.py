"""Where each version of a methodology stands on a day, and how two of them differ."""

import datetime as dt
import difflib
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db import models
from django.db.models import QuerySet
from django.utils.translation import gettext, pgettext_lazy

from audit.changes import latest_pin
from portal.wording.policies import Wording, policies, waterfalls
from valuation.engine.rules import Rules
from valuation.inputs.versions import Version, versions_in_force
from valuation.methodologies import doubts_about, empty_lists, try_examples
from valuation.models import MethodologyVersion, VersionState
from valuation.wording.examples import failure_text, outcome_text
from valuation.wording.lines import say


class Life(models.TextChoices):
    DRAFT = "draft", pgettext_lazy("version", "draft")
    DISCARDED = "discarded", pgettext_lazy("version", "discarded")
    ANNOUNCED = "announced", pgettext_lazy("version", "announced")
    IN_FORCE = "in-force", pgettext_lazy("version", "in force")
    REPLACED = "replaced", pgettext_lazy("version", "replaced")


TONES = {Life.DRAFT: "warning", Life.ANNOUNCED: "info", Life.IN_FORCE: "success"}


def with_life(versions: QuerySet[MethodologyVersion], today: dt.date) -> list[Any]:
    """The newest first, each with its `life` and the `tone` of that."""
    in_force = {version.id for version in versions_in_force(latest_pin(), today).values()}
    found: list[Any] = list(versions.select_related("methodology", "published_by").order_by("-number"))
    for version in found:
        if version.state == VersionState.DRAFT:
            version.life = Life.DISCARDED if version.void else Life.DRAFT
        elif version.pk in in_force:
            version.life = Life.IN_FORCE
        else:
            version.life = Life.ANNOUNCED if (version.first_day or today) > today else Life.REPLACED
        version.tone = TONES.get(version.life, "neutral")
    return found


def predecessor(version: MethodologyVersion) -> MethodologyVersion | None:
    """The published version that this one replaces, or would if it were published now."""
    others = MethodologyVersion.objects.filter(
        methodology=version.methodology_id, state=VersionState.PUBLISHED
    )
    if version.published_at:
        others = others.filter(change_set__lt=version.change_set_id)
    first_day = version.first_day or dt.date.min
    ordered = sorted(others, key=lambda other: (other.first_day or dt.date.min, other.change_set_id))
    begun = [other for other in ordered if (other.first_day or dt.date.min) <= first_day]
    return begun[-1] if begun else next(iter(ordered), None)


def as_it_reads(version: MethodologyVersion) -> Version:
    return Version(version.pk, version.number, version.text)


class Rewording(NamedTuple):
    group: str
    before: Wording | None
    after: Wording | None


def _worded(rules: Rules) -> dict[tuple[str, str], Wording]:
    worded: dict[tuple[str, str], Wording] = {}
    for group, steps in waterfalls(rules):
        worded |= {(group, step.id): step for step in steps}
    return worded | {(gettext("Policies"), key): policy for key, policy in policies(rules).items()}


def rewordings(old: Rules, new: Rules) -> Iterator[Rewording]:
    """The steps and policies that read differently, and any change in the order of the steps."""
    before, after = _worded(old), _worded(new)
    for key in {**after, **before}:
        if before.get(key) != after.get(key):
            yield Rewording(key[0], before.get(key), after.get(key))
    for group, _steps in waterfalls(new):
        was, now = (
            [k for k in side if k[0] == group and k in before and k in after] for side in (before, after)
        )
        if was != now:
            yield Rewording(
                group,
                *(
                    Wording("", gettext("Order of the steps"), "", " → ".join(after[k].title for k in keys))
                    for keys in (was, now)
                ),
            )


def text_changes(old: str, new: str) -> list[tuple[str, str]]:
    """The lines of a unified difference, each with its sign."""
    lines = list(difflib.unified_diff(old.splitlines(), new.splitlines(), n=2, lineterm=""))[2:]
    return [(line[0], line) for line in lines]


def examples_of(rules: Rules) -> list[tuple[str, bool, str]]:
    """Each one's title, whether it passes, and how it came out."""
    return [
        (
            say(trial.example.title),
            trial.passed,
            outcome_text(trial, rules) if trial.passed else failure_text(trial, rules),
        )
        for trial in try_examples(rules)
    ]


def doubts_of(rules: Rules) -> list[str]:
    failing = not all(trial.passed for trial in try_examples(rules))
    unpublishable = [gettext("It cannot be published until its examples pass.")] if failing else []
    return [*unpublishable, *doubts_about(rules), *empty_lists(rules)]
