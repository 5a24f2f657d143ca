"""A back office's tasks in a browser: each one's outcome, and the screens that it takes."""

import json
from decimal import Decimal

from django.contrib.auth.models import User
from django.utils import timezone
from playwright.sync_api import expect

from audit.changes import Actor
from clients.models import Account, Amendment, CashFlow, Repo
from fees import operations as billing
from fees.approval import approve_period
from fees.models import Fee
from fees.periods import Span
from marketdata.models import Conversion, Instrument
from portal.models import BorrowedPassword
from reporting.models import Statement
from reporting.statements import issue_statement
from tests import books
from tests.portal.browser import screenshot
from tests.portal.screens import Screens
from tests.portal.tasks.book import (
    FRIDAY,
    MONDAY,
    QUOTES,
    TABLES,
    THURSDAY,
    WEDNESDAY,
    WEEK,
    approved_total,
    codes,
    last_run,
    totals,
)
from valuation.models import Discrepancy, Override, Run


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name, within="main"):
    page.locator(within).get_by_role("link", name=name).first.click()


def says(page, text, within="main"):
    expect(page.locator(within)).to_contain_text(text)


def fill(page, **fields):
    """Each keyword is a field's name; two underscores stand for the hyphen after its form's prefix."""
    for name, value in fields.items():
        page.locator(f"[name='{name.replace('__', '-')}']").fill(str(value))


def test_the_first_day(screen, person):
    administrator = screen(person("administrator"))
    screens = Screens(administrator)
    administrator.goto("/")
    for login in ("anna", "boris"):
        fill(administrator, person__username=login, person__first_password="a long first password")
        press(administrator, "Add the person")
        says(administrator, f"{login} can now sign in.")
    fill(administrator, broker__name="ООО «Брокер»", broker__inn="1234567890")
    press(administrator, "Save the details")
    expect(administrator.locator("[name=broker-inn].is-invalid")).to_be_visible()
    fill(administrator, broker__inn="7707083893")
    press(administrator, "Save the details")
    says(administrator, "done", "#step-broker")

    # Each must change the first password, which is part of signing in.
    assert BorrowedPassword.objects.all().delete()[0] == 2
    operator, controller = (screens.watch(screen(User.objects.get(username=n))) for n in ("anna", "boris"))
    operator.goto("/")
    follow(operator, "Upload files")
    operator.locator("[name=attached]").set_input_files(
        [{"name": f"{kind}.csv", "mimeType": "text/csv", "buffer": t.encode()} for kind, t in TABLES.items()]
    )
    fill(operator, reason="The book")
    press(operator, "Check and preview")
    press(operator, "Confirm the load")
    follow(operator, "Today", ".sidebar")
    says(operator, "Controller: boris", "#step-approval")
    press(operator, "Start the run")
    says(operator, "The run is ready for a controller.")

    controller.goto("/")
    follow(controller, "Open the run", "#step-approval")
    press(controller, "Approve the run")
    follow(controller, "Statements", "#next")
    controller.locator("main [name=code]").fill("A-1")
    with controller.expect_download():
        controller.locator("main [name=format][value=xlsx]").click()

    statement = Statement.objects.get()
    assert (statement.date, statement.run.started_by.username) == (FRIDAY, "anna")
    assert "ООО «Брокер»" in json.dumps(json.loads(statement.content), ensure_ascii=False)
    assert len(screens) <= 12, screens
    assert "first-day" not in controller.request.get("/").text()


def troubles():
    """On FRIDAY: no rate, no margin, a split that is not recorded, and a bond with two warnings."""
    books.load_tables(
        instruments="code,name,kind,currency,maturity\nGOLD-F,Фьючерс,future,RUB,2025-01-01",
        accounts="account,client,name,methodology\nS-1,C4,Глеб,solid",
        transfers="id,account,date,instrument,quantity,price\n1,S-1,2024-03-01,GOLD-F,2,1",
        cash="id,account,date,currency,amount\n1,A-2,2024-03-29,CNY,100\n1,S-1,2024-03-01,RUB,50000",
        quotes="date,instrument,venue,board,currency,market_price,margin\n"
        f"{THURSDAY},GOLD-F,MOEX,RFUD,RUB,,9000\n{FRIDAY},SBER,MOEX,TQBR,RUB,30,\n"
        f"{FRIDAY},BOND,MOEX,TQCB,RUB,60,",
    )
    books.value(THURSDAY)
    return books.value()


