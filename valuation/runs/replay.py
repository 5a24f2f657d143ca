"""Recomputing a stored run from what was known then, by the ordinary path and with no cache."""

from collections import Counter
from collections.abc import Iterator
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
from valuation.runs.book_checks import book_problems
from valuation.runs.findings import cause_id, exposures, said_already
from valuation.runs.reading import AccountLines, account_codes, stored_accounts


class Difference(NamedTuple):
    account: str
    what: str
    stored: str
    replayed: str


class Replay:
    """Iterate `accounts()` to recompute; `differences` and `problems` are whole once that has ended."""

    def __init__(self, run: Run) -> None:
        if not run.is_complete:
            raise Refused(gettext("Run %(run)s is not complete.") % {"run": run.pk})
        self.run = run
        self.differences: list[Difference] = []
        self.problems: dict[Cause, tuple[int, Decimal]] = {}  # Accounts and roubles.

    def accounts(self, report: Progress = lambda done, total: None) -> Iterator[AccountLines]:
        run = self.run
        calculation = Calculation.of(run, whole_books=True)
        in_book, in_run = calculation.versions(run.scope or None).keys(), account_codes(run)
        for odd in Account.objects.filter(pk__in=in_book ^ {account for account, _ in in_run}):
            valued = odd.pk in in_book
            self.differences.append(Difference(odd.code, "in the run", str(not valued), str(valued)))
        both = [account for account in in_run if account[0] in in_book]
        self.problems = {cause: (0, roubles) for cause, roubles in book_problems(run).items()}

        replayed = calculation.value(account for account, _ in both)
        pairs = zip(stored_accounts(run, both), replayed, strict=True)
        for done, (stored, (account, version, _, result)) in enumerate(pairs, 1):
            if done % BATCH == 0:
                report(done, len(both))
            again = AccountLines(account, stored.code, version, result.total, result.complete, result.lines)
            self._compare(stored, again)
            for cause, roubles in exposures(result.lines, result.notices).items():
                accounts, so_far = self.problems.get(cause, (0, ZERO))
                self.problems[cause] = (accounts + 1, so_far + roubles)
            yield again
        said = said_already(run, map(cause_id, self.problems))
        self.problems = {cause: size for cause, size in self.problems.items() if cause_id(cause) not in said}
        self._compare_problems()

    def check(self, report: Progress = lambda done, total: None) -> list[Difference]:
        for _ in self.accounts(report):
            pass
        return self.differences

    def _compare(self, stored: AccountLines, again: AccountLines) -> None:
        was, now = (Counter(line[:7] for line in side.lines) for side in (stored, again))
        if was != now:
            lost, found = ({line[:4]: line for line in only} for only in (was - now, now - was))
            for names in dict.fromkeys([*lost, *found]):
                what = " ".join(filter(None, names))
                self.differences.append(
                    Difference(stored.code, what, _figures(lost.get(names)), _figures(found.get(names)))
                )
        for what in ("total", "complete"):
            if getattr(stored, what) != getattr(again, what):
                sides = str(getattr(stored, what)), str(getattr(again, what))
                self.differences.append(Difference(stored.code, what, *sides))

    def _compare_problems(self) -> None:
        """Only by the same engine: a later one may check more, which changes no figure."""
        if self.run.engine_version != engine.VERSION:
            return
        was = {p.cause_id: str(p.cause) for p in self.run.problems.select_related("cause")}
        now = {cause_id(cause): f"{cause.code} {cause.item}" for cause in self.problems}
        for found in sorted(was.keys() ^ now.keys()):
            self.differences.append(Difference("", "problem", was.get(found, "—"), now.get(found, "—")))


def _figures(line: tuple[Any, ...] | None) -> str:
    if line is None:
        return "—"
    quantity, amount, value = line[4:]
    return f"{amount if quantity is None else quantity} → {'—' if value is None else value}"
