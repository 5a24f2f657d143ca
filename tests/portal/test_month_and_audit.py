"""A month's statements sent, a period's result, and an auditor's archive."""

import hashlib
import io
import json
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from api.keys import create_key
from audit.changes import Actor
from clients.models import Account, Client
from cycle.jobs.periods import launch_statement_mail
from cycle.operations import retry
from reporting.evidence import auditors_archive
from reporting.files import Recipient
from reporting.mailing import send_month
from reporting.models import Delivery, Letter, Route
from tests.books import FRIDAY, approve, load_tables, value
from tests.portal.browser import screenshot
from tests.portal.screens import Screens
from tests.reporting.book import FEBRUARY_END, MARCH, THURSDAY, Book
from tests.reporting.smtp import mail_server
from tests.reporting.test_files import pages, sheets
from tests.reporting.test_result import load_a_month
from valuation import review


@pytest.fixture
def book(person, changing):
    book = Book(person("controller"))
    with changing():
        for code in "AB":
            Client.objects.filter(code=code).update(email=f"{code.lower()}@example.test")
    return book


@pytest.fixture
def smtp(settings):
    with mail_server(settings) as server:
        yield server


def received(smtp):
    """Each letter's recipients, and the text of its one attachment."""
    found = []
    for recipients, letter in smtp.letters:
        [attached] = letter.iter_attachments()
        found.append((recipients, " ".join(pages(attached.get_content()))))
    return found


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_month_is_issued_downloaded_and_sent_in_three_screens(book, visit, person, smtp):
    load_tables(accounts="account,client,name,methodology\nC-1,C,Клиент В,ivolga")
    book.approve(FEBRUARY_END, FRIDAY, FRIDAY.replace(month=4, day=1))
    page = visit(person("operator"), "ru")
    page.on("dialog", lambda dialog: dialog.accept())
    screens = Screens(page)

    page.goto("/statements/")
    expect(page.locator("[name=month]")).to_have_value("2024-03-01")  # April is not over.
    page.click("form[action='/statements/month/'] button")
    with page.expect_download() as download:
        page.click("a[href$='.zip']")
    files = unzipped(Path(download.value.path()).read_bytes())
    assert [name.split("_")[1] for name in files] == ["A-1", "B-1", "C-1"]
    assert "31,372.00" in pages(next(iter(files.values())))[0]

    page.click("form[action$='/send/'] button")
    expect(page.locator("#month-table .tag-success")).to_have_count(2)
    expect(page.locator("#month-table tr", has_text="C-1").locator(".tag-warning")).to_be_visible()
    screenshot(page, "month")
    assert len(screens) == 3
    [(to_a, of_a), (to_b, of_b)] = received(smtp)
    assert (to_a, to_b) == (["a@example.test"], ["b@example.test"])
    assert ("Клиент А" in of_a, "Клиент Б" in of_a, "Клиент Б" in of_b) == (True, False, True)


def test_nothing_is_sent_twice_whatever_breaks(book, smtp, signed_in, changing):
    load_tables(accounts="account,client,name,methodology,email\nC-1,C,В,ivolga,c@example.test")
    book.approve(FRIDAY)
    client = signed_in("operator")
    smtp.unknown.add("a@example.test")
    smtp.on_letter = lambda: False
    job = launch_statement_mail(month=MARCH, actor=Actor.of(client.user))
    assert job.state == "failed"
    smtp.on_letter = lambda: None
    assert retry(job=job, actor=Actor.of(client.user)).state == "done"
    states = dict(Letter.objects.values_list("address", "state"))
    assert states == {"a@example.test": "refused", "b@example.test": "unconfirmed", "c@example.test": "sent"}
    assert "550 no such mailbox" in client.get("/statements/months/2024-03/").text
    assert b"not confirmed" in b"".join(client.get("/statements/months/2024-03/?month-export=csv"))
    assert "B-1" not in client.get("/statements/months/2024-03/?month-delivery=refused").text

    with changing():
        Client.objects.filter(code="A").update(email="new@example.test")
    for _ in range(2):
        client.post("/statements/months/2024-03/send/")
    assert [to for [to], _ in smtp.letters] == ["b@example.test", "c@example.test", "new@example.test"]
    assert Delivery.objects.filter(route=Route.EMAIL).count() == 2


def test_a_doubtful_statement_waits_and_a_revision_goes_to_the_client_that_it_names(book, smtp, changing):
    book.approve(FRIDAY)
    book.statement(first_day=MARCH)
    book.reprice(FRIDAY, 299)
    assert +send_month(month=MARCH, actor=Actor.shell()) == {"sent": 1, "withheld": 1}
    with changing():
        Account.objects.filter(code="A-1").update(client=Client.objects.get(code="B"))
    book.restate(FRIDAY, 299)
    assert +send_month(month=MARCH, actor=Actor.shell()) == {"sent": 1, "earlier": 1}
    to, text = received(smtp)[-1]
    assert (to, "31,400.00" in text) == (["a@example.test"], True)


