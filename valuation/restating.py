"""Restating several dates: a run for each, and one approval of them all."""

import datetime as dt
from collections.abc import Sequence

from django.utils.translation import gettext

from audit import roles
from audit.changes import Actor, inputs_held_still
from audit.errors import Refused
from valuation import hand_changes, review
from valuation.models import Discrepancy, Run
from valuation.wording.figures import date


def dates_to_restate(first_day: dt.date, last_day: dt.date) -> list[dt.date]:
    affected = Discrepancy.objects.filter(date__range=(first_day, last_day))
    return list(affected.order_by("date").values_list("date", flat=True).distinct())


def scope_of(day: dt.date) -> list[int]:
    """The whole book, unless only chosen accounts were ever approved for the date."""
    if Run.objects.filter(date=day, scope=[], approval__isnull=False).exists():
        return []
    return sorted(Discrepancy.objects.filter(date=day).values_list("account", flat=True))


def check_together(*, runs: Sequence[Run], actor: Actor, comment: str) -> None:
    """Refuses what can be told without revaluing, naming the date."""
    actor.person(roles.APPROVE)
    if not runs:
        raise Refused(gettext("No date awaits approval."))
    if not comment.strip():
        raise Refused(gettext("A restatement needs its reason."))
    for run in runs:
        if obstacle := review.obstacle(run, actor):
            raise Refused(f"{date(run.date)}: {obstacle}")


def approve_together(*, runs: Sequence[Run], actor: Actor, comment: str, client_text: str = "") -> None:
    """All or none, so that no statement is revised with one of its ends restated and the other not."""
    with inputs_held_still():
        check_together(runs=runs, actor=actor, comment=comment)
        for run in sorted(runs, key=lambda run: run.date):
            try:
                review.approve_run(run=run, actor=actor, comment=comment, client_text=client_text)
            except Refused as refusal:
                raise Refused(f"{date(run.date)}: {refusal}") from None


def confirm_together(*, runs: Sequence[Run], actor: Actor) -> int:
    """Vouch for the other people's changes by hand that any of the runs lists."""
    user, count = actor.person(roles.CONFIRM_CHANGES), 0
    with inputs_held_still():
        for run in sorted(runs, key=lambda run: run.date):
            if any(c.author != user.pk and not c.confirmed for c in hand_changes.hand_changes(run)):
                count += review.confirm_changes(run=run, actor=actor)
    if not count:
        raise Refused(gettext("No change by someone else awaits confirmation."))
    return count
