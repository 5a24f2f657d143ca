import zlib
from collections.abc import Iterator
from typing import Any, ClassVar, Self

from django.conf import settings
from django.db import models
from django.db.models import Func, Q
from django.db.models.functions import Now
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from audit.guards import AppendOnly, Audited, EachRow, Key, check
from audit.history import TriggerHistory
from audit.inputs import Input


class Channel(models.TextChoices):
    PORTAL = "portal", _("portal")
    ADMIN = "admin", _("admin")
    COMMAND = "command", _("command")
    TASK = "task", _("background task")
    SETUP = "setup", _("installation")
    APPROVAL = "approval", _("approval")


# Migrations and the demo store these in English; readers see them translated.
SETUP_REASONS = (
    gettext_noop("Venues that ship with Otsenka"),
    gettext_noop("Methodologies that ship with Otsenka"),
    gettext_noop("Column mappings that ship with Otsenka"),
    gettext_noop("Rules that ship with Otsenka"),
    gettext_noop("This installation is a demo: its data is invented"),
)


class ChangeSetQuerySet(models.QuerySet):
    def by_hand(self) -> Self:
        """Those in which a person typed or uploaded figures, and did not just set a job going."""
        return self.filter(user__isnull=False).exclude(channel__in=[Channel.TASK, Channel.APPROVAL])


class ChangeSet(models.Model):
    """One transaction's changes to the inputs: who made them, when and why.

    The database lets one be open at a time and numbers it once it has its turn, so numbers
    follow commit order, and "everything up to N" never changes.
    """

    at = models.DateTimeField(_("time"), db_default=Now(), db_index=True)
    actor = models.CharField(_("person"), max_length=200)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    channel = models.CharField(_("channel"), max_length=10, choices=Channel)
    reason = models.TextField(_("reason"))
    transaction_id = models.BigIntegerField(editable=False, db_default=0)

    objects: ClassVar[Any] = ChangeSetQuerySet.as_manager()
    chained = True

    class Meta:
        verbose_name = _("change set")
        verbose_name_plural = _("change sets")
        constraints = [
            AppendOnly(name="changeset"),
            EachRow(name="changeset_open", on="INSERT", call="audit_open()"),
            check("has_reason", Q(reason__regex=r"\S") & ~Q(actor=""), _("A change needs a reason.")),
        ]

    def __str__(self) -> str:
        return f"#{self.pk}"

    @property
    def why(self) -> str:
        """The reason: as it was typed or, if it is the installation's own, in the reader's language."""
        return gettext(self.reason) if self.reason in SETUP_REASONS else self.reason


class Content(models.Model):
    """A file's bytes, stored once however often it is loaded, and so part of every backup."""

    sha256 = models.CharField("SHA-256", max_length=64, primary_key=True)
    size = models.BigIntegerField(_("size"))
    packed = models.BinaryField()

    class Meta:
        constraints = [AppendOnly(name="content")]

    def __str__(self) -> str:
        return self.sha256


class Origin(models.TextChoices):
    TABLE = "table", _("table")
    MOEX = "moex", _("Moscow Exchange")
    CBR = "cbr", _("Bank of Russia")
    DOCUMENT = "document", _("supporting document")
    REPORT = "report", _("report of the exchange or of QUIK")
    OPENING = "opening", _("opening balances")


class SourceFile(models.Model):
    """A file or a feed's reply, as it came in with a change set."""

    change_set = models.ForeignKey(ChangeSet, models.PROTECT, related_name="files")
    name = models.TextField(_("name"))
    origin = models.CharField(_("origin"), max_length=10, choices=Origin)
    content = models.ForeignKey(Content, models.PROTECT, related_name="files")

    chained = True

    class Meta:
        verbose_name = _("source file")
        verbose_name_plural = _("source files")
        constraints = [AppendOnly(name="sourcefile")]

    def __str__(self) -> str:
        return self.name

    @property
    def sha256(self) -> str:
        return self.content_id

    def read(self) -> bytes:
        return zlib.decompress(self.content.packed)

    @property
    def length(self) -> int:
        """In bytes, unpacked."""
        return Content.objects.values_list("size", flat=True).get(pk=self.content_id)

    def chunks(self) -> Iterator[bytes]:
        """For a file that may be too large to unpack at once."""
        packed = Content.objects.values_list("packed", flat=True).get(pk=self.content_id)
        return unpack(packed)


