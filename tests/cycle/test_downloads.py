"""What a night asks the exchange for, and what it does when that has not come."""

import datetime as dt

import pytest

from audit.changes import Actor
from cycle import days
from marketdata.feeds.models import Feed, Refresh
from marketdata.feeds.operations import fetch_day
from marketdata.models import Instrument
from tests import books
from tests.cycle.book import THURSDAY, TUESDAY, WEDNESDAY, turn, valued
from tests.marketdata.feeds.replies import traded
from tests.marketdata.feeds.server import ALWAYS
from valuation.runs.replay import Replay


def raised(day):
    return {problem[0] for problem in books.problems(days.standing_run(day))}


@pytest.fixture
def idle(controller, exchange):
    """Under Ivolga, 100 shares that last traded at 500 ten days ago."""
    books.load_tables(
        instruments="code,name,kind,currency\nIDLE,Тихая,share,RUB",
        listings="instrument,venue,from\nIDLE,MOEX,2020-01-01",
        accounts="account,client,name,methodology\nA,C,Клиент,ivolga",
        transfers="id,account,date,instrument,quantity,price\n1,A,2024-01-10,IDLE,100,300",
    )
    exchange.history["shares", "2024-03-15"] = [traded("IDLE", "2024-03-15", MARKETPRICE3=500, CLOSE=500)]
    exchange.publish(TUESDAY)


def test_the_first_night_downloads_the_methodologys_window_once(idle, exchange):
    turn(TUESDAY, "20:00")
    assert valued() == [(TUESDAY, 50_000)]
    exchange.publish(WEDNESDAY)
    turn(WEDNESDAY, "20:00")
    assert sum("date=2024-03-15" in request for request in exchange.requests) == 1


def test_a_run_is_blocked_while_its_window_has_not_come_and_replays_after_it_has(idle, exchange):
    exchange.fail("date=2024-03-15", 500, times=ALWAYS)
    turn(WEDNESDAY, "09:10")
    blocked = days.standing_run(TUESDAY)
    assert "history-missing" in raised(TUESDAY)
    exchange.mend()
    turn(WEDNESDAY, "09:20")
    assert (valued()[-1], "history-missing" in raised(TUESDAY)) == ((TUESDAY, 50_000), False)
    assert Replay(blocked).check() == []


@pytest.mark.parametrize(("by_morning", "blocked"), [(True, False), (False, True)])
def test_a_day_is_not_whole_without_a_held_security(book, exchange, by_morning, blocked):
    exchange.publish(TUESDAY)
    turn(TUESDAY, "20:00")
    exchange.publish(WEDNESDAY)
    del exchange.history["shares", str(WEDNESDAY)][0]
    turn(WEDNESDAY, "20:00")
    assert valued() == [(TUESDAY, 3000)]
    if by_morning:
        exchange.publish(WEDNESDAY)
    turn(THURSDAY, "08:10")
    assert ("quote-vanished" in raised(WEDNESDAY)) == blocked


def test_a_market_that_the_book_does_not_need_holds_back_nothing(book, exchange):
    exchange.publish(TUESDAY)
    exchange.fail("markets/options", 500, times=ALWAYS)
    turn(TUESDAY, "20:00")
    assert (valued(), raised(TUESDAY)) == ([(TUESDAY, 3000)], set())


def test_a_list_that_does_not_come_is_warned_of(book, exchange):
    exchange.publish(TUESDAY)
    exchange.fail("splits.json", 404, times=ALWAYS)
    turn(TUESDAY, "20:00")
    assert raised(TUESDAY) == {"list-missing"}


def test_a_quiet_night_asks_for_the_terms_of_few_of_2000_bonds(book, exchange):
    codes = [f"B{number}" for number in range(2000)]
    exchange.publish(TUESDAY)
    exchange.page_size = len(codes)
    exchange.history["bonds", str(TUESDAY)] = [
        traded(code, TUESDAY, "TQCB", MARKETPRICE3=99, ACCINT=1, FACEVALUE=1000) for code in codes
    ]
    fetch_day(actor=Actor.shell(), day=TUESDAY, today=TUESDAY, feeds=[Feed.BONDS])
    held = (f"b{code},A0,2024-01-10,{code},1" for code in codes)
    books.load_tables(transfers="\n".join(["id,account,date,instrument,quantity", *held]))
    stalest, *others = Instrument.objects.filter(kind="bond").order_by("-code")
    Refresh.objects.bulk_create(Refresh(instrument=each, date=dt.date(2024, 3, 20)) for each in others)
    Refresh.objects.create(instrument=stalest, date=dt.date(2024, 3, 1))
    turn(TUESDAY, "20:00")
    turn(WEDNESDAY, "08:10")
    terms = [request for request in exchange.requests if request.startswith("/iss/securities/")]
    assert 100 < len(terms) < 200
    assert any(f"/{stalest.code}/bondization" in request for request in terms)
