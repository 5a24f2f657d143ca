"""The constructs in shapes that neither sample methodology has, the switches, and what a file may not say."""

import json

import pytest
import yaml
from jsonschema import Draft202012Validator

from tests.valuation.engine.composites import EXAMPLES, PRICE_DAY, F, T, Valued, changed
from tests.valuation.engine.world import RULES, on, rules
from valuation.engine import windows
from valuation.methodologies import RulesRefused, check_rules, rules_schema, try_examples

TEN = "lots: [{quantity: 10}]"


def with_step(step, more=""):
    return f"format: 1\ncode: x\nname: x\nsteps:\n  - {{id: one, clause: 1, title: шаг, {step}}}\n{more}"


@pytest.mark.parametrize(
    ("day", "first", "last"),
    [("2026-09-28", "2026-09-15", "2026-09-28"), ("2026-09-27", "2026-09-14", "2026-09-25")],
)
def test_the_last_ten_trading_days(day, first, last):
    assert windows.span("last 10 trading days", on(day), PRICE_DAY) == (on(first), on(last))


def test_a_window_is_searched_for_the_latest_day_that_passes():
    step = """price: {source: quote, field: close, venues: [MOEX], window: last 5 trading days,
        only_if: [last between bid and ask], max_spread_percent: 2, discount_percent: 10}"""
    quotes = """{close: 1, last: 9, bid: 7.9, ask: 8}, {date: 2026-09-25, close: 2, last: 5, bid: 4, ask: 8},
        {date: 2026-09-24, close: 3, last: 8, bid: 7.9, ask: 8}"""
    assert Valued(with_step(step), f"{TEN}, quotes: [{quotes}]").total == "27.00"


def test_a_bound_with_one_side_on_an_appraisal_in_another_currency():
    step = "price: {source: appraisal, window: any day}, bound: {venue: LSE, lower: null, upper: high}"
    facts = f"""security: {{appraisals: [{{price: 900}}]}}, {TEN}, quotes: [{{venue: LSE,
        currency: USD, high: 10, bid: 99}}]"""
    assert Valued(with_step(step), f"{facts}, rates: [{{currency: USD, rate: 80}}]").total == "8000.00"
    assert Valued(with_step(step), facts).total is None


def test_bonds_and_shares_may_have_tests_of_their_own():
    tests = """active_markets:
      - {when: [bond], venues: [MOEX, SPB], window: the day or 1 month back, trades_at_least: 1}
      - {venues: [MOEX, SPB], window: price day, trades_at_least: 5}"""
    text = with_step(
        "when: [active on SPB], price: {source: quote, field: mid, market: active, window: the day}", tests
    )
    quotes = "quotes: [{bid: 1, ask: 1}, {venue: SPB, bid: 90, ask: 92, trade_count: 1, turnover: 1}]"
    assert Valued(text, f"security: {{kind: bond, face: 100}}, {TEN}, {quotes}").total == "910.00"
    assert Valued(text, f"{TEN}, {quotes}").why("one") == "SPB is not an active market"


def test_a_scale_in_months_that_slides_and_then_stays():
    scale = "[{up_to: 1 month, percent: 100}, {up_to: 2 months, percent: 80, less_each_day: 1}, {percent: 5}]"
    text = with_step(
        "price: {source: zero}", f"debts: {{count: [receivable], write_downs: [{{scale: {scale}}}]}}"
    )
    debt = "debts: [{kind: receivable, amount: 100, due: 2026-01-31}]"
    days = ("2026-02-28", "2026-03-01", "2026-03-31", "2031-01-01")
    assert [Valued(text, debt, day).total for day in days] == ["100.00", "80.00", "50.00", "5.00"]


def test_a_claim_that_no_scale_is_for_goes_by_the_ordinary_rule():
    claims = (
        "claims: {count: true, write_downs: [{when: [in foreign], scale: [{up_to: 90 days, percent: 90}]}]}"
    )
    facts = f"""security: {{lists: [LIST], kind: bond, coupons: [{{start: 2026-03-01,
        end: 2026-09-01, amount: 10}}]}}, {TEN}"""
    text = with_step("price: {source: zero}", claims)
    assert Valued(text, facts.replace("LIST", "foreign")).total == "90.00"
    assert [
        Valued(text, facts.replace("LIST", "other"), day).total for day in ("2026-09-15", "2026-09-16")
    ] == ["100.00", "0.00"]


def test_solid_short_bonds_at_half_of_face_warn_and_long_on_the_step_takes_the_sale_price(w):
    w.bond(accrual="none").trade(-10, 98)
    assert (w.priced("solid-2"), set(w.causes("solid-2"))) == (
        [("half-face", "-5000.00")],
        {"short-below-sale"},
    )
    switched = rules("solid-2", ("when: [bond, not commercial", "when: [long, bond, not commercial"))
    assert (w.priced(switched), w.causes(switched)) == ([("deal-price", "-9800.00")], {})


def reordered(*first):
    solid = rules("solid-2")
    steps = sorted(solid.steps, key=lambda step: step.id not in first)
    return solid.model_copy(update={"steps": tuple(steps)})


