"""Ivolga Capital's methodology, clause by clause. Every figure is worked from the text."""

import pytest

from tests.valuation.engine.world import rules


def test_clause_2_level_1_takes_moex_before_spb(w):
    w.security().hold(10).quote(market_price="250.5", last=999).quote(0, "SPB", market_price=260)
    assert w.priced("ivolga") == [("level-1", "2505.00")]


def test_clause_2_level_1_takes_spb_today_before_an_older_moex_price(w):
    w.security().hold(10).quote(-1, market_price=250).quote(0, "SPB", market_price=260)
    assert w.priced("ivolga") == [("level-1", "2600.00")]


def test_clause_2_level_2_takes_an_older_moex_price_before_a_newer_spb_one(w):
    w.security().hold(10).quote(-80, market_price=240).quote(-60, market_price=250)
    w.quote(-1, "SPB", market_price=260)
    assert w.priced("ivolga") == [("level-2", "2500.00")]


@pytest.mark.parametrize(("age", "line"), [(90, ("level-2", "2500.00")), (91, ("level-3-cost", "1000.00"))])
def test_clause_2_level_2_looks_90_days_back(w, age, line):
    assert w.security().hold(10, 100).quote(-age, "SPB", market_price=250).priced("ivolga") == [line]


def test_clause_2_level_3_is_cost_and_face_for_an_undocumented_lot(w):
    w.security(face=3).hold(10, 100).hold(5, 130).hold(7)
    assert w.priced("ivolga") == [("level-3-cost", "1650.00"), ("level-3-face", "21.00")]


def test_clause_2_coupon_bonds_add_the_coupon_accrued_on_the_valuation_date(w):
    w.bond().coupon().hold(10).quote(-30, market_price="98.5", accrued="11.78")
    assert w.priced("ivolga") == [("level-2", "10050.00")]  # 10 × (985 + 20.00)


@pytest.mark.parametrize(("when", "value"), [(-100, "9000.00"), (0, "9250.00"), (300, "10000.00")])
def test_clause_2_discount_bonds_accrete_from_cost_to_face(w, when, value):
    w.bond(features="discount", maturity=300).hold(10, 90, -100)
    assert w.priced("ivolga", when) == [("level-3-cost", value)]  # 90 + 10 × 100 / 400 on D


def test_clause_2_a_discount_bond_accretes_from_the_day_it_was_acquired(w):
    w.bond(features="discount", maturity=300).hold(10, 90, -1, acquired=-100)
    assert w.priced("ivolga") == [("level-3-cost", "9250.00")]


def test_clause_3_unlisted_securities_are_at_cost_or_face_whatever_is_quoted(w):
    w.bond(listed=False).coupon().hold(2, 95).hold(1).quote(market_price=50)
    assert w.priced("ivolga") == [("unlisted-cost", "1940.00"), ("unlisted-face", "1020.00")]


def test_clause_3_switch_leaves_accrued_coupon_out(w):
    clean = rules("ivolga", ("adds_accrued: true  # Switch", "adds_accrued: false  # Switch"))
    w.bond(listed=False).coupon().hold(2, 95).hold(1)
    assert w.priced(clean) == [("unlisted-cost", "1900.00"), ("unlisted-face", "1000.00")]


def test_clause_4_1_direct_repo_keeps_the_securities_and_owes_the_money_with_interest(w):
    w.security().hold(10).quote(market_price=250).deal("direct")
    assert w.priced("ivolga") == [("level-1", "2500.00")]
    assert w.money("ivolga") == {"cash RUB": "100000.00", "repo RUB R1": "-100200.00"}
    assert w.money("ivolga", -4) == {"cash RUB": "100000.00", "repo RUB R1": "-100000.00"}
    assert w.money("ivolga", 3) == {"cash RUB": "-350.00"}


def test_clause_4_2_reverse_repo_is_a_receivable_and_not_a_holding(w):
    w.security().quote(market_price=250).deal("reverse")
    assert w.priced("ivolga") == []
    assert w.money("ivolga") == {"cash RUB": "-100000.00", "repo RUB R1": "100200.00"}


def test_clause_5_converted_securities_keep_the_source_value_until_they_have_a_price(w):
    w.bond("OLD").coupon(-83, code="OLD").security().conversion(-10, 8, "X", "OLD").hold(2, 70, code="OLD")
    w.quote(-10, code="OLD", market_price=98).quote(-5, code="OLD", market_price=1)
    assert w.priced("ivolga") == [("conversion", "2000.00")]  # 16 × (980 + 20.00) / 8
    assert w.quote(-3, market_price=130).priced("ivolga") == [("level-2", "2080.00")]


def test_clause_5_ends_for_good_once_there_has_been_a_market_price(w):
    w.security("OLD").security().conversion(-150, 4, "X", "OLD").hold(10, 200, code="OLD")
    w.quote(-150, code="OLD", market_price=400).quote(-120, market_price=99)
    assert w.priced("ivolga") == [("level-3-cost", "2000.00")]


def test_clause_5_follows_a_chain_of_conversions_and_a_later_split(w):
    w.security("A").security("B").security().hold(1, 50, code="A").quote(-30, code="A", market_price=600)
    w.conversion(-30, 2, "B", "A").conversion(-20, 3, "X", "B").conversion(-10, 7)
    [line] = w.result("ivolga").lines
    assert (line.step, line.quantity, str(line.value)) == ("conversion", 42, "600.00")


def test_clause_5_gives_no_value_where_the_source_had_none(w):
    w.security("OLD").security(face=1).conversion(-10, 4, "X", "OLD").hold(10, code="OLD")
    assert w.priced("ivolga") == [("conversion", None)]
    assert w.causes("ivolga") == {"no-price": {"reason": "no-source-value"}}


@pytest.mark.parametrize(
    ("whose", "kind", "line"),
    [
        ("security", "default", ("default", "0.00")),
        ("issuer", "default", ("default", "0.00")),
        ("issuer", "bankruptcy", ("default", "0.00")),
        ("issuer", "liquidation", ("level-3-cost", "9200.00")),
        ("guarantor", "bankruptcy", ("level-3-cost", "9200.00")),
    ],
)
def test_clause_6_default_or_bankruptcy_is_zero(w, whose, kind, line):
    assert w.bond().coupon().hold(10, 90).event(whose, kind).priced("ivolga") == [line]


def test_clause_6_does_not_displace_a_market_price_or_outlast_the_default(w):
    w.security().hold(10, 90).event("issuer", "default", -10, -1)
    assert w.priced("ivolga", -1) == [("default", "0.00")]
    assert w.priced("ivolga") == [("level-3-cost", "900.00")]
    assert w.quote(-50, market_price=7).priced("ivolga", -1) == [("level-2", "70.00")]
