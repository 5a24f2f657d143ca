"""Lists of instruments, and what values a security that has no market: the curve, spreads and appraisals."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from audit.fields import FigureField
from audit.guards import check, in_order, key
from audit.inputs import ITS_INSTRUMENT, Input, Reach
from audit.models import Fact, audited
from audit.naming import name_from
from marketdata.models.instruments import SPAN_IN_ORDER, Instrument, Party
from marketdata.models.terms import DISCOUNTING

_IF_DISCOUNTING = (Reach("everything", where=DISCOUNTING),)
LIST_NAME = "^[a-zа-яё0-9][a-zа-яё0-9_-]*$"
BAD_LIST_NAME = _("A list's name is small letters, digits and hyphens, such as group-2.")


class Membership(Fact):
    """An instrument, or all that a party issues, is in a named list over a span."""

    list = models.CharField(_("list"), max_length=40)
    party = models.ForeignKey(
        Party, models.PROTECT, null=True, blank=True, related_name="memberships", verbose_name=_("party")
    )
    instrument = models.ForeignKey(
        Instrument,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="memberships",
        verbose_name=_("instrument"),
    )
    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("to"), null=True, blank=True)

    declared = Input(
        (Reach("instrument", "f.instrument_id"), Reach("party", "f.party_id")), dated="first_day"
    )

    class Meta:
        verbose_name = _("entry in a list")
        verbose_name_plural = _("lists of instruments")
        constraints = [
            audited(),
            key("list", "party", "instrument", "first_day", nulls_distinct=False),
            check("list", Q(list__regex=LIST_NAME), BAD_LIST_NAME),
            in_order("first_day", "last_day", SPAN_IN_ORDER),
            check(
                "subject",
                Q(party__isnull=False, instrument__isnull=True)
                | Q(party__isnull=True, instrument__isnull=False),
                _("An entry names either a party or an instrument."),
            ),
        ]

    def __str__(self) -> str:
        return name_from(self.list, self.party or self.instrument, self.first_day)


class Spread(Fact):
    """The credit spread of a list's bonds over the zero-coupon curve, from a date."""

    list = models.CharField(_("list"), max_length=40)
    date = models.DateField(_("date"))
    spread = FigureField(_("spread, percentage points"))

    declared = Input(_IF_DISCOUNTING, dated="date")

    class Meta:
        verbose_name = _("credit spread")
        verbose_name_plural = _("credit spreads")
        constraints = [audited(), key("list", "date"), check("list", Q(list__regex=LIST_NAME), BAD_LIST_NAME)]

    def __str__(self) -> str:
        return name_from(self.list, self.date)


class Curve(Fact):
    """The day's last parameters of the exchange's zero-coupon yield curve, under the exchange's names."""

    date = models.DateField(_("date"))
    time = models.TimeField(_("time"), null=True, blank=True)
    b1 = FigureField("B1")
    b2 = FigureField("B2")
    b3 = FigureField("B3")
    t1 = FigureField("T1")
    g1 = FigureField("G1")
    g2 = FigureField("G2")
    g3 = FigureField("G3")
    g4 = FigureField("G4")
    g5 = FigureField("G5")
    g6 = FigureField("G6")
    g7 = FigureField("G7")
    g8 = FigureField("G8")
    g9 = FigureField("G9")

    declared = Input(_IF_DISCOUNTING, dated="date", cosmetic=("time",))

    class Meta:
        verbose_name = _("zero-coupon curve")
        verbose_name_plural = _("zero-coupon curves")
        constraints = [audited(), key("date"), check("t1", Q(t1__gt=0), _("T1 must be above zero."))]

    def __str__(self) -> str:
        return name_from(self.date)


class Appraisal(Fact):
    """An appraiser's figure for one unit, as of a date."""

    instrument = models.ForeignKey(
        Instrument, models.PROTECT, db_index=False, related_name="appraisals", verbose_name=_("instrument")
    )
    date = models.DateField(_("date"))
    price = FigureField(
        _("price"), help_text=_("In the instrument's currency; for a bond, a clean percentage of face.")
    )
    appraiser = models.CharField(_("appraiser"), max_length=500, blank=True, db_default="", default="")

    declared = Input(ITS_INSTRUMENT, dated="date", cosmetic=("appraiser",), read_into="appraisals")

    class Meta:
        verbose_name = _("appraisal")
        verbose_name_plural = _("appraisals")
        constraints = [
            audited(),
            key("instrument", "date"),
            check("price", Q(price__gte=0), _("A price cannot be negative.")),
        ]

    def __str__(self) -> str:
        return name_from(self.instrument, self.date)
