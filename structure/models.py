from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from audit.fields import CurrencyField, ExactField, FigureField
from audit.guards import AfterWrite, AppendOnly, check, in_order, key
from audit.inputs import NOT_VALUED
from audit.models import Fact, audited
from audit.naming import name_from
from clients.models import Account
from marketdata.models import SPAN_IN_ORDER, Party
from structure import shares
from valuation.models import Run


class By(models.TextChoices):
    KIND = "kind", _("kind of asset")
    ISSUER = "issuer", _("issuer")
    CURRENCY = "currency", _("currency")


class Asset(models.TextChoices):
    SHARE = "share", _("shares")
    BOND = "bond", _("bonds")
    FUND = "fund", _("fund units")
    NOTE = "note", _("promissory notes")
    METAL = "metal", _("precious metals")
    CASH = "cash", _("cash less margin")
    DEPOSIT = "deposit", _("bank deposits")
    MARGIN = "margin", _("margin on futures and options")


class Limit(Fact):
    """A clause of an investment declaration. A later one for the same subject replaces it."""

    account = models.ForeignKey(
        Account, models.PROTECT, db_index=False, related_name="limits", verbose_name=_("account")
    )
    kind = models.CharField(
        _("kind of asset"), max_length=10, choices=Asset, blank=True, db_default="", default=""
    )
    issuer = models.ForeignKey(
        Party, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("issuer")
    )
    any_issuer = models.BooleanField(
        _("any one issuer"),
        default=False,
        db_default=False,
        help_text=_("Applies to each issuer that has no maximum of its own."),
    )
    currency = CurrencyField(_("currency"), blank=True, db_default="", default="")
    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("to"), null=True, blank=True)
    minimum = FigureField(_("minimum, %"), null=True, blank=True)
    maximum = FigureField(_("maximum, %"), null=True, blank=True)

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("limit")
        verbose_name_plural = _("limits")
        constraints = [
            audited(),
            key("account", "kind", "issuer", "any_issuer", "currency", "first_day", nulls_distinct=False),
            in_order("first_day", "last_day", SPAN_IN_ORDER),
            in_order("minimum", "maximum", _("The minimum is above the maximum.")),
            check(
                "bounded",
                Q(minimum__isnull=False) | Q(maximum__isnull=False),
                _("A limit needs a minimum, a maximum or both."),
            ),
            check("minimum", Q(minimum__range=(-100, 100)), _("A minimum is from −100 to 100 percent.")),
            check("maximum", Q(maximum__gte=0), _("A maximum cannot be negative.")),
            check("kind", Q(kind__in=["", *Asset.values]), _("Unknown kind of asset.")),
            check("currency", ~Q(currency="GBX"), _("Pence count as pounds: write GBP.")),
            check(
                "subject",
                Q(~Q(kind=""), issuer__isnull=True, any_issuer=False, currency="")
                | Q(kind="", issuer__isnull=False, any_issuer=False, currency="")
                | Q(kind="", issuer__isnull=True, any_issuer=True, currency="")
                | Q(~Q(currency=""), kind="", issuer__isnull=True, any_issuer=False),
                _("A limit names exactly one of: a kind of asset, an issuer, any one issuer, a currency."),
            ),
            check(
                "any_issuer",
                Q(any_issuer=False) | Q(minimum__isnull=True),
                _("A limit on any one issuer has only a maximum."),
            ),
        ]

    def __str__(self) -> str:
        subject = self.get_kind_display() or self.currency or self.issuer or shares.ANY_ISSUER
        return name_from(self.account, subject, self.first_day)


class Control(models.Model):
    """A run's test of the limits. A run in which no account had any has none."""

    run = models.OneToOneField(Run, models.PROTECT, primary_key=True, related_name="control")
    account_count = models.IntegerField(_("accounts with limits"))
    breached_count = models.IntegerField(_("accounts in breach"))
    breach_count = models.IntegerField(_("breaches"))
    new_count = models.IntegerField(_("began on this date"))
    untested_count = models.IntegerField(_("accounts not tested"))

    class Meta:
        constraints = [AppendOnly(name="control")]

    def __str__(self) -> str:
        return str(self.run)


class Finding(models.Model):
    """Rows come by the thousand, and what they refer to is never deleted, so no key is checked."""

    run = models.ForeignKey(Run, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    account = models.ForeignKey(
        Account, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+"
    )

    class Meta:
        abstract = True


class Breach(Finding):
    """With no figures, it is one that this run could neither confirm nor end."""

    by = models.CharField(max_length=10, choices=By)
    subject = models.TextField()
    side = models.CharField(max_length=7, choices=[("minimum", _("at least")), ("maximum", _("at most"))])
    limit = models.ForeignKey(Limit, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    bound = ExactField()
    value = ExactField(null=True)
    base = ExactField(null=True)
    excess = ExactField(null=True, help_text="Roubles above the maximum, or, negative, below the minimum.")
    since = models.DateField(help_text="The first valuation date of its unbroken spell.")

    class Meta:
        indexes = [models.Index(fields=["run", "since", "id"], name="breach_by_age")]
        constraints = [
            models.UniqueConstraint(name="breach_once", fields=["run", "account", "by", "subject", "side"]),
            AppendOnly(name="breach"),
            AfterWrite(name="breach_open", call="valuation_while_running()"),
        ]

    def __str__(self) -> str:
        return f"{self.account} {self.subject} since {self.since}"

    @property
    def share(self) -> Decimal | None:
        return None if self.value is None or self.base is None else shares.share(self.value, self.base)


class Untested(Finding):
    """An account that has limits but no shares: something has no value, or the base is not above zero."""

    base = ExactField()
    unvalued = ArrayField(models.TextField())

    class Meta:
        constraints = [
            models.UniqueConstraint(name="untested_once", fields=["run", "account"]),
            AppendOnly(name="untested"),
            AfterWrite(name="untested_open", call="valuation_while_running()"),
        ]

    def __str__(self) -> str:
        return f"{self.account} in run {self.run_id}"
