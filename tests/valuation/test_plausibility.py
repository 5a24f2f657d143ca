import datetime as dt
from random import Random

import pytest

from audit.changes import Actor
from intake.files import InputFile
from intake.layout import Layout
from intake.operations import load
from intake.report import LoadRefused
from marketdata.models import Conversion, Quote
from tests.books import FRIDAY, approve, load_tables, value
from valuation.runs.replay import Replay

DAYS = WEDNESDAY, THURSDAY, _ = [FRIDAY - dt.timedelta(days=n) for n in (2, 1, 0)]
TRADES = "id,account,trade_date,settle_date,instrument,side,quantity,price,currency,amount"
CASH, QUOTES = "id,account,date,currency,amount", "date,instrument,venue,currency,market_price"
PRICES = {"A": 250, "B": 98}


@pytest.fixture(autouse=True)
def market(db):
    load_tables(
        instruments="""code,name,kind,currency,face,accrual,isin
            A,Акция,share,RUB,,,RU0009029540
            B,Облигация,bond,RUB,1000,none,
            F,Пай,fund,RUB,100,,""",
        listings="instrument,venue,from\nA,MOEX,2020-01-01\nB,MOEX,2020-01-01",
        quotes="\n".join(
            [QUOTES, *(f"{day},{code},MOEX,RUB,{price}" for day in DAYS for code, price in PRICES.items())]
        ),
        accounts="account,client,name,methodology,opened\nK-1,K,Клиент,ivolga,2024-01-01",
        cash=f"{CASH}\n1,K-1,{WEDNESDAY},RUB,900000",
        transfers=f"id,account,date,instrument,quantity\n1,K-1,{WEDNESDAY},A,10\n2,K-1,{WEDNESDAY},F,10",
    )


def codes(run):
    return sorted(run.problems.values_list("cause__code", flat=True))


def trades(random):
    rows = []
    for n in range(12):
        code, day, quantity = random.choice("AB"), random.choice(DAYS), 10 * random.randint(1, 9)
        price = PRICES[code] + random.randint(-4, 4)
        amount = quantity * price * (10 if code == "B" else 1)
        rows.append(
            [n, "K-1", day, day, code, random.choice(["buy", "sell"]), quantity, price, "RUB", amount]
        )
    return rows


def load_trades(rows):
    return load_tables(trades="\n".join([TRADES, *(",".join(map(str, row)) for row in rows)])).warnings


