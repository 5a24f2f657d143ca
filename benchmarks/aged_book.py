"""An installation that is three years old, and a young one with the same positions.

What came before the first approved day is loaded at once. Each later day is worked as an office would.
"""

import csv
import datetime as dt
import random
import sys
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from audit.changes import Actor
from benchmarks import book
from benchmarks.bench import Bench, approve, otsenka, superuser
from benchmarks.book import Security, money
from fees.approval import approve_period
from fees.operations import calculate_due
from intake.files import files_at
from intake.operations import load
from reporting.statements import issue_month
from valuation.approved_days import approved_calendar
from valuation.engine.windows import DAY, months_before
from valuation.impact import assess
from valuation.models import Run
from valuation.runs.local import complete_here
from valuation.runs.starting import start_run

LAST_APPROVED = dt.date(2025, 6, 30)
FIRST_DAY = dt.date(2022, 7, 1)
YOUNG_SINCE = LAST_APPROVED - 89 * DAY
YOUNG_APPROVED_FROM = dt.date(2025, 6, 25)
DAYS_TO_COME = 45  # Their files are written, for the measures to load.
# The column that says in which day's files a row comes.
DATED = {"quotes": "date", "rates": "date", "cash": "date", "trades": "trade_date", "repos": "trade_date"}
ACCOUNTS_PER_SECURITY = 2
TRADING_DAYS_PER_ROUND_TRIP = 21


