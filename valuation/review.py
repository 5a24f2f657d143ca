"""Signing off problems and approving runs. A restatement is the approval of a later run of a date."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

from django.contrib.auth.models import User
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext

from audit import roles
from audit.changes import Actor, inputs_held_still
from audit.errors import Refused
from clients.models import Account
from valuation import engine, hand_changes
from valuation.impact import discrepancies
from valuation.inputs.changes import Changes
from valuation.models import (
    Annulment,
    Approval,
    Confirmation,
    Discrepancy,
    ImpactCheck,
    Problem,
    Run,
    SignOff,
)
from valuation.signals import run_annulled, run_approved
from valuation.wording.figures import date, moment

EXAMPLES = 5


def sign_off(*, run: Run, problems: Collection[int], comment: str, actor: Actor) -> int:
    """Accept these problems of the run, for it and for later runs while each cause lasts unchanged.

    Returns how many were still open.
    """
    user = actor.person(roles.APPROVE)
    if not comment.strip():
        raise Refused(gettext("A sign-off needs a comment."))
    _of_record(run)
    with inputs_held_still():
        chosen = Problem.objects.filter(run=run, pk__in=problems)
        if not chosen.exists():
            raise Refused(gettext("Choose the problems to sign off."))
        _check_not_own(run, chosen, user)
        made = SignOff.objects.bulk_create(
            SignOff(cause_id=problem.cause_id, since=problem.since, run=run, by=user, comment=comment.strip())
            for problem in chosen.open()
        )
        if not made:
            signed: Any = chosen.with_sign_off()[0]
            earlier = SignOff.objects.get(pk=signed.sign_off_id)
            message = gettext("Already signed off by %(person)s, %(time)s.")
            raise Refused(message % {"person": earlier.by, "time": moment(earlier.at)})
    return len(made)


def _check_not_own(run: Run, problems: QuerySet[Problem], user: User) -> None:
    """A sign-off takes a problem out of the approver's sight, so nobody gives one for their own entries."""
    if not (own := hand_changes.own_changes(run, user)):
        return
    accounts = hand_changes.accounts_of(
        [change for change in own if change.reaches in ("account", "everything")], run
    )
    items = hand_changes.items_of(own).union(
        Account.objects.filter(pk__in=accounts or ()).values_list("code", flat=True)
    )
    for problem in problems.select_related("cause"):
        touched = run.valuations.filter(
            date=run.date, account__in=accounts or (), causes__contains=[problem.cause_id]
        )
        if accounts is None or problem.cause.item in items or touched.exists():
            message = gettext(
                "You changed by hand what the problem of %(item)s rests on, "
                "so a second person must sign it off, or confirm your changes."
            )
            raise Refused(message % {"item": problem.cause.item})


def confirm_changes(*, run: Run, actor: Actor) -> int:
    """Vouch for the other people's changes by hand that the run lists, so that their author may approve
    it.
    """
    user = actor.person(roles.CONFIRM_CHANGES)
    _of_record(run)
    with inputs_held_still():
        others = {c[:3] for c in hand_changes.hand_changes(run) if c.author != user.pk and not c.confirmed}
        if not others:
            raise Refused(gettext("No change by someone else awaits confirmation."))
        Confirmation.objects.get_or_create(run=run, by=user)
    return len(others)


def annul(*, run: Run, actor: Actor, reason: str) -> Annulment:
    """Take back the approval of a date that has not come. It is kept, with who annulled it and why."""
    user = actor.person(roles.APPROVE)
    if not reason.strip():
        raise Refused(gettext("A change needs a reason."))
    with inputs_held_still():
        if not approved_ahead().filter(run=run).exists():
            raise Refused(gettext("Only the approval of a date that has not come can be annulled."))
        annulment = Annulment.objects.create(run=run, by=user, reason=reason.strip())
        if not Approval.objects.filter(run__date=run.date).exists():
            ImpactCheck.objects.filter(date=run.date).delete()
            Discrepancy.objects.filter(date=run.date).delete()
        run_annulled.send(Run, run=run, actor=actor, reason=reason)
    return annulment


def approved_ahead() -> QuerySet[Approval]:
    """The first release allowed these."""
    return Approval.objects.filter(run__date__gt=timezone.localdate())


def approved_rivals(run: Run) -> QuerySet[Run]:
    """The other approved runs of the date that share accounts with this one, oldest first."""
    rivals = Run.objects.filter(date=run.date, approval__isnull=False).exclude(pk=run.pk).order_by("pk")
    return rivals.filter(Q(scope=[]) | Q(scope__overlap=run.scope)) if run.scope else rivals


