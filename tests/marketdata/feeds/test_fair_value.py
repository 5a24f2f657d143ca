"""Turnover, the zero-coupon curve and negotiated trades, from the exchange."""

import datetime as dt
from decimal import Decimal

import pytest

from audit.changes import Actor
from audit.errors import Refused
from cycle.needs import Needs
from marketdata.feeds import operations
from marketdata.feeds.models import Feed, State
from marketdata.models import Curve, Instrument, NegotiatedPrice, Quote
from tests.books import figures, load_tables, value
from tests.marketdata.feeds import replies
from tests.marketdata.feeds.replies import history, traded
from tests.valuation.engine.composites import F
from tests.valuation.fund_book import DAY, load_fund_book, publish
from valuation.methodologies import find_version
from valuation.runs.replay import Replay

MONDAY = dt.date(2025, 3, 31)
FIGURES = ("weighted_price", "market_price_2", "turnover", "trade_count")


def curve(**terms):
    return replies.plain({"params": [replies.curve(**terms)]})


def test_history_and_snapshots_give_turnover_and_weighted_prices(load):
    load(replies.snapshot(replies.quoted(WAPRICE=99, VALTODAY=500, NUMTRADES=2)))
    assert list(Quote.objects.values_list(*FIGURES)) == [(99, None, 500, 2)]
    idle = traded("BETA", NUMTRADES=0, VALUE=0, WAPRICE=7, MARKETPRICE2=8)
    load(history(traded(WAPRICE=100, MARKETPRICE2=101, VALUE=900), idle))
    assert list(Quote.objects.order_by("pk").values_list(*FIGURES)) == [(100, 101, 900, 5), (None, 8, 0, 0)]


def test_the_day_s_last_curve_is_kept(load):
    load(curve(time="18:39:59", b1=1500), curve(time="12:00:00", b1=1400))
    load(curve(time="15:00:00", b1=1450))
    assert Curve.objects.get().b1 == 1500
    load(curve(time="18:54:59", b1=1510))
    assert Curve.objects.get().b1 == 1510
    with pytest.raises(Refused, match="params, row 1, column B1"):
        load(curve(b1=None))


def test_the_recorded_curve_gives_the_worked_example(load, person, shared):
    load_fund_book(F, person("methodologist"), without="curves")
    load(*(shared / "data" / "curve").glob("*.json"))
    [bond] = [line for line in figures(value(DAY))["DU-1"] if line[1] == "STALB"]
    assert (Curve.objects.count(), bond[6]) == (2, Decimal("99447.07"))


def test_an_earlier_day_s_curve_is_not_the_day_s(feeds):
    def fetch(day):
        status = operations.fetch_day(actor=Actor.shell(), day=day, today=MONDAY, feeds=[Feed.CURVE])
        return status.deliveries[Feed.CURVE].state

    feeds.curves["2025-03-28"] = replies.curve("2025-03-28")
    assert (fetch(MONDAY), fetch(dt.date(2025, 3, 30))) == (State.NOT_PUBLISHED, State.CLOSED)
    feeds.curves[str(MONDAY)] = replies.curve()
    assert (fetch(MONDAY), Curve.objects.get().date) == (State.COMPLETE, MONDAY)


def test_the_night_waits_for_the_curve_and_the_days_of_turnover(db, person):
    load_fund_book(F, person("methodologist"))
    assert Feed.CURVE in Needs(DAY).missing_on(DAY)
    assert min(Needs(DAY).gaps()) == dt.date(2026, 10, 26)  # The first trading day of the thirty.
    load_tables(accounts="account,methodology\nDU-1,solid")
    assert Feed.CURVE not in Needs(DAY).missing_on(DAY)


def test_negotiated_trades_count_only_under_the_switch(feeds, load, person):
    load(history(traded(day="2025-03-21", CLOSE=50), traded(NUMTRADES=0, CLOSE=None)))
    load_tables(
        accounts="account,client,name,methodology\nP,K,Клиент,pbs",
        transfers="id,account,date,instrument,quantity\n1,P,2025-03-01,ALFA,100",
    )
    rows = [
        traded(board="PSEQ", CLOSE=56),
        traded(board="PSRP", CLOSE=14),
        traded("NEW", board="PSEQ", CLOSE=1),
    ]
    feeds.history["ndm", str(MONDAY)] = rows
    assert value(MONDAY).total == 5000
    text = find_version("pbs", MONDAY).text.replace("\nquotes:\n", "\nquotes:\n  boards: with-negotiated\n")
    publish(text, person("methodologist"))
    assert (value(MONDAY).total, Feed.NEGOTIATED in Needs(MONDAY).missing_on(MONDAY)) == (5000, True)
    operations.fetch_day(actor=Actor.shell(), day=MONDAY, today=MONDAY, feeds=[Feed.NEGOTIATED])
    run = value(MONDAY)
    assert (run.total, Replay(run).check(), Feed.NEGOTIATED in Needs(MONDAY).missing_on(MONDAY)) == (
        5600,
        [],
        False,
    )
    assert (NegotiatedPrice.objects.count(), Instrument.objects.count()) == (1, 1)
    publish(find_version("pbs:1", MONDAY).text, person("methodologist", "second"))
    assert value(MONDAY).total == 5000
