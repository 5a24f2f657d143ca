from django.db import models
from django.utils.translation import gettext_lazy as _

from audit.guards import in_order, key
from audit.inputs import NOT_VALUED
from audit.models import Fact, audited
from audit.naming import name_from
from clients.models import Account
from marketdata.models import SPAN_IN_ORDER


class ClientCode(Fact):
    """Which account a code in the exchange's and QUIK's files means over a span."""

    code = models.CharField(_("client code"), max_length=64)
    first_day = models.DateField(_("from"))
    account = models.ForeignKey(
        Account,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="client_codes",
        verbose_name=_("account"),
        help_text=_("Empty for the broker's own code, whose rows are left out."),
    )
    last_day = models.DateField(_("to"), null=True, blank=True)
    trading_account = models.CharField(
        _("trading account"),
        max_length=64,
        blank=True,
        db_default="",
        default="",
        help_text=_("The one at the clearing house that holds this client's assets."),
    )

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("client code")
        verbose_name_plural = _("client codes")
        constraints = [audited(), key("code", "first_day"), in_order("first_day", "last_day", SPAN_IN_ORDER)]

    def __str__(self) -> str:
        return name_from(self.code, self.first_day)
