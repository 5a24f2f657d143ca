"""What the exchange has said about one security, and the terms that follow from it.

Evidence is merged by rank and not by arrival, so replies may be loaded in any order. Only between
equal ranks, as when the exchange corrects a reply, does the later load win.
"""

import datetime as dt
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from marketdata.models import Accrual

# A rank is text that sorts: a mention, a guess, a hint, an undated statement, and statements by their time.
Rank = str
BY_NAME: Rank = ""
GUESS: Rank = "0"
HINT: Rank = "1"
UNDATED: Rank = "2"

BASES = (Accrual.PERIOD, Accrual.ACT_365, Accrual.ACT_360, Accrual.THIRTY_E_360, Accrual.NONE)
AT_ISSUE = dt.date.min


def stated_at(moment: dt.datetime) -> Rank:
    return f"3 {moment.isoformat()}"


class Period(NamedTuple):
    start: dt.date
    end: dt.date
    rate: Decimal | None
    amount: Decimal | None

    def overlaps(self, start: dt.date, end: dt.date) -> bool:
        return self.start < end and start < self.end


class Buyback(NamedTuple):
    first_day: dt.date
    last_day: dt.date
    price: Decimal


@dataclass(slots=True)
class Evidence:
    # Fields of the instrument, as JSON values.
    terms: dict[str, tuple[Rank, Any]] = field(default_factory=dict)
    first_quoted: dt.date | None = None
    # From history and snapshots: the face on a day, and the running period by its end.
    faces_seen: dict[dt.date, tuple[Rank, Decimal]] = field(default_factory=dict)
    periods_seen: dict[dt.date, tuple[Rank, Period]] = field(default_factory=dict)
    # The last day on which each day count failed to reproduce the exchange's accrued coupon.
    last_missed: dict[str, dt.date] = field(default_factory=dict)
    # From bondization. Amortisations are known up to `faces_until`; None means that no reply had offers.
    faces_due: dict[dt.date, Decimal] = field(default_factory=dict)
    faces_until: dt.date | None = None
    periods_due: list[Period] = field(default_factory=list)
    buybacks: list[Buyback] | None = None

    def say(self, rank: Rank, **terms: Any) -> None:
        """Note the terms that have a value. An empty list of features is one."""
        for name, value in terms.items():
            if value is not None and value != "":
                self.terms[name] = (rank, value if isinstance(value, list) else str(value))

    def term(self, name: str) -> Any:
        return self.terms[name][1] if name in self.terms else None

    def absorb(self, other: "Evidence") -> None:
        _keep_highest(self.terms, other.terms)
        _keep_highest(self.faces_seen, other.faces_seen)
        _keep_highest(self.periods_seen, other.periods_seen)
        if other.first_quoted:
            self.first_quoted = min(other.first_quoted, self.first_quoted or dt.date.max)
        for basis, day in other.last_missed.items():
            self.last_missed[basis] = max(day, self.last_missed.get(basis, day))
        # A schedule replaces the one before as far as it reaches, so one that is cut short loses nothing.
        if other.faces_until:
            later = {day: face for day, face in self.faces_due.items() if day > other.faces_until}
            self.faces_due = other.faces_due | later
            self.faces_until = max(other.faces_until, self.faces_until or dt.date.min)
        if other.periods_due:
            start, end = min(p.start for p in other.periods_due), max(p.end for p in other.periods_due)
            outside = [period for period in self.periods_due if not period.overlaps(start, end)]
            self.periods_due = sorted([*outside, *other.periods_due], key=lambda period: period.start)
        if other.buybacks is not None:
            self.buybacks = other.buybacks

    def compact(self) -> None:
        """Of a run of days with one face, keep only the first and the last."""
        days = sorted(self.faces_seen)
        faces = [self.faces_seen[day][1] for day in days]
        for index in range(1, len(days) - 1):
            if faces[index - 1] == faces[index] == faces[index + 1]:
                del self.faces_seen[days[index]]

    def faces(self) -> list[tuple[dt.date, Decimal]]:
        """The earliest face known, then each change with its date."""
        contradicted = {day for day, _, _ in self.faces_contradicted()}
        by_day = {day: face for day, face in self.faces_due.items() if day not in contradicted}
        by_day |= {day: face for day, (_, face) in self.faces_seen.items()}
        changes: list[tuple[dt.date, Decimal]] = []
        for day, face in sorted(by_day.items()):
            if not changes or changes[-1][1] != face:
                changes.append((day, face))
        return changes

    def faces_contradicted(self) -> list[tuple[dt.date, dt.date | None, Decimal]]:
        """Each planned face that the exchange did not show: from when, until when, and the plan's figure."""
        seen = sorted((day, face) for day, (_, face) in self.faces_seen.items())
        plan, found = sorted(self.faces_due.items())[1:], []
        for (day, face), (until, _) in pairwise([*plan, (dt.date.max, Decimal(0))]):
            before = [shown for when, shown in seen if when < day]
            after = [(when, shown) for when, shown in seen if when >= day]
            if after and after[0][0] < until:
                differs = after[0][1] != face
            else:  # No day of this step was seen, but a face only falls.
                differs = bool(after and after[0][1] > face) or bool(before and before[-1] < face)
            if differs:
                agrees = min([until, *(when for when, shown in after if shown == face)])
                found.append((day, None if agrees == dt.date.max else agrees - dt.timedelta(days=1), face))
        return found

    def periods(self) -> list[Period]:
        """The schedule, with what snapshots add: a coupon fixed since, or a period that it lacks."""
        periods = []
        for due in self.periods_due:
            _, seen = self.periods_seen.get(due.end, (UNDATED, due))
            periods.append(due._replace(rate=due.rate or seen.rate, amount=due.amount or seen.amount))
        for _, seen in sorted(self.periods_seen.values(), key=lambda s: (s[0], s[1].end), reverse=True):
            if rest := _uncovered(seen, periods):
                periods.append(rest)
        return periods

    def accrual(self, secid: str) -> str:
        """The first day count that has gone longest without contradicting the exchange."""
        if self.term("couponless") and not self.periods():
            return Accrual.NONE.value
        default = Accrual.PERIOD if secid.startswith("SU") else Accrual.ACT_365
        return min((default, *BASES), key=lambda basis: self.last_missed.get(basis, dt.date.min)).value


def _keep_highest(kept: dict[Any, tuple[Rank, Any]], offered: dict[Any, tuple[Rank, Any]]) -> None:
    for key, ranked in offered.items():
        if key not in kept or ranked[0] >= kept[key][0]:
            kept[key] = ranked


def _uncovered(period: Period, better: list[Period]) -> Period | None:
    """The period up to where a better-founded one begins; None if such a one covers its start."""
    end = min(
        (other.start for other in better if other.overlaps(period.start, period.end)), default=period.end
    )
    return period._replace(end=end) if period.start < end else None
