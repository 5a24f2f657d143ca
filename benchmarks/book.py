"""A seeded book, written as the CSV files that `load` takes."""

import csv
import datetime as dt
import random
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any

DAY = dt.date(2025, 6, 27)  # A Friday.
DAY_BEFORE = DAY - dt.timedelta(days=1)
QUOTED_DAYS = [day for n in range(89, -1, -1) if (day := DAY - dt.timedelta(days=n)).weekday() < 5]
LONG_AGO = dt.date(2024, 1, 10)
POSITIONS_EACH = 10
KOPECKS_IN = {"USD": 7850, "CNY": 1090}
# Of 5,000 securities.
KINDS = {"share": 2250, "bond": 2000, "fund": 300, "note": 48, "future": 200, "option": 200, "metal": 2}
BOARDS = {
    "share": "TQBR",
    "bond": "TQCB",
    "fund": "TQTF",
    "future": "RFUD",
    "option": "ROPD",
    "metal": "CETS",
}
HEADERS = {
    "parties": "code name",
    "instruments": "code name kind currency face issuer maturity features accrual underlying "
    "option_type strike",
    "listings": "instrument venue from",
    "coupons": "instrument start end rate",
    "events": "subject kind from",
    "conversions": "instrument date into ratio",
    "quotes": "date instrument venue board currency market_price last open close bid ask "
    "indicative nav settle margin accrued",
    "rates": "date currency nominal rate",
    "accounts": "account client name methodology",
    "cash": "id account date currency amount kind instrument",
    "trades": "id account trade_date settle_date instrument side quantity price currency amount commission",
    "repos": "id account direction instrument quantity trade_date start end amount currency rate",
    "loans": "id account direction instrument quantity trade_date start end amount currency rate",
}


@dataclass(frozen=True, slots=True)
class Security:
    code: str
    kind: str
    currency: str
    kopecks: int  # Its usual price, in hundredths.
    liquidity: float  # The chance of a quote on a day.
    prices: dict[dt.date, int]  # On each of the quoted days.
    maturity: dt.date | None
    periods: list[tuple[dt.date, dt.date, int]]  # A coupon's start, end and rate.


def money(hundredths: int) -> Decimal:
    return Decimal(hundredths).scaleb(-2)


@contextmanager
def tables(folder: Path, *kinds: str) -> Iterator[list[Any]]:
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as files:
        writers = [
            csv.writer(files.enter_context((folder / f"{k}.csv").open("w", newline=""))) for k in kinds
        ]
        for kind, writer in zip(kinds, writers, strict=True):
            writer.writerow(HEADERS[kind].split())
        yield [writer.writerow for writer in writers]


