import pytest

from config.paths import BASE_DIR
from valuation.engine.rules_file import parse_rules
from valuation.methodologies import RulesRefused, check_rules

FOURTH = (BASE_DIR / "docs" / "examples" / "official-close.yaml").read_text("utf-8")


def test_a_fourth_methodology_is_data_only(w):
    fourth = parse_rules(FOURTH)
    w.security(face=1).hold(10, 5).rate(90).quote(market_price=1, last=1).quote(-91, close=1)
    assert w.priced(fourth) == [(None, None)]
    w.quote(-9, "NASDAQ", currency="USD", close=2).quote(-3, "TWSE", currency="USD", close=3)
    assert w.priced(fourth) == [("foreign-close", "2700.00")]
    assert w.quote(-50, "SPB", close=260).priced(fourth) == [("spb-close", "2600.00")]
    assert w.quote(-90, close=250).priced(fourth) == [("moex-close", "2500.00")]


def test_numbers_are_read_as_written():
    rules = parse_rules(FOURTH.replace('clause: "1"', "clause: 11.10") + "checks: {accrued_gap: 0.1}")
    assert (rules.steps[0].clause.ru, str(rules.checks.accrued_gap)) == ("11.10", "0.1")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "field: close, venues: [SPB]",
            "field: closed, venues: [SPB]",
            "Line 15, steps[2].price.field: it must be one of",
        ),
        (
            "      window: the day or 90 days back",
            "      window: lately",
            "Line 27, steps[3].price.window: “lately” is not",
        ),
        (
            "      prefer: date",
            "      prefers: date",
            "Line 28, steps[3].price.prefers: there is no such field",
        ),
        ("      source: quote", "      source: guess", "Line 23, steps[3].price: the source must be one of"),
        (
            '    clause: "2"',
            "    when: [listed, liquid]\n    clause: 2",
            "Line 13, steps[2].when[2]: “liquid” is not a condition",
        ),
        ('    clause: "2"\n', "", "Line 12, steps[2].clause: it is required"),
        ("id: spb-close", "id: moex-close", "“moex-close” is used more than once"),
        ("id: spb-close", "id: override", "“override” is reserved"),
        ("venues: [MOEX]", "venues: []", "steps[1].price.venues: it cannot be empty"),
        ("venues: [MOEX]", "venues: MOEX", "it must be a list"),
        ("format: 1", "format: 1\nformat: 1", "Line 2, format: it is given twice"),
        ("format: 1", "format: 1\nnotice_days: -1", "Line 2, notice_days: it must be at least 0"),
        ("format: 1", "format: &a 1\nother: *a", "Line 2: aliases"),
        ("format: 1", "format: [1", "not valid YAML"),
        ("format: 1", "format: \x00", "not valid YAML"),
        ("format: 1", "format: " + "[" * 500 + "]" * 500, "deep nesting"),
        (FOURTH, "", "A rules file is a group of fields"),
        (
            "steps:\n",
            "steps:\n  - {id: z, clause: 0, title: z, price: {source: zero}}\n",
            "can never be reached",
        ),
    ],
    ids=lambda text: repr(text[:24]),
)
def test_a_fault_names_its_line_and_field(old, new, message):
    assert old in FOURTH
    with pytest.raises(RulesRefused) as refusal:
        check_rules(FOURTH.replace(old, new))
    assert message in str(refusal.value)
