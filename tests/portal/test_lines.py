from decimal import Decimal

import pytest
from django.urls import reverse

from audit.changes import Actor
from clients.models import Transfer
from marketdata.models import Quote
from portal.toolkit import formats
from tests import books
from tests.portal.reading import Reader, records, words
from valuation import overrides
from valuation.runs.reading import stored_accounts


@pytest.fixture
def read(valued):
    return Reader(valued.karl)


def rungs(response, ladder=0):
    return [(rung.wording.id, rung.outcome) for rung in response.context["ladders"][ladder].rungs]


@pytest.mark.parametrize(("methodology", "language"), [("ivolga", "en"), ("solid", "ru"), ("pbs", "ru")])
@pytest.mark.once
def test_every_kind_of_line_and_step_is_explained(valued, methodology, language):
    run, read = books.value(methodology=methodology), Reader(valued.karl, language)
    kinds = {
        (line.kind, line.step, line.value is None): (account.account, position, line)
        for account in stored_accounts(run)
        for position, line in enumerate(account.lines)
    }
    assert len(kinds) > 15
    for account, position, line in kinds.values():
        page = read("line", run.pk, account, position)
        outcomes = [outcome for _step, outcome in rungs(page)]
        if line.value is None:
            assert page.context["gaps"][0]["mends"]
        else:
            assert formats.money(line.value, "RUB") in page.text
            assert outcomes.count("taken") == 1
            assert page.context["inputs"] or records(page)
        assert all(rung.why for rung in page.context["ladders"][0].rungs if rung.outcome == "missed")


def test_the_waterfall_the_arithmetic_and_the_sources(valued, read):
    page = read("line", *valued.line(valued.friday, "bonds", "AMORT"))
    assert rungs(page)[:3] == [("level-1", "missed"), ("level-2", "taken"), ("default", "not-reached")]
    text = words(page)
    assert "§ 2, level 1 Did not apply: No “market price” on MOEX, SPB" in text
    assert "40 × (98.40% × 750 + 3.45)" in text
    quote = Quote.objects.get(instrument__code="AMORT", date="2024-03-12")
    assert f"quotes.csv , row {quote.source_row}" in text
    assert (
        f"{reverse('portal:fact', args=['marketdata.quote', quote.pk])}?pin={valued.friday.pin}" in page.text
    )
    assert "changed since" not in text


def test_a_share_is_not_said_to_have_a_coupon(valued, read):
    assert "coupon" not in words(read("line", *valued.line(valued.friday, "shares", "BOTH")))


def test_inputs_read_as_they_did_and_later_changes_are_marked(valued, read, changing):
    with changing():
        Quote.objects.filter(instrument__code="BOTH", board="TQBR").update(market_price=Decimal("777.77"))
        Transfer.objects.filter(account__code="shares", instrument__code="BOTH").update(void=True, quantity=5)
    page = read("line", *valued.line(valued.friday, "shares", "BOTH"))
    text = words(page)
    assert "market price 298.72" in text
    assert "777.77" not in text
    assert [row["input"].changed_since for row in page.context["inputs"]] == [True, False, False, False]
    assert [(entry.figure, entry.input.voided_since) for entry in records(page)] == [(100, True)]


def test_a_converted_quantity_is_traced_to_the_old_security(valued, read):
    page = read("line", *valued.line(valued.friday, "actions", "NEW"))
    assert [(e.what, e.item, e.figure, e.ref) for e in records(page)] == [
        ("Received for OLD", "NEW", 100, ""),
        ("Conversion into NEW", "OLD", -25, ""),
        ("Transfer in", "OLD", 25, "2"),
    ]


def test_cash_is_the_sum_of_its_entries(valued, read):
    page = read("line", *valued.line(valued.friday, "repo-direct", "RUB", "cash"))
    entries = records(page)
    assert entries[0].balance == sum(entry.figure for entry in entries) == page.context["line"].amount


def test_margin_and_a_rate_that_falls_back(valued, read):
    margin = read("line", *valued.line(books.value(methodology="solid"), "derivatives", "CALL", "margin"))
    assert "−(2 × 2,950.10)" in words(margin)
    pence = read("line", *valued.line(books.value(methodology="pbs"), "shares", "LONDON"))
    assert rungs(pence, 1) == [("exchange", "missed"), ("central-bank", "taken")]


def test_an_override_shows_both_people_and_the_methodology_own_value(valued, read):
    made = valued.override("BOTH", "250", document=("minutes<b>.txt", b"agreed"))
    run = books.value()
    overrides.revoke(override=made, comment="Trading resumed", actor=Actor.of(valued.karl))
    page = read("line", *valued.line(run, "shares", "BOTH"))
    text = words(page)
    assert "Value 25,000.00 ₽" in text
    assert "By the methodology alone 29,872.00 ₽ Difference: -4,872.00 ₽" in text
    for said in (
        "Proposed by olga",
        "Approved by karl",
        "A thin market",
        "minutes<b>.txt",
        "Trading resumed",
    ):
        assert said in text
    assert (rungs(page), rungs(page, 1)[0]) == ([("override", "taken")], ("level-1", "taken"))


def test_no_value_says_why_and_offers_the_mend_to_those_who_may(valued, read, person):
    address = valued.line(valued.friday, "gaps", "CHF", "cash")
    page = read("line", *address)
    assert "This line has no value: there is no CHF rate" in words(page)
    proposal = read.client.get(page.context["gaps"][0]["mends"][-1].url).context["form"].initial
    assert (proposal["kind"], proposal["first_day"]) == ("rate", books.FRIDAY)
    assert "CHF" in proposal.values()
    assert [problem.cause.code for problem in page.context["problems"]] == ["no-rate"]
    assert Reader(person("viewer"))("line", *address).context["gaps"][0]["mends"] == []


def test_a_line_that_is_not_there(valued, read):
    run, account, _position = valued.line(valued.friday, "shares", "BOTH")
    assert read("line", run, account, 10).status_code == 404
    assert read("line", run + 1000, account, 0).status_code == 404


def test_queries_do_not_grow_with_the_rows(valued, read):
    before = read.queries("line", *valued.line(valued.friday, "shares", "BOTH"))
    rows = "".join(f"x{n},shares,2024-02-01,BOTH,1,280\n" for n in range(40))
    books.load_tables(transfers=f"id,account,date,instrument,quantity,price\n{rows}")
    assert read.queries("line", *valued.line(books.value(), "shares", "BOTH")) == before
