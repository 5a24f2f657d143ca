"""The rules that all methodologies share."""

from decimal import Decimal, localcontext

import pytest

from marketdata.money import to_kopecks
from tests.valuation.engine.world import rules


@pytest.mark.parametrize(("exact", "rounded"), [("0.125", "0.13"), ("-0.125", "-0.13"), ("-0.004", "0.00")])
def test_rounding_is_half_away_from_zero(exact, rounded):
    assert str(to_kopecks(Decimal(exact))) == rounded


def test_the_callers_decimal_context_changes_nothing(w):
    w.security().hold(123_456_789_012).quote(market_price="1234.567891")
    with localcontext(prec=5):
        assert w.priced("ivolga") == [("level-1", "152415787640176.81")]


def test_a_quotient_that_never_ends_does_not_lose_a_half_kopeck(w):
    w.security().hold(1).quote(-5, market_price="100.015").conversion(-1, 3)
    assert w.priced("ivolga") == [("level-2", "100.02")]


@pytest.mark.parametrize(("age", "value"), [(15, "610.32"), (16, None)])
def test_an_official_rate_lasts_15_days_and_is_per_its_nominal(w, age, value):
    w.cash(1000, "JPY").rate("61.0321", -age, "JPY", 100).rate(1, 1, "JPY")
    assert w.money("ivolga") == {"cash JPY": value}


def test_a_missing_rate_leaves_the_step_and_the_other_lines(w):
    w.security().hold(10).quote(currency="USD", market_price=5).cash(100)
    result = w.result("ivolga")
    assert w.priced("ivolga") == [("level-1", None)]
    assert (result.total, result.complete, list(w.causes("ivolga"))) == (100, False, ["no-rate"])


def test_each_figure_keeps_its_own_currency(w):
    w.security().hold(1).rate(70).quote(currency="USD", in_roubles=True, market_price=917, last="12.5")
    assert (w.priced("ivolga"), w.priced("pbs")) == ([("level-1", "917.00")], [("last", "875.00")])


def test_a_bonds_price_is_in_its_own_currency_and_its_accrued_coupon_in_the_rows(w):
    w.bond(currency="USD").coupon().hold(1).rate(90).quote(market_price=95, accrued="900.7156")
    assert w.priced("ivolga") == [("level-1", "86400.72")]


@pytest.mark.parametrize(
    ("accrual", "rate", "amount", "value"),
    [
        ("period", 10, "49.86", "1015.89"),  # 49.86 × 58 / 182
        ("period", 10, None, "1015.89"),  # 1000 × 10% × 58 / 365
        ("", 12, 1, "1019.07"),
        ("act/360", 12, None, "1019.33"),
        ("30e/360", 12, None, "1019.67"),  # From the 31st: 59 days.
        ("30e/360", None, 91, "1029.00"),
        ("none", 12, 60, "1000.00"),
    ],
)
def test_accrued_coupon_by_the_bonds_own_basis(w, accrual, rate, amount, value):
    w.bond(accrual=accrual).coupon("2024-01-31", "2024-07-31", rate, amount).hold(1).quote(market_price=100)
    assert w.priced("ivolga") == [("level-1", value)]


def test_the_exchanges_accrued_coupon_comes_first_even_at_zero(w):
    w.bond().coupon().hold(1).quote(market_price=100).quote(0, "SPB", accrued=0)
    assert w.priced("ivolga") == [("level-1", "1000.00")]


@pytest.mark.parametrize(
    ("start", "quoted", "value"),
    [(-73, -10, "1007.00"), (-73, -11, None), (-5, -6, None), (-5, -5, "1007.00")],
)
def test_a_floater_carries_the_latest_figure_of_its_period_for_10_days(w, start, quoted, value):
    w.bond().coupon(start, rate=None).hold(1).quote(market_price=100).quote(quoted, "SPB", accrued=7)
    assert w.priced("ivolga") == [("level-1", value)]
    assert list(w.causes("ivolga")) == ["accrued-carried" if value else "no-accrued"]


def test_a_bond_with_no_face_takes_no_step_that_needs_one(w):
    w.bond(face=None).hold(1, 99).quote(market_price=100)
    assert (w.priced("ivolga"), w.priced("solid")) == ([(None, None)], [("zero", "0.00")])


def test_lots_are_relieved_first_in_or_at_the_moving_average(w):
    w.security().trade(10, 100, -9).trade(10, 200, -8).trade(-15, 1, -7).trade(5, 400, -6)
    assert w.priced("ivolga") == [("level-3-cost", "3000.00")]
    assert w.priced(rules("ivolga", ("relief: fifo", "relief: average"))) == [("level-3-cost", "2750.00")]


def test_within_a_day_transfers_come_first_then_trades_in_number_order(w):
    w.security().trade(1, 900, 0, ref="9").trade(1, 100, 0, ref="10").hold(1, 5, 0, ref="z")
    assert w.trade(-2, 1, 0, ref="a").priced("ivolga") == [("level-3-cost", "100.00")]


def test_selling_more_than_is_held_goes_short_at_the_sale_price_and_buying_covers(w):
    w.security().hold(10, 90).trade(-25, 80, -9)
    assert w.priced("ivolga") == [("level-3-cost", "-1200.00")]
    assert w.trade(20, 70, -8).priced("ivolga") == [("level-3-cost", "350.00")]


