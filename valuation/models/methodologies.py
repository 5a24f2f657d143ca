from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from audit.guards import EachRow, check, key
from audit.inputs import ALWAYS, Input, Reach
from audit.models import Fact, audited
from clients.models import Methodology

if TYPE_CHECKING:
    from valuation.engine.rules import Rules


class VersionState(models.TextChoices):
    DRAFT = "draft", _("draft")
    PUBLISHED = "published", _("published")


class MethodologyVersion(Fact):
    """A rules file. Once published it never changes; the database sees to that and to the second person."""

    methodology = models.ForeignKey(
        Methodology, models.PROTECT, db_index=False, related_name="versions", verbose_name=_("methodology")
    )
    number = models.PositiveIntegerField(_("version"))
    text = models.TextField(_("rules"))
    note = models.TextField(_("what changed"), blank=True, default="")
    state = models.CharField(_("state"), max_length=10, choices=VersionState, default=VersionState.DRAFT)
    first_day = models.DateField(
        _("in force from"), null=True, blank=True, help_text=_("Empty means every date.")
    )
    # A copy of the rules' own figure, for the trigger that holds the next version to it.
    notice_days = models.PositiveIntegerField(_("days of notice"), default=0)
    # Likewise, for the SQL that tells which dates a bond's later coupon or offer bears on.
    discounts = models.BooleanField(_("discounts cash flows"), default=False, db_default=False)
    published_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("published by")
    )
    published_at = models.DateTimeField(_("published at"), null=True)

    declared = Input(
        (Reach("everything", where="f.state = 'published'"),),
        counts_from=f"coalesce(f.first_day, {ALWAYS})",
        by_hand="false",
    )

    class Meta:
        verbose_name = _("methodology version")
        verbose_name_plural = _("methodology versions")
        constraints = [
            audited(),
            key("methodology", "number"),
            EachRow(name="methodologyversion_life", on="INSERT OR UPDATE", call="valuation_version_life()"),
            check("state", Q(state__in=VersionState.values), _("Unknown state.")),
        ]

    def __str__(self) -> str:
        return f"{self.methodology.code}:{self.number}"

    @property
    def rules(self) -> "Rules":
        from valuation.engine.rules_file import parse_rules  # pydantic is slow to import.

        return parse_rules(self.text)
