"""The panel that shows what several overrides do together. On a large book it asks for itself again."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render

from audit.changes import latest_pin
from marketdata.models import Instrument
from marketdata.money import ZERO
from portal.panels.override_effect import figure_text, fingerprint
from portal.reads.holdings import percent_of
from portal.reads.overrides import PORTION, latest_valued
from portal.toolkit.portions import packed
from valuation.hashing import hash64
from valuation.models import Override, Run
from valuation.override_sets import joint_effects, reach_of

SALT = "joint effect"
FAR_PERCENT = 20  # A figure this far from the one that it replaces is marked, as a slip would be.


@dataclass(slots=True)
class Sum:
    accounts: int = 0
    difference: Decimal = ZERO
    # Methodologies, and lots at cost, give one security different prices.
    price_before: Decimal | None = None
    highest_before: Decimal | None = None

    def note(self, price: Decimal | None) -> None:
        if known := [p for p in (self.price_before, self.highest_before, price) if p is not None]:
            self.price_before, self.highest_before = min(known), max(known)


@dataclass(slots=True)
class Terms:
    id: int | None
    kind: str
    instrument_id: int | None
    currency: str
    figure: Decimal
    adds_accrued: bool
    first_day: dt.date
    last_day: dt.date
    accounts: list[int]


@dataclass(slots=True)
class JointTally:
    """It carries the terms too, so that a table is read once however many portions the book takes."""

    terms: list[Terms]
    warnings: list[str] = field(default_factory=list)
    pin: int = 0
    tried: int = 0
    reach: int = 0
    rows: dict[int, Sum] = field(default_factory=dict)
    days: dict[dt.date, Sum] = field(default_factory=dict)

    @classmethod
    def of(cls, overrides: Sequence[Override], warnings: Sequence[str] = ()) -> "JointTally":
        terms = [Terms(*(getattr(each, name) for name in Terms.__slots__)) for each in overrides]
        return cls(terms, list(warnings))

    @property
    def finished(self) -> bool:
        return self.tried >= self.reach

    def overrides(self) -> list[Override]:
        instruments = Instrument.objects.in_bulk([each.instrument_id or 0 for each in self.terms])
        made = [Override(**{name: getattr(each, name) for name in Terms.__slots__}) for each in self.terms]
        for override in made:
            override.instrument = instruments.get(override.instrument_id or 0)
        return made

    def advance(self, overrides: Sequence[Override]) -> None:
        """Each is shown for one date: of its span, the nearest to the latest one valued."""
        if self.pin != (pin := latest_pin()):
            self.pin, self.tried, self.rows, self.days = pin, 0, {}, {}
        latest, places = latest_valued(), defaultdict(list)
        for at, each in enumerate(overrides):
            places[min(max(latest or each.first_day, each.first_day), each.last_day)].append(at)
        work = [(day, a) for day in sorted(places) for a in reach_of([overrides[at] for at in places[day]])]
        portion = work[self.tried : self.tried + PORTION]
        for day in {day for day, _account in portion}:
            accounts, total = [a for d, a in portion if d == day], self.days.setdefault(day, Sum())
            for difference, shares in joint_effects([overrides[at] for at in places[day]], day, accounts):
                total.accounts += 1
                total.difference += difference
                for share in shares:
                    row = self.rows.setdefault(places[day][share.place], Sum())
                    row.accounts += 1
                    row.difference += share.difference
                    row.note(share.price_before)
        self.tried, self.reach = self.tried + len(portion), len(work)


def joint_fingerprint(overrides: Sequence[Override]) -> str:
    return str(hash64(" ".join(map(fingerprint, overrides))))


def joint_panel(request: HttpRequest, tally: JointTally) -> HttpResponseBase:
    overrides = tally.overrides()
    tally.advance(overrides)
    rows = []
    for at, override in enumerate(overrides):
        effect = tally.rows.get(at, Sum())
        before = filter(None, (effect.price_before, effect.highest_before))
        percent = max(
            (percent_of(override.figure - was, was) or ZERO for was in before), key=abs, default=None
        )
        rows.append((override, figure_text(override), effect, percent, abs(percent or ZERO) > FAR_PERCENT))
    spans = {(each.first_day, each.last_day) for each in overrides}
    approved = Run.objects.filter(approval__isnull=False, date__gte=min(spans)[0]).values_list(
        "date", flat=True
    )
    context = {
        "tally": tally,
        "so_far": packed(tally, SALT),
        "rows": rows,
        "days": sorted(tally.days.items()),
        "is_draft": overrides[0].pk is None,
        "approved_dates": sum(any(a <= day <= b for a, b in spans) for day in set(approved)),
        "fingerprint": joint_fingerprint(overrides),
    }
    return render(request, "portal/overrides/joint_effect.html", context)
