"""Each function is one measure. It prints its times, and the ratio that the target is about."""

import itertools
import time
from collections.abc import Callable
from decimal import Decimal
from functools import partial

from django.db import connection

from audit.changes import change_set
from benchmarks import book
from benchmarks.aged import aged
from benchmarks.bench import Bench, otsenka, report, seconds, superuser, timed
from benchmarks.bench import value as value_command
from benchmarks.ledger import write_ledger
from benchmarks.month import month
from benchmarks.reports import sem03
from benchmarks.served import pages, workers
from marketdata.models import Instrument, Quote
from valuation import overrides
from valuation.models import Run
from valuation.runs.local import complete_here
from valuation.runs.starting import start_run
from valuation.sql import execute, rows

__all__ = [
    "aged",
    "beancount",
    "correction",
    "load",
    "month",
    "pages",
    "past",
    "sem03",
    "storage",
    "value",
    "workers",
]

RUNS_IN_FIVE_YEARS = 5 * 250
full_run = partial(value_command, "--full")


def _floor(bench: Bench) -> float:
    """One bare INSERT … SELECT: the positions joined to their latest price, twelve columns, one index."""
    execute(
        """CREATE TABLE IF NOT EXISTS floor_positions AS
        SELECT account_id, instrument_id, sum(quantity) AS quantity FROM clients_trade GROUP BY 1, 2"""
    )

    def once() -> float:
        execute(
            """CREATE TABLE floor_lines (run bigint, date date, account bigint, instrument bigint, kind text,
                step text, quantity numeric, price numeric, currency text, price_date date, rate numeric,
                value numeric);
            CREATE INDEX ON floor_lines (run, account)"""
        )
        insert = """INSERT INTO floor_lines
            SELECT 1, %(day)s, p.account_id, p.instrument_id, 'security', 'level-1', p.quantity, q.price,
                q.currency, q.date, 1, round(p.quantity * q.price, 2)
            FROM floor_positions p LEFT JOIN (
                SELECT DISTINCT ON (instrument_id) instrument_id, market_price AS price, currency, date
                FROM marketdata_quote WHERE date <= %(day)s ORDER BY instrument_id, date DESC
            ) q USING (instrument_id)"""
        took = seconds(lambda: execute(insert, {"day": book.DAY}))
        execute("DROP TABLE floor_lines")
        return took

    return bench.median(once)


