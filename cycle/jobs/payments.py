"""Booking an issuer's payment for more holders than a page can wait for."""

import datetime as dt
from decimal import Decimal

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import Actor
from audit.errors import Refused
from audit.models import Channel
from audit.roles import EDIT_INPUTS
from cycle.work import Work, job
from marketdata.models import Instrument
from valuation import payments
from valuation.wording.figures import number


@job("payment", _("Booking of an issuer's payment"), duty=EDIT_INPUTS)
def payment(work: Work) -> None:
    asked = work.job.arguments
    instrument = Instrument.objects.get(pk=asked["instrument"])
    found = payments.find_payment(instrument, asked["payment"], dt.date.fromisoformat(asked["due"]))
    if found is None or str(found.due.per_unit) != asked["per_unit"]:
        raise Refused(gettext("The holders or the amounts have changed. Check them, and book again."))
    entry, rows = payments.book_payment(
        payment=found,
        date=work.day,
        tax_percent=Decimal(asked["tax_percent"]),
        # The rows are this person's entries, which a second person must see, and not the job's own.
        actor=Actor(work.job.actor, Channel.PORTAL, work.job.user),
        reason=asked["reason"],
        progress=work.progress,
    )
    for warning in entry.warnings:
        work.warn("%(why)s", why=warning)
    total = sum(row.amount for row in rows)
    work.log(payments.BOOKED, count=len(rows), amount=lambda: number(total), currency=found.due.currency)