def unpack(packed: bytes | memoryview, step: int = 1 << 16) -> Iterator[bytes]:
    unpacker = zlib.decompressobj()
    for start in range(0, len(packed), step):
        rest: Any = packed[start : start + step]
        while rest:
            yield unpacker.decompress(rest, 16 * step)
            rest = unpacker.unconsumed_tail
    yield unpacker.flush()


class EventKind(models.TextChoices):
    SIGN_IN = "sign-in", _("sign-in")
    FAILED_SIGN_IN = "failed-sign-in", _("failed sign-in")
    SIGN_OUT = "sign-out", _("sign-out")
    PASSWORD = "password", _("password changed")
    SECOND_FACTOR = "second-factor", _("second factor set up")
    SECOND_FACTOR_RESET = "second-factor-reset", _("second factor reset")
    EXPORT = "export", _("export or download")
    KEY_MADE = "key-made", _("API key made")
    KEY_REVOKED = "key-revoked", _("API key revoked")


class Event(models.Model):
    """A sign-in, an export, or a change to who may get in. `audit.events.record` writes it."""

    at = models.DateTimeField(_("time"), db_default=Now(), db_index=True)
    kind = models.CharField(_("event"), max_length=20, choices=EventKind)
    actor = models.CharField(_("person"), max_length=200)
    subject = models.TextField(_("details"), blank=True)
    address = models.CharField(_("IP address"), max_length=64, blank=True)

    chained = chains_itself = True

    class Meta:
        default_permissions = ()
        constraints = [AppendOnly(name="access_event")]

    def __str__(self) -> str:
        return f"{self.kind} {self.actor}"


class Link(models.Model):
    """One link of the hash chain; see `audit.chain`."""

    id = models.BigIntegerField(primary_key=True)
    spans = models.TextField()
    hash = models.CharField(max_length=64)

    class Meta:
        default_permissions = ()
        constraints = [AppendOnly(name="link")]

    def __str__(self) -> str:
        return self.hash


class FactQuerySet(models.QuerySet):
    def live(self) -> Self:
        return self.filter(void=False)


class OpenChangeSet(Func):
    template = "nullif(current_setting('otsenka.change_set', true), '')::bigint"
    output_field = models.BigIntegerField()
    allowed_default = True


class Fact(models.Model):
    """An input. It is written only inside a change set, is never deleted, and keeps every version."""

    void = models.BooleanField(_("void"), default=False, db_default=False)
    change_set = models.ForeignKey(
        ChangeSet,
        models.DO_NOTHING,
        db_constraint=False,
        db_default=OpenChangeSet(),
        editable=False,
        related_name="+",
        verbose_name=_("change set"),
    )
    # The database clears these when a later change does not come from a file.
    source = models.ForeignKey(
        SourceFile,
        models.DO_NOTHING,
        db_constraint=False,
        db_index=False,
        null=True,
        editable=False,
        related_name="+",
        verbose_name=_("source file"),
    )
    source_row = models.IntegerField(_("row in the file"), null=True, editable=False)

    objects: ClassVar[Any] = FactQuerySet.as_manager()
    history: ClassVar[Any] = TriggerHistory()
    declared: ClassVar[Input]  # Every concrete fact has its own; a test sees to that.

    class Meta:
        abstract = True

    @classmethod
    def key_fields(cls) -> tuple[str, ...]:
        return next((tuple(c.fields) for c in cls._meta.constraints if isinstance(c, Key)), ())


def audited() -> Audited:
    """Every concrete fact lists this among its constraints; a test sees to that."""
    return Audited(name="%(class)s")
