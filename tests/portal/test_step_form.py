"""Changing a methodology by the form, and the pages of fair value."""

import re

from playwright.sync_api import expect

from portal.panels.step_form import StepForm
from portal.wording.policies import policies
from tests.books import value
from tests.portal.browser import screenshot
from tests.portal.reading import Reader, words
from tests.portal.screens import Screens
from tests.valuation.engine.composites import F, T, changed
from tests.valuation.fund_book import DAY, load_fund_book
from valuation.engine.rules_file import parse_rules
from valuation.methodologies import rule_changes
from valuation.models import MethodologyVersion


def test_a_window_of_90_days_is_made_60_in_five_screens(db, visit, person):
    shipped = MethodologyVersion.objects.get(methodology__code="ivolga")
    author, publisher = visit(person("methodologist"), "ru"), visit(person("controller"), "ru")
    publisher.on("dialog", lambda dialog: dialog.accept())
    screens = Screens(author, publisher)

    author.goto("/methodologies/")
    author.click(f"a[href$='?from={shipped.pk}']")
    author.select_option("#id_chosen", "level-2")
    author.fill("#id_step-length", "60")
    expect(author.locator("#id_step-percent")).to_be_hidden()
    screenshot(author, "step-form")
    author.fill("#id_note", "Окно 60 дней")
    author.click("#draft button")  # Without writing the step into the rules first.
    expect(author.locator(".rewordings .becomes")).to_contain_text("рыночная цена 3 за 60 дней")
    draft = MethodologyVersion.objects.get(methodology__code="ivolga", number=2)
    publisher.goto(f"/methodologies/versions/{draft.pk}/changes/")
    publisher.fill("#id_comment", "Согласовано")
    publisher.click(".btn-success")
    expect(publisher.locator("h1")).to_contain_text("действует")
    assert len(screens) == 5
    assert {change.path: change.after for change in rule_changes(shipped.rules, draft.rules)} == {
        "steps.level-2.title.ru": "Последняя рыночная цена 3 за 60 дней",
        "steps.level-2.title.en": "Latest Market Price 3 within 60 days",
        "steps.level-2.price.window": "60 days back",
    }


def test_the_form_follows_the_text_and_a_stale_title_is_warned_of(db, visit, person):
    shipped = MethodologyVersion.objects.get(methodology__code="ivolga")
    page = visit(person("methodologist"), "ru")
    page.goto(f"/methodologies/new/?from={shipped.pk}")
    page.select_option("#id_chosen", "level-2")
    expect(page.locator("#id_step-length")).to_have_value("90")
    page.fill("#id_text", shipped.text.replace("90 days back", "45 days back"))
    expect(page.locator("#id_step-length")).to_have_value("45")
    expect(page.locator("#verdict .alert-warning")).to_contain_text("за 90 дней")

    page.select_option("#id_step-source", "zero")
    page.click("#step [value=apply]")
    expect(page.locator("#step .alert-danger")).to_be_visible()  # A zero takes no accrued coupon.
    page.select_option("#id_step-source", "face")
    page.fill("#id_step-percent", "12,5")
    page.click("#step [value=up]")
    expect(page.locator("#id_text")).to_have_value(
        re.compile(r"source: face, percent: 12.5}.*id: level-1", re.DOTALL)
    )


def test_a_form_that_is_not_touched_changes_nothing(db, person):
    reader = Reader(person("methodologist"))
    for text in (T, F):
        for step in parse_rules(text).all_steps:
            form = StepForm(step)
            shown = {bound.html_name: bound.value() for bound in form if bound.value() not in (None, False)}
            page = reader.post("version-step", text=text, shown=step.id, do="apply", **shown)
            assert page.context["new_text"] == text


def test_a_discounted_line_and_its_methodology_read_in_russian(db, visit, person):
    load_fund_book(F, person("methodologist"))
    run, page = value(DAY), visit(person("viewer"), "ru")
    valuation = run.valuations.get()
    for position in range(valuation.line_count):
        page.goto(f"/accounts/lines/{run.pk}/{valuation.account_id}/{position}/")
        screenshot(page, f"fair-value-line-{position}")
        if "STALB" in page.inner_text("h1"):
            workings = page.inner_text(".workings")
    for said in ("0,9973", "14,12%", "2,50%", "16,62%", "Выплата 23.08.2027", "994,4707"):
        assert said in workings
    page.goto(f"/runs/{run.pk}/?tab=inputs")
    expect(page.locator(".findings li", has_text="Уровень 2")).to_contain_text("447,07")
    page.goto(f"/methodologies/versions/{valuation.version_id}/")
    screenshot(page, "fair-value-rules")
    expect(page.locator(".findings .tag-success")).to_have_count(5)
    expect(page.locator("main")).to_contain_text("100% до 7 торговых дней, затем 0")


def test_a_draft_says_why_it_cannot_be_published(db, person):
    reader = Reader(person("methodologist"))
    reader.post("version-new", text=changed(T, ("total: 993,", "total: 994,")), note="Sample")
    said = words(reader("version", MethodologyVersion.objects.latest("pk").pk))
    assert "cannot be published until its examples pass" in said
    assert "Nothing is in these lists yet: foreign, government" in said


def test_a_change_of_any_threshold_reads_differently():
    before = policies(parse_rules(F))
    for old, new in (
        ("above: 500000", "above: 1"),
        ("percent: 75", "percent: 76"),
        ("25 trading", "26 trading"),
    ):
        assert policies(parse_rules(changed(F, (old, new)))) != before
