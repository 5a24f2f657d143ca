"""The books that the measures share, each in a database of its own, and ways to time things."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, Self

import psycopg
from django.contrib.auth.models import User
from django.db import connections
from psycopg.conninfo import make_conninfo

from audit.changes import Actor
from benchmarks import book
from config.database import point_at
from config.paths import BASE_DIR
from valuation import review
from valuation.models import Run

PREFIX = "otsenka_benchmark_"
# A child's peak memory counts what its parent held, so a small process stands between them.
_LAUNCHER = """
import os, subprocess, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(f"\\n{time.perf_counter() - began} {usage.ru_maxrss}", end="")
sys.exit(bool(status))
"""


class AgedSize(NamedTuple):
    accounts: int
    months: int  # Of approved daily runs.


class Timed(NamedTuple):
    seconds: float
    megabytes: int  # The peak of the largest process, the command's children included.
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes} MB"


def timed(*command: object) -> Timed:
    done = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, command)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        cwd=BASE_DIR,
    )
    output, _, usage = done.stdout.rpartition("\n")
    if done.returncode:
        sys.exit(output)
    took, peak = usage.split()
    return Timed(float(took), int(peak) >> (20 if sys.platform == "darwin" else 10), output)


def otsenka(*words: object) -> Timed:
    """The whole command, from the start of Python to its exit."""
    return timed(BASE_DIR / "manage.py", *words)


def value(*words: object, day: object = book.DAY) -> Timed:
    return otsenka("value", "--date", day, "--format", "summary", *words)


def approve_day(day: object, controller: Actor) -> None:
    value(day=day)
    approve(Run.objects.latest("pk"), controller)


def sign_off(run: Run, controller: Actor) -> None:
    if blocking := [problem.pk for problem in run.problems.blocking().open()]:
        review.sign_off(run=run, problems=blocking, comment="Benchmark", actor=controller)


def approve(run: Run, controller: Actor) -> None:
    sign_off(run, controller)
    review.approve_run(run=run, actor=controller)


def superuser(name: str) -> Actor:
    return Actor.of(User.objects.get_or_create(username=name, is_superuser=True)[0])


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def report(measure: str, result: object, target: str = "") -> None:
    print(f"{measure:<58} {result}{f'   (target: {target})' if target else ''}", flush=True)


class Bench:
    def __init__(self, folder: Path, accounts: int, repeat: int, *, keep: bool, aged: AgedSize) -> None:
        self.aged = aged
        self.folder, self.accounts, self.repeat, self._keep = folder, accounts, repeat, keep
        self._server = os.environ["DATABASE_URL"]
        self._admin = psycopg.connect(self._server, autocommit=True)
        self.server_version = self._admin.info.server_version // 10_000
        self._made: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        connections.close_all()
        for name in () if self._keep else self._made:
            self._admin.execute(f"DROP DATABASE IF EXISTS {name} (FORCE)")
        self._admin.close()

    def files(self, accounts: int, closed_trades_each: int = 0) -> tuple[Path, Path]:
        market, clients = self.folder / "market", self.folder / f"accounts-{accounts}-{closed_trades_each}"
        if not market.exists():
            book.write_market(market, book.securities())
        if not clients.exists():
            book.write_accounts(clients, accounts, closed_trades_each=closed_trades_each)
        return market, clients

    def empty(self, name: str) -> None:
        """Turn to a new installation."""
        self._create(name)
        self.turn_to(name)
        otsenka("methodology", "list")

    def copy(self, source: str, name: str) -> None:
        self._create(name, f"TEMPLATE {PREFIX}{source}")

    def _create(self, name: str, how: str = "") -> None:
        connections.close_all()
        self._made.add(PREFIX + name)
        self._admin.execute(f"DROP DATABASE IF EXISTS {PREFIX}{name} (FORCE)")
        self._admin.execute(f"CREATE DATABASE {PREFIX}{name} {how}")

    def book(self, accounts: int, closed_trades_each: int = 0) -> None:
        """Turn to a loaded book that was valued the day before, as a working installation would be."""
        name = f"{accounts}_{closed_trades_each}"
        marker = self.folder / f"{name}.loaded"
        if marker.exists():
            return self.turn_to(name)
        self.empty(name)
        otsenka("load", *self.files(accounts, closed_trades_each))
        value(day=book.DAY_BEFORE)
        marker.touch()

    def turn_to(self, name: str) -> None:
        point_at(make_conninfo(self._server, dbname=PREFIX + name))

    def settle(self) -> None:
        """Let the server finish what earlier work left, so that it is not charged to the next."""
        with connections["default"].cursor() as cursor:
            cursor.execute("VACUUM (ANALYZE)")
            cursor.execute("CHECKPOINT")

    def median(self, measure: Callable[[], float]) -> float:
        self.settle()
        return statistics.median(measure() for _ in range(self.repeat))

    def typical(self, measure: Callable[[], Timed]) -> Timed:
        self.settle()
        found = sorted(measure() for _ in range(self.repeat))
        return found[len(found) // 2]._replace(megabytes=max(each.megabytes for each in found))
