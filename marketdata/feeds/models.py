"""The feeds' own bookkeeping. No valuation reads these tables, so they are not audited facts."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from audit.fields import CurrencyField
from audit.models import ChangeSet
from marketdata.models import Instrument, Quote


class Feed(models.TextChoices):
    SHARES = "shares", _("shares and funds")
    BONDS = "bonds", _("bonds")
    CURRENCIES = "currencies", _("currencies and metals")
    FUTURES = "futures", _("futures")
    OPTIONS = "options", _("options")
    RATES = "rates", _("Bank of Russia rates")
    TERMS = "terms", _("terms of held securities")
    INDICES = "indices", _("indices")
    CALENDAR = "calendar", _("the exchange's calendar")
    SPLITS = "splits", _("splits")
    CODES = "codes", _("changed codes")
    DIVIDENDS = "dividends", _("dividends")
    ISSUERS = "issuers", _("issuers' names")
    CURVE = "curve", _("zero-coupon curve")
    NEGOTIATED = "negotiated", _("negotiated trades")
    SHARES_SNAPSHOT = "shares-snapshot", _("snapshot of shares and funds")
    BONDS_SNAPSHOT = "bonds-snapshot", _("snapshot of bonds")
    CURRENCIES_SNAPSHOT = "currencies-snapshot", _("snapshot of currencies and metals")
    FUTURES_SNAPSHOT = "futures-snapshot", _("snapshot of futures")
    OPTIONS_SNAPSHOT = "options-snapshot", _("snapshot of options")


class State(models.TextChoices):
    COMPLETE = "complete", pgettext_lazy("feeds", "complete")
    CLOSED = "closed", pgettext_lazy("feeds", "no trading")
    NOT_PUBLISHED = "not-published", pgettext_lazy("feeds", "not published yet")
    FAILED = "failed", pgettext_lazy("feeds", "failed")


# Nothing more is to be waited for.
SETTLED = (State.COMPLETE, State.CLOSED)


class Delivery(models.Model):
    """One attempt to download one feed for one day, and how it ended."""

    date = models.DateField(_("date"))
    feed = models.CharField(pgettext_lazy("feeds", "feed"), max_length=20, choices=Feed)
    state = models.CharField(pgettext_lazy("feeds", "state"), max_length=15, choices=State)
    at = models.DateTimeField(_("time"), auto_now_add=True)
    final = models.BooleanField(_("asked for after the morning's publication"), default=True, db_default=True)
    message = models.TextField(_("message"), blank=True)
    change_set = models.ForeignKey(
        ChangeSet, models.PROTECT, null=True, related_name="+", verbose_name=_("change set")
    )

    class Meta:
        verbose_name = pgettext_lazy("feeds", "download")
        verbose_name_plural = pgettext_lazy("feeds", "downloads")
        indexes = [models.Index(fields=["date", "feed"], name="delivery_day")]

    def __str__(self) -> str:
        return f"{self.date} {self.get_feed_display()}: {self.get_state_display()}"

    @property
    def settled(self) -> bool:
        return self.state in SETTLED


class Dossier(models.Model):
    """All that the exchange has said of one security (`evidence.Evidence`), and which instrument it is."""

    secid = models.CharField(max_length=64, primary_key=True)
    instrument = models.OneToOneField(Instrument, models.PROTECT, null=True, related_name="dossier")
    evidence = models.JSONField()

    def __str__(self) -> str:
        return self.secid


class Refresh(models.Model):
    """The day for which a security's terms last came."""

    instrument = models.OneToOneField(Instrument, models.PROTECT, primary_key=True, related_name="refresh")
    date = models.DateField()

    def __str__(self) -> str:
        return f"{self.instrument_id} {self.date}"


class Precedence(models.Model):
    """The rank of the reply behind each of a quote's `quotes.RANKED` fields; 0 where none gave it."""

    quote = models.OneToOneField(
        Quote, models.PROTECT, primary_key=True, db_constraint=False, related_name="+"
    )
    ranks = ArrayField(models.IntegerField())

    def __str__(self) -> str:
        return str(self.quote_id)


class BankCurrency(models.Model):
    """The bank's own ID of a currency, learnt from daily tables: a series of rates has no other name."""

    bank_id = models.CharField(max_length=20, primary_key=True)
    currency = CurrencyField()

    def __str__(self) -> str:
        return self.bank_id
