"""Recomputing a stored run from what was known then, by the ordinary path and with no cache."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext

from audit.command import Progress
from audit.errors import Refused
from clients.models import Account
from marketdata.money import ZERO
from valuation import engine
from valuation.calculation import BATCH, Calculation
from valuation.engine.problems import Cause
from valuation.models import Run
from valuation.processes import shared
from valuation.runs.book_checks import book_problems
from valuation.runs.findings import cause_id, exposures, said_already
from valuation.runs.reading import AccountLines, account_codes, stored_accounts
from valuation.runs.starting import CHUNKS_WANTED, SMALLEST_CHUNK
from valuation.runs.working import no_cycle_collection


class Difference(NamedTuple):
    account: str
    what: str
    stored: str
    replayed: str


class _Found:
    """What replaying some accounts has shown."""

    def __init__(self) -> None:
        self.differences: list[Difference] = []
        self.problems: dict[Cause, tuple[int, Decimal]] = {}  # Accounts and roubles.

    def count(self, cause: Cause, accounts: int, roubles: Decimal) -> None:
        before, so_far = self.problems.get(cause, (0, ZERO))
        self.problems[cause] = (before + accounts, so_far + roubles)


class Replay(_Found):
    """Iterate `accounts()` to recompute; `differences` and `problems` are whole once that has ended."""

    def __init__(self, run: Run) -> None:
        if not run.is_complete:
            raise Refused(gettext("Run %(run)s is not complete.") % {"run": run.pk})
        super().__init__()
        self.run = run

    def accounts(self, report: Progress = lambda done, total: None) -> Iterator[AccountLines]:
        calculation, both = self._begin()
        for done, again in enumerate(self._replayed(calculation, both, self), 1):
            if done % BATCH == 0:
                report(done, len(both))
            yield again
        self._end()

    def check(self, report: Progress = lambda done, total: None, processes: int = 1) -> list[Difference]:
        calculation, both = self._begin()

        def replay(part: Sequence[tuple[int, str]]) -> _Found:
            found = _Found()
            with no_cycle_collection():
                deque(self._replayed(calculation, part, found), maxlen=0)
            return found

        size = BATCH if processes < 2 else max(SMALLEST_CHUNK, min(BATCH, len(both) // CHUNKS_WANTED + 1))
        parts = [both[start : start + size] for start in range(0, len(both), size)]
        for done, found in enumerate(shared(replay, parts, processes), 1):
            self.differences += found.differences
            for cause, touched in found.problems.items():
                self.count(cause, *touched)
            report(min(done * size, len(both)), len(both))
        self._end()
        return self.differences

    def _begin(self) -> tuple[Calculation, list[tuple[int, str]]]:
        """With the accounts that are both in the run and in the book."""
        run = self.run
        calculation = Calculation.of(run, whole_books=True)
        in_book, in_run = calculation.versions(run.scope or None).keys(), account_codes(run)
        for odd in Account.objects.filter(pk__in=in_book ^ {account for account, _ in in_run}):
            valued = odd.pk in in_book
            self.differences.append(Difference(odd.code, "in the run", str(not valued), str(valued)))
        self.problems = {cause: (0, roubles) for cause, roubles in book_problems(run).items()}
        return calculation, [account for account in in_run if account[0] in in_book]

    def _replayed(
        self, calculation: Calculation, accounts: Sequence[tuple[int, str]], found: _Found
    ) -> Iterator[AccountLines]:
        replayed = calculation.value(account for account, _ in accounts)
        pairs = zip(stored_accounts(self.run, accounts), replayed, strict=True)
        for stored, (account, version, _, result) in pairs:
            again = AccountLines(account, stored.code, version, result.total, result.complete, result.lines)
            found.differences += _compared(stored, again)
            for cause, roubles in exposures(result.lines, result.notices).items():
                found.count(cause, 1, roubles)
            yield again

    def _end(self) -> None:
        said = said_already(self.run, map(cause_id, self.problems))
        self.problems = {cause: size for cause, size in self.problems.items() if cause_id(cause) not in said}
        self._compare_problems()

    def _compare_problems(self) -> None:
        """Only by the same engine: a later one may check more, which changes no figure."""
        if self.run.engine_version != engine.VERSION:
            return
        was = {p.cause_id: str(p.cause) for p in self.run.problems.select_related("cause")}
        now = {cause_id(cause): f"{cause.code} {cause.item}" for cause in self.problems}
        for found in sorted(was.keys() ^ now.keys()):
            self.differences.append(Difference("", "problem", was.get(found, "—"), now.get(found, "—")))


def _compared(stored: AccountLines, again: AccountLines) -> Iterator[Difference]:
    was, now = ([line[:7] for line in side.lines] for side in (stored, again))
    if was != now:
        lost, found = (
            {line[:4]: line for line in Counter(these) - Counter(those)}
            for these, those in ((was, now), (now, was))
        )
        for names in dict.fromkeys([*lost, *found]):
            what = " ".join(filter(None, names))
            yield Difference(stored.code, what, _figures(lost.get(names)), _figures(found.get(names)))
    for what in ("total", "complete"):
        if getattr(stored, what) != getattr(again, what):
            yield Difference(stored.code, what, str(getattr(stored, what)), str(getattr(again, what)))


def _figures(line: tuple[Any, ...] | None) -> str:
    if line is None:
        return "—"
    quantity, amount, value = line[4:]
    return f"{amount if quantity is None else quantity} → {'—' if value is None else value}"
