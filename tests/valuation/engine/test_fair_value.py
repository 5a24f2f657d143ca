"""docs/examples/fair-value.yaml, clause by clause, and the zero-coupon curve."""

import json
from decimal import Decimal

import pytest

from marketdata.money import to_places
from tests.valuation.engine.composites import F, Valued, changed
from valuation.engine.curve import Curve
from valuation.wording.arithmetic import arithmetic

TEN = "lots: [{quantity: 10, price: 1}]"
ACTIVE = "trade_count: 10, turnover: 600000"
# The bond pays 60 in 91 days, 60 + 500 in 273 and 30 + 500 in 455; 30.00 has accrued.
NOVEMBER = "2026-11-23"
BOND = """security: {kind: bond, face: 1000, maturity: 2028-02-21, lists: [group-2],
    faces: [{date: 2027-08-23, face: 500}], coupons: [{start: 2026-08-24, end: 2027-02-22, amount: 60},
    {start: 2027-02-22, end: 2027-08-23, amount: 60}, {start: 2027-08-23, end: 2028-02-21, amount: 30}]},
    lots: [{quantity: 100, price: 1}], curve: {b1: 1320.8}, spreads: [{list: group-2, spread: 2.50}]"""


def discounted(*switches, more="", rules=F):
    return Valued(rules, f"{changed(BOND, *switches)}, {more}", NOVEMBER)


def present(rate, *flows):
    """For a hundred bonds, by plain floating point."""
    return f"{100 * round(sum(amount / (1 + rate / 100) ** (days / 365) for amount, days in flows), 4):.2f}"


def test_the_curve_gives_every_published_yield(shared):
    compared = 0
    for file in (shared / "data" / "curve").glob("*.json"):
        reply = json.loads(file.read_text(), parse_float=Decimal, parse_int=Decimal)
        b1, b2, b3, t1, *g = reply["params"]["data"][0][2:]
        for *_, years, published in reply["yearyields"]["data"]:
            assert to_places(Curve(b1, b2, b3, t1, tuple(g)).yield_at(years), 4) == published
            compared += 1
    assert compared == 22


def test_the_curve_s_last_two_bumps_are_centred_where_the_exchange_says():
    for place, centre in ((7, "25.8435456"), (8, "41.94967296")):
        heights = tuple(Decimal(100 * (n == place)) for n in range(9))
        curve = Curve(Decimal(0), Decimal(0), Decimal(0), Decimal(1), heights)
        assert to_places(curve.yield_at(Decimal(centre)), 6) == Decimal("1.005017")  # 100 × (e^0.01 − 1)


@pytest.mark.parametrize(
    ("today", "earlier", "active"),
    [
        ("trade_count: 12, turnover: 500000.00", "date: 2026-09-15", False),
        ("trade_count: 10, turnover: 500000.01", "date: 2026-09-15", True),
        ("trade_count: 9, turnover: 9000000", "date: 2026-09-15", False),
        ("trade_count: 1, turnover: 1", "date: 2026-09-15, trade_count: 9, turnover: 500000", True),
        ("trade_count: 1, turnover: 1", "date: 2026-09-14, trade_count: 9, turnover: 500000", False),
        ("trade_count: 0, turnover: 0", f"date: 2026-09-25, {ACTIVE}", False),
    ],
)
def test_1_an_active_market(today, earlier, active):
    valued = Valued(F, f"{TEN}, quotes: [{{close: 100, {today}}}, {{{earlier}}}]")
    assert valued.priced == (("close", "1000.00") if active else (None, None))
    assert "turnover-unknown" not in valued.codes


def test_1_a_day_off_is_tested_as_of_the_price_day():
    facts = f"{TEN}, quotes: [{{date: 2026-09-25, close: 100, {ACTIVE}}}]"
    assert Valued(F, facts, "2026-09-27").priced == ("close", "1000.00")


@pytest.mark.parametrize(
    "figures", ["close: 100", "close: 100, turnover: 900000", f"close: 1, currency: USD, {ACTIVE}"]
)
def test_1_trades_that_could_not_be_counted_warn(figures):
    assert "turnover-unknown" in Valued(F, f"{TEN}, quotes: [{{{figures}}}]").codes


