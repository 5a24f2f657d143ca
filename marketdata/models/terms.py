"""What an instrument pays, and what happens to it and its issuer."""

from typing import Any

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from audit.fields import CurrencyField, FigureField
from audit.guards import check, in_order, key
from audit.inputs import ALWAYS, ITS_INSTRUMENT, Input, Reach
from audit.models import Fact, audited
from audit.naming import name_from
from marketdata.models.instruments import SPAN_IN_ORDER, Instrument, Party

# SQL for whether any version of a methodology, a draft included, discounts cash flows.
DISCOUNTING = "EXISTS (SELECT FROM valuation_methodologyversion WHERE discounts AND NOT void)"
# From the record date of the amortisation.
_FACE_COUNTS_FROM = """least(f.date - 1, (SELECT min(record_date) FROM marketdata_coupon c
    WHERE c.instrument_id = f.instrument_id AND c."end" = f.date))"""


def _or_discounted(day: str) -> str:
    """Once any methodology discounts a bond's flows, a later term bears on every earlier date."""
    return f"CASE WHEN {DISCOUNTING} THEN {ALWAYS} ELSE {day} END"


class Coupon(Fact):
    """A coupon period. With neither rate nor amount it is a floater that is not fixed yet."""

    instrument = models.ForeignKey(
        Instrument, models.PROTECT, db_index=False, related_name="coupons", verbose_name=_("instrument")
    )
    start = models.DateField(_("start"))
    end = models.DateField(_("end"))
    rate = FigureField(_("rate, % a year"), null=True, blank=True)
    amount = FigureField(_("amount"), null=True, blank=True)
    record_date = models.DateField(
        _("record date"), null=True, blank=True, help_text=_("Empty means the day before the period ends.")
    )

    declared = Input(
        ITS_INSTRUMENT,
        dated="start",
        counts_from=_or_discounted("least(f.start, f.record_date)"),
        folded_from="least(f.start, f.record_date)",
        read_into="coupons",
        read_ahead=True,
        folded="true",
    )

    class Meta:
        verbose_name = _("coupon period")
        verbose_name_plural = _("coupon periods")
        constraints = [
            audited(),
            key("instrument", "start"),
            check("runs", Q(start__lt=F("end")), _("A coupon period must end after it starts.")),
        ]

    def __str__(self) -> str:
        return name_from(self.instrument, self.start)


class Dividend(Fact):
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, db_index=False, related_name="dividends", verbose_name=_("instrument")
    )
    record_date = models.DateField(_("record date"))
    ex_date = models.DateField(
        _("ex-dividend date"), null=True, blank=True, help_text=_("Empty means the record date.")
    )
    amount = FigureField(_("amount per unit"))
    currency = CurrencyField(_("currency"))

    declared = Input(
        ITS_INSTRUMENT,
        dated="record_date",
        counts_from="least(f.ex_date, f.record_date)",
        read_into="dividends",
        folded="true",
        kind="dividends",
        russian="дивиденды",
    )

    class Meta:
        verbose_name = _("dividend")
        verbose_name_plural = _("dividends")
        constraints = [
            audited(),
            key("instrument", "record_date"),
            check("amount", Q(amount__gte=0), _("The amount cannot be negative.")),
        ]

    def __str__(self) -> str:
        return name_from(self.instrument, self.record_date)


class Face(Fact):
    """The face outstanding from a date."""

    instrument = models.ForeignKey(
        Instrument, models.PROTECT, db_index=False, related_name="faces", verbose_name=_("instrument")
    )
    date = models.DateField(_("date"))
    face = FigureField(_("face"))

    declared = Input(
        ITS_INSTRUMENT,
        dated="date",
        counts_from=_or_discounted(_FACE_COUNTS_FROM),
        folded_from=_FACE_COUNTS_FROM,
        read_into="faces",
        read_ahead=True,
        columns={"amount": "f.face"},
        folded="true",
    )

    class Meta:
        verbose_name = _("outstanding face")
        verbose_name_plural = _("outstanding faces")
        constraints = [
            audited(),
            key("instrument", "date"),
            check("face", Q(face__gte=0), _("A face cannot be negative.")),
        ]

    def __str__(self) -> str:
        return name_from(self.instrument, self.date)


class EventKind(models.TextChoices):
    DEFAULT = "default", _("default")
    BANKRUPTCY = "bankruptcy", _("bankruptcy")
    LIQUIDATION = "liquidation", _("liquidation")
    PROCEEDINGS = "proceedings", _("bankruptcy proceedings")


