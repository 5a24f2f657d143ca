"""The books that the measures share, each in a database of its own, and ways to time things."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, Self

import psycopg
from django.db import connections
from psycopg.conninfo import make_conninfo

from audit.changes import Actor
from benchmarks import book
from config.database import point_at
from config.paths import BASE_DIR
from valuation import review
from valuation.models import Run


class Timed(NamedTuple):
    seconds: float
    megabytes: int  # The peak of the largest process, the command's children included.
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes} MB"


def timed(*command: object) -> Timed:
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, command)], stdout=output, stderr=output, cwd=BASE_DIR
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        output.seek(0)
        if process.returncode:
            sys.exit(output.read())
        return Timed(seconds, usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10), output.read())


def otsenka(*words: object) -> Timed:
    """The whole command, from the start of Python to its exit."""
    return timed(BASE_DIR / "manage.py", *words)


def value(*words: object, day: object = book.DAY) -> Timed:
    return otsenka("value", "--date", day, "--format", "summary", *words)


def approve_day(day: object, controller: Actor) -> None:
    value(day=day)
    run = Run.objects.latest("pk")
    if blocking := [problem.pk for problem in run.problems.blocking().open()]:
        review.sign_off(run=run, problems=blocking, comment="Benchmark", actor=controller)
    review.approve_run(run=run, actor=controller)


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def report(measure: str, result: object, target: str = "") -> None:
    print(f"{measure:<58} {result}{f'   (target: {target})' if target else ''}", flush=True)


class Bench:
    def __init__(self, folder: Path, accounts: int, repeat: int, *, keep: bool) -> None:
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
            book.write_market(market)
        if not clients.exists():
            book.write_accounts(clients, accounts, closed_trades_each=closed_trades_each)
        return market, clients

    def empty(self, name: str) -> None:
        """Turn to a new installation."""
        connections.close_all()
        name = f"otsenka_benchmark_{name}"
        self._admin.execute(f"DROP DATABASE IF EXISTS {name} (FORCE)")
        self._admin.execute(f"CREATE DATABASE {name}")
        self._turn_to(name)
        otsenka("methodology", "list")

    def book(self, accounts: int, closed_trades_each: int = 0) -> None:
        """Turn to a loaded book that was valued the day before, as a working installation would be."""
        name = f"{accounts}_{closed_trades_each}"
        marker = self.folder / f"{name}.loaded"
        if marker.exists():
            return self._turn_to(f"otsenka_benchmark_{name}")
        self.empty(name)
        otsenka("load", *self.files(accounts, closed_trades_each))
        value(day=book.DAY_BEFORE)
        marker.touch()

    def _turn_to(self, name: str) -> None:
        self._made.add(name)
        point_at(make_conninfo(self._server, dbname=name))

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
