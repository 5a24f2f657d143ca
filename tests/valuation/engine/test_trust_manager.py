"""docs/examples/trust-manager.yaml, clause by clause. Each figure is worked out beside it."""

from decimal import Decimal

import pytest

from tests.valuation.engine.composites import T, Valued, changed
from valuation.engine.rules_file import parse_rules

TEN = "lots: [{quantity: 10}]"
SHARE = f"security: {{listings: [MOEX, SPB]}}, {TEN}"
# 1000 × 10% × 73 / 365 = 20.00 has accrued on 28 September.
COUPON = "coupons: [{start: 2026-07-17, end: 2027-01-15, rate: 10}]"
MATURED = """security: {kind: bond, face: 1000, maturity: 2026-09-11, listings: [MOEX]},
        lots: [{quantity: 1}],
    quotes: [{date: 2026-09-10, market_price_2: 82}, {date: 2026-09-25, market_price_2: 5}]"""


def bond(terms=""):
    return f"security: {{kind: bond, face: 1000, listings: [MOEX], {COUPON}, {terms}}}, {TEN}"


def test_1_securities_count_from_the_trade_date_at_moving_average_cost(w):
    w.security(listed=False).cash(5000).trade(10, 100).trade(10, 200, -50).trade(-10, 170, 0, settle=1)
    assert w.priced(parse_rules(T)) == [("cost", "1500.00")]  # 10 × 150, where the newest lot cost 200.
    assert w.money(parse_rules(T)) == {"cash RUB": "2000.00", "receivable RUB 003": "1700.00"}


@pytest.mark.parametrize(
    ("day", "value"),
    [
        ("2026-09-12", "820.00"),
        ("2026-09-17", "820.00"),  # n = 6
        ("2026-09-18", "574.00"),  # n = 7: 70%
        ("2026-09-28", "328.00"),  # n = 17: 40%, whatever it is quoted at by then.
        ("2026-10-11", "8.20"),  # n = 30: 1%
        ("2026-10-12", "0.00"),
        ("2029-10-12", "0.00"),
    ],
)
def test_2_unpaid_principal_follows_the_scale(day, value):
    valued = Valued(T, MATURED, day)
    assert (valued.priced, valued.total) == (("unpaid-principal", value), value)
    assert "principal-overdue" in valued.codes
    assert ("past-maturity" in valued.codes) == (day > "2026-09-25")


def test_2_what_has_been_paid_is_not_counted_twice():
    part = Valued(T, f"{MATURED}, cash: [{{date: 2026-09-14, amount: 250, kind: redemption}}]")
    assert part.by_kind == {"security": "246.00", "cash": "250.00"}  # 820 × 0.75 × 40%
    whole = Valued(T, f"{MATURED}, cash: [{{date: 2026-09-27, amount: 1000, kind: redemption}}]")
    assert whole.by_kind == {"cash": "1000.00"}


def test_2_bonds_booked_out_before_their_money_are_a_claim_on_the_same_scale():
    facts = MATURED.replace("{quantity: 1}", "{quantity: 3}, {quantity: -2, date: 2026-09-11}")
    assert Valued(T, facts).by_kind == {"security": "328.00", "claim": "800.00"}  # 2 × 1000 × 40%


def test_2_a_bond_bought_after_its_maturity_follows_it_too():
    facts = MATURED.replace("{quantity: 1}", "{quantity: 1, price: 9, date: 2026-09-21}")
    assert Valued(T, facts).priced == ("unpaid-principal", "328.00")


def test_2_a_missed_amortisation_writes_down_the_bond_and_the_claim_until_it_is_paid():
    facts = """security: {kind: bond, face: 1000, accrual: none, listings: [MOEX],
        faces: [{date: 2026-09-11, face: 750}]}, lots: [{quantity: 1}],
        quotes: [{date: 2026-09-11, market_price_2: 80}, {market_price_2: 60}]"""
    assert Valued(T, facts).by_kind == {"security": "240.00", "claim": "100.00"}  # 600 and 250, at 40%
    paid = f"{facts}, cash: [{{date: 2026-11-01, amount: 250, kind: amortisation}}]"
    assert Valued(T, paid, "2026-10-30").total == "0.00"
    assert Valued(T, paid, "2026-11-02").by_kind == {"security": "450.00", "cash": "250.00"}