class AgedBooks:
    """`young`, `aged`, and `halfway`: the aged one when it had half of its approved days."""

    def __init__(self, bench: Bench) -> None:
        self.bench, (self.accounts, self.months) = bench, bench.aged
        self.young, self.halfway, self.aged = (
            f"{age}_{self.accounts}_{self.months}" for age in ("young", "halfway", "aged")
        )
        self.approved_from = months_before(LAST_APPROVED + DAY, self.months)
        # In the second approved month one share does not trade, so that one price values it all month.
        self.pause = months_before(self.approved_from, -1), months_before(self.approved_from, -2) - DAY

    def files(self, name: str, day: object) -> Path:
        return self.bench.folder / (self.young if name == self.young else self.aged) / str(day)

    def days_to_come(self, name: str) -> list[dt.date]:
        days = map(dt.date.fromisoformat, (folder.name for folder in self.files(name, "").glob("2*")))
        return sorted(day for day in days if day > LAST_APPROVED)

    @property
    def paused(self) -> str:
        return (self.bench.folder / f"{self.aged}.loaded").read_text()

    def build(self) -> bool:
        """False where they were kept from an earlier time."""
        marker = self.bench.folder / f"{self.aged}.loaded"
        if marker.exists():
            for name in (self.young, self.halfway, self.aged):
                self.bench.turn_to(name)
                otsenka("migrate")
            return False
        self.bench.empty(self.young)
        calendar, last = approved_calendar(), LAST_APPROVED + DAYS_TO_COME * DAY
        every = (FIRST_DAY + n * DAY for n in range((last - FIRST_DAY).days))
        days = [day for day in every if calendar.price_day(day) == day]
        market = book.securities(days, max(100, self.accounts // ACCOUNTS_PER_SECURITY))
        # The last: the first ones' issuers are in default.
        paused = _liquid_shares(market)[-1]
        for day in days:
            if self.pause[0] <= day <= self.pause[1]:
                del paused.prices[day]
        self._live(self.young, market, days, YOUNG_SINCE, YOUNG_APPROVED_FROM)
        self.bench.empty(self.aged)
        self._live(self.aged, market, days, FIRST_DAY, self.approved_from)
        marker.write_text(paused.code)
        return True

    def _live(
        self, name: str, market: list[Security], days: list[dt.date], since: dt.date, approved_from: dt.date
    ) -> None:
        past, controller = self.files(name, "past"), superuser("controller")
        book.write_market(past, market)
        _write_accounts(past, self.accounts, market, days, since)
        _write_tariffs(past, self.accounts, approved_from)
        _split_by_day(past, since, approved_from)
        load_files(past)
        self.bench.settle()
        half = months_before(approved_from, -(self.months // 2))
        for day, following in pairwise(day for day in days if day >= approved_from):
            if day > LAST_APPROVED:
                break
            load_files(self.files(name, day))
            assess()
            approve(value_here(day), controller)
            if following.month != day.month:
                for period, fees, _ in calculate_due(day=following, actor=Actor.shell()):
                    if fees:
                        approve_period(period=period, day=following, actor=controller)
                issue_month(month=day, actor=Actor.shell())
                self.bench.settle()
                print(f"{name}: {day:%Y-%m} is closed", file=sys.stderr)
            if day < half <= following:
                self.bench.copy(name, self.halfway)


def load_files(folder: Path) -> None:
    load(files=files_at([folder]), actor=Actor.scheduler(), reason="Benchmark")


def value_here(day: dt.date, *, full: bool = False) -> Run:
    """In this one process, as a worker that is already started would."""
    return complete_here(start_run(day=day, actor=Actor.scheduler(), full=full), processes=1)


def _liquid_shares(market: Sequence[Security]) -> list[Security]:
    return [s for s in market[1:] if (s.kind, s.currency) == ("share", "RUB") and s.liquidity > 0.5]


def _write_accounts(
    folder: Path, accounts: int, market: list[Security], days: list[dt.date], since: dt.date
) -> None:
    """Ten lasting positions with their coupons, a round trip a month, and on 5% of accounts a REPO a night.

    A book that begins later buys the same positions on its first day, and has the rest from then on.
    """
    rng, shares = random.Random(6), _liquid_shares(market)
    first = next(day for day in days if day >= since)
    past = [day for day in days if day < LAST_APPROVED - 7 * DAY]
    with book.tables(folder, "accounts", "cash", "trades", "repos") as (account, cash, trade, repo):

        def deal(ref: str, code: str, day: dt.date, security: Security, side: str, units: int) -> int:
            price = security.prices.get(day, security.kopecks)
            paid = {"bond": 10, "future": 0}.get(security.kind, 1) * units * price
            figures = (units, money(price), security.currency, money(paid), money(paid // 2000))
            trade((ref, code, day, day + DAY, security.code, side, *figures))
            return paid + paid // 2000

        for n in range(accounts):
            code, in_repo = f"A{n:06}", n % 20 == 0
            account((code, f"C{n // 2:06}", f"Client {n // 2}", ("ivolga", "solid", "pbs")[n % 3]))
            held = [rng.choice(shares), *rng.sample(market, book.POSITIONS_EACH - 1)]
            spent: dict[str, int] = defaultdict(int, RUB=10**8)
            for k, security in enumerate(held):
                units, day = rng.randint(1, 500), max(rng.choice(past), first) if k else first
                spent[security.currency] += deal(f"T{k}", code, day, security, "buy", units)
                for _, end, percent in security.periods:
                    if day + 2 * DAY <= end <= days[-1]:
                        amount = money(units * ((182 * percent * 2000 + 365) // 730))
                        cash((f"K{k} {end}", code, end, security.currency, amount, "coupon", security.code))
            for currency, paid in spent.items():
                cash((currency, code, first, currency, money(paid), "deposit", ""))
            for k in range(n % TRADING_DAYS_PER_ROUND_TRIP, len(days) - 1, TRADING_DAYS_PER_ROUND_TRIP):
                security = rng.choice(shares)
                if days[k] >= since:
                    deal(f"B{k}", code, days[k], security, "buy", 10)
                    deal(f"S{k}", code, days[k + 1], security, "sell", 10)
            for start, end in pairwise(days) if in_repo else ():
                if start > first:
                    repo((f"R{start}", code, "direct", held[0].code, 1, start, start, end, 1000, "RUB", 18))


def _write_tariffs(folder: Path, accounts: int, since: dt.date) -> None:
    assigned = "".join(f"A{n:06},{since},T\n" for n in range(accounts))
    (folder / "tariffs.csv").write_text("tariff,name\nT,Tariff\n")
    (folder / "tariff_terms.csv").write_text(f"tariff,from,base,billing,rate\nT,{since},daily,monthly,2\n")
    (folder / "tariff_assignments.csv").write_text(f"account,from,tariff\n{assigned}")


def _split_by_day(past: Path, since: dt.date, daily_from: dt.date) -> None:
    """Rows before `since` go. Those from `daily_from` move to a folder for the next day that has quotes."""
    quoted: list[str] = []
    for kind, column in DATED.items():
        with (past / f"{kind}.csv").open(newline="") as file:
            header, *found = csv.reader(file)
        place, by_folder = header.index(column), defaultdict(list)
        quoted = quoted or sorted({row[place] for row in found})
        for row in sorted(found, key=lambda row: row[place]):
            if (day := row[place]) >= str(daily_from):
                by_folder[quoted[bisect_left(quoted, day)]].append(row)
            elif day >= str(since):
                by_folder[past.name].append(row)
        for name, own in by_folder.items():
            with book.tables(past.with_name(name), kind) as (write,):
                for row in own:
                    write(row)
