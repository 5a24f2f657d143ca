"""How overrides stand, and what one does to the book."""

import datetime as dt
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.db import models
from django.db.models import Case, F, QuerySet, Value, When
from django.utils.translation import pgettext_lazy

from marketdata.money import ZERO
from valuation.effects import Effect
from valuation.models import Override, OverrideState, Run
from valuation.overrides import accounts_in_reach, override_effects

# The accounts that one request revalues, and how many of the most affected are kept.
PORTION, LARGEST = 500, 10


class Phase(models.TextChoices):
    PROPOSED = "proposed", pgettext_lazy("override", "awaits approval")
    APPROVED = "approved", pgettext_lazy("override", "in force")
    UPCOMING = "upcoming", pgettext_lazy("override", "not yet in force")
    EXPIRED = "expired", pgettext_lazy("override", "expired")
    REJECTED = "rejected", pgettext_lazy("override", "rejected")
    WITHDRAWN = "withdrawn", pgettext_lazy("override", "withdrawn")
    REVOKED = "revoked", pgettext_lazy("override", "revoked")


TONES = {Phase.PROPOSED: "warning", Phase.APPROVED: "success", Phase.UPCOMING: "info"}


def overrides_with_phase(today: dt.date) -> QuerySet[Any]:
    """An approved one expires once its last day is past and a later date has been valued."""
    valuing = min(today, latest_valued() or today)
    phase = Case(
        When(state=OverrideState.APPROVED, last_day__lt=valuing, then=Value(Phase.EXPIRED)),
        When(state=OverrideState.APPROVED, first_day__gt=today, then=Value(Phase.UPCOMING)),
        default=F("state"),
        output_field=models.CharField(),
    )
    return Override.objects.annotate(phase=phase).select_related("instrument", "proposed_by", "decided_by")


def latest_valued() -> dt.date | None:
    return Run.objects.of_record().order_by("-date").values_list("date", flat=True).first()


def telling_day(override: Override) -> dt.date:
    """The date on which to show its effect: of its span, the nearest to the latest one valued."""
    return min(max(latest_valued() or override.first_day, override.first_day), override.last_day)


def approved_dates(override: Override) -> int:
    approved = Run.objects.filter(date__range=(override.first_day, override.last_day), approval__isnull=False)
    return approved.values("date").distinct().count()


@dataclass(slots=True)
class Tally:
    """An override's effect, added up a portion at a time so that no request waits for a whole book."""

    tried: int = 0
    reach: int = 0
    changed: int = 0
    completed: int = 0  # Accounts in which every line now has a value.
    difference: Decimal = ZERO
    largest: list[Effect] = field(default_factory=list)

    @property
    def finished(self) -> bool:
        return self.tried >= self.reach

    def advance(self, override: Override, day: dt.date) -> None:
        accounts = accounts_in_reach(override)
        portion = accounts[self.tried : self.tried + PORTION]
        found = override_effects(override, day, portion)
        self.tried, self.reach = self.tried + len(portion), len(accounts)
        self.changed += len(found)
        self.completed += sum(effect.is_complete and not effect.was_complete for effect in found)
        self.difference += sum((effect.difference for effect in found), ZERO)
        self.largest = sorted([*self.largest, *found], key=lambda effect: -abs(effect.difference))[:LARGEST]