def test_2_with_no_value_on_the_due_date_there_is_none_until_the_scale_ends():
    facts = "security: {kind: bond, face: 1000, maturity: 2026-09-11}, lots: [{quantity: 1}]"
    assert (Valued(T, facts).total, Valued(T, facts, "2026-10-12").total) == (None, "0.00")


def test_2_bankruptcy_comes_before_every_price():
    facts = (
        f"security: {{listings: [MOEX], events: [{{kind: KIND}}]}}, {TEN}, quotes: [{{market_price_2: 50}}]"
    )
    assert Valued(T, facts.replace("KIND", "bankruptcy")).priced == ("bankrupt", "0.00")
    assert Valued(T, facts.replace("KIND", "proceedings")).priced == ("market-price-2", "500.00")


def test_3_a_government_bond_takes_the_weighted_price():
    quotes = "quotes: [{weighted_price: 98, market_price_2: 99}]"
    assert Valued(T, f"{bond('lists: [government]')}, {quotes}").priced == ("government", "10000.00")
    assert Valued(T, f"{bond()}, {quotes}").priced == ("market-price-2", "10100.00")  # 10 × (990 + 20)


@pytest.mark.parametrize(
    ("moex", "spb", "priced"),
    [
        ("market_price_2: 101, turnover: 2000000", "market_price_2: 103, turnover: 3500000", "1030.00"),
        ("market_price_2: 101, turnover: 1", "weighted_price: 103, turnover: 9", "1010.00"),
        ("weighted_price: 101, turnover: 1", "weighted_price: 103, turnover: 9", "1030.00"),
        (
            "market_price_2: 101, turnover: 9, trade_count: 1",
            "market_price_2: 103, turnover: 9, trade_count: 2",
            "1030.00",
        ),
        ("market_price_2: 101, turnover: 9", "market_price_2: 103, turnover: 9", "1010.00"),
        # 30 dollars are 2,400 roubles.
        (
            "market_price_2: 101, turnover: 2399",
            "market_price_2: 1.5, turnover: 30, currency: USD",
            "1200.00",
        ),
    ],
)
def test_4_the_venue_with_the_greater_turnover(moex, spb, priced):
    facts = f"{SHARE}, quotes: [{{{moex}}}, {{venue: SPB, {spb}}}], rates: [{{currency: USD, rate: 80}}]"
    valued = Valued(T, facts)
    assert (valued.priced[1], valued.codes - {"price-without-listing", "venues-disagree"}) == (priced, set())


def test_4_turnover_is_of_all_order_books_and_of_no_other_board():
    facts = f"""{SHARE}, quotes: [{{board: TQBR, market_price_2: 101, turnover: 5}},
        {{board: BOARD, turnover: 5}},
        {{venue: SPB, market_price_2: 103, turnover: 9}}]"""
    values = [Valued(T, facts.replace("BOARD", board)).total for board in ("SMAL", "PSEQ", "EQRP")]
    assert values == ["1010.00", "1030.00", "1030.00"]


def test_4_a_choice_made_without_some_turnover_warns():
    quotes = "quotes: [{market_price_2: 101, last: 101}, {venue: SPB, market_price_2: 103, turnover: 9}]"
    assert [cause[:2] for cause in Valued(T, f"{SHARE}, {quotes}").causes] == [("turnover-unknown", "MOEX")]


@pytest.mark.parametrize(
    ("moex", "value"),
    [
        ("bid: 99.10, ask: 99.50", "993.00"),
        ("bid: 95, ask: 100", "975.00"),  # Exactly 5%.
        ("bid: 94.99, ask: 100", "905.00"),
        ("bid: 100, ask: 99", "905.00"),
        ("bid: 99", "905.00"),
    ],
)
def test_5_the_mid_of_moex_and_then_of_spb(moex, value):
    quotes = f"quotes: [{{{moex}}}, {{venue: SPB, bid: 90, ask: 91}}]"
    assert Valued(T, f"{SHARE}, {quotes}").priced == ("mid", value)


