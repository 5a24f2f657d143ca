"""Approving fees, which posts them to cash."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import Max, QuerySet
from django.utils import translation
from django.utils.translation import gettext

from audit import roles
from audit.changes import Actor, change_set, inputs_held_still
from audit.command import Progress
from audit.errors import Refused
from audit.models import Channel
from clients.models import CashFlow
from fees import bills, changes, hand_changes, working
from fees.calculator import Calculator
from fees.models import Bill, BillState, Fee, Period, Posting, TermsConfirmation
from fees.operations import unheeded
from valuation.calculation import batches
from valuation.models import Approval
from valuation.sql import array, execute
from valuation.wording.figures import moment

CASH_KIND = "fee"


class Approved(NamedTuple):
    fees: int
    amount: Decimal
    own: int  # Left, since the approver calculated them, or changed by hand what they rest on.
    out_of_date: int  # Left, since their values or tariffs have changed.


def obstacle(fee: Fee, actor: Actor) -> str | None:
    """Why this person cannot approve the fee now. None if nothing prevents it."""
    try:
        _check(fee, actor)
    except Refused as refusal:
        return str(refusal)
    return None


def approve(*, fee: Fee, day: dt.date, actor: Actor) -> Posting:
    """`day` is today; see `posting_date`."""
    with inputs_held_still(), bills.locked(fee.period):
        _check(fee, actor)
        _post(fee.period, [fee.pk], day, actor)
    return Posting.objects.get(fee=fee)


def approve_period(
    *, period: Period, day: dt.date, actor: Actor, up_to: int | None = None, progress: Progress = unheeded
) -> Approved:
    """Approve all that this person may. `up_to` is the period's `last_fee` when they looked at it.

    Each batch is a transaction, so other writers hardly wait, and a second call finishes a broken one.
    """
    user = actor.person(roles.APPROVE)
    seen = awaiting(period, up_to)
    accounts = sorted(seen.values_list("account", flat=True))
    count = own = out_of_date = done = 0
    amount = bills.NOTHING
    for batch in batches(accounts):
        with inputs_held_still(), bills.locked(period):
            chosen = list(seen.filter(account__in=batch).values_list("fee", flat=True))
            fees = list(Fee.objects.filter(pk__in=chosen).defer("working"))
            entered = _entered_by(user, period, fees)
            others = [
                fee for fee in fees if fee.calculated_by_id != user.pk and fee.account_id not in entered
            ]
            sound = _up_to_date(period, others)
            if sound:
                _post(period, [fee.pk for fee in sound], day, actor)
        count, amount = count + len(sound), sum((fee.amount for fee in sound), amount)
        own, out_of_date = own + len(fees) - len(others), out_of_date + len(others) - len(sound)
        done += len(batch)
        progress(done, len(accounts))
    if not count:
        nothing = gettext("No fee of this period awaits approval.")
        raise Refused(_changed() if out_of_date else _second_person() if own else nothing)
    return Approved(count, amount, own, out_of_date)


def awaiting(period: Period, up_to: int | None) -> QuerySet[Bill]:
    found = period.bills.filter(state=BillState.AWAITING)
    return found if up_to is None else found.filter(fee__lte=up_to)


def posting_date(period: Period, day: dt.date) -> dt.date:
    """The day itself, unless that would change the fee's own base or a valuation that is approved."""
    approved = Approval.objects.aggregate(last=Max("run__date", default=period.last_day))["last"]
    return max(day, max(period.last_day, approved) + dt.timedelta(days=1))


def _second_person() -> str:
    return gettext(
        "You made this calculation, or changed by hand what it rests on, so a second person must approve it."
    )


def _entered_by(user: User, period: Period, fees: Sequence[Fee]) -> set[int]:
    """The accounts whose fees rest on this person's changes that nobody else has seen."""
    pin = max((fee.pin for fee in fees), default=0)
    own = [each for each in hand_changes.hand_changes(period, pin=pin, author=user) if not each.confirmed]
    return hand_changes.accounts_of(own, period, [fee.account_id for fee in fees])


def confirm_changes(*, period: Period, up_to: int, actor: Actor) -> int:
    """Vouch for the other people's changes by hand, as they stood at the pin `up_to`."""
    user = actor.person(roles.CONFIRM_CHANGES)
    with inputs_held_still() as pin:
        listed = hand_changes.hand_changes(period, pin=min(pin, up_to))
        if not (others := [each for each in listed if each.author != user.pk and not each.confirmed]):
            raise Refused(gettext("No change by someone else awaits confirmation."))
        TermsConfirmation.objects.create(period=period, pin=min(pin, up_to), by=user)
    return len(others)


