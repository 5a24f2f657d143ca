"""Calculating fees. Doing it again changes nothing unless an input has changed."""

import datetime as dt
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from django.db.models import Min
from django.utils.translation import gettext

from audit import roles
from audit.changes import Actor
from audit.command import Progress
from audit.errors import Refused
from fees import bills, changes
from fees.calculator import Calculator
from fees.models import Billing, Period, TariffAssignment
from fees.periods import Span, ended
from valuation.calculation import batches
from valuation.models import Approval

CALCULATE = roles.START_RUNS


class Calculated(NamedTuple):
    period: Period  # With its sums as they now stand.
    fees: int  # Made by this call.
    adjustments: int


def unheeded(done: int, total: int) -> None:
    """Progress that nobody watches."""


def calculate(
    *, span: Span, day: dt.date, actor: Actor, accounts: Collection[int] = (), progress: Progress = unheeded
) -> Calculated:
    """Bring a period's bills up to date, or only these accounts'. `day` is today."""
    actor.require(CALCULATE)
    if span.last_day >= day:
        raise Refused(gettext("The period %(period)s is not over yet.") % {"period": span.code})
    calculator = Calculator(span)
    period, _ = Period.objects.get_or_create(
        **span._asdict(), defaults={"carried_from": calculator.carried_from}
    )
    to_do = set(accounts) or changes.reached(period)
    if to_do is None:
        to_do = calculator.accounts().union(period.bills.values_list("account", flat=True))

    made: Counter[str] = Counter()
    done = 0
    for batch in batches(sorted(to_do)):
        with bills.locked(period):
            # Made afresh under the lock, so that a slow caller never writes older figures over newer ones.
            made += bills.update(period, Calculator(span), batch, actor)
        done += len(batch)
        progress(done, len(to_do))
    with bills.locked(period):
        if not accounts:
            period.pin, period.last_approval = calculator.pin, calculator.last_approval
            period.carried_from = calculator.carried_from
            period.save(update_fields=["pin", "last_approval", "carried_from"])
        if to_do:
            bills.add_up(period)
    return Calculated(period, made["fees"], made["adjustments"])


def due(day: dt.date) -> list[Span]:
    """The periods that are over, since there have been both tariffs and approved values."""
    assigned = TariffAssignment.objects.live().aggregate(first=Min("first_day"))["first"]
    approved = Approval.objects.aggregate(first=Min("run__date"))["first"]
    spans = {period.span for period in Period.objects.filter(last_day__lt=day)}
    if assigned and approved:
        for billing in Billing.values:
            spans.update(ended(billing, since=max(assigned, approved), before=day))
    return sorted(spans, key=lambda span: (span.last_day, span.length))


def calculate_due(*, day: dt.date, actor: Actor, progress: Progress = unheeded) -> list[Calculated]:
    """Every period that is over: new fees, and adjustments where values or tariffs have changed.

    Returns the periods that have bills. Progress is in hundredths of a period.
    """
    actor.require(CALCULATE)
    spans, results = due(day), []
    for n, span in enumerate(spans):

        def within(done: int, total: int, n: int = n) -> None:
            progress(100 * n + 100 * done // total, 100 * len(spans))

        results.append(calculate(span=span, day=day, actor=actor, progress=within))
        within(1, 1)
    return [result for result in results if result.period.bill_count]
