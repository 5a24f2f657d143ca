"""Accounts, clients and instruments."""

from decimal import Decimal

import pytest

from audit.changes import Actor
from clients.models import Account, Client
from marketdata.models import Quote
from tests import books
from tests.portal.reading import THURSDAY, Reader, records, words
from valuation import overrides
from valuation.impact import assess
from valuation.models import Override

TABS = ("lines", "lots", "cash", "transfers", "valuations")


@pytest.fixture
def read(valued):
    return Reader(valued.karl)


def total(run, code):
    return run.valuations.get(account__code=code).total


def reprice(changing):
    with changing():
        Quote.objects.filter(instrument__code="BOTH", board="TQBR", date=books.FRIDAY).update(
            market_price=300
        )


def test_which_valuation_is_shown_and_how_it_stands(valued, read, changing):
    def shown(**query):
        shown = read("account", valued.accounts["shares"], **query).context["shown"]
        return shown.run, shown.standing

    what_if = books.value(methodology="solid")
    assert shown() == shown(date="2024-04-15") == (valued.friday, "unapproved")
    assert shown(date=THURSDAY) == (valued.thursday, "unapproved")
    assert shown(run=what_if.pk) == (what_if, "what-if")

    books.approve(valued.friday, valued.karl)
    reprice(changing)
    assess()
    assert "Inputs have changed since" in words(read("account", valued.accounts["shares"]))
    restated = books.value(accounts=[valued.accounts["shares"]])
    assert shown() == (valued.friday, "approved")

    books.approve(restated, valued.karl, "A corrected price")
    assert shown() == (restated, "approved")
    assert shown(run=valued.friday.pk) == (valued.friday, "superseded")
    assert read("account", valued.accounts["bonds"]).context["shown"].standing == "approved"
    chart = read("account", valued.accounts["shares"]).context["chart"]
    assert chart.series[0].values == [total(valued.thursday, "shares"), total(valued.friday, "shares") + 128]


def test_before_any_valuation_the_deals_still_show(valued, read):
    page = read("account", valued.accounts["shares"], date="2024-02-01", tab="transfers")
    assert "No run has valued this account" in words(page)
    assert len(records(page)) == 10


@pytest.mark.parametrize("query", [{"run": "x"}, {"run": "9" * 30}, {"run": 99999}, {"date": "0001-01-01"}])
def test_a_senseless_address_is_refused(valued, read, query):
    assert read("account", valued.accounts["shares"], **query).status_code == 409


def test_composition_lots_and_cash_agree_with_the_lines(valued, read):
    page = read("account", valued.accounts["currencies"])
    composition = {share.label: share.value for share in page.context["composition"]}
    assert sum(composition.values()) == total(valued.friday, "currencies")
    assert composition["Deposits"] == 300_000
    ledger = records(read("account", valued.accounts["currencies"], tab="cash"))
    cash = {held.line.item: held.line.amount for held in records(page) if held.line.kind == "cash"}
    assert {entry.item: entry.balance for entry in reversed(ledger)} == cash
    lots = records(read("account", valued.accounts["lots"], tab="lots"))
    assert [(lot.figure, lot.price) for lot in lots if lot.item == "PRIVATE"] == [
        (18, 135),
        (5, None),
        (3, Decimal("141.11")),
    ]


def test_every_table_sorts_and_exports(valued, read):
    account, bond = valued.accounts["repo-direct"], valued.instruments["AMORT"]
    pages = [("account", [account], {"tab": tab}) for tab in ("lines", "lots", "cash", "repos", "valuations")]
    pages += [("instrument", [bond], {"tab": tab}) for tab in ("pricing", "quotes", "holders", "coupons")]
    pages += [("account-change", [account], {}), ("account-methodologies", [account], {})]
    for name, args, query in [*pages, ("accounts", [], {}), ("clients", [], {}), ("instruments", [], {})]:
        table = read(name, *args, **query).context["table"]
        count = table.paginator.count
        for column in [column for column in table.columns if column.orderable]:
            if isinstance(table.data.data, list):
                table.order_by = f"-{column.name}"
            elif not args:
                by = read(name, **{table.prefixed_order_by_field: f"-{column.name}"}).context["table"]
                assert (by.order_by, by.paginator.count) == ((f"-{column.name}",), count)
        exported = read(name, *args, **query, **{table.export_field: "csv"}).getvalue().decode()
        assert len(exported.splitlines()) == count + 1 > 1
        assert "<" not in exported


def test_the_list_of_accounts(valued, read):
    listed = records(read("accounts", **{"accounts-sort": "-total"}))
    assert [account.total for account in listed] == sorted(
        valued.friday.valuations.values_list("total", flat=True), reverse=True
    )
    code = listed[0].code
    assert listed[0].change == total(valued.friday, code) - total(valued.thursday, code)
    assert [a.code for a in records(read("accounts", **{"accounts-complete": "False"}))] == ["gaps"]