def bring_postings_back(*, actor: Actor, reason: str, day: dt.date) -> None:
    """A fee that an annulled approval had pushed ahead is reversed on that date, and charged on today's."""
    ahead = Posting.objects.filter(date__gt=day + dt.timedelta(days=1), cash_flow__isnull=False)
    for posting in ahead.select_related("period", "cash_flow"):
        flow, due = posting.cash_flow, posting_date(posting.period, day)
        assert flow is not None
        if (
            due < posting.date
            and not CashFlow.objects.filter(account=flow.account_id, ref=f"{flow.ref}-R").exists()
        ):
            same = {name: getattr(flow, name) for name in ("account_id", "currency", "kind", "note")}
            with change_set(replace(actor, channel=Channel.APPROVAL), reason):
                CashFlow.objects.create(**same, ref=f"{flow.ref}-R", date=flow.date, amount=-flow.amount)
                CashFlow.objects.create(**same, ref=f"{flow.ref}-N", date=due, amount=flow.amount)


def _changed() -> str:
    return gettext("Approved values or the tariff have changed since this calculation. Calculate it again.")


def _check(fee: Fee, actor: Actor) -> None:
    user = actor.person(roles.APPROVE)
    if posting := Posting.objects.filter(fee=fee).select_related("by").first():
        message = gettext("This fee is already approved by %(person)s, %(time)s.")
        raise Refused(message % {"person": posting.by, "time": moment(posting.at)})
    if not Bill.objects.filter(account=fee.account_id, period=fee.period, fee=fee).exists():
        raise Refused(gettext("A later calculation has replaced this one."))
    if fee.calculated_by_id == user.pk or _entered_by(user, fee.period, [fee]):
        raise Refused(_second_person())
    if not _still_true(fee.period, [fee]):
        raise Refused(_changed())


def _up_to_date(period: Period, fees: Sequence[Fee]) -> list[Fee]:
    """Only those that a change may have reached are worked out again."""
    reached = changes.reached(period)
    if reached is None:
        return _still_true(period, fees)
    doubtful = [fee for fee in fees if fee.account_id in reached]
    return [fee for fee in fees if fee.account_id not in reached] + _still_true(period, doubtful)


def _still_true(period: Period, fees: Sequence[Fee]) -> list[Fee]:
    outcomes = Calculator(period.span).outcomes([fee.account_id for fee in fees])
    return [
        fee
        for fee, (_, outcome) in zip(fees, outcomes, strict=True)
        if not outcome.stopped and working.encode(outcome.parts)[1] == fee.digest
    ]


def _post(period: Period, fees: Sequence[int], day: dt.date, actor: Actor) -> None:
    # What goes into the books is in the installation's language, whoever approves.
    with translation.override(settings.LANGUAGE_CODE):
        named = {"period": period.title}
        reason = gettext("Fees for %(period)s approved") % named
        notes = [
            gettext("Fee for %(period)s") % named,
            gettext("Adjustment of the fee for %(period)s") % named,
        ]
    with change_set(replace(actor, channel=Channel.APPROVAL), reason):
        execute(
            """WITH fee AS (
                SELECT id, account_id, period_id, sequence, total, amount, incomplete FROM fees_fee
                WHERE id = ANY(%(fees)s::bigint[])
            ), cash AS (
                INSERT INTO clients_cashflow (account_id, ref, date, currency, amount, kind, note)
                SELECT account_id, %(ref)s || id, %(date)s, 'RUB', -amount, %(kind)s,
                    CASE sequence WHEN 0 THEN %(fee)s ELSE %(adjustment)s END
                FROM fee WHERE amount <> 0 ORDER BY account_id RETURNING id, account_id
            ), billed AS (
                UPDATE fees_bill b SET state = 'posted', posted = fee.total FROM fee
                WHERE (b.account_id, b.period_id) = (fee.account_id, fee.period_id)
            ), summed AS (
                UPDATE fees_period p
                SET (awaiting_count, adjustment_count, incomplete_count, awaiting, posted) = (
                    SELECT p.awaiting_count - count(*),
                        p.adjustment_count - count(*) FILTER (WHERE sequence > 0),
                        p.incomplete_count - count(*) FILTER (WHERE incomplete),
                        p.awaiting - sum(amount), p.posted + sum(amount)
                    FROM fee
                ) WHERE p.id = %(period)s
            )
            INSERT INTO fees_posting (fee_id, account_id, period_id, sequence, date, cash_flow_id, by_id)
            SELECT fee.id, account_id, period_id, sequence, %(date)s, cash.id, %(by)s
            FROM fee LEFT JOIN cash USING (account_id)""",
            {
                "fees": array(fees),
                "period": period.pk,
                "ref": f"FEE-{period.span.code}#",
                "date": posting_date(period, day),
                "kind": CASH_KIND,
                "fee": notes[0],
                "adjustment": notes[1],
                "by": actor.person(roles.APPROVE).pk,
            },
        )