def securities(days: Sequence[dt.date] = QUOTED_DAYS, about: int = 5000) -> list[Security]:
    """Four in five trade nearly every day, most others now and then, and one in twenty never."""
    rng = random.Random(1)
    found, coupons = [], 14 + len(days) // 125
    for kind, count in KINDS.items():
        for n in range(max(1, count * about // 5000)):
            foreign = kind in ("share", "bond") and rng.random() < 0.1
            price = rng.randint(8000, 10500) if kind == "bond" else rng.randint(500, 500_000)
            liquidity = (
                rng.choices([0.98, 0.15, 0], [80, 15, 5])[0] if kind in ("share", "bond", "fund") else 1
            )
            currency = rng.choice(["USD", "CNY"]) if foreign else "RUB"
            prices, walk = {}, price
            for day in days:
                prices[day] = walk = walk + round(walk * rng.gauss(0, 0.002 if kind == "bond" else 0.015))
            maturity = DAY + dt.timedelta(days=rng.randint(100, 1800)) if kind == "bond" else None
            ends = (
                [maturity - dt.timedelta(days=182 * k) for k in range(coupons)] if maturity and n % 20 else []
            )
            periods = [(start, end, rng.randint(7, 22)) for end, start in pairwise(ends)]
            code, liquidity = f"{kind[:3].upper()}{n:04}", liquidity * (kind != "note")
            found.append(Security(code, kind, currency, price, liquidity, prices, maturity, periods))
    return found


def write_market(folder: Path, market: Sequence[Security]) -> None:
    rng, days = random.Random(2), list(market[0].prices)
    futures = sum(security.kind == "future" for security in market)
    kinds = ("parties", "instruments", "listings", "coupons", "events", "conversions", "quotes", "rates")
    with tables(folder, *kinds) as (party, instrument, listing, coupon, event, conversion, quote, rate):
        for n in range(1000):
            party((f"P{n}", f"Issuer {n}"))
        for n in range(10):
            event((f"P{n}", "default", LONG_AGO))
        for currency, roubles in KOPECKS_IN.items():
            instrument((f"{currency}RUB", currency, "fx", "RUB", "", "", "", "", "", currency, "", ""))
            for day in days:
                figure = money(roubles + rng.randint(-50, 50))
                rate((day, currency, 1, figure))
                quote((day, f"{currency}RUB", "MOEX", "CETS", "RUB", "", figure, *[""] * 9))
        for n, security in enumerate(market):
            code, kind = security.code, security.kind
            face = {"share": 1, "bond": 1000, "note": 1000}.get(kind, "")
            maturity = security.maturity
            discount = maturity and not security.periods
            features = "open" if kind == "fund" and n % 2 else "discount" if discount else ""
            option = (
                (f"FUT{n % futures:04}", rng.choice(["call", "put"]), 2500)
                if kind == "option"
                else ("", "", "")
            )
            instrument(
                (code, code, kind, security.currency, face, f"P{n % 1000}", maturity, features, "", *option)
            )
            if security.liquidity:
                listing((code, "MOEX", min(LONG_AGO, days[0])))
            if kind == "share" and n % 500 == 0:
                conversion((code, days[0], code, 10))
            for period in security.periods:
                coupon((code, *period))
            for row in _quotes(rng, security, features):
                quote(row)


def _quotes(rng: random.Random, security: Security, features: str) -> Iterator[tuple[object, ...]]:
    code, kind, periods = security.code, security.kind, security.periods
    for day, price in security.prices.items():
        figure, head = money(price), (day, code, "MOEX", BOARDS.get(kind), security.currency)
        if features == "open":
            yield (day, code, "FUND", "", "RUB", *[""] * 7, figure, "", "", "")
        elif kind in ("future", "option"):
            yield (*head, *[""] * 8, figure, money(price // 7), "")
        elif rng.random() < security.liquidity:
            running = [(day - start).days * percent for start, end, percent in periods if start <= day < end]
            accrued = money((running[0] * 2000 + 365) // 730) if running else ""
            yield (*head, *[figure] * 4, money(price - 1), money(price + 1), "", "", "", "", accrued)
        elif kind == "bond" and not security.liquidity and day.weekday() == 4:
            yield (day, code, "NSD", "", security.currency, *[""] * 6, figure, "", "", "", "")


def write_accounts(folder: Path, accounts: int, *, closed_trades_each: int = 0) -> None:
    """Ten positions an account, each from one trade at its day's price, and their coupons.

    `closed_trades_each` adds past round trips to them.
    """
    rng, past_rng, market = random.Random(3), random.Random(4), securities()
    shares = [security for security in market if security.kind == "share" and security.currency == "RUB"][
        1:400
    ]
    with tables(folder, "accounts", "cash", "trades", "repos", "loans") as (
        account,
        cash,
        trade,
        repo,
        loan,
    ):
        for n in range(accounts):
            code = f"A{n:06}"
            account((code, f"C{n // 2:06}", f"Client {n // 2}", ("ivolga", "solid", "pbs")[n % 3]))
            held = rng.sample(market, POSITIONS_EACH)
            spent: dict[str, int] = {}
            for k, security in enumerate(held):
                units = rng.randint(1, 500)
                day = DAY if rng.random() < 0.01 else DAY - dt.timedelta(days=rng.randint(5, 200))
                day -= dt.timedelta(days=max(day.weekday() - 4, 0))
                price, currency = security.prices.get(day, security.kopecks), security.currency
                per_point = {"bond": 10, "future": 0}.get(security.kind, 1)
                paid = per_point * units * price
                if n % 10 and currency != "RUB":  # Most clients pay in roubles.
                    in_roubles, currency = price * KOPECKS_IN[currency] // 100, "RUB"
                    paid, price = per_point * units * in_roubles, price if security.maturity else in_roubles
                fee = paid // 2000
                spent[currency] = spent.get(currency, 0) + paid + fee
                deal = (security.code, "buy", units, money(price), currency, money(paid), money(fee))
                trade((f"T{k}", code, day, day + dt.timedelta(days=1), *deal))
                for _, end, percent in security.periods:
                    if day + dt.timedelta(days=2) <= end <= DAY:
                        amount = money(units * ((182 * percent * 2000 + 365) // 730))
                        cash((f"K{k} {end}", code, end, security.currency, amount, "coupon", security.code))
            for currency, paid in spent.items():
                cash((currency, code, LONG_AGO, currency, money(paid + rng.randint(1, 10**7)), "deposit", ""))
            for k in range(closed_trades_each // 2):
                security, day = past_rng.choice(shares), LONG_AGO + dt.timedelta(days=k)
                ten = (10, money(security.kopecks), "RUB", money(10 * security.kopecks), "")
                trade((f"B{k}", code, day, day, security.code, "buy", *ten))
                trade((f"S{k}", code, day, day, security.code, "sell", *ten))
            if n % 20 == 0:
                start = rng.choice(QUOTED_DAYS[-10:-1])
                terms = (held[0].code, 1, start, start, DAY + dt.timedelta(days=7), 100_000, "RUB", 18)
                repo(("R", code, "direct", *terms)) if n % 40 else loan(("L", code, "lent", *terms))