def test_why_it_changed(valued, read, changing):
    reprice(changing)
    valued.override("STALE", "1")
    run = books.value()
    page = read("account-change", valued.accounts["shares"], **{"from": valued.friday.pk, "to": run.pk})
    parts = {holding.item: {k: v for k, v in holding.parts.items() if v} for holding in records(page)}
    difference = total(run, "shares") - total(valued.friday, "shares")
    assert parts == {"BOTH": {"price": 128}, "STALE": {"override": difference - 128}}
    assert sum(bar.value for bar in page.context["bars"]) == difference
    by_default = read("account-change", valued.accounts["shares"]).context
    assert (by_default["earlier"].run, by_default["later"].run) == (valued.thursday, run)


def test_a_client_is_its_accounts_together(valued, read, changing):
    client = Client.objects.get(code="C1")
    alone = read.queries("client", client.pk)
    with changing():
        Account.objects.filter(code__in=["repo-direct", "unsettled"]).update(client=client)
    together = sum(total(valued.friday, code) for code in ("shares", "repo-direct", "unsettled"))
    page = read("client", client.pk)
    assert page.context["total"] == together
    assert {each.first.line.item: each.quantity for each in records(page, "holdings")}["BOTH"] == 1150
    assert [(c.account_count, c.total) for c in records(read("clients")) if c == client] == [(3, together)]
    assert read.queries("client", client.pk) == alone


def test_the_price_chart_marks_fallbacks_and_overrides(valued, read):
    def drawn():
        chart = read("instrument", valued.instruments["STALE"]).context["chart"]
        own = chart.series[0]
        return own.label, own.values[-1], {chart.labels[at]: mark.tone for at, mark in own.marks.items()}

    before = drawn()
    assert before[2] == {THURSDAY: "warning", books.FRIDAY: "warning"}
    valued.override("STALE", "42")
    books.value()
    assert drawn() == ("Ivolga Capital", 42, {THURSDAY: "warning", books.FRIDAY: "info"})
    overrides.revoke(override=Override.objects.get(), comment="Wrong", actor=Actor.of(valued.karl))
    books.value()
    assert drawn() == before


def test_holders_are_found_through_conversions_and_in_parts(valued, read, changing, monkeypatch):
    def holders(code, **query):
        page = read("instrument", valued.instruments[code], tab="holders", **query)
        return page, {holder.code: holder.quantity for holder in records(page)}

    reprice(changing)
    assert books.value().revalued_count < len(valued.accounts)
    assert holders("NEW")[1] == {"actions": 100}
    assert holders("OLD")[1] == {}
    everybody = holders("BOTH")[1]
    assert everybody == {
        "repo-direct": 1000,
        "shares": 100,
        "repo-reverse": -60,
        "unsettled": 50,
        "loans": -20,
    }
    monkeypatch.setattr("portal.views.instruments.HOLDERS_AT_ONCE", 3)
    (page, first), (_page, second) = holders("BOTH"), holders("BOTH", part=2)
    assert "covers accounts 1–3 of 5" in words(page)
    assert first | second == everybody


@pytest.mark.parametrize(
    ("code", "tab", "said"),
    [
        ("AMORT", "coupons", "14 Jun 2024 current period 91 12.00 22.44"),
        ("AMORT", "faces", "15 Mar 2024 750.00"),
        ("PUT", "offers", "97.00"),
        ("SPLIT", "conversions", "27 Mar 2024 SPLIT split 1 10"),
        ("BADNOTE", "events", "Bankruptcy since 15 Jan 2024"),
        ("BOTH", "quotes", "29 Mar 2024 MOEX TQBR RUB 298.72"),
        ("JPYRUB_TOM", "pricing", "Exchange rate — 0.609438"),
    ],
)
def test_an_instrument_terms(valued, read, code, tab, said):
    assert said in words(read("instrument", valued.instruments[code], tab=tab))


def test_queries_do_not_grow_with_the_book(valued, read):
    def counts():
        account, share = valued.accounts["repo-direct"], valued.instruments["BOTH"]
        return [
            *(read.queries(name) for name in ("accounts", "clients", "instruments", "methodologies")),
            *(read.queries("account", account, tab=tab) for tab in TABS),
            *(read.queries("instrument", share, tab=tab) for tab in ("pricing", "quotes", "holders")),
            read.queries("account-change", account),
            read.queries("account-methodologies", account),
        ]

    def grow(more):
        books.load_tables(
            accounts="account,client,name,methodology\n" + "".join(f"A{n},K{n},k,solid\n" for n in more),
            instruments="code,name,kind,currency,face\n" + "".join(f"I{n},i,share,RUB,1\n" for n in more),
            transfers="id,account,date,instrument,quantity,price\n"
            + "".join(f"x{n},repo-direct,2024-02-01,I{n},1,2\nx,A{n},2024-02-01,BOTH,1,2\n" for n in more),
        )
        for day in (THURSDAY, books.FRIDAY):
            books.value(day)
        return counts()

    # The first few unquoted securities are looked up one by one, and then all the rest at once.
    assert grow(range(8)) == grow(range(8, 30))
