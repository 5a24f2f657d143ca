"""Overrides: one person proposes, another decides. They expire or are revoked, and are never deleted."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.utils.translation import gettext

from audit import roles
from audit.changes import Actor, change_set, latest_pin, store_file
from audit.errors import Refused
from audit.models import Origin
from clients.models import Account
from marketdata.models import Instrument, Kind
from valuation.calculation import Calculation, engine_override, overrides_in_effect
from valuation.effects import Effect, effects
from valuation.inputs.changes import accounts_reached
from valuation.models import Override, OverrideKind, OverrideState
from valuation.wording.figures import moment

MAX_DOCUMENT = 20 * 1024 * 1024
NEWEST = 2**62  # The id of one that is not saved yet: it would be the newest.


def draft_override(
    *,
    kind: str,
    figure: Decimal,
    first_day: dt.date,
    last_day: dt.date,
    instrument: Instrument | None = None,
    currency: str = "",
    adds_accrued: bool = True,
    accounts: Collection[int] = (),
) -> Override:
    """Checked terms that are not saved: for `override_effects`, and then for `propose`."""
    override = Override(
        kind=kind,
        figure=figure,
        first_day=first_day,
        last_day=last_day,
        instrument=instrument,
        currency=currency,
        adds_accrued=adds_accrued,
        accounts=sorted(set(accounts)),
    )
    try:
        override.full_clean(
            exclude=["reason", "proposed_by", "proposed_at", "change_set", "source", "source_row"]
        )
    except ValidationError as invalid:
        raise Refused(" ".join(invalid.messages)) from None
    if instrument and instrument.kind == Kind.FX:
        raise Refused(gettext("A currency pair has no line of its own: override the currency's rate."))
    if instrument and kind == OverrideKind.ACCRUED and instrument.kind != Kind.BOND:
        raise Refused(gettext("Only a bond has accrued coupon."))
    if Account.objects.filter(pk__in=override.accounts).count() != len(override.accounts):
        raise Refused(gettext("One of the accounts does not exist."))
    return override


def accounts_in_reach(override: Override) -> list[int]:
    """Those that it may change, in the order of their ids."""
    return sorted(
        override.accounts
        or accounts_reached(
            instruments=[override.instrument_id] if override.instrument_id else [],
            currencies=[] if override.instrument_id else [override.currency],
            pin=latest_pin(),
        )
    )


def override_effects(override: Override, day: dt.date, among: Sequence[int] | None = None) -> list[Effect]:
    """The accounts that it changes on the day: the book without it, against the book with it.

    `among` is a part of `accounts_in_reach`, for a caller that cannot wait for them all.
    """
    pin = latest_pin()
    others = [other for other in overrides_in_effect(pin, day) if other.id != override.pk]
    this = replace(engine_override(override, override.item), id=override.pk or NEWEST)
    accounts = accounts_in_reach(override) if among is None else among
    without, with_it = (Calculation(pin=pin, day=day, overrides=each) for each in (others, [*others, this]))
    return [effect for effect in effects(without, with_it, accounts) if effect.changed]


def propose(
    *,
    override: Override,
    reason: str,
    actor: Actor,
    document: tuple[str, bytes] | None = None,
    client_text: str = "",
) -> Override:
    """`override` comes from `draft_override`; `document` is a file's name and bytes.

    The reason is for staff. Clients read `client_text`, if there is one.
    """
    user = actor.person(roles.PROPOSE_OVERRIDES)
    if document and len(document[1]) > MAX_DOCUMENT:
        raise Refused(gettext("A document may have at most %(size)s MB.") % {"size": MAX_DOCUMENT >> 20})
    with change_set(actor, reason) as change:
        if document:
            override.document = store_file(change, name=document[0], data=document[1], origin=Origin.DOCUMENT)
        override.reason, override.proposed_by, override.proposed_at = reason.strip(), user, change.at
        override.client_text = client_text.strip()
        override.save()
    return override


def approve(*, override: Override, actor: Actor, comment: str = "") -> Override:
    return _decide(override, OverrideState.APPROVED, comment, comment or gettext("Override approved"), actor)


def reject(*, override: Override, actor: Actor, comment: str) -> Override:
    return _decide(override, OverrideState.REJECTED, comment, comment, actor)


def _decide(override: Override, state: OverrideState, comment: str, reason: str, actor: Actor) -> Override:
    user = actor.person(roles.APPROVE)
    with change_set(actor, reason) as change:
        override = _still(override, OverrideState.PROPOSED)
        if override.proposed_by == user:
            raise Refused(gettext("Nobody decides on their own override: it needs a second person."))
        override.state, override.decision_comment = state, comment.strip()
        override.decided_by, override.decided_at = user, change.at
        override.save()
    return override


def withdraw(*, override: Override, actor: Actor, comment: str) -> Override:
    """Take back one's own proposal before it is decided."""
    user = actor.person(roles.PROPOSE_OVERRIDES)
    if override.proposed_by != user:
        raise Refused(gettext("Only the person who proposed an override can withdraw it."))
    return _end(override, OverrideState.PROPOSED, OverrideState.WITHDRAWN, comment, actor, user)


def revoke(*, override: Override, actor: Actor, comment: str) -> Override:
    """From now on no run uses it, for any date. Runs that did still replay."""
    user = actor.person(roles.APPROVE)
    return _end(override, OverrideState.APPROVED, OverrideState.REVOKED, comment, actor, user)


def _end(
    override: Override, was: OverrideState, state: OverrideState, comment: str, actor: Actor, user: User
) -> Override:
    with change_set(actor, comment) as change:
        override = _still(override, was)
        override.state, override.end_comment = state, comment.strip()
        override.ended_by, override.ended_at = user, change.at
        override.save()
    return override


def _still(override: Override, state: OverrideState) -> Override:
    """The override as it is now, read inside the change set, so that of two people only one acts."""
    current = Override.objects.get(pk=override.pk)
    if current.state != state:
        at = current.ended_at or current.decided_at or current.proposed_at
        raise Refused(
            gettext("Nothing was done: override %(id)s is “%(state)s” (%(person)s, %(time)s).")
            % {
                "id": current.pk,
                "state": current.get_state_display(),
                "person": current.ended_by or current.decided_by or current.proposed_by,
                "time": moment(at),
            }
        )
    return current