def test_with_no_mail_server_nothing_counts_as_sent(book, signed_in, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
    book.approve(FRIDAY)
    reply = signed_in("operator").post("/statements/months/2024-03/send/", follow=True)
    assert "No mail server" in reply.text
    assert not Letter.objects.exists()


def test_the_page_the_api_and_the_statement_give_one_result(book, signed_in):
    load_a_month()
    book.approve(FEBRUARY_END, THURSDAY, FRIDAY)
    client, account = signed_in("viewer"), book.account("R-1")
    secret = create_key(name="site", client=account.client, today=FRIDAY, actor=Actor.shell())[1]

    def ask(path, first):
        return client.get(
            f"/api/v1/accounts/{path}", {"from": first}, headers={"Authorization": f"Bearer {secret}"}
        )

    def shown(first):
        return client.get(f"/accounts/{account.pk}/", {"tab": "result", "date": FRIDAY, "from": first}).text

    for first, earned in (("2024-03-01", "+1,781.00"), ("2024-03-29", "+611.00")):
        result = ask("R-1/results/2024-03-29/", first).json()["result"]
        assert result == ask("R-1/statements/2024-03-29/", first).json()["result"]
        text = shown(first)
        assert earned in text
        assert all(f"{Decimal(figure):,.2f}" in text for figure in result.values())
        assert "another result" not in text
    assert ask("R-1/results/2024-03-29/", "2024-01-01").json()["result"] is None
    assert ask("A-1/results/2024-03-29/", "2024-03-01").status_code == 404
    assert "ends before it begins" in shown("2024-04-01")

    book.restate(THURSDAY, 250)  # The transfers' day, between the statement's two valuations.
    assert "another result" in shown("2024-03-01")


def text_of(files):
    """All that the files say."""
    for name, data in files.items():
        if name.endswith(".xlsx"):
            yield repr(sheets(data))
        else:
            yield " ".join(pages(data)) if name.endswith(".pdf") else data.decode()


def test_an_auditors_archive_in_two_screens(book, visit, person):
    transfers = "id,account,date,instrument,quantity,price,to_account"
    rows = "1,B-1,2024-01-10,SBER,4321,270,\n2,B-1,2024-02-01,SBER,-5,,A-1\n2,A-1,2024-02-02,SBER,-1,,B-1"
    load_tables(transfers=f"{transfers}\n{rows}")
    book.approve(THURSDAY)
    book.override(300, "Жалоба: Клиент Б, счёт B-1", "Цена уточнена")
    load_tables(transfers=f"{transfers}\n3,A-1,2024-03-29,SBER,-200,,B-1")  # More than it has, which blocks.
    load_tables(transfers=f"{transfers}\n4,A-1,2024-03-29,SBER,10,280,")
    run = value()
    problems = list(run.problems.values_list("pk", flat=True))
    review.sign_off(run=run, problems=problems, comment="Как у B-1", actor=Actor.of(book.controller))
    approve(run, book.controller, "Проверен Клиент Б")
    page = visit(person("viewer"), "ru")
    screens = Screens(page)

    page.goto("/accounts/")
    page.click("#accounts-table >> text=A-1")
    page.click("main .dropdown-toggle")
    with page.expect_download() as download:
        page.click("a[href*='evidence.zip']")
    assert len(screens) == 2
    files = unzipped(Path(download.value.path()).read_bytes())
    evidence = json.loads(files["valuation.json"])
    assert [(line["item"], line["value"]) for line in evidence["lines"]] == [
        ("SBER", "3000.00"),
        ("RUB", "1500.00"),
    ]
    assert evidence["lines"][0]["arithmetic"]
    assert [(o["figure"], o["proposed_by"], o["decided_by"]) for o in evidence["overrides"]] == [
        ("300", "proposer", "controller")
    ]
    assert {problem["signed_off_by"] for problem in evidence["problems"]} == {"controller"}
    assert [(each["run"], each["by"]) for each in evidence["approvals"]] == [(run.pk, "controller")]
    moved = evidence["inputs"]["clients.transfer"]
    assert sorted(int(row["values"]["quantity"]) for row in moved) == [-200, -5, -1, 10, 100]
    assert moved[1]["sha256"] == hashlib.sha256(f"{transfers}\n{rows}".encode()).hexdigest()
    assert b"code: ivolga" in files["rules.yaml"]
    assert sorted(name.rpartition(".")[2] for name in files if name.startswith("statements/")) == [
        "json",
        "pdf",
    ]
    assert f"{hashlib.sha256(files['rules.yaml']).hexdigest()}  rules.yaml" in files["SHA256SUMS"].decode()
    said = " ".join(text_of(files))
    assert "Клиент А" in said
    assert not [word for word in ("B-1", "Клиент Б", "b@example", '"4321', '"7777', "Жалоба") if word in said]


def test_the_archive_of_a_moved_account_has_nothing_of_its_former_client(book, changing):
    book.approve(THURSDAY)
    with changing():
        Account.objects.filter(code="A-1").update(client=Client.objects.get(code="B"))
    book.approve(FRIDAY)
    asked = {"language": "en", "actor": Actor.shell(), "to": Recipient(Route.COMMAND, "test")}
    former, present = (
        unzipped(auditors_archive(account=book.account(), day=day, **asked).data)
        for day in (THURSDAY, FRIDAY)
    )
    assert "Клиент Б" not in " ".join(text_of(former))
    assert "Клиент А" not in " ".join(text_of(present))
    assert "clients.cashflow" in json.loads(former["valuation.json"])["inputs"]
    inputs = json.loads(present["valuation.json"])["inputs"]
    assert ("clients.cashflow" in inputs, "marketdata.quote" in inputs) == (False, True)
