import datetime as dt
from typing import Any

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.fields import ExactField
from audit.guards import AppendOnly, key
from audit.inputs import NOT_VALUED
from audit.models import ChangeSet, Fact, audited


class DecimalMark(models.TextChoices):
    POINT = ".", pgettext_lazy("decimal mark", "point")
    COMMA = ",", pgettext_lazy("decimal mark", "comma")


def _lines(name: Any, help_text: Any) -> Any:
    return models.TextField(name, blank=True, db_default="", default="", help_text=help_text)


class Mapping(Fact):
    """How to read another system's export as one of our tables."""

    code = models.SlugField(_("code"), max_length=40, db_index=False)
    name = models.CharField(_("name"), max_length=300)
    kind = models.CharField(_("kind of table"), max_length=40)
    has_header = models.BooleanField(_("the file has a header"), default=True, db_default=True)
    columns = models.TextField(
        _("columns"),
        blank=True,
        db_default="",
        default="",
        help_text=_(
            "One a line: our column = their heading or its number, or a sum such as Приход - Расход. "
            "Empty reads columns by our names."
        ),
    )
    constants = models.TextField(
        _("constants"),
        blank=True,
        db_default="",
        default="",
        help_text=_("One a line, such as venue = SPB. More can be given when loading."),
    )
    replacements = models.TextField(
        _("replacements"),
        blank=True,
        db_default="",
        default="",
        help_text=_("One a line, such as instrument: AAPL_SPB = AAPL."),
    )
    date_format = models.CharField(
        _("date format"),
        max_length=20,
        blank=True,
        db_default="",
        default="",
        help_text=_("Such as MM/DD/YYYY."),
    )
    decimal_mark = models.CharField(
        _("decimal mark"), max_length=1, choices=DecimalMark, blank=True, db_default="", default=""
    )
    number_signs = models.CharField(
        _("signs beside numbers"),
        max_length=100,
        blank=True,
        db_default="",
        default="",
        help_text=_("Dropped from numbers, such as $. Put spaces between several."),
    )
    empty_words = models.CharField(
        _("words for an empty cell"),
        max_length=100,
        blank=True,
        db_default="",
        default="",
        help_text=_("Such as null. A row with nothing else beside its key is passed over."),
    )
    encoding = models.CharField(_("encoding"), max_length=20, blank=True, db_default="", default="")
    lot_column = models.CharField(
        _("column of lot sizes"),
        max_length=100,
        blank=True,
        db_default="",
        default="",
        help_text=_("Where the quantity is in lots and the file gives their size."),
    )
    lot_sizes = models.TextField(
        _("lot sizes"),
        blank=True,
        db_default="",
        default="",
        help_text=_(
            "Where the quantity is in lots and the file does not give their size: GAZP = 10, one a line."
        ),
    )
    split_adjusted = models.BooleanField(
        _("prices are adjusted for splits"),
        default=False,
        db_default=False,
        help_text=_("As Yahoo's are. Loading undoes the adjustment by the splits that are recorded."),
    )
    part_of = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="parts",
        verbose_name=_("part of"),
        help_text=_("Loading by that mapping reads this table of the same file too."),
    )
    sections = _lines(_("titles of sections"), _("One a line: how the title above the table starts."))
    above = _lines(
        _("values above the table"), _("One a line: our column = the label, such as account = Договор №.")
    )
    filters = _lines(
        _("filters on rows"),
        _("One a line: their heading = value | value, or != to leave out. * is any text."),
    )
    sign_column = models.CharField(
        _("column of signs"),
        max_length=100,
        blank=True,
        db_default="",
        default="",
        help_text=_("Where amounts have no sign, and a word gives their direction."),
    )
    plus_words = _lines(_("words for plus"), _("One a line. * is any text."))
    minus_words = _lines(_("words for minus"), _("One a line. A row with any other word is refused."))
    made_ids = models.BooleanField(
        _("rows have no ids"),
        default=False,
        db_default=False,
        help_text=_("Ids are made from the rows' contents, so loading a row again adds nothing."),
    )
    ignored = _lines(
        _("known and not read"),
        _("One a line: columns, titles and filtered values that need no warning. * is any text."),
    )

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("column mapping")
        verbose_name_plural = _("column mappings")
        constraints = [audited(), key("code")]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        from intake.mappings import read_mapping

        if self.part_of and (
            self.part_of.part_of_id or (self.pk and self.parts.live().exists()) or self.part_of == self
        ):
            raise ValidationError(gettext("A mapping that has parts cannot itself be a part."))
        try:
            read_mapping(self)
        except Refused as refusal:
            raise ValidationError(str(refusal)) from refusal


class Receipt(models.Model):
    """What a stored load did, as its report had it."""

    change_set = models.OneToOneField(ChangeSet, models.PROTECT, primary_key=True, related_name="+")
    new = models.IntegerField()
    changed = models.IntegerField()
    report = models.JSONField()
    mapping = models.ForeignKey(Mapping, models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()
        constraints = [AppendOnly(name="receipt")]

    def __str__(self) -> str:
        return f"#{self.pk}"


class Upload(models.Model):
    """Files that wait for their preview to be confirmed. Nothing here is an input yet."""

    KEPT_FOR = dt.timedelta(days=1)

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    at = models.DateTimeField(db_default=Now())
    names = ArrayField(models.TextField())
    reason = models.TextField()
    kind = models.TextField(blank=True)
    mapping = models.TextField(blank=True)
    layout = models.JSONField()
    report = models.JSONField()
    is_sample = models.BooleanField(
        default=False, db_default=False, help_text="Only to build a mapping from."
    )

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return ", ".join(self.names)


class UploadedFile(models.Model):
    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    name = models.TextField()
    data = models.BinaryField()  # Compressed.

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class RowWarning(models.Model):
    """What a load or a form doubted in one version of a row. Runs that use that version show it."""

    change_set = models.ForeignKey(ChangeSet, models.PROTECT, db_index=False, related_name="+")
    model = models.TextField()
    row = models.BigIntegerField()
    label = models.TextField(help_text="The row as people know it.")
    message = models.TextField(help_text="In English; it is translated when read.")
    roubles = ExactField()

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["model", "row"], name="warning_by_row")]
        constraints = [AppendOnly(name="rowwarning")]

    def __str__(self) -> str:
        return f"{self.label}: {self.message}"
