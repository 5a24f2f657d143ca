"""The depository's statement: true to the portfolios' own books, which ours do not quite match."""

from decimal import Decimal

from demo.book import names
from demo.book.broker import METHODOLOGIES, Broker
from demo.book.paperwork import csv_file
from demo.book.showcase import bondholder, collector, speculator, treasurer
from intake.files import InputFile

HEADINGS = ("Счёт депо", "Ценная бумага", "Остаток")


def statement(broker: Broker) -> InputFile:
    day, owner = broker.timeline.last, broker.showcase
    held = {
        (account.code, code): quantity
        for account in broker.accounts
        for code, quantity in account.custody(day).items()
        if account.market.securities[code].kind in ("share", "bond", "fund", "note")
    }
    for methodology in METHODOLOGIES:
        del held[owner[bondholder, methodology], "KOVR-01"]  # Its redemption is not in our books.
    held[owner[collector, "pbs"], "TRDV"] -= 10
    held[owner[treasurer, "solid"], "LKMR"] += 600  # A loan that was never delivered.
    held[owner[speculator, "ivolga"], "KLAD"] = Decimal(400)  # A trade that settled a day early.
    held[owner[collector, "solid"], names.invented_isin("RU", 999)] = Decimal(75)
    rows = [dict(zip(HEADINGS, (*key, quantity), strict=True)) for key, quantity in sorted(held.items())]
    return csv_file(f"Выписка депозитария {day:%d.%m.%Y}.csv", rows)
