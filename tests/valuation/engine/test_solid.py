"""Solid's methodology, clause by clause. Every figure is worked from the text."""

import pytest

from tests.valuation.engine.world import rules


def test_clause_3_value_is_price_times_quantity_rounded_once(w):
    w.security().hold(1000).hold(1).quote(market_price="0.025005")
    assert w.priced("solid") == [("market", "25.03")]


def test_clause_5_cash_is_at_par_and_a_deposit_at_its_principal(w):
    w.cash(1000).deposit(700, -10, 1)
    assert w.money("solid") == {"cash RUB": "300.00", "deposit RUB D1": "700.00"}
    assert w.money("solid", 1) == w.money("solid", -11) == {"cash RUB": "1000.00"}


def test_clause_6_market_price_includes_accrued_coupon_and_needs_no_listing(w):
    w.bond(listed=False).coupon().hold(10).quote(market_price="98.5")
    assert w.priced("solid") == [("market", "10050.00")]


def test_clause_6_uses_the_price_day_and_never_looks_further_back(w):
    w.security().hold(10).quote(0, market_price=250)
    assert w.priced("solid", 2) == [("market", "2500.00")]
    assert w.priced("solid", 3) == [("zero", "0.00")]
    assert w.priced(rules("solid", ("window: price day}", "window: the day}")), 2) == [("zero", "0.00")]
    lenient = rules("solid", ("window: price day}", "window: price day or 5 days back}"))
    assert w.priced(lenient, 3) == [("market", "2500.00")]


def test_clause_7_moex_comes_before_spb(w):
    w.security().hold(10).quote(0, "SPB", market_price=260).quote(bid=1)
    assert w.priced("solid") == [("market", "2600.00")]
    assert w.quote(board="TQBR", market_price=250).priced("solid") == [("market", "2500.00")]


def test_clause_8_without_a_market_price_the_best_bid(w):
    w.bond().coupon().hold(10).quote(market_price=0, bid=97, ask=99, last=98)
    assert w.priced("solid") == [("bid", "9900.00")]


def test_clause_9_the_first_venues_bid_wins_even_if_lower(w):
    w.security().hold(10).quote(bid=80).quote(0, "SPB", bid=81)
    assert w.priced("solid") == [("bid", "800.00")]


def test_clause_10_rts_board_comes_after_the_exchanges(w):
    w.security().hold(10).quote(0, "RTSBOARD", bid="12.5", ask=19)
    assert w.priced("solid") == [("board-bid", "125.00")]


def test_clause_11_the_rest_is_zero_with_a_warning_and_needs_no_rate(w):
    w.security(currency="USD").hold(10, 100)
    assert w.priced("solid") == [("zero", "0.00")]
    assert w.causes("solid") == {"zero-price": {"step": "zero"}}


def test_clause_11_1_bonds_bought_at_placement_are_at_face_even_in_default(w):
    w.bond().coupon().hold(10, 99, primary=True).event("issuer", "bankruptcy")
    assert w.priced("solid") == [("primary-face", "10000.00")]
    assert list(w.causes("solid")) == ["credit-event"]


def test_clause_11_switch_adds_accrued_coupon(w):
    dirty = rules("solid", ("adds_accrued: false", "adds_accrued: true"))
    w.bond().coupon().hold(10, 99, primary=True).hold(10, 99)
    assert w.priced(dirty) == [("primary-face", "10200.00"), ("half-face", "5200.00")]


@pytest.mark.parametrize(
    ("whose", "kind", "line"),
    [
        ("guarantor", "default", ("half-face", "4000.00")),
        ("guarantor", "liquidation", ("zero", "0.00")),
        ("issuer", "bankruptcy", ("zero", "0.00")),
        ("issuer", "default", ("zero", "0.00")),
        ("security", "default", ("zero", "0.00")),
    ],
)
def test_clause_11_2_other_bonds_are_at_half_the_outstanding_face_if_sound(w, whose, kind, line):
    assert w.bond().face(-1, 800).face(1, 600).hold(10, 99).event(whose, kind).priced("solid") == [line]


def test_clause_11_2_commercial_bonds_are_at_cost_without_accretion(w):
    w.bond(features="commercial discount").hold(10, 91).hold(1)
    assert w.priced("solid") == [("commercial-cost", "9100.00"), ("zero", "0.00")]


def test_clause_11_3_notes_are_at_cost_while_the_obligors_are_sound(w):
    w.security(kind="note").hold(1, 940_000).event("issuer", "default")
    assert w.priced("solid") == [("note-cost", "940000.00")]
    assert w.event("guarantor", "bankruptcy").priced("solid") == [("zero", "0.00")]


def test_clause_11_4_the_highest_open_offer_from_a_sound_offeror(w):
    w.security().hold(10).offer(55, last=0).offer(50).offer(70, offeror="liquidation").offer(90, first=1)
    assert w.priced("solid") == [("offer", "550.00")]


@pytest.mark.parametrize(("offer", "line"), [(50, ("half-face", "5000.00")), ("50.01", ("offer", "5001.00"))])
def test_clause_11_4_a_bond_takes_the_higher_of_half_face_and_the_offer(w, offer, line):
    assert w.bond().hold(10, 99).offer(offer).priced("solid") == [line]


def test_clause_11_4_each_commercial_lot_takes_the_higher_of_its_cost_and_the_offer(w):
    w.bond(features="commercial").hold(1, 90).hold(1, 95).hold(1, 99).offer(95)
    assert w.priced("solid") == [("offer", "950.00"), ("commercial-cost", "1940.00")]


