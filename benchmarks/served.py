"""Measures of the running product: pages through gunicorn, and a run shared by Celery workers."""

import atexit
import os
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path

import httpx
from django.conf import settings
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from api.keys import create_key
from audit.changes import Actor
from benchmarks import book
from benchmarks.bench import Bench, approve_day, report, seconds, superuser
from clients.models import Account
from config.celery import app
from config.embedded.tether import tethered
from config.embedded.valkey import embedded_valkey
from config.paths import BASE_DIR
from config.services import WORKER
from cycle.jobs import runs
from cycle.runner import launch
from marketdata.models import Instrument
from valuation.models import Run
from valuation.runs.starting import start_run
from valuation.sql import rows

WARM_UP, REQUESTS = 6, 40


@contextmanager
def _site() -> Iterator[str]:
    command = [sys.executable, str(BASE_DIR / "manage.py"), "serve", "--port", "0"]
    with tethered(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        yield next(
            word for line in process.stdout for word in line.decode().split() if word.startswith("http")
        )


def _approved_runs(controller: Actor) -> list[Run]:
    if not Run.objects.filter(approval__isnull=False).exists():
        for day in (book.DAY_BEFORE, book.DAY):
            approve_day(day, controller)
    return list(Run.objects.filter(approval__isnull=False).order_by("date"))


def _get(client: httpx.Client, address: str) -> None:
    client.get(address).raise_for_status()


def pages(bench: Bench) -> None:
    bench.book(bench.accounts)
    earlier, run = _approved_runs(superuser("reader"))
    bench.settle()
    time_pages(earlier, run, {})


def time_pages(earlier: Run, run: Run, more: dict[str, Callable[[], str]]) -> None:
    """Where a page is of an account or an instrument, each request is for another one."""
    reader = superuser("reader")
    rng = random.Random(5)
    accounts = list(Account.objects.values_list("pk", "code", "client"))
    instruments = list(Instrument.objects.values_list("pk", flat=True))
    problems = list(run.problems.values_list("pk", flat=True))

    def at(name: str, *arguments: int) -> str:
        return reverse(f"portal:{name}", args=arguments)

    def account() -> int:
        return rng.choice(accounts)[0]

    addresses: dict[str, Callable[[], str]] = {
        "today": lambda: at("today"),
        "today's largest moves": lambda: at("run-moves", run.pk),
        "runs": lambda: at("runs"),
        "compare runs": lambda: f"{at('run-compare')}?from={earlier.pk}&to={run.pk}",
        "run": lambda: at("run", run.pk),
        "problem": lambda: at("problem", rng.choice(problems)),
        "accounts": lambda: at("accounts"),
        "accounts by value": lambda: f"{at('accounts')}?accounts-sort=-total",
        "accounts searched": lambda: f"{at('accounts')}?accounts-q={rng.choice(accounts)[1][:-1]}",
        "account": lambda: at("account", account()),
        "why did it change": lambda: f"{at('account-change', account())}?from={earlier.pk}&to={run.pk}",
        "line": lambda: at("line", run.pk, account(), rng.randrange(book.POSITIONS_EACH)),
        "clients": lambda: at("clients"),
        "clients by value": lambda: f"{at('clients')}?clients-sort=-total",
        "client": lambda: at("client", rng.choice(accounts)[2]),
        "instruments": lambda: at("instruments"),
        "instrument": lambda: at("instrument", rng.choice(instruments)),
        "holders": lambda: f"{at('instrument', rng.choice(instruments))}?tab=holders",
        "REPO and loans": lambda: f"{at('deals')}?date={run.date}",
        "search": lambda: f"{at('search')}?q={rng.choice(accounts)[1][:-1]}",
        "audit log": lambda: at("audit-log"),
        "JSON statement": lambda: f"/api/v1/accounts/{rng.choice(accounts)[1]}/statements/{run.date}/",
        **more,
    }
    (session := Client()).force_login(User.objects.get(username=reader.name))
    cookies = {settings.SESSION_COOKIE_NAME: session.cookies[settings.SESSION_COOKIE_NAME].value}
    _, key = create_key(name="Benchmark", client=None, today=run.date, actor=reader)
    headers = {"Authorization": f"Bearer {key}"}
    with _site() as site, httpx.Client(base_url=site, cookies=cookies, headers=headers, timeout=60) as client:
        for name, address in addresses.items():
            times = [seconds(partial(_get, client, address())) for _ in range(WARM_UP + REQUESTS)][WARM_UP:]
            middle, high = statistics.median(times), statistics.quantiles(times, n=20)[-1]
            target = "50 ms" if name.startswith("JSON statement") else "200 ms"
            report(f"{name}: median, 95th percentile", f"{middle * 1000:.0f}, {high * 1000:.0f} ms", target)


def database_seconds() -> dict[int, float]:
    """CPU time of each of this database's connections, where the server is on this Linux machine."""
    used = {}
    for (pid,) in rows("SELECT pid FROM pg_stat_activity WHERE datname = current_database()"):
        with suppress(OSError):
            fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
            used[pid] = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return used


def workers(bench: Bench) -> None:
    bench.book(bench.accounts)
    used: list[float] = []

    def shared_run() -> float:
        began, before, after = time.perf_counter(), database_seconds(), {}
        run = start_run(day=book.DAY, actor=Actor.scheduler(), full=True)
        launch(runs.value, actor=Actor.scheduler(), cause=str(run.pk), date=run.date, run=run)
        while run.state == "running":
            time.sleep(0.05)
            after.update(database_seconds())  # Connections come and go.
            run.refresh_from_db(fields=["state"])
        used.append(sum(taken - before.get(pid, 0) for pid, taken in after.items()))
        return time.perf_counter() - began

    times = []
    for count in (1, 2):
        used.clear()
        with celery_workers(count):
            times.append(bench.median(shared_run))
        server = statistics.median(used)
        report(f"Celery workers: {count}", f"{times[-1]:.2f} s, PostgreSQL's CPU {server:.2f} s")
    report("  two against one", f"{times[0] / times[1]:.2f}× as fast")


@contextmanager
def celery_workers(count: int) -> Iterator[None]:
    """Of one process each, on the current book."""
    url = _broker()
    environment = os.environ | {"REDIS_URL": url, "PYTHONPATH": str(BASE_DIR)}
    with ExitStack() as stack:
        for n in range(count):
            command = [*WORKER, "--concurrency=1", f"--hostname=benchmark{n}"]
            stack.enter_context(tethered(command, env=environment, cwd=BASE_DIR, stdout=subprocess.DEVNULL))
        settings.REDIS_URL, before = url, settings.REDIS_URL
        stack.callback(setattr, settings, "REDIS_URL", before)
        os.environ["CELERY_BROKER_URL"] = url.replace("unix://", "redis+socket://")
        stack.callback(os.environ.pop, "CELERY_BROKER_URL")
        while len(app.control.ping(timeout=0.5)) < count:
            pass
        yield


@cache
def _broker() -> str:
    """One for all the measures, since this process's Celery keeps the first address that it is given."""
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(embedded_valkey())
