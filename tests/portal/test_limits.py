from playwright.sync_api import expect

from clients.models import Account
from structure.models import Limit
from tests.books import load_tables, value
from tests.portal.browser import screenshot
from tests.portal.test_admin import address, save
from tests.structure.book import MON, TUE, build, limits


def test_from_a_breach_to_the_accounts_structure(visit, person):
    build()
    limits("A,,*,,,25", "A,share,,,10,60", "B,cash,,,50,")
    load_tables(cash=f"id,account,date,currency,amount\n9,B,{TUE},RUB,-1500")
    value(MON)
    value(TUE)
    page = visit(person("viewer"))
    page.goto("/limits/")
    cells = ["A", "Иванов", "issuer", "Банк <b>", "25 Mar 2024", "30.00%", "at most 25%", "5,000.00"]
    expect(page.locator("#breaches-table td")).to_have_text(cells)
    expect(page.get_by_text("The base is -500.00")).to_be_visible()
    page.get_by_role("link", name="A", exact=True).click()
    screenshot(page, "structure")
    expect(page.get_by_role("row", name="Банк")).to_contain_text("breached since 25 Mar 2024")
    expect(page.get_by_role("row", name="Shares")).to_contain_text("within the limit")


def test_other_dates_exports_and_accounts_with_no_run(signed_in):
    build()
    client, account = signed_in("viewer"), Account.objects.get(code="A").pk
    assert "has not been valued" in client.get("/limits/", {"account": account}).text
    value(MON)
    limits("A,deposit,,,5,")
    value(TUE)
    assert "No account had limits" in client.get("/limits/", {"date": MON}).text
    export = client.get("/limits/", {"breaches-export": "csv"}).getvalue().decode()
    assert export.splitlines()[1] == "A,Иванов,kind of asset,Bank deposits,2024-03-26,0,at least,5,-5000.00"


def test_limits_are_entered_in_the_admin(signed_in):
    build()
    client, url = signed_in("operator"), address(Limit, "add")
    form = {"account": Account.objects.get(code="A").pk, "first_day": MON, "kind": "bond", "maximum": 10}
    assert "exactly one of" in save(client, url, {**form, "currency": "USD"}).text
    save(client, url, form)
    assert "already exists" in save(client, url, form).text
    assert str(Limit.objects.get()) == "A bonds 2024-03-25"