def test_clause_11_5_fund_units_take_the_latest_unit_value_and_never_an_offer(w):
    w.security(kind="fund", features="interval").hold("2.5").offer(999).quote(1, "FUND", nav=200)
    assert w.priced("solid") == [("zero", "0.00")]
    assert w.quote(-400, "FUND", nav="101.01").priced("solid") == [("fund-nav", "252.53")]


def test_clauses_12_and_15_a_future_is_worth_its_margin_which_leaves_cash(w):
    w.security(kind="future").trade(-5, 93_000).trade(2, 92_000).quote(margin="14000.5")
    assert w.priced("solid") == [("margin", "42001.50")]
    assert w.money("solid") == {"margin X": "-42001.50"}


def test_clause_12_a_missing_margin_is_never_zero(w):
    w.security(kind="future").trade(1, 93_000).quote(-1, margin=14_000)
    assert (w.priced("solid"), w.money("solid")) == ([("margin", None)], {"margin X": None})
    assert list(w.causes("solid")) == ["no-margin"]


def option(w, quantity, option_type, strike, **terms):
    w.security("U").quote(code="U", market_price=300).quote(margin=100, margin_short=600)
    w.security(kind="option", underlying="U", option_type=option_type, strike=strike, multiplier=10, **terms)
    return w.trade(quantity, 14)


def test_clause_13_a_written_option_takes_the_sellers_margin_and_its_premium_is_cash(w):
    option(w, -5, "call", 400)
    assert w.priced("solid") == [("margin", "3000.00")]
    assert w.money("solid") == {"margin X": "-3000.00", "cash RUB": "700.00"}


def test_clause_14_unsettled_trades_are_payables_and_receivables(w):
    w.security().trade(10, 250, 0, settle=3, ref="B").trade(-4, 260, -1, settle=None, ref="S")
    assert w.money("solid") == {"payable RUB B": "-2500.00", "receivable RUB S": "1040.00"}
    assert w.money("solid", 3) == {"cash RUB": "-2500.00", "receivable RUB S": "1040.00"}


def test_clause_14_a_repo_is_its_unsettled_legs_in_full(w):
    w.security().deal("direct", struck=-5)
    assert w.money("solid", -6) == {}
    assert w.money("solid", -5) == {"repo RUB R1": "-350.00"}
    assert w.money("solid") == {"cash RUB": "100000.00", "repo RUB R1": "-100350.00"}
    assert w.money(rules("solid", ("line: unsettled-legs", "line: accrued")))["repo RUB R1"] == "-100200.00"


def test_clause_14_an_agreed_second_leg_is_used_as_given(w):
    w.security().deal("reverse", repay_amount="100351.11")
    assert w.money("solid")["repo RUB R1"] == "100351.11"
    assert w.money("solid", 3) == {"cash RUB": "351.11"}


def test_clause_16_securities_count_from_the_trade_date(w):
    w.security().trade(10, 250, 0, settle=3).quote(market_price=251)
    assert w.priced("solid") == [("market", "2510.00")]


def test_clause_17_a_short_sale_takes_the_ask_then_the_sale_price(w):
    w.security().trade(-10, 150).quote(bid=80)
    assert w.priced("solid") == [("deal-price", "-1500.00")]
    assert w.quote(0, "RTSBOARD", ask=190).priced("solid") == [("board-ask", "-1900.00")]
    assert w.quote(0, "SPB", ask=84).priced("solid") == [("ask", "-840.00")]


def test_clause_17_the_exceptions_of_11_come_first_and_a_short_lot_is_never_primary(w):
    assert w.bond().trade(-10, 99, primary=True).priced("solid") == [("half-face", "-5000.00")]


@pytest.mark.parametrize(
    ("quantity", "option_type", "strike", "value"),
    [
        (2, "call", 290, "200.00"),
        (-2, "call", 290, "-200.00"),
        (2, "put", 315, "300.00"),
        (-2, "put", 315, "-300.00"),
        (2, "call", 315, None),
        (-2, "put", 290, None),
    ],
)
def test_clause_18_an_option_in_the_money_is_worth_the_difference(w, quantity, option_type, strike, value):
    assert option(w, quantity, option_type, strike).money("solid").get("option X") == value


def test_clause_18_the_settlement_price_comes_first_even_at_zero(w):
    option(w, 1, "put", 315).quote(code="U", board="RFUD", settle=0)
    assert w.money("solid")["option X"] == "3150.00"


def test_clause_18_a_margined_option_has_no_such_line_unless_switched(w):
    assert "option X" not in option(w, 2, "call", 290, features="margined").money("solid")
    assert w.money(rules("solid", ("value: unless-margined", "value: all")))["option X"] == "200.00"


def test_clause_19_foreign_money_is_at_the_bank_of_russia_rate_unless_the_deal_fixes_one(w):
    w.security(currency="USD").rate(90).quote(0, "SPB", currency="USD", market_price=170).cash(10, "USD")
    w.trade(2, 171, 0, currency="USD", settle=3, fx_rate=93, ref="T")
    assert w.priced("solid") == [("market", "30600.00")]
    assert w.money("solid") == {"cash USD": "900.00", "payable USD T": "-31806.00"}


def test_clause_21_lots_at_cost_show_their_mean_price(w):
    [line] = w.security(kind="note").hold(1, 100).hold(3, 120).result("solid").lines
    assert (line.detail.price, line.value) == (115, 460)