def test_a_mornings_review(book, screen, anna, boris):
    troubles()
    operator, controller = screen(anna), screen(boris)
    screens = Screens(operator, controller)
    operator.goto("/")
    follow(operator, "Open the problem")
    says(operator, "No margin · GOLD-F", "h1")
    fill(operator, quote__figure="9 100", quote__reason="The exchange's site")
    press(operator, "Save and go to the next")
    says(operator, "No exchange rate · CNY", "h1")
    fill(operator, rate__rate="12,7", rate__reason="The bank's site")
    press(operator, "Save and go to the next")
    says(operator, "Large move · SBER", "h1")
    fill(operator, split__reason="The issuer's notice")
    press(operator, "Save and run again")
    says(operator, "The run is ready for a controller.")

    controller.goto("/")
    follow(controller, "Review and approve")
    expect(controller.locator("#by-hand-table tbody tr")).to_have_count(3)
    assert codes(last_run()) == [("payment-in-transit", "BOND"), ("price-move", "BOND")]
    expect(controller.locator("#problems-table tbody tr")).to_have_count(1)
    screenshot(controller, "run-grouped")
    controller.get_by_role("checkbox", name="BOND").check()
    controller.locator("#sign-off-comment").fill("Checked")
    press(controller, "Sign off the chosen")
    says(controller, "Signed off: 2", "#signed summary")
    expect(controller.locator("#signed-table")).to_be_hidden()
    press(controller, "Approve the run")
    says(controller, "is approved", "#next")

    assert totals(last_run())["A-2"] == 100 * 30 + 3 * Decimal("600.22") + 1270
    assert approved_total(FRIDAY) == last_run().total
    assert len(screens) <= 12, screens


def test_a_missing_price_from_its_problem(book, screen, anna, boris):
    books.load_tables(quotes=QUOTES.strip() + f",void\n{FRIDAY},SBER,MOEX,TQBR,RUB,300,yes")
    books.value(THURSDAY)
    run = books.value()
    assert ("step-drop", "SBER") in codes(run)
    screens = Screens(page := screen(anna))
    page.goto(f"/runs/{run.pk}/")
    follow(page, "SBER ·")
    says(page, "The last one: 300.00 on 28 Mar 2024.")
    fill(page, quote__figure="301,5", quote__reason="The exchange's site")
    press(page, "Save and run again")
    says(page, "The run is ready for a controller.")

    assert "SBER" not in dict(map(reversed, codes(last_run())))
    assert last_run().total - run.total == 110 * Decimal("1.5")
    assert len(screens) == 3, screens


def test_forty_overrides(screen, anna, boris, monkeypatch):
    monkeypatch.setattr("portal.panels.joint_effect.PORTION", 1)
    funds = [f"PIF{n}" for n in range(1, 41)]
    books.load_tables(
        instruments="code,name,kind,currency\n" + "".join(f"{code},Фонд,fund,RUB\n" for code in funds),
        accounts="account,client,name,methodology\nA-0,C,Анна,ivolga\nA-1,C,Анна,ivolga",
        transfers="id,account,date,instrument,quantity\n"
        + "".join(f"{n},A-{n % 2},2024-03-01,{code},2\n" for n, code in enumerate(funds)),
    )
    books.value()
    operator, controller = screen(anna), screen(boris)
    screens = Screens(operator, controller)
    operator.goto("/overrides/table/")
    fill(operator, pasted="".join(f"{code}\t{n},5\n" for n, code in enumerate(funds)), reason="Appraised")
    says(operator, "+1,600.00 ₽", "#effect")
    press(operator, "Propose them all")
    says(operator, "Can approve: boris.")

    controller.goto("/")
    follow(controller, "Decide on a table of overrides: 40")
    says(controller, "+1,600.00 ₽", "#effect")
    press(controller, "Approve them all")
    says(controller, "Overrides approved: 40.")

    decided = set(Override.objects.values_list("state", "proposed_by", "decided_by", "reason"))
    assert decided == {("approved", anna.pk, boris.pk, "Appraised")}
    assert books.value().total == 1600
    assert len(screens) == 4, screens


def test_a_coupon_for_all_holders(book, screen, anna, monkeypatch):
    monkeypatch.setattr("portal.reads.payments.PORTION", 2)
    screens = Screens(page := screen(anna))
    page.goto(f"/payments/?date={FRIDAY}")
    expect(page.locator("#awaited tbody tr")).to_have_count(1)
    says(page, "520.00 ₽", "#awaited")
    follow(page, "Book…")
    expect(page.locator("#holders-table tbody tr")).to_have_count(2)  # A-3 bought after the record date.
    fill(page, coupon__tax_percent=13)
    press(page, "Book the payment")
    says(page, "Booked for accounts: 2, in all 452.40 RUB.")

    rows = CashFlow.objects.order_by("account__code").values_list("account__code", "date", "amount", "tax")
    assert list(rows) == [("A-1", THURSDAY, 348, 52), ("A-2", THURSDAY, Decimal("104.40"), Decimal("15.60"))]
    assert codes(books.value()) == []
    assert len(screens) == 3, screens


