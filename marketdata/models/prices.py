"""Trading days, quotes and exchange rates."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from audit.fields import CurrencyField, FigureField
from audit.guards import check, key, refers
from audit.inputs import EVERYTHING, ITS_INSTRUMENT, Input, Reach
from audit.models import Fact, audited
from audit.naming import name_from
from marketdata.models.instruments import Instrument, Venue

# SQL that leaves out of quotes `f` the prices that the option market gives for its underlyings.
OWN_MARKET = "(f.board <> 'ROPD' OR f.indicative IS NULL)"


class CalendarDay(Fact):
    """A day on which the exchange departs from its shipped calendar, or from Russia's working days."""

    date = models.DateField(_("date"))
    trading = models.BooleanField(_("trading day"))

    # Folded, since a claim may stay open for so many trading days.
    declared = Input(EVERYTHING, dated="date", folded="true")

    class Meta:
        verbose_name = _("calendar day")
        verbose_name_plural = _("calendar")
        constraints = [audited(), key("date")]

    def __str__(self) -> str:
        return name_from(self.date)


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
    weighted_price = FigureField(_("weighted average price"), null=True, blank=True)
    market_price_2 = FigureField(_("market price 2"), null=True, blank=True)
    turnover = FigureField(_("turnover"), null=True, blank=True, help_text=_("In the row's currency."))
    trade_count = FigureField(_("number of trades"), null=True, blank=True)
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
        return name_from(self.instrument, self.date, self.venue_id, self.board)


class NegotiatedPrice(Fact):
    """A day's trades on one of the exchange's boards for negotiated deals.

    They are kept apart from quotes, since they count only where a methodology says so.
    """

    date = models.DateField(_("date"), db_index=True)
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, db_index=False, related_name="negotiated", verbose_name=_("instrument")
    )
    venue = models.ForeignKey(Venue, models.PROTECT, to_field="code", verbose_name=_("venue"))
    board = models.CharField(_("board"), max_length=20)
    currency = CurrencyField(_("currency"))
    last = FigureField(_("last trade"), null=True, blank=True)
    open = FigureField(_("opening price"), null=True, blank=True)
    weighted_price = FigureField(_("weighted average price"), null=True, blank=True)

    declared = Input(ITS_INSTRUMENT, dated="date")

    class Meta:
        verbose_name = _("price of negotiated trades")
        verbose_name_plural = _("prices of negotiated trades")
        constraints = [audited(), key("instrument", "date", "venue", "board")]

    def __str__(self) -> str:
        return name_from(self.instrument, self.date, self.venue_id, self.board)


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
        return name_from(self.currency, self.date)


class CrossRate(Fact):
    """For a currency that the Bank of Russia does not quote."""

    date = models.DateField(_("date"))
    currency = CurrencyField(_("currency"))
    dollars = FigureField(_("US dollars for one unit"))

    declared = Input((Reach("currency", "f.currency"),), dated="date", folded="true")

    class Meta:
        verbose_name = _("cross rate")
        verbose_name_plural = _("cross rates")
        constraints = [
            audited(),
            key("currency", "date"),
            check("positive", Q(dollars__gt=0), _("A rate must be above zero.")),
        ]

    def __str__(self) -> str:
        return name_from(self.currency, self.date)
