"""A real worker follows the local exchange from an empty market database, with nobody's help."""

import datetime as dt
from decimal import Decimal

import pytest
import redis

from config.celery import app
from config.embedded.tether import tethered
from config.paths import BASE_DIR
from config.services import WORKER
from cycle import days
from cycle.models import Job
from marketdata.calendar import days as days_between
from marketdata.models import Instrument
from tests import books
from tests.conftest import Program
from tests.cycle import clock
from tests.cycle.book import at
from tests.cycle.test_workers import kill
from tests.marketdata.feeds import replies
from tests.marketdata.feeds.replies import traded
from tests.marketdata.feeds.server import ALWAYS, FakeFeeds
from valuation.models import Run

# By day of March 2025: ALFA's and BETA's prices, the bond's accrued coupon, and the total worked by hand.
# The account has 10,000 roubles, 10 ALFA, 5 BETA, and 20 bonds of 1,000 at 99%, which are 19,800.
MARCH = {
    17: (100, 200, 32, 10_000 + 1_000 + 1_000 + 19_800 + 640),
    18: (101, 202, 33, 10_000 + 1_010 + 1_010 + 19_800 + 660),
    19: (102, 204, 34, 10_000 + 1_020 + 1_020 + 19_800 + 680),
    20: (10.3, 206, 35, 10_000 + 1_030 + 1_030 + 19_800 + 700),  # ALFA is split in ten.
    21: (10.4, 208, 36, 10_000 + 1_040 + 1_040 + 19_800 + 720),
    22: (10.5, 210, 37, 10_000 + 1_050 + 1_050 + 19_800 + 740),  # A traded Saturday; BETA is now BETN.
    24: (10.6, 212, 39, 10_000 + 1_060 + 1_060 + 19_800 + 780),
    25: (10.7, 214, 0, 10_000 + 1_070 + 1_070 + 19_800 + 0),  # The coupon is due; the amortisation is missed.
    26: (10.8, 216, 1, 10_800 + 1_080 + 1_080 + 19_800 + 20),  # The coupon has come; revised by morning.
    27: (10.9, 218, 2, 10_800 + 1_090 + 1_090 + 19_800 + 40),  # The exchange is down until noon next day.
    28: (11, 220, 3, 10_800 + 1_100 + 1_100 + 19_800 + 60),
}


def march(number):
    return dt.date(2025, 3, number)


def publish(exchange, day, alfa=None):
    price, beta, accrued, _total = MARCH[day.day]
    exchange.history["shares", str(day)] = [
        traded("ALFA", day, MARKETPRICE3=alfa or price, CLOSE=alfa or price),
        traded("BETA" if day.day < 22 else "BETN", day, MARKETPRICE3=beta, CLOSE=beta),
    ]
    exchange.history["bonds", str(day)] = [
        traded("BOND", day, "TQCB", MARKETPRICE3=99, CLOSE=99, ACCINT=accrued, FACEVALUE=1000)
    ]


@pytest.fixture
def exchange():
    with FakeFeeds() as exchange:
        exchange.lists["calendar"] = replies.calendar_of(2025, replies.calendar_day(march(22), 1, reason="T"))
        exchange.rates = {day: {"USD": "83,5"} for day in days_between(march(15), march(31))}
        exchange.bondizations["BOND"] = replies.bondization(
            coupons=[("2025-02-13", "2025-03-25", 36.5, 40), ("2025-03-25", "2025-05-04", 36.5, 40)],
            amortizations=[("2025-03-25", 250), ("2025-05-04", 750)],
        )
        yield exchange


@pytest.fixture
def turn(committed_db, valkey, controller, exchange):
    program = Program(
        DATABASE_URL=committed_db,
        REDIS_URL=valkey,
        SECRET_KEY="tests",
        FEEDS_ENABLED="true",
        **exchange.environment,
    )
    command = [*WORKER, "--concurrency=1", f"--include={clock.__name__}"]

    def at_time(day, time):
        app.send_task(clock.TASK, [at(day, time).isoformat()])
        assert redis.Redis.from_url(valkey).blpop([clock.TURNED], timeout=120), f"{day} {time}"

    with tethered(command, env=program.environment, cwd=BASE_DIR) as worker:
        yield at_time
        kill(worker)


@pytest.mark.once
def test_a_fortnight_needs_nobody(turn, exchange):
    cash = "id,account,date,currency,amount,kind,instrument\n"
    books.load_tables(
        accounts="account,client,name,methodology\nA,C,Клиент,solid", cash=f"{cash}1,A,2025-03-17,RUB,10000,,"
    )
    assert not Instrument.objects.exists()
    for day in days_between(march(17), march(30)):
        if day > march(17):
            turn(day, "08:10")
        if day.day == 20:
            exchange.lists["splits"] = [replies.split("ALFA", day, 1, 10)]
        if day.day == 22:
            exchange.lists["changeover"] = [replies.changeover("BETA", "BETN", march(21))]
        if day.day == 26:
            books.load_tables(cash=f"{cash}2,A,{day},RUB,800,coupon,BOND")
        if day.day == 27:
            exchange.fail("/iss/", 500, times=ALWAYS)
        if day.day == 28:
            turn(day, "09:10")
            assert days.standing_run(march(27)).problems.blocking().exists()
            exchange.mend()
        if day.day in MARCH:
            publish(exchange, day, alfa=10.1 if day.day == 26 else None)
        turn(day, "20:00")
        if day.day == 17:  # The depository's file can be loaded now that its securities are known.
            held = ("1,A,2025-03-17,ALFA,10,95", "2,A,2025-03-17,BETA,5,190", "3,A,2025-03-17,BOND,20,98")
            books.load_tables(transfers="\n".join(["id,account,date,instrument,quantity,price", *held]))
        if day.day == 26:
            assert days.standing_run(day).total == MARCH[26][-1] - 70
            publish(exchange, day)

    standing = {day.day: days.standing_run(day) for day in Run.objects.values_list("date", flat=True)}
    assert {number: run.total for number, run in standing.items()} == {
        number: Decimal(figures[-1]) for number, figures in MARCH.items()
    }
    raised = {number: {problem[0] for problem in books.problems(run)} for number, run in standing.items()}
    assert {number: codes for number, codes in raised.items() if codes} == {
        25: {"payment-in-transit", "face-differs"},
        **{number: {"face-differs"} for number in (26, 27, 28)},
    }
    assert not Job.objects.filter(state="failed").exists()