def test_5_a_mid_is_of_one_venue_and_date():
    quotes = "quotes: [{bid: 99}, {venue: SPB, ask: 100}, {date: 2026-09-25, ask: 100}]"
    assert Valued(T, f"{SHARE}, {quotes}").priced == (None, None)
    wide = Valued(T, f"{SHARE}, quotes: [{{bid: 90, ask: 100}}]")
    assert wide.why("mid") == "on MOEX for 2026-09-28 the spread is 10.00 percent, against at most 5"


@pytest.mark.parametrize(
    ("moex", "spb", "value"),
    [
        ("09-01", "09-01", "500.00"),
        ("09-01", "09-02", "510.00"),
        ("07-07", "07-06", "500.00"),
        ("07-06", "07-06", None),
    ],
)
def test_6_the_latest_market_price_2_in_60_trading_days(moex, spb, value):
    quotes = (
        f"{{date: 2026-{moex}, market_price_2: 50}}, {{venue: SPB, date: 2026-{spb}, market_price_2: 51}}"
    )
    assert Valued(T, f"{SHARE}, quotes: [{quotes}]").total == value


def test_7_a_foreign_security_takes_the_busiest_venue_s_latest_close():
    facts = f"""security: {{currency: USD, lists: [foreign]}}, {TEN},
        rates: [{{currency: USD, rate: 80}}, {{currency: USD, date: 2026-09-14, rate: 100}}],
        quotes: [{{venue: NYSE, close: 10, turnover: 1000}}, {{venue: NYSE, date: 2026-09-14,
        turnover: 9000}},
            {{venue: LSE, date: 2026-09-15, close: 11, turnover: 500}},
            {{venue: LSE, date: 2026-09-24, close: 12, turnover: 301}}]"""
    # LSE's 801 × 100 beats NYSE's 1000 × 80; the 14th is outside the ten days. Then 10 × 12 × 80.
    assert Valued(T, facts).priced == ("foreign", "9600.00")
    assert Valued(T, facts.replace("[foreign]", "[]")).total is None


def test_8_a_unit_value_then_cost_then_nothing():
    fund = f"security: {{kind: fund}}, {TEN}, quotes: [{{venue: FUND, date: 2026-01-30, nav: 1234.5}}]"
    assert Valued(T, fund).priced == ("unit-value", "12345.00")
    assert Valued(T, bond().replace("quantity: 10", "quantity: 10, price: 97")).priced == ("cost", "9900.00")
    assert (Valued(T, bond()).total, Valued(T, bond()).codes) == (None, {"no-price"})


DEPOSIT = "deposits: [{start: 2026-09-01, end: 2026-12-01, amount: 1000000, rate: 14}]"


def test_9_a_deposit_includes_its_interest_since_the_last_payment():
    assert Valued(T, DEPOSIT).by_kind["deposit"] == "1010356.16"  # 27 days
    paid = f"{DEPOSIT}, cash: [{{date: 2026-09-21, amount: 7671.23, kind: interest}}]"
    assert Valued(T, paid).by_kind["deposit"] == "1002684.93"  # 7 days
    assert Valued(T, paid, "2026-09-20").by_kind["deposit"] == "1007287.67"
    unrated = Valued(T, DEPOSIT.replace(", rate: 14", ""))
    assert (unrated.total, unrated.codes) == (None, {"no-deposit-rate"})


def test_9_interest_that_names_no_deposit_warns(w):
    w.deposit(1000, -30, 30).paid(10, -5, "проценты по депозиту", code="")
    w.book.deposits = [w.book.deposits[0]._replace(rate=Decimal(12))]
    assert w.causes(parse_rules(T)) == {"interest-unmatched": {"date": "2024-03-24"}}
    assert (w.money("ivolga")["deposit RUB D1"], w.causes("ivolga")) == ("1000.00", {})


