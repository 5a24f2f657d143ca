"""What a proposal would do to each account, before anyone decides on it."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from marketdata.money import ZERO
from valuation.calculation import Calculation, batches
from valuation.runs.writing import digest


class Effect(NamedTuple):
    account: int
    before: Decimal | None  # None where no version values the account yet.
    after: Decimal
    was_complete: bool
    is_complete: bool
    changed: bool  # Any line, even where the total stays.

    @property
    def difference(self) -> Decimal:
        return self.after - (self.before or ZERO)


def effects(now: Calculation | None, proposed: Calculation, accounts: Sequence[int]) -> Iterator[Effect]:
    for batch in batches(accounts):
        before = {valued.account: valued.result for valued in now.value(batch)} if now else {}
        for account, _, _, after in proposed.value(batch):
            if was := before.get(account):
                changed = digest(was.lines) != digest(after.lines)
                yield Effect(account, was.total, after.total, was.complete, after.complete, changed)
            else:
                yield Effect(account, None, after.total, False, after.complete, True)
