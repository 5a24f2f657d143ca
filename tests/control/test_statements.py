import datetime as dt
from collections import Counter
from decimal import Decimal
from random import Random

import pytest

from api.keys import create_key
from audit.changes import Actor
from audit.errors import Refused
from clients.models import Client
from marketdata.models import Instrument
from reporting import composing
from reporting.files import Recipient, render
from reporting.models import Route, Statement
from reporting.statements import NotFinal, best_statement_file, issue_month
from tests.books import approve, load_tables, value
from tests.control.book import CASH, DAYS, FRI, QUOTE, THU, WED, account, statement
from valuation import impact, overrides
from valuation.models import AccountValuation
from valuation.runs.reading import lines_of

SECRET = "Complaint of Astra Trading, account A-1"
TRANSFER = "id,account,date,instrument,quantity"
TRADE = "id,account,trade_date,settle_date,instrument,side,quantity,price,currency,commission"


def test_a_revised_statement_counts_a_moved_deposit_once(anna):
    load_tables(cash=f"{CASH}\n1,C-1,{WED},RUB,1000000\n2,C-1,{FRI},RUB,500000")
    for day in (WED, FRI):
        approve(value(day), anna)
    assert [m.amount for m in statement("C-1", FRI, THU).document.movements] == [500_000]
    load_tables(cash=f"id,account,date\n2,C-1,{WED}")
    approve(value(WED), anna, "The date was wrong")
    document = statement("C-1", FRI, THU).document
    assert (document.revision, document.opening.total, document.movements, document.total) == (
        2,
        1_500_000,
        [],
        1_500_000,
    )


@pytest.mark.parametrize("restated", [WED, FRI])
def test_a_statement_on_an_affected_date_is_only_preliminary(anna, restated):
    for day in (WED, FRI):
        approve(value(day), anna)
    load_tables(cash=f"{CASH}\n1,C-1,{WED},RUB,250000")
    approve(value(restated), anna, "late")
    with pytest.raises(NotFinal, match="Restate it"):
        statement("C-1", FRI, THU)
    asked = {"account": account("C-1"), "day": FRI, "first_day": THU, "form": "json", "language": "en"}
    assert best_statement_file(
        **asked, actor=Actor.shell(), to=Recipient(Route.COMMAND, "test", "")
    ).preliminary
    assert statement("A-1", FRI, THU).revision == 1
    approve(value(FRI if restated == WED else WED), anna, "late")
    assert statement("C-1", FRI, THU).document.opening.total == 250_000


def test_one_that_does_not_add_up_is_not_issued(anna, monkeypatch):
    load_tables(cash=f"{CASH}\n1,C-1,{FRI},RUB,1")
    for day in (WED, FRI):
        approve(value(day), anna)
    monkeypatch.setattr(composing, "read_entries", lambda *args, **kwargs: {})
    with pytest.raises(NotFinal, match="closing balance of RUB"):
        statement("C-1", FRI, THU)
    assert not Statement.objects.exists()


def unexplained(document):
    """Worked out from the document and its opening's lines, apart from the product's own check."""
    opening = AccountValuation.objects.get(run=document.opening.run, account__code=document.account)
    left = Counter()
    for lines, sign in ((document.lines, 1), (lines_of(opening), -1)):
        for line in lines:
            if line.kind in ("cash", "security"):
                left[line.item] += sign * (line.amount or line.quantity)
    for m in (*document.earlier_movements, *document.movements):
        paid = m.settle_date if m.kind in ("buy", "sell") else m.date
        if m.amount and paid and opening.date < paid <= document.date:
            left[m.currency] -= m.amount
        if m.quantity and not m.kind.startswith("repo") and opening.date < m.date:
            left[m.instrument] -= m.quantity
    return {item: gap for item, gap in left.items() if gap}