def test_2_the_principal_market():
    others = f"""{{venue: SPB, close: 2, {ACTIVE}}}, {{venue: LSE, close: 3, trade_count: 10,
        turnover: 700000}},
        {{venue: SPB, date: DATE, turnover: 100001}}"""

    def value(moex, date):
        return Valued(F, f"{TEN}, quotes: [{{close: 1, {moex}}}, {others.replace('DATE', date)}]").total

    assert value(ACTIVE, "2026-08-29") == "10.00"
    assert value("trade_count: 9, turnover: 9000000", "2026-08-29") == "20.00"  # 30 days back.
    assert value("trade_count: 9, turnover: 9000000", "2026-08-28") == "30.00"


@pytest.mark.parametrize(
    ("figures", "priced"),
    [
        ("bid: 98.2, ask: 99.1, low: 98.2, high: 99.0", ("bid", "982.00")),
        ("bid: 98.0, ask: 99.1, low: 98.2, high: 99.0", ("weighted", "986.00")),
        ("bid: 98.2, ask: 98.6, high: 99.0", ("weighted", "986.00")),
        ("bid: 98.0, ask: 98.5, low: 98.2, high: 99.0", ("close", "989.00")),
        ("bid: 98.0, low: 98.2, high: 99.0", ("close", "989.00")),
    ],
)
def test_3_level_1(figures, priced):
    valued = Valued(F, f"{TEN}, quotes: [{{weighted_price: 98.6, close: 98.9, {ACTIVE}, {figures}}}]")
    assert (valued.priced, valued.lines[0].level) == (priced, 1)


def test_3_a_comparison_that_fails_says_its_figures():
    valued = Valued(F, f"{TEN}, quotes: [{{bid: 98.0, low: 98.2, {ACTIVE}}}]")
    assert valued.why("bid") == "on MOEX for 2026-09-28, bid (98) is not between low (98.2) and high (absent)"


def test_4_nsd_s_price_comes_before_discounting():
    assert discounted(more="quotes: [{venue: NSD, indicative: 95}]").priced == ("nsd", "98000.00")
    assert discounted(more="quotes: [{venue: NSD, date: 2026-11-20, indicative: 95}]").priced[0] == "flows"


def test_4_a_discounted_line_explains_itself():
    valued = discounted()
    [line] = valued.lines
    assert (valued.priced, line.level, valued.codes) == (("flows", "99447.07"), 2, set())
    assert [(each.label, each.result) for each in arithmetic(line)][1:9] == [
        ("Term, years", "0.9973"),
        ("Zero-coupon yield", "14.12%"),
        ("Credit spread", "2.50%"),
        ("Discount rate", "16.62%"),
        ("Payment of 2027-02-22", f"{60 / 1.1662 ** (91 / 365):.6f} RUB"),
        ("Payment of 2027-08-23", f"{560 / 1.1662 ** (273 / 365):.6f} RUB"),
        ("Payment of 2028-02-21", f"{530 / 1.1662 ** (455 / 365):.6f} RUB"),
        ("Present value of one bond", "994.4707 RUB"),
    ]
    said = line.as_json()
    assert (said["price"], said["accrued"], said["discounted"]["rate"]) == ("96.44707", "30.00", "16.62")


def test_4_a_government_bond_has_no_spread():
    valued = discounted(("lists: [group-2]", "lists: [group-2, government]"))
    assert valued.priced == ("government-flows", present(14.12, (60, 91), (560, 273), (530, 455)))


def test_4_the_spread_is_the_latest_by_the_day():
    later = "{list: group-2, date: 2026-11-24, spread: 9}, {list: group-2, date: 2026-01-01, spread: 8}"
    assert discounted(("spreads: [", f"spreads: [{later}, ")).total == "99447.07"


