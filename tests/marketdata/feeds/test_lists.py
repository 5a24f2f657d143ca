"""The exchange's calendar, splits, changed codes, dividends and issuers."""

import datetime as dt

import pytest

from audit.errors import Refused
from marketdata.calendar import WORKING_DAYS, TradingCalendar
from marketdata.models import CalendarDay, Conversion, Dividend, Flag, Party
from tests import books
from tests.marketdata.feeds import replies
from tests.marketdata.feeds.facts import rows
from tests.marketdata.feeds.replies import calendar_day, changeover, dividend, history, plain, split, traded

pytestmark = pytest.mark.usefixtures("any_db")
SPLIT = plain({"splits": [split("ALFA", "2025-03-27", 1, 10)]})
RENAME = plain({"changeover": [changeover("ALFA", "ALFN", "2025-03-26")]})
TRANSFERS = "id,account,date,instrument,quantity\n"


@pytest.fixture
def alfa(load):
    load(history(traded("ALFA", "2025-03-26", MARKETPRICE3=100, CLOSE=100)))


def conversions():
    return rows(Conversion, "instrument__code", "date", "into__code", "ratio", "per")


def hold(*transfers):
    books.load_tables(
        accounts="account,client,name,methodology\nA,C,Клиент,solid\nB,C,Клиент,solid",
        transfers=TRANSFERS + "\n".join(transfers),
    )


def raised(day=dt.date(2025, 3, 27)):
    return {problem[0] for problem in books.problems(books.value(day))}


@pytest.mark.parametrize(
    ("day", "trades", "works"),
    [("2024-12-30", True, False), ("2022-03-01", False, True), ("2025-03-29", False, False)],
)
def test_the_exchange_has_its_own_days_and_the_bank_keeps_to_working_ones(day, trades, works):
    day = dt.date.fromisoformat(day)
    assert (TradingCalendar.load().is_trading(day), WORKING_DAYS.is_trading(day)) == (trades, works)


def test_a_year_of_the_calendar_is_stored_where_it_differs_and_never_over_a_persons_row(load):
    books.load_tables(calendar="date,trading\n2025-03-22,no")
    year = replies.calendar_of(
        2025,
        calendar_day("2025-03-15", 1, reason="T"),
        calendar_day("2025-03-22", 1, reason="T"),
        calendar_day("2025-03-23", 1, "2025-03-24", "W"),
        calendar_day("2025-03-25"),
    )
    load(plain({"calendar": year}))
    assert rows(CalendarDay, "date", "trading") == ["2025-03-15 True", "2025-03-22 False", "2025-03-25 False"]


def test_a_split_is_recorded_once_and_withdrawn_when_the_list_moves_it(load, alfa):
    load(SPLIT)
    load(SPLIT)
    assert (conversions(), Conversion.history.count()) == (["ALFA 2025-03-27 ALFA 10 -"], 1)
    load(plain({"splits": [split("ALFA", "2025-03-28", 5000, 1)]}))
    assert conversions() == ["ALFA 2025-03-28 ALFA 1 5000"]


def test_a_split_dated_by_its_last_old_price_begins_the_day_after(load, alfa):
    load(history(traded("ALFA", "2025-03-27", MARKETPRICE3=101, CLOSE=101)))
    load(SPLIT)
    assert conversions() == ["ALFA 2025-03-28 ALFA 10 -"]


@pytest.mark.parametrize(("ratio", "warns"), [(10, False), (100, True)])
def test_a_persons_split_stands(load, alfa, ratio, warns):
    books.load_tables(conversions=f"instrument,date,into,ratio\nALFA,2025-03-24,ALFA,{ratio}")
    assert bool(load(SPLIT).warnings) == warns
    assert conversions() == [f"ALFA 2025-03-24 ALFA {ratio} -"]


@pytest.mark.parametrize(("others", "blocked"), [((), False), (("3,B,2025-03-03,ALFA,7",), True)])
def test_a_split_that_transfers_carry_out_is_not_recorded_and_blocks_unless_all_have_it(
    load, alfa, others, blocked
):
    hold("1,A,2025-03-03,ALFA,10", "2,A,2025-03-27,ALFA,90", *others)
    load(SPLIT, history(traded("ALFA", "2025-03-27", MARKETPRICE3=10)))
    assert (conversions(), rows(Flag, "kind", "first_day")) == ([], ["split 2025-03-27"])
    assert ("action-not-recorded" in raised()) == blocked


def test_transfers_for_a_split_that_the_feed_has_recorded_block_the_run(load, alfa):
    hold("1,A,2025-03-03,ALFA,10")
    load(SPLIT, history(traded("ALFA", "2025-03-27", MARKETPRICE3=10)))
    assert (books.value(dt.date(2025, 3, 27)).total, raised()) == (1000, set())
    hold("2,A,2025-03-27,ALFA,90")
    assert "split-twice" in raised()


def test_a_changed_code_carries_the_holding_over(load, alfa):
    hold("1,A,2025-03-03,ALFA,10")
    load(RENAME)
    load(history(traded("ALFN", "2025-03-27", MARKETPRICE3=102)))
    assert conversions() == ["ALFA 2025-03-27 ALFN 1 -"]
    assert (books.value(dt.date(2025, 3, 27)).total, raised()) == (1020, set())


def test_an_ended_issue_is_no_change_of_code(load, alfa):
    load(plain({"changeover": [changeover("ALFA", "XXXXXX", "2025-03-26")]}))
    assert conversions() == []


def test_dividends_get_the_ex_date_of_their_time_and_those_of_one_day_are_summed(load, alfa):
    told = [("2022-07-20", 5), ("2024-07-11", 33.3), ("2024-07-11", 1), ("2024-10-13", 2), ("2025-05-05", 0)]
    load(plain({"dividends": [dividend("ALFA", day, value) for day, value in told]}))
    assert rows(Dividend, "record_date", "ex_date", "amount") == [
        "2022-07-20 2022-07-19 5",
        "2024-07-11 - 34.3",
        "2024-10-13 2024-10-11 2",
    ]


@pytest.mark.parametrize(("inn", "stored"), [("7708503727", "7708503727"), ("HE 123", "-")])
def test_an_issuer_gets_its_name_and_inn(load, inn, stored):
    load(plain({"emitter": [{"EMITTER_ID": 712, "TITLE": "ОАО «Дороги»", "INN": inn}]}))
    assert rows(Party, "code", "name", "inn") == [f"MOEX-712 ОАО «Дороги» {stored}"]


@pytest.mark.parametrize(
    ("blocks", "cause"),
    [
        ({"splits": [{"tradedate": "2025-03-27", "secid": "ALFA", "ratio": 10}]}, "BEFORE"),
        ({"splits": [split("ALFA", "2025-03-27", 0, 10)]}, "empty or zero"),
        ({"calendar": [calendar_day("2025-03-27", 2)]}, "neither 0 nor 1"),
        ({"dividends": [dividend("ALFA", "2025-03-27", 1, None)]}, "CURRENCYID"),
    ],
)
def test_a_list_of_an_unexpected_form_is_refused(load, alfa, blocks, cause):
    with pytest.raises(Refused, match=cause):
        load(plain(blocks))
