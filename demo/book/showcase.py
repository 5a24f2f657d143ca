"""Clients with unusual holdings. Each has an account under every methodology, for comparison."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal

from demo.book.market import FORMER_CODE
from demo.book.portfolio import Portfolio
from demo.book.timeline import DAY, Timeline

Script = Callable[[Portfolio], None]
UNPRICED = "SADKO-DOM"


def brought_in_on(timeline: Timeline) -> dt.date:
    """The day on which the collector moves property here from another broker."""
    return timeline.part_way(85)


def collector(account: Portfolio) -> None:
    """Shares and fund units that seldom trade, some of them brought in with no proof of cost."""
    day = account.opened
    account.cash(day, 6_000_000, "зачисление", "Первоначальный взнос")
    account.trade(day, "TRDV", 4000, called=FORMER_CODE)
    purchases = {"BUYN": 5000, "KISL": 12000, "SONN": 20000, "IZBA": 500, "MDGR": 40}
    purchases |= {"SADKO-OBL": 150, "SADKO-INT": 300, "RYAB": 30, "ZHIV": 400, "GOLD": 50}
    for code, quantity in purchases.items():
        account.trade(day, code, quantity)
    account.transfer(day, "EMEL", 800, price=Decimal(915), acquired=day - 420 * DAY)
    account.transfer(day, "SONN", 15000)
    account.transfer(day, "IZBA", 120)
    account.receive(account.market.spin_off_day, "IZBA-T", 310)
    account.exchange(account.timeline.part_way(65), "SONN", 2000, "KISL", 900)
    account.block(account.timeline.part_way(40), "MDGR", 15, "Залог по кредитному договору")
    later = brought_in_on(account.timeline)
    account.transfer(later, "LKMR", 120, price=Decimal(5210), acquired=day - 600 * DAY)
    account.transfer(later, "KZ26309", 800, price=Decimal("58.4"), acquired=day - 250 * DAY)
    account.cash(later, 250_000, "зачисление", "Перевод от другого брокера")
    if account.methodology == "ivolga":  # The others would value it at zero, and nothing would block.
        account.transfer(account.timeline.last, UNPRICED, 25)


def bondholder(account: Portfolio) -> None:
    day = account.opened
    account.cash(day, 15_000_000, "зачисление", "Первоначальный взнос")
    purchases = {"KZ26305": 3000, "TERM-A1": 1500, "TRDV-FL": 1200, "KOVR-01": 900, "KRYT-01": 700}
    purchases |= {"BUYN-01": 800, "KISL-02": 600, "REPK-01": 600, "IZBA-KO": 500, "TRDV-D1": 1000}
    for code, quantity in (purchases | {"TRDV-S7": 400, "TRDV-V1": 1}).items():
        account.trade(day, code, quantity)
    account.transfer(day, "BUYN-01", 300, price=Decimal(100), acquired=day - 200 * DAY, primary="yes")
    account.transfer(day, "KSCH-02", 450, price=Decimal("96.5"), acquired=day - 310 * DAY)
    timeline = account.timeline
    account.deposit(1_000_000, timeline.shift(day, 2), timeline.part_way(40))
    account.deposit(1_500_000, timeline.part_way(40), timeline.shift(timeline.last, 30))


def treasurer(account: Portfolio) -> None:
    """REPO and loans both ways: some finished, some running, one falling due tomorrow."""
    day, timeline = account.opened, account.timeline
    account.cash(day, 42_000_000, "зачисление", "Первоначальный взнос")
    for code, quantity in {"KZ26301": 18000, "LKMR": 1500, "GRNC": 30000, "BUYN": 16000}.items():
        account.trade(day, code, quantity)
    idle = timeline.back(1)  # BUYN has no trade that day, and so no opening price.
    tomorrow, later = timeline.shift(timeline.last, 1), timeline.shift(timeline.last, 12)
    account.repo("direct", "KZ26301", 6000, timeline.shift(day, 5), timeline.part_way(30), "16.75")
    account.repo("direct", "KZ26301", 9000, timeline.part_way(70), tomorrow, "16.4")
    account.repo("direct", "BUYN", 6000, idle, later, "19")
    account.repo("reverse", "KZ26309", 5000, timeline.back(3), timeline.shift(timeline.last, 4), "15.9")
    account.open_repo("KZ26301", 2000, timeline.part_way(35), "16.5", timeline.part_way(75), "16.1")
    account.loan("lent", "GRNC", 10000, timeline.shift(day, 8), timeline.part_way(50), "3.5")
    account.loan("lent", "LKMR", 600, timeline.part_way(60), later, "2.75")
    account.loan("lent", "BUYN", 4000, idle, later, "6")


def speculator(account: Portfolio) -> None:
    """Short sales of borrowed shares, futures and options."""
    day, timeline = account.opened, account.timeline
    account.cash(day, 5_000_000, "зачисление", "Первоначальный взнос")
    for code, quantity in {"SAPG": 300, "LKMR-F": 120, "GOLD-F": -60, "TRDV-C260": 200}.items():
        account.trade(day, code, quantity)
    account.trade(day, "TRDV-C400", 50)  # It expires with the position open.
    account.trade(timeline.part_way(20), "LKMR-P6500", -40)
    account.trade(timeline.last, "KLAD", 400)
    # Only Solid has steps of its own for a short position with no market price.
    shorts = {"KOVR": 8000} | (
        {"BUYN": 1500, "KISL": 3000, "SONN": 5000} if account.methodology == "solid" else {}
    )
    for code, quantity in shorts.items():
        account.loan(
            "borrowed", code, quantity, timeline.part_way(35), timeline.shift(timeline.last, 20), "12"
        )
        account.trade(timeline.part_way(35), code, -quantity)


def traveller(account: Portfolio) -> None:
    """Foreign shares and currencies."""
    day, timeline = account.opened, account.timeline
    for currency, amount in {"RUB": 3_000_000, "USD": 90_000, "EUR": 15_000, "GBP": 3000}.items():
        account.cash(day, amount, "зачисление", "Первоначальный взнос", currency)
    account.trade(day, "YUAN", 160_000)
    for code, quantity in {"OZRB": 150, "CMLT": 40, "LLPT": 300, "BRMN": 250, "LKMR-USD": 30}.items():
        account.trade(day, code, quantity)
    account.trade(timeline.shift(day, 2), "MDGR-CNY", 140)
    account.trade(timeline.part_way(65), "SILVER", 3000)
    account.trade(timeline.last, "YUAN", 20_000)


SHOWCASE: list[Script] = [collector, bondholder, treasurer, speculator, traveller]
