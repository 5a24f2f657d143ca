from typing import TYPE_CHECKING, Any, ClassVar, Self

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from audit.fields import ExactField
from audit.guards import AppendOnly, Undeletable, check, in_order, refers
from audit.inputs import NOT_VALUED
from audit.models import Fact, audited
from clients.models import Account
from valuation.models import Run

if TYPE_CHECKING:
    from reporting.document import ActDocument, StatementDocument

PERIOD_IN_ORDER = _("The period ends before it begins.")


def _optional(label: Any, max_length: int) -> Any:
    return models.CharField(label, max_length=max_length, blank=True, default="")


class Broker(Fact):
    """Whose statements and acts these are. One row is in force at a time."""

    name = models.CharField(_("name"), max_length=300)
    name_en = _optional(_("name in English"), 300)
    inn = _optional(_("INN"), 12)
    ogrn = _optional(_("OGRN"), 15)
    licence = _optional(_("licence"), 300)
    address = _optional(_("address"), 300)
    phone = _optional(_("telephone"), 100)
    email = models.EmailField(_("email"), blank=True, default="")
    signatory = _optional(_("signatory's name"), 200)
    signatory_en = _optional(_("signatory's name in English"), 200)
    signatory_title = _optional(_("signatory's position"), 200)
    signatory_title_en = _optional(_("signatory's position in English"), 200)

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("broker's details")
        verbose_name_plural = _("broker's details")
        constraints = [
            audited(),
            models.UniqueConstraint(
                name="broker_one",
                fields=["void"],
                condition=Q(void=False),
                violation_error_message=_("The broker's details are already on file: change those."),
            ),
        ]

    def __str__(self) -> str:
        return self.name


class IssuedQuerySet(models.QuerySet):
    def latest_revisions(self) -> Self:
        return self.filter(replaced_by=None)


class Issued(models.Model):
    """A document given to a client. It never changes: a later revision replaces it. Its id is its number."""

    account = models.ForeignKey(
        Account, models.PROTECT, db_index=False, related_name="%(class)ss", verbose_name=_("account")
    )
    date = models.DateField(_("date"), db_index=True)
    revision = models.PositiveSmallIntegerField(_("revision"))
    replaces = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="replaced_by", verbose_name=_("replaces")
    )
    total = ExactField(_("total"))
    complete = models.BooleanField(_("every line has a value"))
    issued_at = models.DateTimeField(_("issued at"))
    issued_by = models.CharField(_("issued by"), max_length=200)
    content = models.TextField(help_text="The document, as JSON with its words in both languages.")

    objects: ClassVar[Any] = IssuedQuerySet.as_manager()

    class Meta:
        abstract = True
        constraints = [
            AppendOnly(name="%(class)s"),
            check(
                "chain",
                Q(revision=1, replaces=None) | Q(revision__gt=1, replaces__isnull=False),
                _("Every revision but the first replaces another."),
            ),
        ]

    def __str__(self) -> str:
        return f"#{self.pk}"


class Statement(Issued):
    """For the days from `first_day` to `date`. The digests tell whether a restatement touched it."""

    first_day = models.DateField(_("from"))
    run = models.ForeignKey(Run, models.PROTECT, db_index=False, related_name="+", verbose_name=_("run"))
    client = models.CharField(max_length=64, help_text="The code of the client that it names.")
    digest = models.BigIntegerField()
    opening_date = models.DateField(null=True, db_index=True)
    opening_run = models.ForeignKey(Run, models.PROTECT, null=True, db_index=False, related_name="+")
    opening_digest = models.BigIntegerField(null=True)

    class Meta:
        verbose_name = _("statement")
        verbose_name_plural = _("statements")
        constraints = [
            *Issued.Meta.constraints,
            models.UniqueConstraint(
                name="statement_once", fields=["account", "date", "first_day", "revision"]
            ),
            in_order("first_day", "date", PERIOD_IN_ORDER),
            refers("run_id", "valuation_approval", "run_id"),
        ]

    @property
    def document(self) -> "StatementDocument":
        from reporting.document import StatementDocument  # pydantic is slow to import.

        return StatementDocument.model_validate_json(self.content)


