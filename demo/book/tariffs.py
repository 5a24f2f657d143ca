"""The broker's tariffs: one for each base, with tiers, a minimum and quarterly billing among them."""

import datetime as dt
from collections.abc import Iterable
from random import Random

from demo.book.paperwork import Paperwork, Row
from demo.book.portfolio import Portfolio

TARIFFS: dict[str, tuple[str, Row]] = {
    "BASIC": ("Базовый", {"base": "daily", "billing": "monthly", "rate": "1.2", "minimum": 300}),
    "CAPITAL": (
        "Капитал",
        {"base": "average", "billing": "monthly", "rate": "1", "tiers": "3000000: 0.75; 10000000: 0.5"},
    ),
    "CUSTODY": ("Хранение", {"base": "end", "billing": "monthly", "rate": "0.6"}),
    "RENTIER": ("Рантье", {"base": "average", "billing": "quarterly", "rate": "0.9"}),
}


def write_tariffs(accounts: Iterable[Portfolio], since: dt.date, papers: Paperwork) -> None:
    for code, (name, terms) in TARIFFS.items():
        papers.add("tariffs", dt.date.min, tariff=code, name=name)
        papers.add("tariff_terms", dt.date.min, tariff=code, from_=since, **terms)
    random = Random("tariffs")
    for number, account in enumerate(accounts):
        # The first accounts take every tariff in turn, so that even the smallest demo has them all.
        tariff = list(TARIFFS)[number % 4] if number < 12 else random.choices(list(TARIFFS), [5, 3, 2, 1])[0]
        first_day = max(since, account.opened)
        papers.add("tariff_assignments", account.opened, account=account.code, from_=first_day, tariff=tariff)