def test_solid_an_offer_may_come_before_a_note_s_cost_and_a_placement_s_face(w):
    w.security(kind="note", listed=False).hold(1, 940_000).offer(900_000)
    w.bond("B", listed=False, accrual="none").hold(10, 100, code="B", primary=True).offer(97, code="B")
    assert w.priced("solid-2") == [("primary-face", "10000.00"), ("note-cost", "940000.00")]
    assert w.priced(reordered("offer")) == [("offer", "9700.00"), ("offer", "900000.00")]


def test_proceedings_are_not_a_bankruptcy(w):
    w.bond(listed=False, accrual="none").hold(10, 90).event("issuer", "proceedings")
    assert (w.priced("ivolga"), w.priced("solid-2")) == (
        [("unlisted-cost", "9000.00")],
        [("half-face", "5000.00")],
    )
    assert "credit-event" in w.causes("ivolga")
    assert w.priced(rules("ivolga", ("[troubled]", "[troubled or proceedings]"))) == [("default", "0.00")]


def test_the_discount_s_divisor_may_count_from_the_transfer(w):
    w.bond(listed=False, features="discount", maturity="2024-12-27").hold(
        10, 88, "2024-01-10", acquired="2023-12-27"
    )
    switched = rules(
        "ivolga",
        ("accrete_discount_bonds: true", "accrete_discount_bonds: true, accretion_term_from: transfer"),
    )
    assert (w.priced("ivolga")[0][1], w.priced(switched)[0][1]) == ("9104.92", "9117.05")
    assert w.priced(switched, "2024-12-20")[0][1] == "10000.00"


@pytest.mark.parametrize(
    ("boards", "board", "value"),
    [
        ("as-loaded", "PSEQ", "5600.00"),
        ("order-book", "PSEQ", "5000.00"),
        ("with-negotiated", "PSEQ", "5600.00"),
        ("with-negotiated", "PSRP", "5000.00"),
        ("with-negotiated", "EQRP", "5000.00"),
    ],
)
def test_which_boards_of_a_file_count(w, boards, board, value):
    w.security().hold(100).quote(-9, board="TQBR", last=50).quote(board=board, last=56)
    assert w.priced(rules("pbs", ("\nquotes:\n", f"\nquotes:\n  boards: {boards}\n")))[0][1] == value


@pytest.mark.parametrize(
    ("text", "old", "new", "said"),
    [
        (T, "  overdue_principal: steps\n", "", "step “unpaid-principal” needs claims.overdue_principal"),
        (T, "up_to: 180 days", "up_to: 80 days", "claims.write_downs[3].scale: each band must end later"),
        (T, "up_to: 6 days, ", "", "steps[2].price.scale: each band"),
        (T, "  count: true\n", "", "need claims.count: true"),
        (T, "when: [bond, in government]", "when: [in Government]", "“in Government” is not a condition"),
        (T, "when: [fund]", "when: [active]", "step “unit-value” asks for an active market"),
        (T, "venues: [FUND], ", "", "it needs venues"),
        (
            T,
            "price: {source: cost}\n    adds",
            "price: {source: cost}\n    bound: {venue: MOEX}\n    adds",
            "bounded",
        ),
        (T, "date: 2026-09-21", "date: 21.09.2026", "examples[7].date: it must be a date"),
        (F, "when: [fund, not active]", "when: [active on RTS]", "asks for an active market"),
        (F, "bid between low and high", "bid above low", "is not a comparison"),
        (F, "spread: 0}", "spread: 0, spread_of: [a]}", "give either spread or spread_of"),
        (F, "spread: 0}", "spread: 0}\n    adds_accrued: true", "adds_accrued must be false"),
        (F, "when: [in foreign]", "when: [long]", "“long” can be asked only by a step"),
        (F, "level: 3", "level: 4", "it must be one of: 1, 2 or 3"),
    ],
    ids=lambda value: value[:20],
)
def test_what_could_never_work_is_refused(text, old, new, said):
    with pytest.raises(RulesRefused) as refusal:
        check_rules(changed(text, (old, new)))
    assert said in str(refusal.value)


@pytest.mark.parametrize("text", [T, F], ids=["T", "F"])
def test_the_samples_pass_their_own_examples(text):
    tried = try_examples(check_rules(text))
    assert [trial.passed for trial in tried] == [True] * text.count("expect:")


def test_the_schema_takes_every_rules_file_and_refuses_what_the_product_does():
    validator = Draft202012Validator(rules_schema())
    validator.check_schema(validator.schema)

    def faults(text):  # An editor takes a date for text.
        return list(validator.iter_errors(json.loads(json.dumps(yaml.safe_load(text), default=str))))

    for file in (*RULES.glob("*.yaml"), *EXAMPLES.glob("*.yaml")):
        assert faults(file.read_text("utf-8")) == []
    for switch in (
        ("last 10 trading days", "10 дней"),
        ("not active", "not alive"),
        ("spread_of", "spreads"),
    ):
        assert faults(changed(F, switch))
