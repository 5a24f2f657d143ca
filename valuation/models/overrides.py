from typing import Any

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from audit.fields import CurrencyField, FigureField
from audit.guards import AfterWrite, EachRow, check, in_order
from audit.inputs import Input, Reach
from audit.models import Fact, SourceFile, audited
from marketdata.models import SPAN_IN_ORDER, Instrument

_IN_EFFECT = "f.state IN ('approved', 'revoked')"
_WHOLE_BOOK = f"{_IN_EFFECT} AND f.accounts = '{{}}'"


class OverrideKind(models.TextChoices):
    PRICE = "price", _("price")
    ACCRUED = "accrued", _("accrued coupon")
    RATE = "rate", _("exchange rate")


class OverrideState(models.TextChoices):
    PROPOSED = "proposed", _("awaits approval")
    APPROVED = "approved", _("approved")
    REJECTED = "rejected", _("rejected")
    WITHDRAWN = "withdrawn", _("withdrawn")
    REVOKED = "revoked", _("revoked")


def _person(label: Any, *, null: bool = True) -> Any:
    return models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=null, blank=null, related_name="+", verbose_name=label
    )


class Override(Fact):
    """A figure set by hand for a span of dates. Its terms never change; it expires or is revoked."""

    kind = models.CharField(_("kind"), max_length=10, choices=OverrideKind)
    instrument = models.ForeignKey(
        Instrument,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="overrides",
        verbose_name=_("instrument"),
    )
    currency = CurrencyField(
        _("currency"),
        blank=True,
        default="",
        help_text=_("For a rate, the currency it is for. Otherwise empty means the instrument's."),
    )
    figure = FigureField(
        _("figure"),
        help_text=_("A clean price (for a bond, percent of face), coupon per bond, or roubles for one unit."),
    )
    adds_accrued = models.BooleanField(_("add accrued coupon to the price"), default=True)
    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("to"))
    accounts = ArrayField(
        models.BigIntegerField(),
        blank=True,
        default=list,
        verbose_name=_("accounts"),
        help_text=_("Empty means the whole book."),
    )
    reason = models.TextField(_("reason"), help_text=_("For staff. Clients never see it."))
    client_text = models.TextField(_("text for clients"), blank=True, default="", db_default="")
    document = models.ForeignKey(
        SourceFile, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("document")
    )

    state = models.CharField(_("state"), max_length=10, choices=OverrideState, default=OverrideState.PROPOSED)
    proposed_by = _person(_("proposed by"), null=False)
    proposed_at = models.DateTimeField(_("proposed at"))
    decided_by = _person(_("decided by"))
    decided_at = models.DateTimeField(_("decided at"), null=True, blank=True)
    decision_comment = models.TextField(_("comment on the decision"), blank=True, default="")
    ended_by = _person(_("revoked by"))
    ended_at = models.DateTimeField(_("revoked at"), null=True, blank=True)
    end_comment = models.TextField(_("reason for revoking"), blank=True, default="")

    declared = Input(
        (
            Reach("account", "unnest(f.accounts)", _IN_EFFECT),
            Reach("instrument", "f.instrument_id", _WHOLE_BOOK),
            Reach("currency", "f.currency", f"{_WHOLE_BOOK} AND f.kind = 'rate'"),
        ),
        dated="first_day",
        by_hand="f.state = 'revoked'",
    )

    class Meta:
        verbose_name = _("override")
        verbose_name_plural = _("overrides")
        constraints = [
            audited(),
            EachRow(name="override_life", on="INSERT OR UPDATE", call="valuation_override_life()"),
            EachRow(name="override_role", on="UPDATE", call="valuation_override_role()"),
            AfterWrite(
                name="override_accounts", call="audit_refers('unnest(accounts)', 'clients_account', 'id')"
            ),
            in_order("first_day", "last_day", SPAN_IN_ORDER),
            check("four_eyes", ~Q(decided_by=F("proposed_by")), _("Nobody decides on their own override.")),
            check("figure", Q(figure__gte=0), _("The figure cannot be negative.")),
            check("rate", ~Q(kind="rate", figure=0), _("A rate must be above zero.")),
            check(
                "subject",
                Q(kind__in=["price", "accrued"], instrument__isnull=False)
                | Q(kind="rate", instrument__isnull=True) & ~Q(currency__in=["", "RUB", "GBX"]),
                _("A price or accrued coupon needs an instrument; a rate needs a foreign currency instead."),
            ),
        ]

    def __str__(self) -> str:
        return f"#{self.pk} {self.item}"

    @property
    def item(self) -> str:
        return self.instrument.code if self.instrument else self.currency
