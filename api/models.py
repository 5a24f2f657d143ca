import datetime as dt

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from audit.guards import AppendOnly
from clients.models import Client

REQUESTS_A_MINUTE = 600


class KeyState(models.TextChoices):
    VALID = "valid", pgettext_lazy("key", "valid")
    EXPIRED = "expired", pgettext_lazy("key", "expired")
    REVOKED = "revoked", pgettext_lazy("key", "revoked")


class Key(models.Model):
    """Only the hash of its secret is stored. It never changes: a wider or longer one is a new key."""

    name = models.CharField(_("purpose"), max_length=200)
    prefix = models.CharField(_("key"), max_length=12, unique=True)
    sha256 = models.CharField(max_length=64, unique=True)
    client = models.ForeignKey(
        Client, models.PROTECT, null=True, blank=True, related_name="+", help_text="None reads every client."
    )
    last_day = models.DateField(_("valid through"), null=True, blank=True)
    rate_limit = models.PositiveIntegerField(
        _("requests a minute"),
        default=REQUESTS_A_MINUTE,
        validators=[MinValueValidator(1), MaxValueValidator(1_000_000)],
    )
    created_at = models.DateTimeField(db_default=Now())
    created_by = models.CharField(max_length=200)

    class Meta:
        verbose_name = _("API key")
        verbose_name_plural = _("API keys")
        constraints = [AppendOnly(name="key")]

    def __str__(self) -> str:
        return self.prefix

    def state(self, today: dt.date) -> KeyState:
        if hasattr(self, "revocation"):
            return KeyState.REVOKED
        return KeyState.EXPIRED if self.last_day and self.last_day < today else KeyState.VALID


class Revocation(models.Model):
    key = models.OneToOneField(Key, models.PROTECT, primary_key=True, related_name="revocation")
    at = models.DateTimeField(db_default=Now())
    by = models.CharField(max_length=200)

    class Meta:
        constraints = [AppendOnly(name="revocation")]

    def __str__(self) -> str:
        return f"{self.key} by {self.by}"


class Usage(models.Model):
    """A key's requests in its current minute, shared by every web process. The table is unlogged."""

    key = models.OneToOneField(Key, models.PROTECT, primary_key=True, related_name="usage")
    since = models.DateTimeField()
    requests = models.IntegerField()

    def __str__(self) -> str:
        return f"{self.requests} since {self.since}"
