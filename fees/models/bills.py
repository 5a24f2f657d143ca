"""Fees and their postings are the record, and never change. Periods and bills say how things stand."""

from typing import Any

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from audit.fields import ExactField
from audit.guards import AfterWrite, AppendOnly, EachRow, Undeletable
from clients.models import Account, CashFlow
from fees.periods import Span


def _link(model: Any, label: Any = None, *, related_name: str = "+", null: bool = False) -> Any:
    """No index of its own: a unique key begins with it, or nothing looks for it."""
    return models.ForeignKey(
        model, models.PROTECT, db_index=False, null=null, related_name=related_name, verbose_name=label
    )


class Period(models.Model):
    """A month or a quarter, with the sums of its bills. Whoever writes those holds this row's lock."""

    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("to"))
    carried_from = models.DateField(help_text="The earliest date whose value its first day may carry.")
    pin = models.BigIntegerField(null=True, help_text="Every bill is up to date as of this change set…")
    last_approval = models.BigIntegerField(default=0, help_text="…and this approval of a run.")

    bill_count = models.IntegerField(_("accounts"), default=0)
    stopped_count = models.IntegerField(_("stopped"), default=0)
    awaiting_count = models.IntegerField(_("await approval"), default=0)
    adjustment_count = models.IntegerField(_("adjustments"), default=0)
    incomplete_count = models.IntegerField(_("on incomplete valuations"), default=0)
    awaiting = ExactField(_("to post"), default=0)
    posted = ExactField(_("posted"), default=0)
    missing = ArrayField(models.DateField(), default=list)
    last_fee = models.BigIntegerField(default=0, help_text="The latest fee that these sums include.")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="period_once", fields=["last_day", "first_day"]),
            Undeletable(name="period"),
            EachRow(
                name="period_dates",
                on="UPDATE OF first_day, last_day",
                call="audit_refuse('its dates never change')",
            ),
        ]

    def __str__(self) -> str:
        return self.span.code

    @property
    def title(self) -> str:
        return self.span.title

    @property
    def span(self) -> Span:
        return Span(self.first_day, self.last_day)


class Fee(models.Model):
    """One calculation for an account and period. After one is posted, the next is an adjustment."""

    period = _link(Period, _("period"), related_name="fees")
    account = _link(Account, _("account"))
    sequence = models.IntegerField(help_text="Postings before it: 0 is the fee, 1 its first adjustment.")
    total = ExactField(_("fee for the period"))
    amount = ExactField(_("to post"), help_text="The total, less what had been posted.")
    incomplete = models.BooleanField(_("on incomplete valuations"))
    digest = models.BigIntegerField(help_text="Of the terms and the values: equal digests, equal workings.")
    working = models.TextField(help_text="The terms, and the days with their runs; see `fees.working`.")
    pin = models.BigIntegerField(_("inputs as of change set"))
    actor = models.CharField(_("calculated by"), max_length=200)
    calculated_by = _link(settings.AUTH_USER_MODEL, null=True)
    calculated_at = models.DateTimeField(_("calculated at"), db_default=Now())

    class Meta:
        verbose_name = _("fee")
        verbose_name_plural = _("fees")
        indexes = [models.Index(fields=["account", "period"], name="fee_by_account")]
        constraints = [AppendOnly(name="fee")]

    def __str__(self) -> str:
        return f"{self.account} {self.period}"


class Posting(models.Model):
    """The approval of a fee, and the cash movement that it made. A fee of nothing makes none."""

    fee = models.OneToOneField(Fee, models.PROTECT, related_name="posting")
    # The fee's own three, so that a key can forbid posting two calculations of the same thing.
    account = _link(Account)
    period = _link(Period)
    sequence = models.IntegerField()
    date = models.DateField(_("posted on"))
    cash_flow = models.OneToOneField(CashFlow, models.PROTECT, null=True, related_name="+")
    by = _link(settings.AUTH_USER_MODEL, _("approved by"))
    at = models.DateTimeField(_("approved at"), db_default=Now())

    chained = True

    class Meta:
        constraints = [
            models.UniqueConstraint(name="posting_once", fields=["account", "period", "sequence"]),
            AppendOnly(name="posting"),
            AfterWrite(name="posting_rules", call="fees_posting_rules()"),
        ]

    def __str__(self) -> str:
        return str(self.fee)


class TermsConfirmation(models.Model):
    """A second person vouches for the others' changes by hand that a period's fees rest on."""

    period = _link(Period, related_name="confirmations")
    pin = models.BigIntegerField()
    by = _link(settings.AUTH_USER_MODEL, _("person"))
    at = models.DateTimeField(_("time"), db_default=Now())

    chained = True

    class Meta:
        constraints = [
            AppendOnly(name="termsconfirmation"),
        ]

    def __str__(self) -> str:
        return f"{self.period} by {self.by}"


class BillState(models.TextChoices):
    STOPPED = "stopped", _("stopped")
    AWAITING = "awaiting", _("awaits approval")
    POSTED = "posted", _("posted")


class Bill(models.Model):
    """How one account stands for one period."""

    period = _link(Period, _("period"), related_name="bills")
    account = _link(Account, _("account"))
    state = models.CharField(_("state"), max_length=10, choices=BillState)
    fee = _link(Fee, null=True)  # The one that awaits approval, or else the last one posted.
    posted = ExactField(_("posted"), default=0)
    missing = ArrayField(models.DateField(), default=list, help_text="Trading days with no approved value.")
    unpriced = models.DateField(null=True, help_text="The first day on which its tariff has no terms.")

    class Meta:
        indexes = [models.Index(fields=["period", "state", "account"], name="bill_by_state")]
        constraints = [models.UniqueConstraint(name="bill_once", fields=["account", "period"])]

    def __str__(self) -> str:
        return f"{self.account} {self.period}"
