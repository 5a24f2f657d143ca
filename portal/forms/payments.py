"""The form that books an issuer's payment for its holders."""

import datetime as dt
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from intake.entering import Entry
from marketdata.money import ZERO
from portal.forms.entry import EntryForm
from portal.toolkit import formats
from portal.toolkit.fields import TypedDay, TypedFigure
from portal.toolkit.links import url_of
from valuation import payments
from valuation.engine.dues import AMORTISATION, COUPON, DIVIDEND, REDEMPTION
from valuation.engine.securities import Due

# The accounts that a page goes through. A payment that may reach more is booked by a job.
AT_ONCE = 2000
NAMES = {
    COUPON: _("Coupon"),
    AMORTISATION: _("Amortisation"),
    REDEMPTION: _("Redemption"),
    DIVIDEND: _("Dividend"),
}
_TITLES = {
    COUPON: _("Book the coupon for all holders"),
    AMORTISATION: _("Book the amortisation for all holders"),
    REDEMPTION: _("Book the redemption for all holders"),
    DIVIDEND: _("Book the dividend for all holders"),
}


def payment_url(instrument: int, due: Due) -> str:
    return url_of("portal:payment", instrument, due.kind, str(due.date)) or ""


class PaymentForm(EntryForm):
    date = TypedDay(label=_("The money came on"))
    tax_percent = TypedFigure(label=_("Tax withheld, %"), required=False)
    shown_total = forms.DecimalField(widget=forms.HiddenInput, required=False, max_digits=30)

    def __init__(self, request: HttpRequest, payment: payments.Payment, day: dt.date) -> None:
        due = payment.due
        self.payment, self.slug, self.title = payment, due.kind, _TITLES[due.kind]
        self.only: set[int] | None = None
        self.details_url = payment_url(payment.instrument.pk, due)
        self.is_large = len(payment.reach) > AT_ONCE
        super().__init__(
            request,
            date=max(due.date, min(day, timezone.localdate())),
            reason=f"{NAMES[due.kind]} {due.instrument}, {formats.day(due.date)}",
        )
        if not self.is_large:
            self.initial["shown_total"] = total = payments.total_of(self.unpaid)
            self.hint = gettext("Holders still owed it: %(count)s. Before tax: %(amount)s.") % {
                "count": formats.quantity(len(self.unpaid)),
                "amount": formats.money(total, due.currency),
            }

    @cached_property
    def unpaid(self) -> list[payments.Owed]:
        return self.payment.unpaid(self.payment.reach)

    @property
    def can_be_booked(self) -> bool:
        due = self.payment.due
        known = due.per_unit is not None and due.date <= timezone.localdate()
        return known and (self.is_large or bool(self.unpaid))

    def save(self) -> Entry | None:
        """A form that comes back is drawn beside the holders as they are now, and vouches for those."""
        if (entry := super().save()) is None and self.is_bound:
            self.data = self.request.POST.copy()
            self.data[self.add_prefix("shown_total")] = str(self.initial.get("shown_total", ""))
        return entry

    def enter(self, **values: Any) -> Entry:
        del values["seen"]
        values["tax_percent"] = values["tax_percent"] or ZERO
        entry, rows = payments.book_payment(payment=self.payment, only=self.only, **values)
        total = formats.money(sum((row.amount for row in rows), ZERO))
        booked = {"count": len(rows), "amount": total, "currency": self.payment.due.currency}
        messages.success(self.request, payments.BOOKED % booked)
        return entry