def test_a_repo_prolonged(book, screen, anna):
    """1,000,000 at 18.3% is 500 a day in a leap year."""
    books.load_tables(
        repos="id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate,repay_amount\n"
        "R-1,A-3,reverse,SBER,4000,2024-03-18,2024-03-18,2024-03-28,1000000,RUB,18.3,1005000"
    )
    before = books.value(WEDNESDAY)
    screens = Screens(page := screen(anna))
    page.goto(f"/deals/repo/{Repo.objects.get().pk}/")
    fill(page, amendment__end="2024-04-07", amendment__rate="36,6", amendment__reason="Agreed by telephone")
    says(page, "1,015,000.00 ₽", "#after")
    press(page, "Amend the deal")
    says(page, "The deal is amended.")
    says(page, "1,015,000.00 ₽", "#terms")

    assert Amendment.objects.get().date == THURSDAY
    assert books.figures(books.value(WEDNESDAY, full=True)) == books.figures(before)
    assert totals(books.value())["A-3"] == 5 * Decimal("1000.22") + 5000 + 1000
    assert len(screens) == 2, screens


def test_a_split_from_the_instrument(book, screen, anna):
    screens = Screens(page := screen(anna))
    page.goto(f"/instruments/{Instrument.objects.get(code='SBER').pk}/")
    press(page, "Record")
    follow(page, "Record a split")
    fill(page, split__date=FRIDAY, split__per=2, split__ratio=3, split__reason="The issuer's notice")
    press(page, "Save")
    says(page, "Saved: SBER.")

    assert Conversion.objects.get().change_set.user == anna
    assert ("security", "SBER", 150) in [(*line[:2], line[4]) for line in books.figures(books.value())["A-1"]]
    assert len(screens) == 3, screens


def test_a_price_corrected_and_five_dates_restated(worker, book, screen, anna, boris):
    later = [day.isoformat() for day in WEEK[1:]]
    books.load_tables(
        quotes=QUOTES.strip() + ",void\n" + "".join(f"{day},SBER,MOEX,TQBR,RUB,300,yes\n" for day in later),
        tariffs="tariff,name\nT,Базовый",
        tariff_terms="tariff,from,base,billing,rate\nT,2024-01-01,end,monthly,10",
        tariff_assignments=f"account,from,tariff\nA-1,{MONDAY},T",
    )
    for day in WEEK:
        books.approve(books.value(day), boris)
    issued = issue_statement(account=Account.objects.get(code="A-1"), day=FRIDAY, actor=Actor.shell())
    march = billing.calculate(
        span=Span.named("2024-03"), day=timezone.localdate(), actor=Actor.shell()
    ).period
    approve_period(period=march, day=timezone.localdate(), actor=Actor.of(boris), up_to=march.last_fee)
    before = {day: approved_total(day) for day in WEEK}

    operator, controller = screen(anna), screen(boris)
    screens = Screens(operator, controller)
    operator.goto(f"/instruments/{Instrument.objects.get(code='SBER').pk}/?tab=quotes")
    follow(operator, "Correct…")
    fill(operator, correction__market_price=310, correction__reason="The exchange's correction")
    press(operator, "Save")
    says(operator, "Dates: 25 Mar 2024, 26 Mar 2024, 27 Mar 2024, 28 Mar 2024, 29 Mar 2024.")
    press(operator, "Restate these dates")
    says(operator, "Can approve: boris.")

    controller.goto("/")
    follow(controller, "Review the restatement of 25 Mar 2024 – 29 Mar 2024")
    says(controller, "The exchange's correction", "#by-hand-table")
    fill(controller, comment="The price of the 25th")
    press(controller, "Approve the restatement")
    says(controller, "Every date is restated.")
    says(controller, "A-1", "#statements-table")
    says(controller, "A-1", "#fees-table")

    assert {day: approved_total(day) - before[day] for day in WEEK} == dict.fromkeys(WEEK, 1100)
    restated = Run.objects.exclude(approval__supersedes=[]).values_list("started_by", "approval__by")
    assert list(restated) == [(anna.pk, boris.pk)] * 5
    assert not Discrepancy.objects.exists()
    assert Statement.objects.get(replaces=issued).total == issued.total + 1000
    assert Fee.objects.get(sequence=1).amount > 0
    assert len(screens) == 6, screens


def test_a_new_client(screen, anna):
    books.load_tables(tariffs="tariff,name\nT,Базовый")
    page = screen(anna)
    page.goto("/clients/")
    screens = Screens(page)
    follow(page, "Add a client")
    fill(page, opening__name="Дарья", opening__client_code="C9", opening__email="d@example.com")
    fill(page, opening__code="A-9", opening__contract="БО-9 от 01.03.2024", opening__opened="2024-03-01")
    page.get_by_label("Methodology").select_option(index=1)
    page.get_by_label("Tariff").select_option(label="Базовый")
    press(page, "Open the account")
    says(page, "БО-9 от 01.03.2024", "#accounts-table")
    says(page, "Базовый", "#accounts-table")

    account = Account.objects.get()
    assert (account.client.email, account.tariffs.get().first_day) == ("d@example.com", account.opened)
    assert account.change_set == account.client.change_set == account.tariffs.get().change_set
    assert len(screens) == 2, screens
