from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from audit.fields import FigureField
from audit.guards import check, in_order, key
from audit.inputs import NOT_VALUED
from audit.models import Fact, audited
from audit.naming import name_from
from clients.models import Account
from fees import tiers
from marketdata.models import SPAN_IN_ORDER


class Base(models.TextChoices):
    DAILY = "daily", _("each day’s value")
    AVERAGE = "average", _("average value")
    END = "end", _("period-end value")


class Billing(models.TextChoices):
    MONTHLY = "monthly", _("monthly")
    QUARTERLY = "quarterly", _("quarterly")


class Tiering(models.TextChoices):
    MARGINAL = "marginal", _("each rate on its own slice of the value")
    WHOLE = "whole", _("the rate of the tier reached on the whole value")


class Tariff(Fact):
    code = models.CharField(_("code"), max_length=64)
    name = models.CharField(_("name"), max_length=300, blank=True, db_default="", default="")

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("tariff")
        verbose_name_plural = _("tariffs")
        constraints = [audited(), key("code")]

    def __str__(self) -> str:
        return self.code


class TariffTerms(Fact):
    """What a tariff charges from a date until its next terms."""

    tariff = models.ForeignKey(
        Tariff, models.PROTECT, db_index=False, related_name="terms", verbose_name=_("tariff")
    )
    first_day = models.DateField(_("from"))
    base = models.CharField(_("charged on"), max_length=10, choices=Base)
    billing = models.CharField(_("billed"), max_length=10, choices=Billing)
    rate = FigureField(_("rate, % a year"), help_text=_("With tiers, the rate below the first of them."))
    tiers = models.CharField(
        _("tiers"),
        max_length=1000,
        blank=True,
        db_default="",
        default="",
        help_text=_("From how many roubles, and the rate: 10000000: 1; 50000000: 0.5. Empty is a flat rate."),
    )
    tiering = models.CharField(
        _("how tiers apply"), max_length=10, choices=Tiering, db_default="marginal", default="marginal"
    )
    minimum = FigureField(
        _("minimum"), null=True, blank=True, help_text=_("Roubles for a whole month or quarter.")
    )

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("terms of a tariff")
        verbose_name_plural = _("terms of tariffs")
        constraints = [
            audited(),
            key("tariff", "first_day"),
            check("base", Q(base__in=Base.values), _("Unknown base of the fee.")),
            check("billing", Q(billing__in=Billing.values), _("A fee is billed monthly or quarterly.")),
            check("tiering", Q(tiering__in=Tiering.values), _("Unknown way to apply tiers.")),
            check("rate", Q(rate__range=(0, 100)), _("A rate is from 0 to 100 percent.")),
            check("tiers", Q(tiers__regex=tiers.STORED), _("The tiers cannot be read.")),
            check("minimum", Q(minimum__gte=0), _("The minimum cannot be negative.")),
        ]

    def __str__(self) -> str:
        return name_from(self.tariff, self.first_day)

    def clean(self) -> None:
        try:
            self.tiers = tiers.tidy(self.tiers)
        except ValueError as error:
            raise ValidationError({"tiers": str(error)}) from None


class TariffAssignment(Fact):
    """An account pays a tariff from a date until its next assignment, or `last_day` if sooner."""

    account = models.ForeignKey(
        Account, models.PROTECT, db_index=False, related_name="tariffs", verbose_name=_("account")
    )
    first_day = models.DateField(_("from"))
    last_day = models.DateField(
        _("to"), null=True, blank=True, help_text=_("Empty means until the account’s next tariff.")
    )
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="assignments", verbose_name=_("tariff"))

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("assignment to a tariff")
        verbose_name_plural = _("assignments to tariffs")
        constraints = [
            audited(),
            key("account", "first_day"),
            in_order("first_day", "last_day", SPAN_IN_ORDER),
        ]

    def __str__(self) -> str:
        return name_from(self.account, self.first_day)
