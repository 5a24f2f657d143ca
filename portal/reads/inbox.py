"""What the inbox has for a person to see to."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import Exists, OuterRef
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext

from cycle import expected
from cycle.models import Arrival, ArrivalState
from portal.toolkit import formats
from portal.toolkit.links import url_of
from reconciliation.models import Reconciliation

BREAKS_SHOWN = dt.timedelta(days=4)

Line = tuple[str, str, str, str | None, str]  # An icon, a text, a note, an address and a tone.


def is_unreadable() -> bool:
    return bool(settings.INBOX) and not Path(settings.INBOX).is_dir()


def awaited_titles(day: dt.date) -> list[str]:
    return list(map(expected.title_of, expected.awaited(day)))


def inbox_lines(user: User) -> Iterator[Line]:
    for arrival in Arrival.objects.filter(state=ArrivalState.REFUSED).order_by("-pk")[:5]:
        text = gettext("The file %(file)s was not loaded") % {"file": arrival.name}
        cause = next((problem.cause for problem in arrival.outcome.problems), "")
        yield "x-circle", text, Truncator(cause).chars(140), url_of("portal:arrival", arrival.pk), "danger"
    checked_since = Reconciliation.objects.filter(
        date=OuterRef("date"),
        pk__gt=OuterRef("pk"),
        change_set__files__content=OuterRef("change_set__files__content"),
    )
    recent = Arrival.objects.filter(seen_at__gte=timezone.now() - BREAKS_SHOWN).values("reconciliation")
    for found in Reconciliation.objects.filter(
        ~Exists(checked_since), pk__in=recent, break_count__gt=0
    ).distinct()[:5]:
        text = gettext("Breaks in the reconciliation as of %(date)s: %(count)s")
        details = {"date": formats.day(found.date), "count": formats.quantity(found.break_count)}
        yield "check2-square", text % details, "", url_of("portal:reconciliation", found.pk), "warning"
