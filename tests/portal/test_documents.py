"""The pages of statements, intake acts and API keys."""

import re

import pytest
from playwright.sync_api import expect

from api.models import Key
from reporting.models import Act, Delivery, Statement
from tests.books import FRIDAY, value
from tests.portal.browser import screenshot
from tests.reporting.book import FEBRUARY_END, MARCH, Book


@pytest.fixture
def book(person):
    return Book(person("controller"))


ASKED = {"code": "A-1", "date": "2024-03-29", "language": "en", "format": "json"}


def test_a_statement_is_refused_then_preliminary_then_issued(book, signed_in):
    client = signed_in("viewer")
    assert "has not been valued" in client.get("/statements/", ASKED).text
    assert "There is no account Z" in client.get("/statements/", ASKED | {"code": "Z"}).text
    value()
    assert client.get("/statements/", ASKED).json()["preliminary"] is True
    book.approve(FRIDAY)
    number = client.get("/statements/", ASKED).json()["number"]
    assert list(Delivery.objects.order_by("pk").values_list("recipient", "route", "statement")) == [
        ("viewer", "portal", None),
        ("viewer", "portal", number),
    ]
    assert "a preliminary one" in client.get("/statements/served/").text
    assert client.get(f"/statements/{number}.doc").status_code == 404
    assert "A-1" not in client.get("/statements/", {"account": book.account("B-1").pk}).text
    assert b"A-1" in b"".join(client.get("/statements/", {"statements-export": "csv"}))


def test_an_outdated_statements_page_leads_to_its_revision(book, signed_in):
    book.approve(FRIDAY)
    first = book.statement()
    book.restate(FRIDAY, 299)
    assert "A later revision has replaced" in signed_in("viewer").get(f"/statements/{first.pk}/").text


def test_the_button_issues_the_month(book, signed_in):
    book.approve(FRIDAY)
    signed_in("operator").post("/statements/month/", {"month": "2024-03-01"})
    assert Statement.objects.filter(first_day=MARCH, issued_by="operator").count() == 2


def test_a_key_needs_a_scope_and_is_shown_once(book, signed_in):
    client, terms = signed_in("administrator"), {"name": "Site", "rate_limit": 60}
    for scope in ({}, {"client": "A", "all_clients": "on"}, {"client": "NOBODY"}):
        assert "alert-danger" in client.post("/keys/new/", terms | scope).text
    assert not Key.objects.exists()
    reply = client.post("/keys/new/", terms | {"client": "A"})
    secret = re.search(r"otk_[\w-]{40,}", reply.text)[0]
    assert "no-store" in reply["Cache-Control"]
    assert secret not in client.get("/keys/").text
    accounts = client.get("/api/v1/accounts/", headers={"Authorization": f"Bearer {secret}"})
    assert [row["account"] for row in accounts.json()["results"]] == ["A-1"]


def test_in_a_browser(book, visit):
    book.approve(FEBRUARY_END, FRIDAY)
    book.statement(first_day=MARCH)
    book.restate(FRIDAY, 299)
    revised = book.statement(first_day=MARCH)
    book.controller.is_superuser = True
    book.controller.save()
    page = visit(book.controller, "ru")

    page.goto("/statements/")
    page.fill("[name=code]", "A-")
    expect(page.locator(".offers")).to_contain_text("A-1")
    page.fill("[name=code]", "A-1")
    expect(page.locator(".offers")).to_be_hidden()
    with page.expect_download() as download:
        page.click("button[value=xlsx]")
    assert download.value.suggested_filename.endswith("_ru.xlsx")
    page.click(f"a[href='/statements/{revised.pk}/']")
    expect(page.locator("#differences-table")).to_contain_text("+28,00")
    screenshot(page, "statement")

    page.goto("/acts/new/")
    page.click("text=Выбрать этот день")
    page.wait_for_load_state()
    page.uncheck("[value='cash:1']")
    screenshot(page, "act-new")
    page.click("text=Оценить и составить акт")
    page.wait_for_url(re.compile(r"/acts/\d+/"))
    assert [line.item for line in Act.objects.get().document.lines] == ["SBER"]
    screenshot(page, "act")

    page.goto("/keys/new/")
    page.fill("[name=name]", "Сайт")
    page.check("[name=all_clients]")
    page.click("text=Создать ключ")
    secret = page.inner_text("#secret")

    docs = visit()
    docs.goto("/api/docs/")
    docs.click("button.authorize")
    docs.fill("#auth-bearer-value", secret)
    docs.click(".modal-btn.authorize")
    docs.click(".btn-done")
    for control in ("text=List accounts", ".try-out__btn", "button.execute"):
        docs.click(control)
    expect(docs.locator(".live-responses-table")).to_contain_text("Клиент Б")

    page.click("text=Ключ скопирован")
    page.on("dialog", lambda dialog: dialog.accept())
    page.click("#keys-table button.btn-outline-danger")
    expect(page.locator("#keys-table .tag-neutral")).to_have_text("отозван")
