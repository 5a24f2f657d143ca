"""Clients, their accounts, and the methodologies that value them."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from audit.guards import in_order, key
from audit.inputs import ITS_ACCOUNT, NOT_VALUED, Input, Reach
from audit.models import Fact, audited
from audit.naming import name_from


class Methodology(Fact):
    """The methodology that a client's contract names. Its dated versions hold the rules."""

    code = models.SlugField(_("code"), max_length=40, db_index=False)
    name = models.CharField(_("name"), max_length=300)

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("methodology")
        verbose_name_plural = _("methodologies")
        constraints = [audited(), key("code")]

    def __str__(self) -> str:
        return self.name


class Client(Fact):
    code = models.CharField(_("code"), max_length=64)
    name = models.CharField(_("name"), max_length=500)
    inn = models.CharField(_("INN"), max_length=12, blank=True, db_default="", default="")
    email = models.EmailField(_("email"), blank=True, db_default="", default="")
    phone = models.CharField(_("phone"), max_length=64, blank=True, db_default="", default="")

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("client")
        verbose_name_plural = _("clients")
        constraints = [audited(), key("code")]

    def __str__(self) -> str:
        return self.code


class Account(Fact):
    code = models.CharField(_("account"), max_length=64)
    client = models.ForeignKey(Client, models.PROTECT, related_name="accounts", verbose_name=_("client"))
    methodology = models.ForeignKey(
        Methodology,
        models.PROTECT,
        related_name="accounts",
        verbose_name=_("methodology"),
        help_text=_("Applies until the account's first dated assignment."),
    )
    opened = models.DateField(_("opened"), null=True, blank=True)
    closed = models.DateField(_("closed"), null=True, blank=True)
    contract = models.CharField(
        _("contract"),
        max_length=200,
        blank=True,
        db_default="",
        default="",
        help_text=_("Its number and date."),
    )

    declared = Input(
        (
            Reach("new-account", "f.id", "f.history_type = '+'"),
            Reach("account", "f.id", "f.history_type = '~'"),
        ),
        cosmetic=("contract",),
    )

    class Meta:
        verbose_name = _("account")
        verbose_name_plural = _("accounts")
        constraints = [
            audited(),
            key("code"),
            in_order("opened", "closed", _("The account is closed before it is opened.")),
        ]

    def __str__(self) -> str:
        return self.code


class Assignment(Fact):
    """An account moves to a methodology from a date."""

    account = models.ForeignKey(
        Account, models.PROTECT, db_index=False, related_name="assignments", verbose_name=_("account")
    )
    first_day = models.DateField(_("from"))
    methodology = models.ForeignKey(
        Methodology, models.PROTECT, related_name="assignments", verbose_name=_("methodology")
    )

    declared = Input(ITS_ACCOUNT, dated="first_day")

    class Meta:
        verbose_name = _("assignment to a methodology")
        verbose_name_plural = _("assignments to methodologies")
        constraints = [audited(), key("account", "first_day")]

    def __str__(self) -> str:
        return name_from(self.account, self.first_day)