def test_9_a_repo_is_its_first_leg_with_interest_and_a_future_is_zero(w):
    repo = "repos: [{direction: reverse, start: 2026-09-18, end: 2026-10-18, amount: 365000, rate: 10}]"
    assert Valued(T, repo).by_kind == {"cash": "-365000.00", "repo": "366000.00"}
    assert w.security(kind="future").trade(3, 90000).priced(parse_rules(T)) == [("not-covered", "0.00")]


PAYER = """security: {kind: bond, face: 1000, accrual: none,
    coupons: [{start: 2025-08-09, end: 2026-02-07, amount: 40.64}]}, lots: [{quantity: 10000, price: 100}]"""


def test_10_a_coupon_is_receivable_from_its_due_date_until_it_is_paid():
    paid = f"{PAYER}, cash: [{{date: 2026-02-09, amount: 406400, kind: coupon}}]"
    claims = [Valued(T, paid, f"2026-02-0{day}").by_kind.get("claim") for day in (6, 7, 8, 9)]
    assert claims == [None, "406400.00", "406400.00", None]


def test_10_a_redemption_is_receivable_on_its_day_and_a_dividend_never():
    assert Valued(T, MATURED, "2026-09-11").by_kind == {"claim": "1000.00"}
    dividend = (
        "security: {dividends: [{record_date: 2026-09-25, amount: 5}]}, lots: [{quantity: 10, price: 7}]"
    )
    assert (Valued(T, dividend).total, Valued(T, dividend).codes) == ("70.00", {"payment-in-transit"})


@pytest.mark.parametrize(
    ("day", "percent"),
    [
        ("2026-05-08", 100),
        ("2026-05-09", 70),
        ("2026-08-06", 70),
        ("2026-08-07", 50),
        ("2027-02-07", 50),
        ("2027-02-08", 0),
    ],
)
def test_11_an_overdue_coupon_or_receivable_by_days_90_180_and_365(day, percent):
    valued = Valued(T, f"{PAYER}, debts: [{{kind: receivable, amount: 200000, due: 2026-02-07}}]", day)
    assert Decimal(valued.by_kind.get("claim", 0)) == 4064 * percent
    assert Decimal(valued.by_kind["other-receivable"]) == 2000 * percent
    assert "overdue" in valued.codes


def test_11_what_a_short_position_owes_is_not_written_down():
    assert Valued(T, PAYER.replace("10000", "-10000"), "2026-08-07").by_kind["claim"] == "-406400.00"


def test_12_the_fee_expenses_and_tax_until_the_day_paid():
    facts = """cash: [{date: 2026-01-01, amount: 1000000}], accrued_fee: 821.92, debts: [
        {kind: tax, amount: 1300, start: 2026-09-21}, {kind: expense, amount: 50, paid: 2026-09-21}]"""
    assert (Valued(T, facts, "2026-09-20").total, Valued(T, facts, "2026-09-21").total) == (
        "999128.08",
        "997878.08",
    )
    only_tax = changed(T, ("count: [fee, tax, expense, ", "count: [tax, "))
    assert Valued(only_tax, facts).total == "998700.00"


@pytest.mark.parametrize(
    ("rates", "dated", "total"),
    [
        ("{currency: USD, rate: 82.60}", "2026-09-23", "2560.60"),
        ("{currency: USD, rate: 82.60}", "2026-09-22", None),
        ("{currency: USD, rate: 82.60}, {currency: TWD, rate: 2.5}", "2026-09-28", "2500.00"),
        ("", "2026-09-28", None),
    ],
)
def test_13_the_bank_s_rate_else_the_cross_rate(rates, dated, total):
    cross = f"cross_rates: [{{currency: TWD, date: {dated}, dollars: 0.0310}}]"
    assert Valued(T, f"cash: [{{amount: 1000, currency: TWD}}], rates: [{rates}], {cross}").total == total