def value(bench: Bench) -> None:
    bench.book(bench.accounts // 10)
    small = bench.typical(full_run)
    bench.book(bench.accounts)
    floor, large = _floor(bench), bench.typical(full_run)
    run = Run.objects.latest("pk")
    report("floor: one bare INSERT … SELECT", f"{floor:.2f} s")
    report(f"value, {run.account_count:,} accounts, {run.line_count:,} lines", large, "under 300 MB")
    report("  against the floor", f"{large.seconds / floor:.1f}×", "2×; goal 1.5×")
    report("value, a tenth of the accounts", small)
    report("  ten times the accounts", f"{large.seconds / small.seconds:.1f}×", "11×")


def correction(bench: Bench) -> None:
    """Timed both as a command and as a worker, already started, would do it."""
    bench.book(bench.accounts)
    share = Instrument.objects.filter(kind="share", quotes__date=book.DAY).earliest("code")
    proposer, approver = superuser("first"), superuser("second")
    prices = map(Decimal, itertools.count(int(time.time()) % 1000 + 1))

    def correct_price() -> None:
        with change_set(proposer, "A corrected price"):
            price = next(prices)
            Quote.objects.filter(instrument=share, date=book.DAY).update(market_price=price, last=price)

    def override_price() -> None:
        terms = overrides.draft_override(
            kind="price", instrument=share, figure=next(prices), first_day=book.DAY, last_day=book.DAY
        )
        proposed = overrides.propose(override=terms, reason="An override", actor=proposer)
        overrides.approve(override=proposed, actor=approver)

    def as_command() -> float:
        correct_price()
        return value_command().seconds

    def in_worker(change: Callable[[], None] = lambda: None, *, full: bool = False) -> float:
        change()
        return seconds(lambda: complete_here(start_run(day=book.DAY, actor=proposer, full=full)))

    whole = bench.median(partial(in_worker, full=True))
    report("a full run, in a started process", f"{whole:.2f} s")
    for name, change in (("corrected price", correct_price), ("override", override_price)):
        took, run = bench.median(partial(in_worker, change)), Run.objects.latest("pk")
        report(
            f"  after one {name}: {run.revalued_count} accounts",
            f"{took:.2f} s, {took / whole:.3f} of it",
            "0.1",
        )
    command, partial_run = bench.median(as_command), Run.objects.latest("pk")
    whole, check = full_run().seconds, Run.objects.latest("pk")
    report(
        "  as a command, start-up included", f"{command:.2f} s, {command / whole:.3f} of {whole:.2f} s", "0.1"
    )
    differing = rows(
        """SELECT count(*) FROM (SELECT account_id FROM valuation_accountvaluation
        WHERE run_id IN (%(a)s, %(b)s)
        GROUP BY account_id, digest, total, causes, exposures HAVING count(*) <> 2) odd""",
        {"a": partial_run.pk, "b": check.pk},
    )
    report("  accounts that differ from a full run's", differing[0][0], "0")


def past(bench: Bench) -> None:
    accounts, times = bench.accounts // 10, []
    for closed_trades_each in (0, 9 * book.POSITIONS_EACH):
        bench.book(accounts, closed_trades_each)
        times.append(bench.typical(full_run))
        report(f"value, {accounts * (book.POSITIONS_EACH + closed_trades_each):,} past trades", times[-1])
    report("  ten times the past trades", f"{times[1].seconds / times[0].seconds:.2f}×", "2×")


def load(bench: Bench) -> None:
    market, clients = bench.files(bench.accounts)
    trades = clients / "trades.csv"
    bench.empty("load")
    otsenka("load", market, clients / "accounts.csv")

    def bare_copy() -> float:
        execute(
            """CREATE TABLE bare (id text, account text, trade_date date, settle_date date, instrument text,
            side text, quantity numeric, price numeric, currency text, amount numeric, commission numeric,
            PRIMARY KEY (account, id))"""
        )
        began = time.perf_counter()
        with (
            connection.cursor() as cursor,
            cursor.copy("COPY bare FROM STDIN (FORMAT csv, HEADER)") as out,
            trades.open("rb") as file,
        ):
            while block := file.read(1 << 20):
                out.write(block)
        took = time.perf_counter() - began
        execute("DROP TABLE bare")
        return took

    copied = bench.median(bare_copy)
    loaded = otsenka("load", trades)
    report("bare COPY into a table with its key", f"{copied:.2f} s")
    report(f"load, {bench.accounts * book.POSITIONS_EACH:,} trades with history", loaded, "under 500 MB")
    report("  against the COPY", f"{loaded.seconds / copied:.1f}×", "10×")


def beancount(bench: Bench) -> None:
    files, ledger = bench.files(bench.accounts // 10), bench.folder / "book.beancount"
    write_ledger(*files, ledger)
    bench.empty("beancount")
    ours = otsenka("load", *files).seconds + value_command().seconds
    valuing = bench.typical(full_run).seconds
    theirs = timed("-m", "benchmarks.ledger", ledger)  # It leaves a cache of the parsed ledger.
    cached = bench.typical(lambda: timed("-m", "benchmarks.ledger", ledger))
    in_memory = float(cached.output.split()[0])
    for name, their_time, our_time in (
        ("load and value", theirs.seconds, ours),
        ("value from what is stored (its cache)", cached.seconds, valuing),
        ("value, against its ledger already in memory", in_memory, valuing),
    ):
        result = f"{their_time:.2f} s against our {our_time:.2f} s: {their_time / our_time:.1f}× as fast"
        report(f"beancount, {name}", result, "2×")


def storage(bench: Bench) -> None:
    bench.book(bench.accounts)
    run, each_run = Run.objects.complete().filter(base=None).latest("pk"), {}
    for table in ("packedlines", "accountvaluation", "decision"):
        [(each_run[table],)] = rows(
            f"""SELECT sum(pg_total_relation_size(relid)) * (
                SELECT count(*) FILTER (WHERE run_id = %(run)s) / count(*)::numeric FROM valuation_{table}
            ) FROM pg_partition_tree('valuation_{table}')""",
            {"run": run.pk},
        )
    lines, whole = each_run["packedlines"], sum(each_run.values())
    sizes = f"{lines / run.line_count:.0f}; {whole / run.line_count:.0f} with all results"
    report("bytes per line, with its index", sizes, "92 with all results")
    years = f"{whole / 10**6:.0f} MB; {whole * RUNS_IN_FIVE_YEARS / 10**9:.0f} GB"
    report("  a run; five years of daily runs", years)
