"""Prime Brokerage Service's methodology, clause by clause. Every figure is worked from the text."""

import pytest

from tests.valuation.engine.world import rules


def test_clause_1_the_last_trade_and_not_the_market_price(w):
    w.bond().coupon().hold(10).quote(last="98.5", market_price=50)
    assert w.priced("pbs") == [("last", "10050.00")]


def test_clause_1_1_todays_trade_on_either_venue_beats_an_older_one_unless_switched(w):
    w.security().hold(10).quote(-1, last=250).quote(0, "SPB", last=260)
    assert w.priced("pbs") == [("last", "2600.00")]
    moex_wins = rules("pbs", ("SPB], window: the day}", "SPB], window: the day or 30 days back}"))
    assert w.priced(moex_wins) == [("last", "2500.00")]
    w.quote(0, last=255)
    assert w.priced("pbs") == [("last", "2550.00")]
    assert w.priced(rules("pbs", ("last, venues: [MOEX, SPB]", "last, venues: [SPB, MOEX]"))) == [
        ("last", "2600.00")
    ]


def test_clause_1_2_boards_have_an_order_with_odd_lots_last(w):
    w.security().hold(1).quote(board="SMAL", last=1).quote(board="TQBR", bid=9)
    assert w.priced("pbs") == [("last", "1.00")]
    assert w.quote(board="ZZZZ", last=2).priced("pbs") == [("last", "2.00")]
    assert w.quote(board="AAAA", last=3).priced("pbs") == [("last", "3.00")]
    assert w.quote(board="ROPD", last=4).priced("pbs") == [("last", "4.00")]
    odd_lots = rules("pbs", ("boards_first: [", "boards_first: [SMAL, "))
    assert w.priced(odd_lots) == [("last", "1.00")]


def test_clause_1_3_the_nearest_trade_within_30_days_and_moex_wins_a_tie(w):
    w.security().hold(10).quote(-30, last=240)
    assert w.priced("pbs") == [("recent-last", "2400.00")]
    assert w.quote(-5, "SPB", last=260).priced("pbs") == [("recent-last", "2600.00")]
    assert w.quote(-5, last=250).priced("pbs") == [("recent-last", "2500.00")]


def test_clause_1_4_an_undocumented_lot_is_at_face_unless_troubled(w):
    w.bond().coupon().hold(10)
    assert w.priced("pbs") == [("undocumented-face", "10200.00")]
    assert w.event("security", "default").priced("pbs") == [("stale-zero", "0.00")]


def test_clause_1_5_no_trade_for_30_days_is_zero_with_no_accrued_coupon(w):
    assert w.bond().coupon().hold(10, 99).quote(-31, last=99).priced("pbs") == [("stale-zero", "0.00")]


def test_clause_1_bond_rules_a_discount_bond_accretes(w):
    w.bond(features="discount", maturity=300).hold(10, 90, -100)
    assert w.priced("pbs") == [("discount-cost", "9250.00")]


def test_a_cost_converted_from_another_currency_accretes_towards_the_bonds_own_face(w):
    w.bond(features="discount", maturity=300).bond("OLD", currency="USD").conversion(-50, 90, code="OLD")
    w.hold(1, 90, -100, code="OLD")
    assert w.priced("pbs") == [("discount-cost", None)]
    # $900 is 81,000, a quarter of the way to a face of 90,000.
    assert w.rate(90).priced("pbs") == [("discount-cost", "83250.00")]


def test_clause_2_1_the_indicative_price_at_the_end_of_last_month_nsd_first(w):
    w.bond(listed=False).coupon().hold(10).quote("2024-02-29", "RUDATA", indicative=71)
    w.quote(-1, "NSD", indicative=99).quote("2024-02-19", "NSD", indicative=60)
    assert w.priced("pbs") == [("indicative", "7300.00")]
    assert w.quote("2024-02-20", "NSD", indicative=70).priced("pbs") == [("indicative", "7200.00")]
    clean = rules("pbs", ("adds_accrued: true  # Switch", "adds_accrued: false  # Switch"))
    assert w.priced(clean) == [("indicative", "7000.00")]


@pytest.mark.parametrize(
    ("quoted", "valued", "step"),
    [
        ("2023-12-29", "2024-03-29", "recent-indicative"),
        ("2023-12-28", "2024-03-29", "unlisted-zero"),
        ("2024-02-29", "2024-05-31", "recent-indicative"),
        ("2024-02-28", "2024-05-31", "unlisted-zero"),
        ("2024-03-29", "2024-03-29", "recent-indicative"),
    ],
)
def test_clause_2_1_1_else_the_nearest_within_three_months(w, quoted, valued, step):
    w.bond(listed=False, accrual="none").hold(10).quote(quoted, "RUDATA", indicative=71)
    assert w.priced("pbs", valued) == [(step, "0.00" if step == "unlisted-zero" else "7100.00")]


def test_clause_2_1_2_a_structured_bond_is_at_face(w):
    w.bond(listed=False, features="structured").coupon().hold(10).quote("2024-02-29", "NSD", indicative=70)
    assert w.priced("pbs") == [("structured-face", "10000.00")]


def test_clause_2_2_a_foreign_share_is_at_last_months_close_in_pence_too(w):
    w.security(listed=False).hold(100).rate(120, currency="GBP").quote(-1, "LSE", currency="GBX", close=999)
    w.quote("2024-02-29", "LSE", currency="GBX", close="460.5")
    assert w.priced("pbs") == [("foreign-close", "55260.00")]


def test_clause_2_2_1_the_first_venue_wins_with_its_latest(w):
    w.security(listed=False).hold(1).quote("2024-02-29", "TWSE", close=3).quote("2024-02-21", "NYSE", close=1)
    assert w.quote("2024-02-22", "NYSE", close=2).priced("pbs") == [("foreign-close", "2.00")]