@pytest.mark.parametrize("seed", range(3))
def test_every_issued_statement_adds_up(anna, seed):
    random, days = Random(seed), [WED + dt.timedelta(days=n) for n in range(3)]
    load_tables(
        repos=f"id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate,commission\n1,A-1,direct,ALFA,9,{WED},{THU},,9000,RUB,20,3"
    )

    def change():
        n, day, size = random.randint(2, 3), random.choice(days), random.randint(1, 99)
        later = random.choice([each for each in days if each >= day])
        return random.choice(
            [
                {"cash": f"{CASH}\n{n},A-1,{day},RUB,{size}"},
                {"transfers": f"{TRANSFER},to_account\n{n},B-1,{day},ALFA,-{size},A-1"},
                {"transfers": f"{TRANSFER}\n{n},A-1,{day},ALFA,{size - 50}"},
                {"trades": f"{TRADE}\n{n},A-1,{day},{later},ALFA,buy,{size},300,RUB,1.5"},
                {"exchanges": f"{TRANSFER},into,into_quantity\n{n},A-1,{day},ALFA,{size},BETA,7"},
                {"amendments": f"deal,account,date,repaid,end\n1,A-1,{max(day, THU)},{size},{FRI}"},
                {"conversions": f"instrument,date,into,ratio,per,fractions\nALFA,{day},ALFA,{n},7,down"},
            ]
        )

    for day in days:
        approve(value(day), anna)
    for _ in range(8):
        load_tables(**change())
        impact.assess()
        affected = [each.date for each in impact.affected_dates()]
        for day in random.sample(affected, random.choice([len(affected), len(affected) // 2])):
            approve(value(day), anna, "restated")
        for first, last in ((THU, THU), (THU, FRI), (FRI, FRI)):
            try:
                statement("A-1", last, first)
            except NotFinal as refusal:
                assert "Restate it" in str(refusal)
    assert Statement.objects.count() > 3
    assert [unexplained(each.document) for each in Statement.objects.all()] == [
        {}
    ] * Statement.objects.count()


def caller(client, code):
    secret = create_key(name="test", client=Client.objects.get(code=code), today=FRI, actor=Actor.shell())[1]
    return lambda path: client.get(f"/api/v1/accounts/{path}", headers={"Authorization": f"Bearer {secret}"})


def test_staffs_reasons_reach_no_client(anna, boris, client):
    approve(value(WED), anna)
    statement("B-1", WED)
    draft = overrides.draft_override(
        kind="price",
        figure=Decimal(301),
        first_day=WED,
        last_day=WED,
        instrument=Instrument.objects.get(code="ALFA"),
    )
    overrides.approve(
        override=overrides.propose(override=draft, reason=SECRET, actor=Actor.of(anna)), actor=Actor.of(boris)
    )
    approve(value(WED), anna, SECRET)
    revised = statement("B-1", WED)
    assert revised.revision == 2
    assert "Astra" not in revised.content + caller(client, "BEREG")(f"B-1/valuations/{WED}/lines/0/").text
    assert "Уточнены исходные данные" in render(revised.document, "json", "ru").decode()


def test_a_moved_accounts_past_stays_with_its_client(anna, client):
    load_tables(cash=f"{CASH}\n1,C-1,{WED},RUB,7654321\n2,C-1,{THU},RUB,-7654321\n3,C-1,{FRI},RUB,5")
    for day in (WED, THU):
        approve(value(day), anna)
    statement("C-1", WED)
    load_tables(accounts="account,client,name\nC-1,BEREG,Bereg")
    approve(value(FRI), anna)
    load_tables(cash=f"{CASH}\n1,C-1,{WED},RUB,7654322\n2,C-1,{THU},RUB,-7654322")
    approve(value(WED), anna, "restated")
    astra, bereg = caller(client, "ASTRA"), caller(client, "BEREG")
    past = [
        f"valuations/{WED}/lines/0/",
        *(f"statements/{WED}/{rest}" for rest in ("", "revisions/", "revisions/1/", "revisions/2/")),
    ]
    for path in past:
        assert (astra(f"C-1/{path}").status_code, bereg(f"C-1/{path}").status_code) == (200, 404), path
    for path in (
        "",
        "valuations/",
        "statements/",
        f"statements/{FRI}/",
        f"statements/{FRI}/?from={THU}",
        f"statements/{FRI}/revisions/?from={WED}",
    ):
        assert "765432" not in bereg(f"C-1/{path}").text
        assert "Bereg" not in astra(f"C-1/{path}").text
    assert bereg(f"C-1/statements/{FRI}/").json()["total"] == "5.00"
    assert astra(f"C-1/statements/{FRI}/").status_code == 404
    assert astra("?search=Bereg").json()["count"] == 0
    assert statement("C-1", WED).document.client.code == "ASTRA"
    with pytest.raises(Refused, match="since 2025-02-28"):
        statement("C-1", FRI, THU)
    issue_month(month=FRI, actor=Actor.shell())
    monthly = Statement.objects.filter(account=account("C-1"), date__gt=WED).order_by("date")
    assert list(monthly.values_list("client", "first_day", "date")) == [
        ("ASTRA", dt.date(2025, 2, 1), THU),
        ("BEREG", FRI, FRI),
    ]


def test_a_mistyped_client_corrected_before_any_approval_keeps_nothing(anna, client):
    load_tables(accounts="account,client,name\nC-1,BEREG,Bereg", quotes=f"{QUOTE}\n{WED},BETA,MOEX,RUB,1")
    approve(value(DAYS[0]), anna)
    assert [caller(client, code)(f"C-1/statements/{WED}/").status_code for code in ("ASTRA", "BEREG")] == [
        404,
        200,
    ]
