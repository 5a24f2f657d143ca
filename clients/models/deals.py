"""REPO, securities loans and deposits."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from audit.fields import CurrencyField, FigureField
from audit.guards import check, in_order, key
from audit.inputs import ALWAYS, ITS_ACCOUNT, Input
from audit.models import Fact, audited
from audit.naming import name_from
from clients.models.accounts import Account
from clients.models.entries import (
    AMOUNT_UNSIGNED,
    FX_RATE_POSITIVE,
    QUANTITY_POSITIVE,
    Entry,
    InstrumentEntry,
)

ENDS_AFTER_START = _("The deal ends before it starts.")
_END = """coalesce(f."end", '9999-12-31')"""
# An amended deal may be prolonged, so it is never over for good.
_OVER = f"""CASE WHEN EXISTS (
    SELECT FROM clients_amendment a WHERE (a.account_id, a.kind, a.deal) = (f.account_id, '{{kind}}', f.ref)
) THEN 'infinity' ELSE {_END} END"""


class Financing(InstrumentEntry):
    """What a REPO and a securities loan have in common."""

    trade_date = models.DateField(_("trade date"))
    start = models.DateField(_("start"))
    end = models.DateField(
        _("end"), null=True, blank=True, db_index=True, help_text=_("Empty means an open deal.")
    )
    amount = FigureField(_("amount"))
    currency = CurrencyField(_("currency"))
    rate = FigureField(_("rate, % a year"))
    fx_rate = FigureField(_("agreed exchange rate"), null=True, blank=True)

    class Meta:
        abstract = True
        constraints = [
            *InstrumentEntry.Meta.constraints,
            check("quantity", Q(quantity__gt=0), QUANTITY_POSITIVE),
            check("amount", Q(amount__gte=0), AMOUNT_UNSIGNED),
            check("fx_rate", Q(fx_rate__gt=0), FX_RATE_POSITIVE),
            in_order("trade_date", "start", _("The deal starts before it is made.")),
            in_order("start", "end", ENDS_AFTER_START),
        ]


class RepoDirection(models.TextChoices):
    DIRECT = "direct", _("direct REPO")
    REVERSE = "reverse", _("reverse REPO")


class Repo(Financing):
    direction = models.CharField(_("direction"), max_length=8, choices=RepoDirection)
    repay_amount = FigureField(
        _("second leg"), null=True, blank=True, help_text=_("Empty means the amount plus interest.")
    )
    commission = FigureField(_("commission"), null=True, blank=True)

    declared = Input(
        ITS_ACCOUNT,
        dated="trade_date",
        read_into="deals",
        columns={"end": _END},
        folded="true",
        folded_from=_END,
        absorbed=_OVER.format(kind="repo"),
    )

    class Meta:
        verbose_name = _("REPO deal")
        verbose_name_plural = _("REPO deals")
        constraints = [
            *Financing.Meta.constraints,
            check("direction", Q(direction__in=RepoDirection.values), _("A REPO is direct or reverse.")),
            check("repay_amount", Q(repay_amount__gte=0), AMOUNT_UNSIGNED),
        ]


class LoanDirection(models.TextChoices):
    LENT = "lent", _("lent")
    BORROWED = "borrowed", _("borrowed")


class Loan(Financing):
    direction = models.CharField(_("direction"), max_length=8, choices=LoanDirection)

    declared = Input(
        ITS_ACCOUNT,
        dated="trade_date",
        read_into="deals",
        columns={"end": _END},
        absorbed=_OVER.format(kind="loan"),
    )

    class Meta:
        verbose_name = _("securities loan")
        verbose_name_plural = _("securities loans")
        constraints = [
            *Financing.Meta.constraints,
            check("direction", Q(direction__in=LoanDirection.values), _("Securities are lent or borrowed.")),
        ]


class DealKind(models.TextChoices):
    REPO = "repo", _("REPO deal")
    LOAN = "loan", _("securities loan")


class Amendment(Fact):
    """New terms of a REPO or a loan from a date. An empty term stays as it was."""

    account = models.ForeignKey(
        Account, models.PROTECT, db_index=False, related_name="amendments", verbose_name=_("account")
    )
    kind = models.CharField(
        _("kind"), max_length=4, choices=DealKind, default=DealKind.REPO, db_default=DealKind.REPO.value
    )
    deal = models.CharField(_("deal"), max_length=64, help_text=_("The deal's id."))
    date = models.DateField(_("date"))
    rate = FigureField(_("rate, % a year"), null=True, blank=True)
    end = models.DateField(_("end"), null=True, blank=True)
    repaid = FigureField(
        _("repaid"), null=True, blank=True, help_text=_("Lowers the principal; a negative sum raises it.")
    )
    quantity = FigureField(_("quantity"), null=True, blank=True)
    repay_amount = FigureField(
        _("second leg"), null=True, blank=True, help_text=_("Empty means the amount plus interest.")
    )

    declared = Input(
        ITS_ACCOUNT,
        dated="date",
        read_into="amendments",
        read_ahead=True,
        folded="true",
        folded_from=ALWAYS,
        absorbed="'infinity'::date",
    )

    class Meta:
        verbose_name = _("amendment of a deal")
        verbose_name_plural = _("amendments of deals")
        constraints = [
            audited(),
            key("account", "kind", "deal", "date"),
            check("kind", Q(kind__in=DealKind.values), _("An amendment is of a REPO or of a loan.")),
            check("quantity", Q(quantity__gte=0), _("The quantity cannot be negative.")),
            check("repay_amount", Q(repay_amount__gte=0), AMOUNT_UNSIGNED),
            in_order("date", "end", _("An amendment cannot end a deal before its own date.")),
        ]

    def __str__(self) -> str:
        return name_from(self.account, self.deal, self.date)


class Deposit(Entry):
    start = models.DateField(_("start"))
    end = models.DateField(_("end"))
    amount = FigureField(_("amount"))
    currency = CurrencyField(_("currency"))
    bank = models.CharField(_("bank"), max_length=500, blank=True, db_default="", default="")
    rate = FigureField(_("rate, % a year"), null=True, blank=True)

    declared = Input(ITS_ACCOUNT, dated="start", read_into="deposits", absorbed='f."end"')

    class Meta:
        verbose_name = _("deposit")
        verbose_name_plural = _("deposits")
        constraints = [
            *Entry.Meta.constraints,
            check("amount", Q(amount__gte=0), AMOUNT_UNSIGNED),
            in_order("start", "end", ENDS_AFTER_START),
        ]