def test_a_conversion_keeps_the_cost_in_money_and_nets_an_opposite_position(w):
    w.bond("OLD").face(-50, 500, "OLD").security().conversion(-10, 5, "X", "OLD").quote(-95, market_price=1)
    w.hold(4, 90, code="OLD").trade(-5, 1, -20)
    assert w.priced("ivolga") == [("level-3-cost", "1350.00")]  # 15 × (90% × 500 / 5)


def test_a_trade_on_the_day_of_a_split_is_in_the_new_units(w):
    w.security().hold(1, 1000).conversion(0, 10).trade(5, 100, 0).quote(market_price=101)
    assert w.priced("ivolga") == [("level-1", "1515.00")]


@pytest.mark.parametrize(
    ("terms", "price", "cash"),
    [
        ({"kind": "share"}, "10.005", "-30.02"),
        ({"kind": "option", "multiplier": 10}, 14, "-420.00"),
        ({"kind": "option", "features": "margined"}, 14, None),
        ({"kind": "future"}, 93_000, None),
    ],
)
def test_an_empty_amount_is_worked_out(w, terms, price, cash):
    assert w.security(**terms).trade(3, price).money("ivolga").get("cash RUB") == cash


def test_an_empty_bond_amount_has_the_coupon_accrued_at_settlement(w):
    w.bond().coupon().trade(10, 98, -3, settle=3, ref="T").quote(0, accrued="20.5")
    assert w.money("ivolga", -1) == {"payable RUB T": "-10000.00"}  # The exchange's figure is not out yet.
    assert w.money("ivolga") == {"cash RUB": "-10005.00"}


def test_a_dollar_bond_paid_for_in_roubles_converts_as_of_the_trade_date(w):
    w.bond(currency="USD").coupon().trade(1, 98, -3, settle=3).rate(90, -3).rate(95)
    assert w.money("ivolga") == {"cash RUB": "-90000.00"}


def test_an_amount_that_cannot_be_worked_out_leaves_the_cash_without_a_value(w):
    w.bond().coupon(-200, rate=None).cash(5000).trade(1, 98, ref="T")
    assert w.money("solid") == {"cash RUB": None}
    assert w.causes("solid") == {"no-amount": {"trade": "T"}}


def test_a_currency_trade_is_two_cash_legs_and_only_its_own_takes_the_agreed_rate(w):
    w.security(kind="fx", underlying="KZT", multiplier=100).rate(20, currency="KZT", nominal=100)
    w.trade(1000, "20.5", 0, settle=3, ref="T", fx_rate=1)
    assert w.priced("ivolga") == []
    assert w.money("ivolga") == {"payable RUB T": "-205.00", "receivable KZT T": "200.00"}
    assert w.money("ivolga", 3) == {"cash KZT": "200.00", "cash RUB": "-205.00"}


def test_pence_are_counted_with_pounds(w):
    assert w.cash(1, "GBP").cash(250, "GBX").rate(100, currency="GBP").money("ivolga") == {
        "cash GBP": "350.00"
    }


@pytest.mark.parametrize(
    ("day_count", "value"), [("act/act", "100500.41"), ("act/365", "100501.37"), ("act/360", "100508.33")]
)
def test_interest_counts_each_day_by_its_own_year_unless_switched(w, day_count, value):
    w.security().deal("reverse", start="2023-12-28", end="2024-02-01")
    methodology = rules("ivolga", ("day_count: act/act", f"day_count: {day_count}"))
    assert w.money(methodology, "2024-01-07")["repo RUB R1"] == value  # 3 days of 2023 and 7 of 2024


def test_a_deals_rate_converts_its_own_line_and_not_the_cash(w):
    w.security().rate(90).deal("direct", amount=100, rate=0, currency="USD", fx_rate=80)
    assert w.money("ivolga") == {"cash USD": "9000.00", "repo USD R1": "-8000.00"}


@pytest.mark.parametrize("methodology", ["ivolga", "pbs"])
def test_derivatives_that_are_not_covered_count_as_zero(w, methodology):
    w.security(kind="future").trade(-3, 93_000).quote(margin=14_000)
    assert (w.priced(methodology), list(w.causes(methodology))) == (
        [("not-covered", "0.00")],
        ["not-covered"],
    )


def test_the_cash_ledger_adds_up_to_the_cash_line(w):
    w.security().cash(500_000).trade(10, 250).deal("direct", end=-1).deal("reverse").deposit(700, -10, 5)
    entries = w.valuer("ivolga").postings(w.book)
    assert [entry.amount for entry in entries] == [500_000, -2500, -700, 100_000, -100_000, -100_150]
    assert w.money("ivolga")["cash RUB"] == "396650.00"


def test_a_line_says_why_each_earlier_step_gave_nothing(w):
    [line] = w.security(face=3).hold(10).result("ivolga").lines
    assert [
        (tried.step, tried.miss.params.get("condition", tried.miss.reason))
        for tried in line.decision.basis.tried
    ] == [
        ("level-1", "no-quote"),
        ("level-2", "no-quote"),
        ("default", "troubled"),
        ("conversion", "converted"),
        ("level-3-cost", "documented"),
    ]
