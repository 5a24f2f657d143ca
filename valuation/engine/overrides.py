"""Approved manual figures."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True, slots=True)
class Override:
    id: int
    kind: str  # price, accrued or rate
    item: str  # An instrument's code; for a rate, the currency.
    figure: Decimal
    first_day: dt.date
    last_day: dt.date
    currency: str = ""  # Empty means the instrument's.
    adds_accrued: bool = True
    accounts: frozenset[int] = frozenset()  # Empty means the whole book.

    @property
    def fact(self) -> str:
        return f"override:{self.id}"


class Overrides:
    """Those that apply to one account. One made for chosen accounts wins, and then the newest."""

    def __init__(self, overrides: Iterable[Override] = ()) -> None:
        self._by_item: dict[tuple[str, str], list[Override]] = {}
        for override in sorted(overrides, key=lambda o: (bool(o.accounts), o.id), reverse=True):
            self._by_item.setdefault((override.kind, override.item), []).append(override)

    def __bool__(self) -> bool:
        return bool(self._by_item)

    def find(self, kind: str, item: str, day: dt.date) -> Override | None:
        for override in self._by_item.get((kind, item), ()):
            if override.first_day <= day <= override.last_day:
                return override
        return None