def test_clause_2_3_an_unlisted_security_with_no_such_price_is_zero(w):
    assert w.security(listed=False, face=5).hold(10, 99).quote(last=99).priced("pbs") == [
        ("unlisted-zero", "0.00")
    ]


def test_clause_3_lent_securities_are_at_the_open_of_the_day_of_the_loan(w):
    w.security().hold(25).quote(last=300).quote(-4, open=290, close=280).deal("lent")
    assert w.priced("pbs") == [("last", "4500.00"), ("loan-open", "2900.00")]
    assert w.money("pbs") == {"loan-interest RUB R1": "200.00"}


def test_clause_3_1_else_the_close_of_the_day_before(w):
    w.security().trade(-10, 1, amount=0).quote(-4, close=1).quote(-5, close=280).deal("borrowed")
    assert w.priced("pbs") == [("loan-close", "-2800.00")]
    assert w.money("pbs") == {"loan-interest RUB R1": "-200.00"}


@pytest.mark.parametrize(("age", "line"), [(90, ("loan-close", "2800.00")), (91, ("last", "3000.00"))])
def test_clause_3_2_else_the_latest_close_within_90_days_else_the_ordinary_line(w, age, line):
    w.security().hold(10).quote(last=300).quote(-4 - age, close=280).deal("lent")
    assert w.priced("pbs") == [line]
    assert ("no-deal-price" in w.causes("pbs")) == (age == 91)


def test_clause_3_3_converts_at_the_official_rate_of_the_deal_with_no_discount_unless_switched(w):
    w.security().hold(10).quote(-4, currency="USD", open=170).rate(90, -4).rate(95).deal("lent")
    assert w.priced("pbs") == [("loan-open", "153000.00")]
    assert w.priced(rules("pbs", ("discount_percent: 0", "discount_percent: 10"))) == [
        ("loan-open", "137700.00")
    ]


def test_clause_4_repo_securities_are_at_the_open_with_todays_accrued_coupon(w):
    w.bond().coupon().hold(10).quote(-6, open=97).deal("direct", struck=-6)
    assert w.priced("pbs") == [("repo-open", "9900.00")]


def test_clause_4_deals_take_what_is_left_in_the_order_struck_and_only_from_their_own_side(w):
    w.security().hold(15).quote(-4, open=200).quote(-9, open=100).deal("reverse", start=-9)
    w.deal("direct", ref="A").deal("direct", ref="B", start=-9).deal("direct", ref="C")
    lines = [line for line in w.result("pbs").lines if line.kind == "security"]
    assert [(line.deal, line.quantity, line.value) for line in lines] == [("B", 10, 1000), ("A", 5, 1000)]


def test_clause_4_a_split_multiplies_the_deals_quantity_and_divides_its_price(w):
    w.security().hold(15).quote(-4, open=200).conversion(-2, 10).quote(last=30).deal("direct")
    assert w.priced("pbs") == [("last", "1500.00"), ("repo-open", "2000.00")]


def test_clause_4_1_else_the_close_of_the_day_before(w):
    assert w.security().hold(10).quote(-5, close=280).deal("direct").priced("pbs") == [
        ("repo-close", "2800.00")
    ]


@pytest.mark.parametrize(("quoted", "step"), [("2023-12-25", "repo-close"), ("2023-12-24", "last")])
def test_clause_4_2_else_the_latest_close_within_three_calendar_months(w, quoted, step):
    w.security().hold(10).quote(last=280).quote(quoted, close=280).deal("direct")
    assert w.priced("pbs") == [(step, "2800.00")]


def test_clause_4_3_a_foreign_bond_converts_whole_at_the_official_rate_of_the_deal(w):
    w.bond(currency="USD").coupon().hold(10).quote(-4, open=97).rate(90, -4).rate(95).deal("direct")
    assert w.priced("pbs") == [("repo-open", "891000.00")]


def test_clause_5_currencies_are_at_the_last_tom_trade(w):
    w.security(kind="fx", underlying="KZT", multiplier=100).quote(-10, last="20.5").cash(1000, "KZT")
    assert w.rate(19, currency="KZT", nominal=100).money("pbs") == {"cash KZT": "205.00"}


def test_clause_5_a_tod_pair_gives_no_rate_where_there_is_a_tom_pair(w):
    w.security("USD000000TOD", "fx", underlying="USD").quote(code="USD000000TOD", last=91).cash(100, "USD")
    w.security("USD000UTSTOM", "fx", underlying="USD").quote(-1, code="USD000UTSTOM", last=92)
    assert w.money("pbs") == {"cash USD": "9200.00"}


def test_clause_5_1_a_currency_that_is_not_traded_takes_the_official_rate(w):
    w.security(kind="fx", underlying="USD").quote(-11, last=80).rate(90).rate(100, currency="CHF")
    w.cash(1, "USD").cash(1, "CHF")
    assert w.money("pbs") == {"cash CHF": "100.00", "cash USD": "90.00"}
    strict = rules("pbs", ("when_idle: central-bank", "when_idle: no-value"))
    assert w.money(strict) == {"cash CHF": "100.00", "cash USD": None}


@pytest.mark.parametrize("methodology", ["pbs", "ivolga", "solid"])
def test_clause_6_metals_are_at_the_last_trade_within_30_days(w, methodology):
    w.security(kind="metal").hold("31.1", 5000).quote(-30, last="6642.5", market_price=1)
    assert w.priced(methodology) == [("metal", "206581.75")]
    assert w.priced(methodology, 1) == [(None, None)]
