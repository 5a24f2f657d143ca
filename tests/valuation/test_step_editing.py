"""Titles against their steps, and changing a step in a file's text."""

import pytest

from audit.errors import Refused
from tests.valuation.engine.composites import EXAMPLES, changed
from tests.valuation.engine.world import RULES
from valuation import step_editing
from valuation.engine.rules_file import parse_rules
from valuation.titles import contradicted_titles, retitled

FILES = {file.stem: file.read_text("utf-8") for file in (*RULES.glob("*.yaml"), *EXAMPLES.glob("*.yaml"))}


def test_no_title_that_ships_contradicts_its_step():
    assert [said for text in FILES.values() for said in contradicted_titles(parse_rules(text))] == []


@pytest.mark.parametrize(
    ("name", "old", "new", "titles"),
    [
        ("ivolga", "90 days back", "60 days back", ["within 90 days"]),
        ("ivolga", "90 days back", "last 90 trading days", ["within 90 days"]),
        ("ivolga", "за 90 дней", "за три месяца", ["за три месяца"]),
        (
            "ivolga",
            "field: market_price,",
            "field: market_price_2,",
            ["Price 3 on the day", "Price 3 within"],
        ),
        ("ivolga", "field: last, venues: [MOEX]", "field: last, venues: [SPB]", ["Last MOEX trade"]),
        (
            "pbs",
            "window: 30 days back",
            "window: 20 days back",
            ["Last trade within 30", "no trade within 30"],
        ),
        ("solid-2", "percent: 50,", "percent: 40,", ["50% of face"]),
    ],
)
def test_a_title_that_contradicts_its_step(name, old, new, titles):
    said = contradicted_titles(parse_rules(changed(FILES[name], (old, new))))
    assert len(said) == len(titles)
    assert all(title in warning for title, warning in zip(titles, said, strict=True))


@pytest.mark.parametrize(
    ("days", "ending"), [(60, "60 дней"), (21, "21 день"), (12, "12 дней"), (3, "3 дня")]
)
def test_a_title_follows_its_figure(days, ending):
    was, now = (
        parse_rules(FILES["ivolga"].replace("90 days back", f"{n} days back")).steps[1] for n in (90, days)
    )
    assert retitled(was.title.ru, was, now) == f"Последняя рыночная цена 3 за {ending}"


@pytest.mark.parametrize("name", ["ivolga", "fair-value"])
def test_any_step_is_changed_alone_and_the_comments_stay(name):
    text = FILES[name]
    rules = parse_rules(text)
    fields = {"title": {"ru": "Цена: «№ 1» #2", "en": "no"}, "level": 2, "when": ["in список", "not short"]}
    for step in rules.all_steps:
        price = step.price.model_dump(exclude_unset=True)
        edited = step_editing.with_fields(text, step.id, {**fields, "price": price})
        expected = type(step)(**step.model_dump(exclude={"price"}) | fields, price=price)
        assert parse_rules(edited).all_steps == tuple(expected if s is step else s for s in rules.all_steps)
        assert edited.count("#") == text.count("#") + 1


def test_steps_are_moved_copied_and_removed_with_their_comments():
    text = FILES["ivolga"]

    def ids(edited):
        return [step.id for step in parse_rules(edited).steps][:3]

    up = step_editing.moved(text, "level-2", -1)
    assert (ids(up), step_editing.moved(up, "level-2", 1)) == (["level-2", "level-1", "default"], text)
    assert step_editing.moved(text, "level-1", -1) == text
    copy, new_id = step_editing.copied(text, "level-2")
    assert (ids(copy), step_editing.removed(copy, new_id)) == (["level-1", "level-2-2", "level-2"], text)


def test_a_step_written_on_one_line():
    text = "{format: 1, code: x, name: x, steps: [{id: a, clause: 1, title: шаг, price: {source: zero}}]}"
    assert parse_rules(step_editing.with_fields(text, "a", {"fallback": True})).steps[0].fallback
    with pytest.raises(Refused, match="in brackets"):
        step_editing.removed(text, "a")
