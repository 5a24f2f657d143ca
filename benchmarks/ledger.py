"""The same book for beancount: `python -m benchmarks.ledger FILE` loads it and values every position."""

import csv
import sys
import time
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from benchmarks.book import DAY, LONG_AGO


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(newline="") as file:
        yield from csv.DictReader(file)


def write_ledger(market: Path, clients: Path, ledger: Path) -> None:
    """Its prices, cash and trades. It has no coupons, fallbacks or deals, so it has less to do."""
    with ledger.open("w") as out:
        print(f"{LONG_AGO} open Equity:Deposits", file=out)
        for row in _rows(market / "rates.csv"):
            print(f"{row['date']} price {row['currency']} {row['rate']} RUB", file=out)
        for row in _rows(market / "quotes.csv"):
            if price := row["market_price"] or row["settle"] or row["nav"] or row["last"]:
                print(f"{row['date']} price {row['instrument']} {price} {row['currency']}", file=out)
        for row in _rows(clients / "accounts.csv"):
            print(f"{LONG_AGO} open Assets:{row['account']}", file=out)
        for row in _rows(clients / "cash.csv"):
            deposit = f"Assets:{row['account']} {row['amount']} {row['currency']}"
            print(f'{row["date"]} * ""\n  {deposit}\n  Equity:Deposits', file=out)
        for row in _rows(clients / "trades.csv"):
            account = f"Assets:{row['account']}"
            lot = f"{row['quantity']} {row['instrument']} {{{row['price']} {row['currency']}}}"
            print(f'{row["trade_date"]} * ""\n  {account} {lot}\n  {account}', file=out)


def main() -> None:
    """Prints the seconds that valuing took, once the ledger was in memory."""
    from beancount import loader
    from beancount.core import convert, prices, realization

    entries, errors, _ = loader.load_file(sys.argv[1])
    if errors:
        sys.exit(str(errors[0]))
    began = time.perf_counter()
    price_map, total = prices.build_price_map(entries), Decimal(0)
    for account in realization.iter_children(realization.realize(entries)["Assets"], leaf_only=True):
        for position in account.balance:
            worth = convert.convert_amount(convert.get_value(position, price_map, DAY), "RUB", price_map, DAY)
            total += worth.number if worth.currency == "RUB" and worth.number else 0
    print(time.perf_counter() - began, total)


if __name__ == "__main__":
    main()