def test_4_flows_end_with_the_first_put_and_what_has_accrued_by_then():
    offers = "offers: [{from: 2027-05-20, to: 2027-05-24, price: 99}, {from: 2027-09-01, price: 100}], lists"
    valued = discounted(("lists", offers))
    assert valued.total == present(16.62, (60, 91), (990 + 30, 182))
    assert valued.lines[0].quoted.discounted.term == Decimal("0.4986")
    to_maturity = changed(F, ("source: cash-flows,", "source: cash-flows, until: maturity,"))
    assert discounted(("lists", offers), rules=to_maturity).total == "99447.07"


def test_4_a_coupon_not_yet_fixed_takes_the_last_known_rate():
    unfixed = (("2027-08-23, amount: 60", "2027-08-23"), (", amount: 30", ""))
    assert discounted(*unfixed).total == "99447.07"  # 60 on 1,000 for 182 days is 30 on 500.
    by_rate = discounted(*unfixed, ("amount: 60", "rate: 10"))
    assert by_rate.total == present(16.62, (49.86, 91), (549.86, 273), (524.93, 455))


def test_4_a_discount_bond_is_its_face_alone():
    facts = """security: {kind: bond, face: 1000, maturity: 2027-11-23, features: [discount],
        lists: [government]},
        lots: [{quantity: 100}], curve: {b1: 1320.8}"""
    assert Valued(F, facts, NOVEMBER).total == "87627.06"  # 1000 / 1.1412


@pytest.mark.parametrize(
    ("switch", "why", "warning"),
    [
        (("curve: {b1: 1320.8},", ""), "there is no zero-coupon curve for 2026-11-23", "no-curve"),
        (("spread: 2.50", "spread: -120"), "there is no zero-coupon curve for 2026-11-23", "no-curve"),
        (("{list: group-2", "{list: group-1"), "the list “group-2” has no credit spread", "no-spread"),
        (("lists: [group-2]", "lists: []"), "the bond is in none of the lists group-1", None),
        (("kind: bond", "kind: bond, currency: USD"), "it is not a rouble bond", None),
        (("maturity: 2028-02-21,", ""), "the bond has no maturity or put offer ahead", None),
        (
            ("maturity: 2028", "maturity: 2029"),
            "the bond's coupons from 2028-02-21 are not",
            "schedule-incomplete",
        ),
        (
            ("start: 2027-02-22", "start: 2027-05-22"),
            "the bond's coupons from 2027-02-22 are not",
            "schedule-incomplete",
        ),
    ],
)
def test_4_without_its_inputs_discounting_yields_nothing(switch, why, warning):
    valued = discounted(switch)
    assert (valued.total, valued.codes) == (None, {"no-price", warning} - {None})
    assert valued.why("flows").startswith(why)


@pytest.mark.parametrize(
    ("quotes", "total"),
    [
        ("bid: 96, ask: 97", "99447.07"),  # The clean price is 96.44707.
        ("bid: 96.5", "99500.00"),
        ("ask: 96", "99000.00"),
        ("bid: 98, ask: 95", "99447.07"),
        ("venue: SPB, bid: 98", "99447.07"),
        ("date: 2026-11-20, bid: 98", "99447.07"),
    ],
)
def test_5_a_level_2_price_is_bounded_without_its_accrued_coupon(quotes, total):
    assert discounted(more=f"quotes: [{{{quotes}}}]").priced == ("flows", total)


def test_5_nsd_s_price_is_bounded_too():
    quotes = "quotes: [{venue: NSD, indicative: 99.4}, {bid: 98.0, ask: 99.1}]"
    assert discounted(more=quotes).priced == ("nsd", "102100.00")  # 100 × (991 + 30)


def test_5_a_fund_with_no_active_market_takes_its_unit_value():
    facts = (
        f"security: {{kind: fund}}, {TEN}, quotes: [{{venue: FUND, date: 2026-09-25, nav: 55}}, {{FIGURES}}]"
    )
    idle = Valued(F, facts.replace("FIGURES", "close: 50, trade_count: 1, turnover: 50"))
    assert (idle.priced, idle.lines[0].level) == (("unit-value", "550.00"), 2)
    assert Valued(F, facts.replace("FIGURES", f"close: 50, {ACTIVE}")).priced == ("close", "500.00")


