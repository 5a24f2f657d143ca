from django.db import models
from django.utils.translation import gettext_lazy as _

from audit.fields import FigureField
from audit.guards import key
from audit.inputs import ITS_ACCOUNT, Input
from audit.models import Fact, audited
from audit.naming import name_from
from clients.models import Account


class AccruedFee(Fact):
    """The fee for the days before a date that is not charged yet, for a methodology that deducts it.

    It follows from tariffs, earlier runs and postings, which a pin does not fix. So `fees.accrual` writes it
    down before a run is pinned, and the run reads it as any other input.
    """

    account = models.ForeignKey(
        Account, models.PROTECT, db_index=False, related_name="accrued_fees", verbose_name=_("account")
    )
    date = models.DateField(_("valuation date"), db_index=True)
    amount = FigureField(_("amount"), null=True, blank=True)
    working = models.TextField(_("working"))  # `engine.explanation.FeeAccrual` as JSON.

    declared = Input(ITS_ACCOUNT, dated="date", by_hand="false")

    class Meta:
        verbose_name = _("accrued fee")
        verbose_name_plural = _("accrued fees")
        constraints = [audited(), key("account", "date")]

    def __str__(self) -> str:
        return name_from(self.account, self.date)