class Event(Fact):
    """A credit event: a span on a party or, for a default, on one security."""

    party = models.ForeignKey(
        Party, models.PROTECT, null=True, blank=True, related_name="events", verbose_name=_("party")
    )
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, null=True, blank=True, related_name="events", verbose_name=_("instrument")
    )
    kind = models.CharField(_("kind"), max_length=12, choices=EventKind)
    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("to"), null=True, blank=True)

    declared = Input(
        (Reach("instrument", "f.instrument_id"), Reach("party", "f.party_id")), dated="first_day"
    )

    class Meta:
        verbose_name = _("credit event")
        verbose_name_plural = _("credit events")
        constraints = [
            audited(),
            key("party", "instrument", "kind", "first_day", nulls_distinct=False),
            in_order("first_day", "last_day", SPAN_IN_ORDER),
            check("kind", Q(kind__in=EventKind.values), _("Unknown kind of event.")),
            check(
                "subject",
                Q(party__isnull=False, instrument__isnull=True)
                | Q(party__isnull=True, instrument__isnull=False, kind="default"),
                _("An event is on one party; only a default may be on a security instead."),
            ),
        ]

    def __str__(self) -> str:
        return name_from(self.party or self.instrument, self.get_kind_display(), self.first_day)


class Offer(Fact):
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, db_index=False, related_name="offers", verbose_name=_("instrument")
    )
    offeror = models.ForeignKey(Party, models.PROTECT, related_name="offers", verbose_name=_("offeror"))
    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("to"), null=True, blank=True)
    price = FigureField(_("price"))

    declared = Input(
        ITS_INSTRUMENT,
        dated="first_day",
        counts_from=_or_discounted("f.first_day"),
        read_into="offers",
        columns={"offeror_events": "(SELECT code FROM marketdata_party WHERE id = f.offeror_id)"},
    )

    class Meta:
        verbose_name = _("offer")
        verbose_name_plural = _("offers")
        constraints = [
            audited(),
            key("instrument", "offeror", "first_day"),
            in_order("first_day", "last_day", SPAN_IN_ORDER),
            check("price", Q(price__gte=0), _("A price cannot be negative.")),
        ]

    def __str__(self) -> str:
        return name_from(self.instrument, self.offeror, self.first_day)


class Fractions(models.TextChoices):
    KEEP = "keep", _("kept")
    DOWN = "down", _("dropped")


class Conversion(Fact):
    """Each `per` units become `ratio` units of `into`. Into the same instrument, it is a split.

    With `cost_share` it is a spin-off: the old units stay, and that much of their cost moves to the new.
    """

    instrument = models.ForeignKey(
        Instrument, models.PROTECT, db_index=False, related_name="conversions", verbose_name=_("instrument")
    )
    date = models.DateField(_("date"))
    into = models.ForeignKey(Instrument, models.PROTECT, related_name="+", verbose_name=_("into"))
    ratio = FigureField(_("ratio"))
    per = FigureField(_("per old units"), null=True, blank=True, help_text=_("Empty means 1."))
    fractions = models.CharField(
        _("fractions"),
        max_length=4,
        choices=Fractions,
        blank=True,
        db_default="",
        default="",
        help_text=_("Empty means that they are kept."),
    )
    cost_share = FigureField(
        _("share of cost, %"), null=True, blank=True, help_text=_("Only for a spin-off: the old units stay.")
    )
    # `into` again, for a spin-off alone: a day has one conversion, but any number of spin-offs.
    spun_off = models.ForeignKey(
        Instrument,
        models.PROTECT,
        null=True,
        editable=False,
        db_index=False,
        related_name="+",
        verbose_name=_("spun off"),
    )

    declared = Input(
        ITS_INSTRUMENT,
        dated="date",
        read_into="conversions",
        columns={"per": "coalesce(f.per, 1)"},
        folded="true",
    )

    class Meta:
        verbose_name = _("conversion")
        verbose_name_plural = _("conversions")
        constraints = [
            audited(),
            key("instrument", "date", "spun_off", nulls_distinct=False),
            check("ratio", Q(ratio__gt=0), _("The ratio must be above zero.")),
            check("per", Q(per__gt=0), _("The ratio must be above zero.")),
            check("fractions", Q(fractions__in=["", *Fractions.values]), _("Fractions are kept or dropped.")),
            check(
                "cost_share", Q(cost_share__range=(0, 100)), _("A share of cost is from 0 to 100 percent.")
            ),
            check(
                "spin_off",
                Q(cost_share__isnull=True, spun_off__isnull=True)
                | Q(cost_share__isnull=False, spun_off__isnull=False, spun_off=F("into"))
                & ~Q(into=F("instrument")),
                _("A spin-off is into another instrument, and is never made of a stored conversion."),
            ),
        ]

    def __str__(self) -> str:
        return name_from(self.instrument, self.date)

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.clean()
        super().save(*args, **kwargs)

    def clean(self) -> None:
        if self._state.adding:
            self.spun_off_id = None if self.cost_share is None else self.into_id
