"""Ordinary clients: they pay in, buy a spread of liquid securities, and trade now and then."""

import datetime as dt
from decimal import Decimal
from random import Random

from demo.book.market import nudged, to_tick
from demo.book.portfolio import Portfolio, total
from marketdata.money import ONE

SHARES = [
    "TRDV",
    "TRDVP",
    "LKMR",
    "GRNC",
    "KOVR",
    "SKAT",
    "MDGR",
    "KLAD",
    "BLDC",
    "SAPG",
    "ZHIV",
    "RYAB",
    "REPK",
    "TERM",
    "SDKI",
]
BONDS = ["KZ26301", "KZ26305", "KZ26309", "LKMR-01", "GRNC-03", "SKAT-02", "TERM-A1", "TRDV-FL"]
FOREIGN = ["OZRB", "MDGR-CNY", "LKMR-USD"]
# Savers, balanced investors and speculators: how many bonds and shares, and the chance of a trade in a day.
STYLES = [(4, 1, 0.03), (3, 4, 0.06), (0, 7, 0.16)]


def invest(account: Portfolio, random: Random, *, wealth: int) -> None:
    timeline = account.timeline
    bonds, shares, activity = random.choice(STYLES)
    favourites = random.sample(BONDS, bonds) + random.sample(SHARES, shares)
    extras = [(0.2, random.choice(FOREIGN)), (0.15, random.choice(["GOLD", "SILVER"])), (0.06, "BUYN")]
    codes = favourites + [code for chance, code in extras if random.random() < chance]
    stake = Decimal(wealth) / (len(codes) + 1)

    account.cash(account.opened, wealth, "зачисление", "Первоначальный взнос")
    for code in codes:
        day = min(timeline.shift(account.opened, random.randrange(4)), timeline.last)
        _trade(account, day, code, stake * random.randint(60, 120) / 100, random)
    for day in timeline.sessions:
        if day <= timeline.shift(account.opened, 4):
            continue
        if random.random() < activity:
            code, size = random.choice(favourites), stake * random.randint(10, 40) / 100
            can_pay = total(account.money, "RUB", dt.date.max) > size
            _trade(account, day, code, size if can_pay and random.random() < 0.6 else -size, random)
        if random.random() < 0.008:
            account.cash(day, round(wealth // 12, -3), "зачисление", "Пополнение счёта")
        elif random.random() < 0.005 and (spare := int(total(account.money, "RUB", day)) // 2000 * 1000) > 0:
            account.cash(day, -spare, "вывод", "Вывод по поручению клиента")
    if bonds and wealth >= 3_000_000 and random.random() < 0.5:
        _raise_money(account, favourites[0], random)


def _raise_money(account: Portfolio, code: str, random: Random) -> None:
    """A REPO of half of what the client holds throughout it."""
    timeline = account.timeline
    start = timeline.part_way(random.randrange(100))
    end = timeline.shift(start, random.choice([5, 10, 20, 40]))
    least = min(account.held(code, day) for day in timeline.sessions if day >= timeline.shift(start, -1))
    if quantity := int(least // 2):
        account.repo("direct", code, quantity, start, end, random.choice(["16.25", "16.5", "17"]))


def _trade(account: Portfolio, day: dt.date, code: str, roubles: Decimal, random: Random) -> None:
    """Whole lots for about that much money; a sale, when it is negative, of no more than is held."""
    market, settles = account.market, account.timeline.shift(day, 1)
    if any(each.instrument == code and day <= each.date <= settles for each in market.conversions):
        return  # The exchange halts trading for a split.
    security = market.securities[code]
    price = to_tick(nudged(market.price(code, day), random.gauss(0, 5 if security.kind == "bond" else 25)))
    rate = market.rates[security.currency][day] if security.currency in market.rates else ONE
    lots = max(1, int(abs(roubles) / (market.unit_cost(code, price, settles) * rate * security.lot)))
    quantity = lots * security.lot if roubles > 0 else -min(lots * security.lot, int(account.held(code, day)))
    if quantity:
        account.trade(day, code, quantity, price)