@pytest.mark.parametrize(
    ("date", "total"), [("2026-03-28", "700.00"), ("2026-03-27", None), ("2026-09-29", None)]
)
def test_6_an_appraisal_of_at_most_six_months_and_never_cost(date, total):
    valued = Valued(F, f"security: {{appraisals: [{{date: {date}, price: 70}}]}}, {TEN}")
    assert (valued.total, valued.lines[0].level) == (total, total and 3)


def test_6_a_quoted_bond_gets_accrued_coupon():
    assert discounted(more=f"quotes: [{{close: 90, {ACTIVE}}}]").priced == ("close", "93000.00")


def test_7_a_bankrupt_issuer_s_securities_and_debts_are_zero():
    facts = f"""security: {{events: [{{kind: bankruptcy}}],
        dividends: [{{record_date: 2026-09-25, amount: 5}}]}},
        {TEN}, quotes: [{{close: 100, {ACTIVE}}}], debts: [{{kind: receivable, amount: 900,
        currency: USD}}]"""
    assert Valued(F, facts).by_kind == {"security": "0.00", "other-receivable": "0.00", "claim": "0.00"}


COUPON = (
    """kind: bond, face: 1000, accrual: none, coupons: [{start: 2026-03-19, end: 2026-09-16, amount: 40}]"""
)


@pytest.mark.parametrize(
    ("security", "last", "after", "claim"),
    [
        (COUPON, "2026-09-25", "2026-09-26", "400.00"),
        (f"{COUPON}, events: [{{kind: default}}]", "2026-09-25", "2026-09-26", "400.00"),
        (f"{COUPON}, lists: [foreign]", "2026-09-30", "2026-10-01", "400.00"),
        ("kind: bond, face: 1000, maturity: 2026-09-16", "2026-09-25", "2026-09-26", "10000.00"),
        (
            "dividends: [{record_date: 2026-08-10, ex_date: 2026-08-07, amount: 5}]",
            "2026-09-14",
            "2026-09-15",
            "50.00",
        ),
    ],
)
def test_8_a_claim_counts_in_full_through_so_many_trading_days(security, last, after, claim):
    facts = f"security: {{{security}}}, {TEN}"
    assert Valued(F, facts, last).by_kind["claim"] == claim
    lapsed = Valued(F, facts, after)
    assert lapsed.by_kind.get("claim", "0.00") == "0.00"
    assert lapsed.codes & {"overdue", "claim-lapsed"}


def test_8_a_later_coupon_s_money_does_not_go_to_one_that_has_lapsed():
    facts = f"""security: {{kind: bond, face: 1000, coupons: [{{start: 2026-07-25,
        end: 2026-08-25, amount: 10}},
        {{start: 2026-08-25, end: 2026-09-25, amount: 10}}]}}, {TEN}, cash: [{{amount: 100, kind: coupon}}]"""
    assert "claim" not in Valued(F, facts).by_kind


@pytest.mark.parametrize(
    ("due", "value"),
    [("2026-06-30", "200.00"), ("2026-06-29", "150.00"), ("2026-03-31", "100.00"), ("2025-09-27", "0.00")],
)
def test_9_other_overdue_receivables(due, value):
    assert Valued(F, f"debts: [{{kind: receivable, amount: 200, due: {due}}}]").total == value


def test_10_deposits_repo_fees_expenses_and_taxes():
    facts = """deposits: [{start: 2026-09-01, end: 2026-12-01, amount: 1000000, rate: 14}], accrued_fee: 3,
        repos: [{direction: direct, start: 2026-09-18, end: 2026-10-18, amount: 365000, rate: 10}],
        debts: [{kind: tax, amount: 1}, {kind: expense, amount: 2}]"""
    assert Valued(F, facts).total == "9350.16"  # 10,356.16 − 1,000 − 6


def test_11_the_cross_rate():
    facts = """cash: [{amount: 1000, currency: TWD}], rates: [{currency: USD, rate: 82.60}],
        cross_rates: [{currency: TWD, dollars: 0.0310}]"""
    assert Valued(F, facts).total == "2560.60"
    assert Valued(changed(F, ("cross_rates: true", "cross_rates: false")), facts).total is None
