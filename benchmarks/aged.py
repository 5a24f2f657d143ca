"""The measures of docs/ageing.md. Each works on a copy of a book, in a process that is already started."""

import datetime as dt
import random
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

from django.db import connection
from django.db.models import F

from audit.changes import Actor, change_set
from audit.models import Link
from benchmarks.aged_book import FIRST_DAY, LAST_APPROVED, AgedBooks, load_files, value_here
from benchmarks.bench import Bench, approve, otsenka, report, seconds, sign_off, superuser
from benchmarks.served import database_seconds, time_pages
from clients.models import Account, CashFlow, Repo, Trade
from intake.files import InputFile
from intake.operations import load
from marketdata.models import Quote
from reporting.models import Statement
from reporting.statements import revise_statements
from valuation import restating
from valuation.impact import assess
from valuation.models import Discrepancy, Line, Run
from valuation.runs.replay import Replay
from valuation.sql import rows

LOAD, VALUE, APPROVE = "loading a day", "valuing the next day", "approving it"
BACKDATED, REPLAY = "the run after entries three years back in 5% of accounts", "replay"
LATE = "loading those entries, which checks approved dates"
TARGETS = {LOAD: "1.3×", VALUE: "1.3×", APPROVE: "", BACKDATED: "1.5×", LATE: "", REPLAY: "2×"}


class Cost(NamedTuple):
    processor: float  # Seconds, of this process and of a server on this machine.
    seconds: float
    queries: int

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.processor:.2f} s of processor, {self.queries} queries)"

    def times(self, other: "Cost") -> str:
        return f"{self.seconds / other.seconds:.2f}× ({self.processor / other.processor:.2f}×)"


def _processor_seconds() -> float:
    return time.process_time() + database_seconds().get(connection.connection.info.backend_pid, 0)


def cost(work: Callable[[], object]) -> Cost:
    queries = 0

    def counted(execute: Callable[..., object], *arguments: object) -> object:
        nonlocal queries
        queries += 1
        return execute(*arguments)

    before = _processor_seconds()
    with connection.execute_wrapper(counted):
        took = seconds(work)
    return Cost(_processor_seconds() - before, took, queries)


@contextmanager
def _copy_of(bench: Bench, name: str) -> Iterator[None]:
    bench.copy(name, "scratch")
    bench.turn_to("scratch")
    bench.settle()
    yield


@contextmanager
def _unchecked() -> Iterator[None]:
    """A load would go on checking approved dates where the last stopped, which is slow and not measured."""
    with patch("valuation.apps.ASSESSED_WITH_A_LOAD", 0):
        yield


def aged(bench: Bench) -> None:
    books = AgedBooks(bench)
    began = time.perf_counter()
    if books.build():
        report("building the young and the aged book", f"{time.perf_counter() - began:.0f} s")
    for name in (books.young, books.aged):
        bench.turn_to(name)
        counted = (Account, Quote, Trade, CashFlow, Repo, Run, Line, Statement)
        report(name, ", ".join(f"{model.__name__} {model.objects.count():,}" for model in counted))
    for measure in (daily_work, old_price, restated_month, pages, verify):
        measure(books)


def daily_work(books: AgedBooks) -> None:
    young, old = (_days(books, name) for name in (books.young, books.aged))
    for work, target in TARGETS.items():
        report(work, f"{old[work]} against {young[work]}: {old[work].times(young[work])}", target)
    report("  against a run of the aged book", old[REPLAY].times(old[VALUE]))


def _days(books: AgedBooks, name: str) -> dict[str, Cost]:
    """Each try is another day. The first only warms the process and the server."""
    costs: dict[str, list[Cost]] = {work: [] for work in TARGETS}
    days, tries = iter(books.days_to_come(name)), 1 + min(2 * books.bench.repeat - 1, 12)
    with _copy_of(books.bench, name):
        for _, day in zip(range(tries), days, strict=False):
            costs[LOAD].append(cost(partial(load_files, books.files(name, day))))
            costs[VALUE].append(cost(partial(value_here, day)))
            run = Run.objects.latest("pk")
            costs[APPROVE].append(cost(partial(approve, run, superuser("controller"))))
            costs[REPLAY].append(cost(partial(_replay, run)))
        for _, day in zip(range(tries), days, strict=False):
            entries = (f"late {day},A{n:06},{FIRST_DAY},RUB,100" for n in range(1, books.accounts, 20))
            file = InputFile("cash.csv", "\n".join(["id,account,date,currency,amount", *entries]).encode())
            costs[LATE].append(cost(partial(load, files=[file], actor=Actor.scheduler(), reason="Late")))
            with _unchecked():
                load_files(books.files(name, day))
            costs[BACKDATED].append(cost(partial(value_here, day)))
    return {work: statistics.median_low(own[1:]) for work, own in costs.items()}


