"""An account's structure beside its declaration, and names for what limits are about."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from django.utils.text import capfirst
from django.utils.translation import gettext

from marketdata.models import Party
from marketdata.money import ZERO
from structure.holdings import HoldingsReader, limits_in
from structure.models import Asset, Breach, By
from structure.shares import ANY_ISSUER, OWN_ISSUER, Bounds, Group, Structure, covers, share
from valuation.models import Run


@dataclass(frozen=True, slots=True)
class Row:
    by: str
    subject: str
    name: str
    value: Decimal | None
    share: Decimal | None  # None where the account has no shares.
    limits: list[Bounds]
    breach: Breach | None

    @property
    def minimum(self) -> Decimal | None:
        return next((limit.minimum for limit in self.limits if limit.minimum is not None), None)

    @property
    def maximum(self) -> Decimal | None:
        return next((limit.maximum for limit in self.limits if limit.maximum is not None), None)


def latest_run(day: dt.date | None = None) -> Run | None:
    """The last run of the whole book for the latest date, or the latest up to `day`."""
    runs = Run.objects.of_record().filter(scope=[], date__lte=day or dt.date.max)
    return runs.select_related("control").order_by("date", "pk").last()


def structure_of(run: Run, account: int) -> tuple[Structure, list[Row]]:
    """A row for everything that the account holds or that its limits name, the largest first."""
    structure = Structure(HoldingsReader(run).read([account])[account])
    limits = limits_in(run, [account])[account]
    breaches = {(b.by, b.subject): b for b in Breach.objects.filter(run=run, account=account)}
    groups = {*structure.groups, *breaches, *((limit.by, limit.subject) for limit in limits)}
    named, rows = names(groups), []
    for by, subject in sorted(groups, key=lambda group: (-structure.groups.get(group, ZERO), group)):
        value = None if subject == ANY_ISSUER else structure.groups.get((by, subject), ZERO)
        rows.append(
            Row(
                by=by,
                subject=subject,
                name=named[by, subject],
                value=value,
                share=share(value, structure.base) if structure.has_shares and value is not None else None,
                limits=[
                    limit
                    for limit in limits
                    if limit.by == by and (limit.subject == subject or covers(limit, subject, limits))
                ],
                breach=breaches.get((by, subject)),
            )
        )
    return structure, rows


def names(groups: Iterable[Group]) -> dict[Group, str]:
    groups = set(groups)
    issuers = Party.objects.filter(code__in=[subject for by, subject in groups if by == By.ISSUER])
    known = {ANY_ISSUER: gettext("Any one issuer"), **dict(issuers.values_list("code", "name"))}

    def name(by: str, subject: str) -> str:
        if by == By.KIND:
            return capfirst(str(Asset(subject).label))
        if by == By.CURRENCY:
            return subject
        unknown = gettext("%(code)s (no issuer on file)") % {"code": subject.removeprefix(OWN_ISSUER)}
        return known.get(subject, unknown)

    return {group: name(*group) for group in groups}
