"""The exchange's register of trades, against the same trades as a table."""

import csv
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from benchmarks import book
from benchmarks.bench import Bench, otsenka, report

COLUMNS = (
    "id account trade_date settle_date instrument side quantity price currency amount commission time venue"
)


def _by_security(lines: Iterator[str]) -> Iterator[str]:
    """As the exchange groups them, a part of the file at a time, so that this process stays small."""
    yield next(lines)
    while part := list(islice(lines, 100_000)):
        yield from sorted(part, key=lambda line: line.split(",")[4])


def _write(trades: Path, register: Path, table: Path) -> None:
    """A record has as many attributes as the exchange's, most of which are not ours."""
    with trades.open() as source, register.open("w") as xml, table.open("w", newline="") as plain:
        out, security = csv.writer(plain), ""
        out.writerow(COLUMNS.split())
        xml.write(
            f'<?xml version="1.0" encoding="utf-8"?>\n<MICEX_DOC><SEM03 TradeDate="{book.DAY}"><SECURITY>\n'
        )
        for number, row in enumerate(csv.DictReader(_by_security(source)), 12_900_000_000):
            if row["instrument"] != security:
                security = row["instrument"]
                xml.write(f'</SECURITY><SECURITY SecurityId="{security}" SettleDate="{book.DAY}">\n')
            figures = [row[name] for name in ("quantity", "price", "currency", "amount", "commission")]
            out.writerow(
                [number, row["account"], book.DAY, book.DAY, security, "buy", *figures, "10:15:02", "MOEX"]
            )
            xml.write(
                f'<RECORDS RecNo="{number % 10**7}" TradeNo="{number}" TradeTime="10:15:02" '
                f'OrderNo="{5 * number}" '
                f'BuySell="B" SettleCode="Y1" TradeType="T" Decimals="2" Price="{row["price"]}" '
                f'Quantity="{row["quantity"]}" CurrencyId="{row["currency"]}" Value="{row["amount"]}" '
                f'Amount="{row["amount"]}" ExchComm="{row["commission"]}" ClrComm="0" '
                f'ClientCode="{row["account"]}" Details="4500 123456" BrokerRef="{row["account"]}/17"/>\n'
            )
        xml.write("</SECURITY></SEM03></MICEX_DOC>\n")


def sem03(bench: Bench) -> None:
    market, clients = bench.files(bench.accounts)
    register, table = bench.folder / "SEM03.xml", bench.folder / "trades_of_the_register.csv"
    _write(clients / "trades.csv", register, table)
    took = {}
    for file in (table, register):
        bench.empty("load")
        otsenka("load", market, clients / "accounts.csv")
        bench.settle()
        took[file] = otsenka("load", file)
    records, megabytes = bench.accounts * book.POSITIONS_EACH, register.stat().st_size >> 20
    report(f"load, a SEM03 of {records:,} records, {megabytes} MB", took[register], "under 500 MB")
    report("  the same trades as CSV", took[table])
    report("  against the CSV", f"{took[register].seconds / took[table].seconds:.1f}×", "2×")
