"""Where the exchange's replies do not mean what they seem to."""

import datetime as dt

import pytest

from marketdata.models import Instrument, Offer, Quote
from tests import books
from tests.marketdata.feeds.facts import rows
from tests.marketdata.feeds.replies import bondization, description, history, quoted, snapshot, traded

pytestmark = pytest.mark.usefixtures("any_db")
MONDAY = dt.date(2025, 3, 31)
PLAN = {"amortizations": [("2025-03-25", 250), ("2026-03-25", 750)]}


def bond(day=MONDAY, **cells):
    return traded("BOND", day, "TQCB", **{"MARKETPRICE3": 100, "ACCINT": 0, "FACEVALUE": 1000, **cells})


def valued(code="BOND", day=MONDAY):
    books.load_tables(
        accounts="account,client,name,methodology\nA,C,Клиент,solid",
        transfers=f"id,account,date,instrument,quantity\n1,A,2025-03-26,{code},10",
    )
    run = books.value(day)
    return run.total, {problem[0] for problem in books.problems(run)}


@pytest.mark.parametrize(("shown", "outcome"), [(1000, (10_000, {"face-differs"})), (750, (7_500, set()))])
@pytest.mark.parametrize("order", [1, -1])
def test_the_face_shown_beats_the_plan(load, shown, outcome, order):
    for reply in [bondization(**PLAN), history(bond("2025-03-24"), bond(FACEVALUE=shown))][::order]:
        load(reply)
    assert valued() == outcome


def test_a_discount_bond_needs_no_coupon_period(load):
    load(history(bond(MARKETPRICE3=90, ACCINT=None, BONDTYPE="Дисконтная облигация")))
    assert Instrument.objects.get().features == ["discount"]
    assert valued() == (9_000, set())


@pytest.mark.parametrize(
    ("offer", "stored"),
    [
        ({"offertype": "Оферта", "price": 100}, ["100"]),
        ({"offertype": "Оферта/Погашение", "price": 100}, []),
        ({"offertype": "Оферта", "price": 75, "value": 750}, ["100"]),
    ],
)
def test_an_offer_is_the_holders_and_of_the_face_outstanding(load, offer, stored):
    window = {"offerdatestart": "2025-06-02", "offerdateend": "2025-06-06", "offerdate": "2025-06-10"}
    load(history(bond(FACEVALUE=750)), bondization(**PLAN, offers=[window | offer]))
    assert rows(Offer, "price") == stored


def test_a_default_flag_warns_until_the_book_has_an_event_or_the_flag_is_lowered(load):
    def flagged(flag):
        load(description(SECID="BOND", NAME="Облигация", GROUP="stock_bonds", HASDEFAULT=flag))
        return "default-flag" in valued()[1]

    load(history(bond()))
    assert [flagged("1"), flagged("0"), flagged("1")] == [True, False, True]
    books.load_tables(events="subject,kind,from\nBOND,default,2025-03-28")
    assert not flagged("1")


def test_a_fund_stays_one_on_the_main_board(load):
    load(history(traded("FUND", "2026-06-19", "TQTF", CLOSE=1)))
    load(history(traded("FUND", "2026-06-22", "TQBR", CLOSE=1)))
    assert rows(Instrument, "code", "kind") == ["FUND fund"]


def test_an_option_on_an_index_brings_its_underlying_and_a_price_for_it(load):
    terms = {"STRIKE": 3000, "OPTIONTYPE": "C", "UNDERLYINGASSET": "IMOEX", "UNDERLYINGSETTLEPRICE": 3013.4}
    load(snapshot(quoted("IM3000CF5", board="ROPD", terms=terms | {"IMBUY": 90})))
    assert rows(Instrument, "code", "kind", "underlying__code") == ["IM3000CF5 option IMOEX", "IMOEX index -"]
    assert rows(Quote, "date", "indicative", instrument__code="IMOEX") == ["2025-03-31 3013.4"]


@pytest.mark.parametrize("own", [{"TRADEDATE": "2025-03-31"}, {"UPDATETIME": "23:49:59"}, {}])
def test_a_futures_snapshot_after_midnight_belongs_to_its_session(load, own):
    load(snapshot(quoted("SiM5", "2025-04-01 00:20:00", "RFUD", {"INITIALMARGIN": 13000}, **own)))
    assert rows(Quote, "date", "margin") == ["2025-03-31 13000"]


def test_a_weekend_session_counts_into_the_next_trading_day(load):
    load(history(traded(day="2025-03-29", CLOSE=101, TRADE_SESSION_DATE="2025-03-31")))
    assert rows(Quote, "date", "last", "provisional") == ["2025-03-31 101 True"]
