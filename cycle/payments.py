"""Starting the job that books a payment."""

import datetime as dt
from decimal import Decimal

from audit.changes import Actor
from cycle.jobs import payments as jobs
from cycle.models import Job
from cycle.runner import launch
from valuation.payments import Payment, check_terms


def launch_payment(
    *, payment: Payment, date: dt.date, tax_percent: Decimal, reason: str, actor: Actor, page: str = ""
) -> Job:
    """For every holder that is still owed it. `page` is the address at which the result is seen."""
    check_terms(payment, date, tax_percent)
    due = payment.due
    return launch(
        jobs.payment,
        actor=actor,
        cause=payment.ref,
        date=date,
        instrument=payment.instrument.pk,
        payment=due.kind,
        due=str(due.date),
        per_unit=str(due.per_unit),
        tax_percent=str(tax_percent),
        reason=reason,
        page=page,
    )
