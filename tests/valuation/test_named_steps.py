"""A problem names a step as its methodology does."""

from valuation.engine.rules_file import parse_rules
from valuation.wording.named_steps import message_by


def rules(step, title, clause):
    return parse_rules(
        f"{{format: 1, code: x, name: x, steps: [{{id: {step}, clause: '{clause}', title: {title}, "
        "price: {source: zero}}]}"
    )


def zero(*methodologies):
    return message_by(methodologies, "zero-price", "A", {"step": "last"})


def test_a_step_is_named_by_its_title_and_clause():
    said = zero(rules("last", "Nothing", "5"), rules("other", "Other", "6"))
    assert said == "The methodology values A at 0, by step “Nothing” (clause 5)."


def test_no_clause_is_cited_where_methodologies_share_an_id_and_differ():
    assert zero(rules("last", "Nothing", "5"), rules("last", "Nil", "7")).endswith("“Nothing” / “Nil”.")


def test_a_step_that_no_version_has_any_longer_is_not_named_by_its_id():
    assert zero(rules("other", "Other", "6")).endswith("“a method of an earlier version”.")
