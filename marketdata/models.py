from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from audit.fields import CurrencyField, FigureField
from audit.guards import AfterWrite, check, in_order, key, refers
from audit.inputs import EVERYTHING, ITS_INSTRUMENT, NOT_VALUED, Input, Reach
from audit.models import Fact, audited

MOEX = "MOEX"
# SQL that leaves out of quotes `f` the prices that the option market gives for its underlyings.
OWN_MARKET = "(f.board <> 'ROPD' OR f.indicative IS NULL)"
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
    ACT_365 = "act/365", "act/365"
    ACT_360 = "act/360", "act/360"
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
        return f"{self.code} {self.first_day}"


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
        return f"{self.instrument} {self.venue_id} {self.first_day}"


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
        counts_from="least(f.start, f.record_date)",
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
        return f"{self.instrument} {self.start}"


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
        return f"{self.instrument} {self.record_date}"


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
        # From the record date of the amortisation.
        counts_from="""least(f.date - 1, (SELECT min(record_date) FROM marketdata_coupon c
            WHERE c.instrument_id = f.instrument_id AND c."end" = f.date))""",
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
        return f"{self.instrument} {self.date}"


class EventKind(models.TextChoices):
    DEFAULT = "default", _("default")
    BANKRUPTCY = "bankruptcy", _("bankruptcy")
    LIQUIDATION = "liquidation", _("liquidation")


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
        return f"{self.party or self.instrument} {self.get_kind_display()} {self.first_day}"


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
        return f"{self.instrument} {self.offeror} {self.first_day}"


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
        return f"{self.instrument} {self.date}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.clean()
        super().save(*args, **kwargs)

    def clean(self) -> None:
        if self._state.adding:
            self.spun_off_id = None if self.cost_share is None else self.into_id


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
        return f"{self.instrument} {self.get_kind_display()} {self.first_day or ''}".rstrip()


class CalendarDay(Fact):
    """A day on which the exchange departs from its shipped calendar, or from Russia's working days."""

    date = models.DateField(_("date"))
    trading = models.BooleanField(_("trading day"))

    declared = Input(EVERYTHING, dated="date")

    class Meta:
        verbose_name = _("calendar day")
        verbose_name_plural = _("calendar")
        constraints = [audited(), key("date")]

    def __str__(self) -> str:
        return str(self.date)


class Quote(Fact):
    """One board's figures for one day. A bond's prices are percentages of its face."""

    date = models.DateField(_("date"), db_index=True)
    instrument = models.ForeignKey(
        Instrument,
        models.PROTECT,
        db_constraint=False,
        db_index=False,
        related_name="quotes",
        verbose_name=_("instrument"),
    )
    venue = models.ForeignKey(
        Venue, models.PROTECT, to_field="code", db_constraint=False, db_index=False, verbose_name=_("venue")
    )
    board = models.CharField(_("board"), max_length=20, blank=True, db_default="", default="")
    currency = CurrencyField(_("currency"))
    market_price = FigureField(_("market price"), null=True, blank=True)
    market_price_currency = CurrencyField(
        _("currency of the market price"),
        blank=True,
        db_default="",
        default="",
        help_text=_("Only where it differs from the row's currency."),
    )
    last = FigureField(_("last trade"), null=True, blank=True)
    open = FigureField(_("opening price"), null=True, blank=True)
    close = FigureField(_("closing price"), null=True, blank=True)
    low = FigureField(_("low"), null=True, blank=True)
    high = FigureField(_("high"), null=True, blank=True)
    bid = FigureField(_("bid"), null=True, blank=True)
    ask = FigureField(_("ask"), null=True, blank=True)
    indicative = FigureField(_("indicative price"), null=True, blank=True)
    nav = FigureField(_("unit value"), null=True, blank=True)
    settle = FigureField(_("settlement price"), null=True, blank=True)
    margin = FigureField(_("margin"), null=True, blank=True)
    margin_short = FigureField(_("seller's margin"), null=True, blank=True)
    accrued = FigureField(_("accrued coupon"), null=True, blank=True)
    provisional = models.BooleanField(
        _("provisional"),
        default=False,
        db_default=False,
        help_text=_("Captured during trading; the day's history has not come yet."),
    )

    declared = Input(ITS_INSTRUMENT, dated="date", folded="f.accrued IS NOT NULL")

    class Meta:
        verbose_name = _("quote")
        verbose_name_plural = _("quotes")
        constraints = [
            audited(),
            key("instrument", "date", "venue", "board"),
            refers("instrument_id", "marketdata_instrument"),
            refers("venue_id", "marketdata_venue", "code"),
        ]

    def __str__(self) -> str:
        return f"{self.instrument} {self.date} {self.venue_id} {self.board}".rstrip()


class Rate(Fact):
    """The Bank of Russia's roubles for `nominal` units, from the day that the rate takes effect."""

    date = models.DateField(_("date"))
    currency = CurrencyField(_("currency"))
    nominal = FigureField(_("nominal"))
    rate = FigureField(_("exchange rate"))

    declared = Input((Reach("currency", "f.currency"),), dated="date", folded="true")

    class Meta:
        verbose_name = _("Bank of Russia rate")
        verbose_name_plural = _("Bank of Russia rates")
        constraints = [
            audited(),
            key("currency", "date"),
            check("positive", Q(nominal__gt=0, rate__gt=0), _("A rate and its nominal must be above zero.")),
        ]

    def __str__(self) -> str:
        return f"{self.currency} {self.date}"