def _replay(run: Run) -> None:
    if differences := Replay(run).check():
        raise SystemExit(f"Run {run.pk} does not replay: {differences[:3]}")


def _correct(code: str, before: dt.date) -> None:
    """The share's last price before that day."""
    quote = Quote.objects.filter(instrument__code=code, date__lt=before).latest("date")
    with change_set(Actor.scheduler(), "A corrected price"):
        Quote.objects.filter(pk=quote.pk).update(market_price=F("market_price") + 1, last=F("last") + 1)


def _affected() -> str:
    dates, accounts = (Discrepancy.objects.values(name).distinct().count() for name in ("date", "account"))
    return f"dates {dates}, accounts {accounts}"


def old_price(books: AgedBooks) -> None:
    """The same two prices at two ages: one that the next day's replaces, and one that lasts a month."""
    prices = {
        "an ordinary old price": books.approved_from.replace(day=15),
        "the one before a pause": books.pause[0],
    }
    for price, before in prices.items():
        found = []
        for name in (books.halfway, books.aged):
            with _copy_of(books.bench, name):
                assess()
                tries = []
                for _ in range(1 + books.bench.repeat):
                    _correct(books.paused, before)
                    tries.append(cost(assess))
                found.append(statistics.median_low(tries[1:]))
                result = f"{found[-1]}; {_affected()}"
                report(f"finding what {price} affects, {Run.objects.count()} days approved", result)
        report("  twice the approved days", found[1].times(found[0]), "no growth")


def restated_month(books: AgedBooks) -> None:
    with _copy_of(books.bench, books.aged):
        _correct(books.paused, books.pause[0])
        assess()
        dates, controller = restating.dates_to_restate(FIRST_DAY, LAST_APPROVED), superuser("controller")
        what, runs = _affected(), list[Run]()
        partial_runs = cost(lambda: runs.extend(map(value_here, dates)))

        def approve_all() -> None:
            for run in runs:
                sign_off(run, controller)
            restating.approve_together(runs=runs, actor=controller, comment="A corrected price")
            for run in runs:
                revise_statements(run=run)

        approval = cost(approve_all)
        whole = cost(lambda: [value_here(day, full=True) for day in dates])
        revalued = sum(run.revalued_count for run in runs) // len(runs)
        report(f"restating for that price: {what}", f"{partial_runs}, {revalued} revalued a day")
        report("  against valuing those dates in full", f"{whole}: {partial_runs.times(whole)}", "0.1")
        report("  approving them, and revising statements", approval)


def pages(books: AgedBooks) -> None:
    with _copy_of(books.bench, books.aged):
        run, earlier = Run.objects.order_by("-date")[:2]
        codes = list(Account.objects.values_list("code", flat=True))
        rng = random.Random(7)

        def statement(first_day: dt.date, day: dt.date) -> Callable[[], str]:
            return lambda: f"/api/v1/accounts/{rng.choice(codes)}/statements/{day}/?from={first_day}"

        more = {
            "JSON statement of a month, issued before": statement(run.date.replace(day=1), run.date),
            "JSON statement of a month, issued on request": statement(run.date.replace(day=1), earlier.date),
            "JSON statement of all the approved days": statement(
                books.approved_from.replace(day=10), run.date
            ),
        }
        time_pages(earlier, run, more)


def verify(books: AgedBooks) -> None:
    for name in (books.young, books.halfway, books.aged):
        books.bench.turn_to(name)
        [(size,)] = rows("SELECT pg_database_size(current_database())")
        took = otsenka("verify")
        result = f"{took}; {took.seconds / size * 2**30:.0f} s a GB"
        report(
            f"verify, {Link.objects.count()} links, {size >> 20:,} MB stored",
            result,
            "linear, in flat memory",
        )