SLIPS = {
    "a shifted decimal": lambda row: [*row[:7], row[7] * 10, "RUB", row[9]],
    "a shifted decimal with no amount": lambda row: [*row[:7], row[7] / 10, "RUB", ""],
    "lots for units": lambda row: [*row[:6], row[6] // 10, *row[7:]],
    "a year long past": lambda row: [*row[:2], row[2].replace(year=2004), *row[3:]],
    "a year far ahead": lambda row: [*row[:2], *[row[2].replace(year=2204)] * 2, *row[4:]],
    "a settlement a year late": lambda row: [*row[:3], row[3].replace(year=2025), *row[4:]],
    "a reused id": lambda row: [
        *row[:2],
        *[row[2] - dt.timedelta(days=7)] * 2,
        "F",
        "buy",
        1,
        100,
        "RUB",
        100,
    ],
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_clean_book_raises_nothing_and_each_slip_raises_something(slip):
    random = Random(slip)
    rows = trades(random)
    assert load_trades(rows) == []
    assert [codes(value(day)) for day in DAYS] == [[]] * 3
    assert load_trades([SLIPS[slip](random.choice(rows))]) or codes(value())


def test_a_loads_warning_stays_until_a_run_that_showed_it_is_approved(controller):
    row = [1, "K-1", WEDNESDAY, WEDNESDAY, "A", "buy", 3, 250, "RUB", 7500]
    [warning] = load_trades([row])
    assert "6,750.00" in str(warning)
    first, second = value(WEDNESDAY), value(THURSDAY)
    assert (codes(first), second.problems.get().roubles) == (["doubtful-rows"], 6750)
    approve(second, controller.user)
    assert codes(value()) == []
    assert Replay(first).check() == Replay(second).check() == []


def test_a_mended_row_takes_its_warning_away():
    load_trades([[1, "K-1", FRIDAY, FRIDAY, "A", "buy", 3, 250, "RUB", 7500]])
    load_tables(trades="id,account,quantity\n1,K-1,30")
    assert codes(value()) == []


def test_a_trade_far_from_its_quote_shows_until_it_is_mended_or_approved():
    load_trades([[1, "K-1", WEDNESDAY, WEDNESDAY, "A", "buy", 4, 25, "RUB", ""]])
    assert [value(day).problems.get().roubles for day in DAYS] == [900] * 3
    load_tables(trades="id,account,price\n1,K-1,250")
    assert codes(value()) == []


def test_a_negative_total_warns_when_it_turns_negative(controller):
    value(WEDNESDAY)
    load_tables(cash=f"{CASH}\n2,K-1,{THURSDAY},RUB,-1000000")
    run = value(THURSDAY)
    assert codes(run) == codes(value()) == ["negative-total"]
    approve(run, controller.user)
    assert codes(value()) == []


def test_only_a_change_that_prices_and_flows_do_not_explain_warns():
    value(WEDNESDAY)
    load_tables(
        cash=f"{CASH}\n2,K-1,{THURSDAY},RUB,-800000",
        transfers=f"id,account,date,instrument,quantity\n3,K-1,{THURSDAY},A,9000",
    )
    assert codes(value(THURSDAY)) == []
    load_tables(quotes=f"{QUOTES}\n{FRIDAY},A,MOEX,RUB,125")
    assert codes(value()) == ["price-move"]
    load_tables(conversions=f"instrument,date,into,ratio\nA,{FRIDAY},A,2")
    assert codes(value()) == []
    load_tables(cash="id,account,amount\n1,K-1,9000000")
    assert value().problems.get(cause__code="unexplained-change").roubles == 8_100_000


@pytest.mark.parametrize(
    ("tables", "day", "code"),
    [
        (
            {"quotes": f"date,instrument,venue,currency,nav\n{THURSDAY},F,FUND,RUB,0"},
            FRIDAY,
            "unit-value-zero",
        ),
        ({"quotes": f"{QUOTES}\n2024-03-30,A,MOEX,RUB,250"}, dt.date(2024, 3, 31), "quotes-on-day-off"),
        ({"accounts": "account,closed\nK-1,2024-02-01"}, FRIDAY, "entries-in-closed-account"),
    ],
)
def test_a_run_warns(tables, day, code):
    load_tables(**tables)
    assert codes(value(day)) == [code]


REPO = "id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate,repay_amount"


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"trades": f"{TRADES}\n1,K-1,{FRIDAY},,B,buy,1,980,RUB,"}, "looks like money"),
        ({"coupons": "instrument,start,end,amount\nB,2024-01-01,2024-07-01,3640"}, "whole holding"),
        (
            {"repos": f"{REPO}\n1,K-1,direct,A,1,2024-03-01,2024-03-01,2024-04-10,1000000,RUB,18.3,1005000"},
            "second leg",
        ),
        ({"cash": f"{CASH}\n5,K-1,2023-12-31,RUB,1"}, "not open"),
        ({"cash": f"{CASH}\n7,K-1,{WEDNESDAY},RUB,900000"}, "sent again"),
        (
            {"cash": f"{CASH}\n8,K-1,{FRIDAY},RUB,1", "cash_2": f"{CASH}\n8,K-1,{FRIDAY},RUB,2"},
            "has replaced it",
        ),
        ({"instruments": "code,name,kind,currency,isin\nA2,Та же,share,RUB,RU0009029540"}, "same ISIN"),
        ({"instruments": "code,isin\nA,RU0007661625"}, "another ISIN"),
        ({"instruments": "code,name,kind,currency\nА,Кириллицей,share,RUB"}, "look-alike"),
        ({"accounts": "account,client,name,methodology\nK-01,K,Клиент,ivolga"}, "leading zeros"),
    ],
)
def test_a_load_warns(tables, said):
    [warning] = load_tables(**tables).warnings
    assert said in warning.cause


def test_a_tolerance_is_a_parameter(settings):
    settings.LOAD_TOLERANCES = settings.LOAD_TOLERANCES | {"bond_price_percent": 999}
    assert load_trades([[1, "K-1", FRIDAY, "", "B", "buy", 1, 980, "RUB", ""]]) == []


def test_spin_offs_share_a_day_and_at_most_the_whole_cost():
    columns = "instrument,date,into,ratio"
    load_tables(conversions=f"{columns},cost_share\nA,{FRIDAY},B,1,60\nA,{FRIDAY},F,1,40")
    load_tables(conversions=f"{columns}\nA,{FRIDAY},F,2")
    assert sorted(Conversion.objects.values_list("ratio", "cost_share")) == [(1, 60), (2, 40)]
    with pytest.raises(LoadRefused, match="whole cost"):
        load_tables(conversions=f"{columns},cost_share\nA,{FRIDAY},F,1,41")


def test_a_series_adjusted_for_a_split_is_never_adjusted_again():
    def load_series():
        text = f"Date,Open,High,Low,Close\n{WEDNESDAY},25,25,25,25\n{FRIDAY},26,26,26,26"
        layout = Layout(constants={"instrument": "A", "venue": "NASDAQ", "currency": "RUB"})
        load(
            files=[InputFile("A.csv", text.encode())],
            actor=Actor.shell(),
            reason="x",
            mapping="yahoo",
            layout=layout,
        )

    load_series()
    load_tables(conversions=f"instrument,date,into,ratio\nA,{THURSDAY},A,10")
    assert "series-adjusted" in codes(value())
    load_series()
    assert list(Quote.objects.filter(venue="NASDAQ").order_by("date").values_list("close", flat=True)) == [
        250,
        26,
    ]
    assert "series-adjusted" not in codes(value())
