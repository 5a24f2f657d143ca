"""An account's structure, and how it stands against limits. Plain Python; nothing is rounded to compare."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from marketdata.money import EXACT, HUNDRED, ZERO, shown, to_kopecks

ANY_ISSUER = "*"
# A security with no issuer on file stands for an issuer of its own, under this prefix and its code.
OWN_ISSUER = "instrument:"

Group = tuple[str, str]  # Such as ("kind", "bond"), ("issuer", "MINFIN") or ("currency", "USD").


class Holding(NamedTuple):
    item: str
    kind: str
    issuer: str | None  # None for money and metals.
    currency: str
    value: Decimal | None


class Bounds(NamedTuple):
    """A limit in force, in percent of the base."""

    id: int
    by: str
    subject: str
    minimum: Decimal | None
    maximum: Decimal | None


class Reading(NamedTuple):
    """One group against one limit."""

    limit: Bounds
    subject: str  # The limit's own, or the issuer that "any one issuer" was applied to.
    value: Decimal
    base: Decimal

    @property
    def side(self) -> str | None:
        """The bound that is broken. A share exactly on a bound keeps to it."""
        points = EXACT.multiply(self.value, HUNDRED)
        if self.limit.maximum is not None and points > EXACT.multiply(self.limit.maximum, self.base):
            return "maximum"
        if self.limit.minimum is not None and points < EXACT.multiply(self.limit.minimum, self.base):
            return "minimum"
        return None

    @property
    def excess(self) -> Decimal | None:
        """Roubles above the maximum, or, negative, below the minimum."""
        if not (side := self.side):
            return None
        allowed = EXACT.divide(EXACT.multiply(getattr(self.limit, side), self.base), HUNDRED)
        return to_kopecks(EXACT.subtract(self.value, allowed))


def share(value: Decimal, base: Decimal) -> Decimal:
    return shown(EXACT.divide(EXACT.multiply(value, HUNDRED), base))


class Structure:
    def __init__(self, holdings: Iterable[Holding]) -> None:
        self.base = ZERO  # Of the holdings that have a value.
        self.groups: dict[Group, Decimal] = {}
        self.unvalued: list[str] = []
        for item, kind, issuer, currency, value in holdings:
            if value is None:
                self.unvalued += [] if item in self.unvalued else [item]
                continue
            self.base += value
            for by, subject in (("kind", kind), ("issuer", issuer), ("currency", currency)):
                if subject:
                    self.groups[by, subject] = self.groups.get((by, subject), ZERO) + value

    @property
    def has_shares(self) -> bool:
        return self.base > 0 and not self.unvalued

    def readings(self, limits: Sequence[Bounds]) -> Iterator[Reading]:
        for limit in limits:
            subjects = [limit.subject]
            if limit.subject == ANY_ISSUER:
                subjects = [s for by, s in self.groups if by == "issuer" and covers(limit, s, limits)]
            for subject in subjects:
                yield Reading(limit, subject, self.groups.get((limit.by, subject), ZERO), self.base)


def covers(limit: Bounds, subject: str, limits: Sequence[Bounds]) -> bool:
    """An issuer with a maximum of its own is outside the limit on any one issuer."""
    if limit.subject != ANY_ISSUER:
        return limit.subject == subject
    return not any((own.by, own.subject) == ("issuer", subject) and own.maximum is not None for own in limits)