class Direction(models.TextChoices):
    RECEIVED = "received", _("received from the client")
    RETURNED = "returned", _("returned to the client")


class Act(Issued):
    """The property that a client handed over, or got back, on one day, and its value then."""

    direction = models.CharField(_("direction"), max_length=8, choices=Direction)
    pin = models.BigIntegerField(_("inputs as of change set"))

    class Meta:
        verbose_name = _("intake act")
        verbose_name_plural = _("intake acts")
        constraints = [
            *Issued.Meta.constraints,
            models.UniqueConstraint(name="act_once", fields=["account", "date", "direction", "revision"]),
        ]

    @property
    def document(self) -> "ActDocument":
        from reporting.document import ActDocument

        return ActDocument.model_validate_json(self.content)


class Format(models.TextChoices):
    PDF = "pdf", "PDF"
    XLSX = "xlsx", "XLSX"
    JSON = "json", "JSON"


class Rendition(models.Model):
    """A statement's file as first made, so that no later template or library changes a byte of it."""

    statement = models.ForeignKey(Statement, models.PROTECT, db_index=False, related_name="+")
    format = models.CharField(max_length=4, choices=Format)
    language = models.CharField(max_length=2)
    data = models.BinaryField()

    class Meta:
        constraints = [
            AppendOnly(name="rendition"),
            models.UniqueConstraint(name="rendition_once", fields=["statement", "format", "language"]),
        ]

    def __str__(self) -> str:
        return f"{self.statement_id}.{self.language}.{self.format}"


class Route(models.TextChoices):
    API = "api", "API"
    PORTAL = "portal", _("portal")
    COMMAND = "command", _("command")
    EMAIL = "email", _("email")


class Delivery(models.Model):
    """One statement served to one recipient: the access log."""

    at = models.DateTimeField(_("time"), db_default=Now(), db_index=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", verbose_name=_("account"))
    date = models.DateField(_("date"))
    statement = models.ForeignKey(
        Statement, models.PROTECT, null=True, related_name="deliveries", help_text="None if preliminary."
    )
    format = models.CharField(_("format"), max_length=4, choices=Format)
    language = models.CharField(_("language"), max_length=2)
    route = models.CharField(_("channel"), max_length=10, choices=Route)
    recipient = models.CharField(_("recipient"), max_length=200, help_text="A login, or an API key's prefix.")
    address = models.CharField(_("IP address"), max_length=100, default="")

    class Meta:
        verbose_name = _("statement served")
        verbose_name_plural = _("statements served")
        constraints = [AppendOnly(name="delivery")]

    def __str__(self) -> str:
        return f"{self.statement_id} to {self.recipient}"


class LetterState(models.TextChoices):
    UNCONFIRMED = "unconfirmed", pgettext_lazy("letter", "not confirmed")
    SENT = "sent", pgettext_lazy("letter", "sent")
    REFUSED = "refused", pgettext_lazy("letter", "refused by the mail server")


class Letter(models.Model):
    """A statement's email. The row is committed before it goes, so that nothing can send it twice."""

    statement = models.OneToOneField(Statement, models.PROTECT, primary_key=True, related_name="letter")
    address = models.EmailField(_("email"))
    state = models.CharField(_("state"), max_length=11, choices=LetterState)
    at = models.DateTimeField(_("time"))
    by = models.CharField(_("person"), max_length=200)
    reply = models.TextField(default="", help_text="The mail server's, where it did not take the letter.")

    class Meta:
        constraints = [Undeletable(name="letter")]

    def __str__(self) -> str:
        return f"{self.statement_id} to {self.address}"


class Batch(models.Model):
    """Some accounts' statements for a month, which one worker issues. The month's next job replaces it."""

    job = models.BigIntegerField(db_index=True)
    first_day = models.DateField()
    date = models.DateField()
    accounts = ArrayField(models.BigIntegerField())
    issued = models.IntegerField(null=True, help_text="How many were new. Set when it is done.")
    withheld = models.JSONField(default=dict, help_text="By account, why it has no statement.")

    def __str__(self) -> str:
        return f"batch {self.pk} of job {self.job}"
