"""A reconciliation and its breaks. Neither ever changes: checking again makes a new one."""

from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext, gettext_noop, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from audit.fields import ExactField
from audit.guards import AppendOnly
from audit.models import ChangeSet
from clients.models import Account
from marketdata.models import Instrument

gettext_noop("balances")  # The name of its kind of file, among the column mappings.


class Asset(models.TextChoices):
    """What different institutions keep, and so what one file may cover without the rest."""

    SECURITY = "security", pgettext_lazy("assets reconciled", "securities")
    CASH = "cash", pgettext_lazy("assets reconciled", "cash")
    METAL = "metal", pgettext_lazy("assets reconciled", "metals")
    DERIVATIVE = "derivative", pgettext_lazy("assets reconciled", "futures and options")


class BreakKind(models.TextChoices):
    DIFFERS = "differs", _("figures differ")
    THEIRS_MISSING = "theirs-missing", _("only in our books")
    OURS_MISSING = "ours-missing", _("only in their file")
    UNKNOWN_ACCOUNT = "unknown-account", _("unknown account")
    UNKNOWN_INSTRUMENT = "unknown-instrument", _("unknown instrument")
    NOT_OPEN = "not-open", _("account not open")
    OURS_UNKNOWN = "ours-unknown", _("our balance is unknown")


class Reconciliation(models.Model):
    # It holds the files, and says who reconciled them and when.
    change_set = models.OneToOneField(ChangeSet, models.PROTECT, related_name="+")
    date = models.DateField(_("date"))
    pin = models.BigIntegerField(help_text="The change set as of which our books were read.")
    keeper = models.TextField(_("whose balances"), blank=True)
    whole_book = models.BooleanField(help_text="Accounts that the files do not name were compared too.")
    assets = ArrayField(models.CharField(max_length=10, choices=Asset))
    mapping = models.TextField(blank=True)
    layout = models.JSONField(help_text="What the person said about the files, for reading them again.")
    warnings = models.JSONField()

    account_count = models.IntegerField()
    skipped_count = models.IntegerField(help_text="Open accounts that were not compared.")
    matched_count = models.IntegerField()
    break_count = models.IntegerField()

    class Meta:
        verbose_name = _("reconciliation")
        verbose_name_plural = _("reconciliations")
        default_permissions = ()
        constraints = [AppendOnly(name="reconciliation")]

    def __str__(self) -> str:
        return f"#{self.pk}"

    @property
    def coverage(self) -> str:
        return ", ".join(str(Asset(asset).label) for asset in self.assets)


def _known(model: type[models.Model]) -> Any:
    return models.ForeignKey(model, models.PROTECT, null=True, db_index=False, related_name="+")


class Break(models.Model):
    """`ours` is `position` − `unsettled` + `under_deals`."""

    reconciliation = models.ForeignKey(Reconciliation, models.PROTECT, db_index=False, related_name="breaks")
    kind = models.CharField(max_length=20, choices=BreakKind)
    account = _known(Account)
    account_code = models.TextField()
    asset = models.CharField(max_length=10, choices=Asset)
    instrument = _known(Instrument)
    item = models.TextField(help_text="An instrument's code, a currency, or what the file calls it.")

    theirs = ExactField(null=True, help_text="None where the files have no such row.")
    ours = ExactField(null=True)
    difference = ExactField(null=True, help_text="Theirs less ours.")
    position = ExactField(null=True)
    unsettled = ExactField(null=True)
    under_deals = ExactField(null=True)

    file = models.TextField(blank=True)
    row = models.IntegerField(null=True, help_text="The first of those that were added up.")

    class Meta:
        default_permissions = ()
        indexes = [models.Index(name="break_in_order", fields=["reconciliation", "id"])]
        constraints = [AppendOnly(name="break")]

    def __str__(self) -> str:
        return f"{self.account_code} {self.item}"

    @property
    def likely_cause(self) -> str:
        """Said only where a part of our figure accounts for the difference exactly."""
        if not self.difference or self.unsettled is None or self.under_deals is None:
            return ""
        if self.difference == self.unsettled:
            return gettext("They count trades that we have as unsettled.")
        if self.difference == -self.under_deals:
            return gettext("They do not show what our running deals moved.")
        if self.difference == self.unsettled - self.under_deals:
            return gettext("Their figure is our trade-date position.")
        return ""
