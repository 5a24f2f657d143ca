"""The invented book by itself, on awkward dates."""

import datetime as dt

import pytest

from demo.book.broker import Broker
from demo.book.portfolio import total
from demo.book.timeline import Timeline
from demo.story import BOOKS, MARKET, REFERENCE
from marketdata.calendar import TradingCalendar

LAST_RUN = {
    "2025-01-03": "2024-12-30",  # In the holidays, after a working Saturday.
    "2025-01-10": "2025-01-09",
    "2025-03-31": "2025-03-28",
    "2025-09-01": "2025-08-29",
    "2024-03-01": "2024-02-29",
}


def broker(today, length=66, accounts=24):
    timeline = Timeline(today=dt.date.fromisoformat(today), length=length, calendar=TradingCalendar({}))
    return Broker(timeline, accounts)


@pytest.mark.parametrize("length", [5, 66])
@pytest.mark.parametrize(("today", "last"), LAST_RUN.items())
def test_it_ends_on_the_last_trading_day_and_is_never_overdrawn(today, last, length):
    book = broker(today, length)
    assert (str(book.timeline.valued[-1]), len(book.accounts)) == (last, 24)
    assert book.wrong_price.day < book.wrong_price.found_after <= book.wrong_payment.found_after
    for account in book.accounts:
        assert all(entry.date >= account.opened for entry in account.money + account.owned)
        assert all(total(account.money, currency, day) >= 0 for day, currency, _ in account.money)
        assert all(
            quantity > 0 for code, quantity in account.custody(book.timeline.last).items() if "-" not in code
        )


def test_a_month_end_on_a_day_off_is_valued():
    assert [str(day) for day in broker("2025-09-03", 5).timeline.valued[2:]] == [
        "2025-08-29",
        "2025-08-31",
        "2025-09-01",
        "2025-09-02",
    ]


@pytest.mark.parametrize(
    ("today", "days_off"),
    [("2025-08-30", []), ("2025-08-31", [31]), ("2025-09-01", [31]), ("2025-09-02", []), ("2025-03-31", [])],
)
def test_so_is_one_after_the_last_trading_day(today, days_off):
    timeline = Timeline(today=dt.date.fromisoformat(today), length=5, calendar=TradingCalendar({}))
    assert [day.day for day in timeline.days_off] == days_off


def test_the_same_day_gives_the_same_files():
    first, second = (
        broker("2025-03-31", 5).papers.take(REFERENCE + MARKET + BOOKS, dt.date.max) for _ in "12"
    )
    assert first == second
