"""What follows a valuation, on a tenth of the book: limits, fees and statements for every account."""

import datetime as dt
import sys
import time
from functools import partial

from audit.changes import Actor
from benchmarks import book
from benchmarks.bench import Bench, approve_day, otsenka, report, seconds, superuser, value
from benchmarks.served import celery_workers
from clients.models import Account
from cycle.jobs import periods
from cycle.runner import launch
from fees.approval import approve_period
from fees.models import Period
from reporting.models import Rendition

MONTH_END = dt.date(2025, 6, 30)


def _load(bench: Bench, **tables: list[str]) -> None:
    for kind, lines in tables.items():
        (bench.folder / f"{kind}.csv").write_text("\n".join(lines))
    otsenka("load", *(bench.folder / f"{kind}.csv" for kind in tables))


def month(bench: Bench) -> None:
    bench.empty("month")
    otsenka("load", *bench.files(bench.accounts // 10))
    codes = list(Account.objects.values_list("code", flat=True))
    controller = superuser("controller")
    approve_day(book.DAY_BEFORE, controller)

    plain = bench.typical(partial(value, "--full"))
    limits = [f"{code},{limit},{book.LONG_AGO}" for code in codes for limit in ("share,,10,95", ",*,,60")]
    _load(bench, limits=["account,kind,issuer,minimum,maximum,from", *limits])
    limited = bench.typical(partial(value, "--full"))
    report("value, with two limits on every account", f"{limited.seconds / plain.seconds:.2f}× the time")

    _load(
        bench,
        tariffs=["tariff,name", "T,Tariff"],
        tariff_terms=["tariff,from,base,billing,rate", f"T,{book.LONG_AGO},daily,monthly,2"],
        tariff_assignments=["account,from,tariff", *(f"{code},{book.DAY_BEFORE},T" for code in codes)],
    )
    for day in (book.DAY, MONTH_END):
        approve_day(day, controller)
    code, day = f"{MONTH_END:%Y-%m}", MONTH_END + dt.timedelta(days=1)
    report(f"fees for five days, {len(codes):,} accounts", otsenka("fees", "--period", code))
    took = seconds(lambda: approve_period(period=Period.objects.get(), day=day, actor=controller))
    report("  approving and posting them", f"{took:.2f} s")
    _statements(bench, code, len(codes))


def _statements(bench: Bench, code: str, accounts: int) -> None:
    """Each way starts from a copy of the book that has none."""

    def afresh() -> None:
        bench.copy("month", "scratch")
        bench.turn_to("scratch")
        bench.settle()

    def by_job() -> None:
        job = launch(periods.statements, actor=Actor.scheduler(), cause=code, date=MONTH_END)
        while not job.is_finished:
            time.sleep(0.1)
            job.refresh_from_db()
        if (printed := Rendition.objects.count()) != accounts:
            sys.exit(f"The job has printed {printed} statements of {accounts}.")

    for processes in (1, 2):
        afresh()
        took = otsenka("issue_statements", "--month", code, "--processes", processes)
        report(f"the month's statements, as a command in {processes} processes", took)
    times = []
    for count in (1, 2):
        afresh()
        with celery_workers(count):
            times.append(seconds(by_job))
        report(f"  with their PDFs, Celery workers: {count}", f"{times[-1]:.2f} s")
    report("  two against one", f"{times[0] / times[1]:.2f}× as fast")