def obstacle(run: Run, actor: Actor) -> str | None:
    """Why this person cannot approve the run now, short of revaluing it. None if nothing prevents it."""
    try:
        _check(run, actor)
    except Refused as refusal:
        return str(refusal)
    return None


def approve_run(*, run: Run, actor: Actor, comment: str = "", client_text: str = "") -> Approval:
    """A restatement needs the comment, which is for staff. Clients read `client_text`, or neutral words."""
    with inputs_held_still() as pin:
        user = _check(run, actor)
        rivals = list(approved_rivals(run))
        if rivals and not comment.strip():
            message = gettext(
                "Run %(run)s is approved for this date, so this is a restatement. Give its reason."
            )
            raise Refused(message % {"run": rivals[-1].pk})
        _check_up_to_date(run, pin)
        # Runs before the last whole-book one were superseded by it already.
        whole = max((rival.pk for rival in rivals if not rival.scope), default=0)
        supersedes = [rival.pk for rival in rivals if rival.pk >= whole]
        approval = Approval.objects.create(
            run=run, by=user, comment=comment.strip(), client_text=client_text.strip(), supersedes=supersedes
        )

        ImpactCheck.objects.get_or_create(
            date=run.date, defaults={"pin": pin, "engine_version": engine.VERSION}
        )
        check = ImpactCheck.objects.filter(date=run.date)
        # The update also waits for an assessment of this date that is under way.
        check.update(**({"pin": F("pin")} if run.scope else {"pin": pin, "engine_version": engine.VERSION}))
        settled = Discrepancy.objects.filter(date=run.date)
        (settled.filter(account__in=run.scope) if run.scope else settled).delete()
        run_approved.send(Run, run=run)
    return approval


def _of_record(run: Run) -> None:
    if not run.is_complete:
        raise Refused(gettext("Run %(run)s is not complete.") % {"run": run.pk})
    if run.what_if_id:
        raise Refused(gettext("A what-if run is for comparison only: it cannot be signed off or approved."))


def _check(run: Run, actor: Actor) -> User:
    user = actor.person(roles.APPROVE)
    _of_record(run)
    if approval := Approval.objects.filter(run=run).select_related("by").first():
        message = gettext("Run %(run)s is already approved by %(person)s, %(time)s.")
        raise Refused(message % {"run": run.pk, "person": approval.by, "time": moment(approval.at)})
    if later := approved_rivals(run).filter(pk__gt=run.pk).last():
        raise Refused(gettext("A later run of this date, %(run)s, is already approved.") % {"run": later.pk})
    if run.date > timezone.localdate():
        raise Refused(
            gettext("%(date)s has not come yet, so it cannot be approved.") % {"date": date(run.date)}
        )
    if run.started_by_id == user.pk:
        raise Refused(gettext("You started this run, so a second person must approve it."))
    if hand_changes.own_changes(run, user):
        raise Refused(
            gettext(
                "This run rests on changes that you made by hand. "
                "A second person must approve it, or confirm them."
            )
        )
    if blocking := run.problems.blocking().open().count():
        message = gettext("Blocking problems still open: %(count)s. Mend them or sign them off.")
        raise Refused(message % {"count": blocking})
    return user


def out_of_date(run: Run, pin: int) -> Iterator[Discrepancy]:
    """The accounts that the inputs at the pin no longer value as the run did."""
    same_engine = run.engine_version == engine.VERSION
    accounts = Changes(run.pin, pin, run.date).accounts(run.date) if same_engine else None
    if run.scope:
        accounts = set(run.scope) if accounts is None else accounts.intersection(run.scope)
    if accounts == set():
        return iter(())
    valuations = run.valuations.filter(date=run.date)
    return discrepancies(
        valuations, accounts, day=run.date, pin=pin, whole_book=not run.scope, new_blocks=True
    )


def _check_up_to_date(run: Run, pin: int) -> None:
    if stale := list(islice(out_of_date(run, pin), EXAMPLES + 1)):
        codes = [found.account.code for found in stale[:EXAMPLES]] + ["…"] * (len(stale) > EXAMPLES)
        message = gettext(
            "Inputs have changed since this run began, and with them %(accounts)s. Start a new run."
        )
        raise Refused(message % {"accounts": ", ".join(codes)})
