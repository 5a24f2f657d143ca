"""Instruments, and the venues and parties that they name."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from audit.fields import CurrencyField, FigureField
from audit.guards import AfterWrite, check, in_order, key
from audit.inputs import EVERYTHING, ITS_INSTRUMENT, NOT_VALUED, Input, Reach
from audit.models import Fact, audited
from audit.naming import name_from

MOEX = "MOEX"
SPAN_IN_ORDER = _("The span ends before it begins.")


class Venue(Fact):
    code = models.CharField(_("code"), max_length=20, unique=True)
    name = models.CharField(_("name"), max_length=300)

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("venue")
        verbose_name_plural = _("venues")
        constraints = [audited(), key("code")]

    def __str__(self) -> str:
        return self.code


class Party(Fact):
    """An issuer, guarantor or offeror."""

    code = models.CharField(_("code"), max_length=64)
    name = models.CharField(_("name"), max_length=500)
    inn = models.CharField(_("INN"), max_length=12, blank=True, db_default="", default="")

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("party")
        verbose_name_plural = _("parties")
        constraints = [audited(), key("code")]

    def __str__(self) -> str:
        return self.code


class Kind(models.TextChoices):
    SHARE = "share", _("share")
    BOND = "bond", _("bond")
    FUND = "fund", _("fund unit")
    NOTE = "note", _("promissory note")
    FUTURE = "future", _("future")
    OPTION = "option", _("option")
    METAL = "metal", _("precious metal")
    FX = "fx", _("currency pair")
    INDEX = "index", _("index or other underlying")


class Feature(models.TextChoices):
    DISCOUNT = "discount", _("discount bond")
    COMMERCIAL = "commercial", _("commercial bond")
    STRUCTURED = "structured", _("structured bond")
    OPEN = "open", _("open-end fund")
    INTERVAL = "interval", _("interval fund")
    MARGINED = "margined", _("margined option")


class Accrual(models.TextChoices):
    PERIOD = "period", _("share of the coupon period")
    ACT_365 = "act/365", _("act/365")
    ACT_360 = "act/360", _("act/360")
    THIRTY_E_360 = "30e/360", "30e/360"
    NONE = "none", _("does not accrue")


class OptionType(models.TextChoices):
    CALL = "call", _("call")
    PUT = "put", _("put")


class Instrument(Fact):
    code = models.CharField(_("code"), max_length=64)
    name = models.CharField(_("name"), max_length=500)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    currency = CurrencyField(_("currency"))
    isin = models.CharField("ISIN", max_length=12, blank=True, db_default="", default="", db_index=True)
    face = FigureField(_("face"), null=True, blank=True)
    issuer = models.ForeignKey(
        Party, models.PROTECT, null=True, blank=True, related_name="instruments", verbose_name=_("issuer")
    )
    guarantors = ArrayField(
        models.CharField(max_length=64),
        blank=True,
        default=list,
        verbose_name=_("guarantors"),
        help_text=_("Codes of parties."),
    )
    maturity = models.DateField(_("maturity"), null=True, blank=True)
    features = ArrayField(
        models.CharField(max_length=12, choices=Feature), blank=True, default=list, verbose_name=_("features")
    )
    accrual = models.CharField(
        _("accrual"),
        max_length=10,
        choices=Accrual,
        blank=True,
        db_default="",
        default="",
        help_text=_("Empty means act/365."),
    )
    underlying = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("underlying")
    )
    underlying_currency = CurrencyField(_("underlying currency"), blank=True, db_default="", default="")
    option_type = models.CharField(
        _("option type"), max_length=4, choices=OptionType, blank=True, db_default="", default=""
    )
    strike = FigureField(_("strike"), null=True, blank=True)
    multiplier = FigureField(_("multiplier"), null=True, blank=True, help_text=_("Empty means 1."))

    declared = Input(
        (Reach("instrument", "f.id", "f.history_type = '~' OR f.kind = 'fx'"),),
        cosmetic=("name", "isin"),
        folded="true",
    )

    class Meta:
        verbose_name = _("instrument")
        verbose_name_plural = _("instruments")
        constraints = [
            audited(),
            key("code"),
            AfterWrite(
                name="instrument_guarantors",
                call="audit_refers('unnest(guarantors)', 'marketdata_party', 'code')",
            ),
            check("kind", Q(kind__in=Kind.values), _("Unknown kind of instrument.")),
            check("features", Q(features__contained_by=Feature.values), _("Unknown feature.")),
            check("accrual", Q(accrual__in=["", *Accrual.values]), _("Unknown accrual.")),
            check("option_type", Q(option_type__in=["", *OptionType.values]), _("Unknown option type.")),
            check("face", Q(face__gte=0), _("A face cannot be negative.")),
            check("multiplier", Q(multiplier__gt=0), _("The multiplier must be above zero.")),
            check(
                "fx_underlying",
                ~Q(kind="fx") | ~Q(underlying_currency=""),
                _("A currency pair needs its underlying currency."),
            ),
        ]

    def __str__(self) -> str:
        return self.code


class Alias(Fact):
    """Which instrument a code meant over a span: a former ticker, or one that was given to another since."""

    code = models.CharField(_("code"), max_length=64)
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, related_name="aliases", verbose_name=_("instrument")
    )
    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("to"), null=True, blank=True)

    declared = Input(EVERYTHING, dated="first_day", folded="true")

    class Meta:
        verbose_name = _("former code")
        verbose_name_plural = _("former codes")
        constraints = [audited(), key("code", "first_day"), in_order("first_day", "last_day", SPAN_IN_ORDER)]

    def __str__(self) -> str:
        return name_from(self.code, self.first_day)


class Listing(Fact):
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, db_index=False, related_name="listings", verbose_name=_("instrument")
    )
    venue = models.ForeignKey(Venue, models.PROTECT, to_field="code", verbose_name=_("venue"))
    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("to"), null=True, blank=True)

    declared = Input(ITS_INSTRUMENT, dated="first_day", read_into="listings")

    class Meta:
        verbose_name = _("listing")
        verbose_name_plural = _("listings")
        constraints = [
            audited(),
            key("instrument", "venue", "first_day"),
            in_order("first_day", "last_day", SPAN_IN_ORDER),
        ]

    def __str__(self) -> str:
        return name_from(self.instrument, self.venue_id, self.first_day)


class FlagKind(models.TextChoices):
    DEFAULT = "default", _("default")
    TECHNICAL_DEFAULT = "technical-default", _("technical default")
    FACE = "face", _("face differs from the schedule")
    SPLIT = "split", _("split that is not recorded")
    NEW_CODE = "new-code", _("change of code that is not recorded")


class Flag(Fact):
    """What the exchange says of a security that only a person can act on. It changes no figure."""

    instrument = models.ForeignKey(
        Instrument, models.PROTECT, db_index=False, related_name="flags", verbose_name=_("instrument")
    )
    kind = models.CharField(_("kind"), max_length=20, choices=FlagKind)
    first_day = models.DateField(_("from"), null=True, blank=True)
    last_day = models.DateField(_("to"), null=True, blank=True)
    figure = FigureField(
        _("figure"), null=True, blank=True, help_text=_("The schedule's face, or the split's ratio.")
    )

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("exchange's flag")
        verbose_name_plural = _("exchange's flags")
        constraints = [
            audited(),
            key("instrument", "kind", "first_day", nulls_distinct=False),
            check("kind", Q(kind__in=FlagKind.values), _("Unknown kind of flag.")),
        ]

    def __str__(self) -> str:
        return name_from(self.instrument, self.get_kind_display(), self.first_day)
