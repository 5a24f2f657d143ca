from decimal import Decimal

import pytest

from audit.changes import Actor
from audit.errors import NotPermitted, Refused
from reporting.acts import issue_act
from reporting.models import Act
from tests.books import FRIDAY, load_tables
from tests.reporting.book import THURSDAY

TRANSFERS = "id,account,date,instrument,quantity,price"


@pytest.fixture
def act(book):
    load_tables(
        accounts="account,client,name,methodology\nS-1,S,Клиент С,ivolga",
        instruments="code,name,kind,currency\nPRIV,Закрытое общество,share,RUB",
    )

    def issue(direction, day=FRIDAY, actor=None, **options):
        actor = actor or Actor.shell()
        return issue_act(account=book.account("S-1"), day=day, direction=direction, actor=actor, **options)

    return issue


def figures(act):
    return [(line.item, line.step, line.quantity, line.value) for line in act.document.lines]


def test_only_the_days_property_is_valued_at_that_days_price(act):
    load_tables(
        transfers=f"{TRANSFERS}\n1,S-1,2024-01-10,SBER,5,1\n2,S-1,2024-03-28,SBER,10,1\n3,S-1,2024-03-28,SBER,-1,",
        cash="""
            id,account,date,currency,amount,kind
            1,S-1,2024-03-28,RUB,100.50,deposit
            2,S-1,2024-03-28,RUB,33,Купонный доход""",
    )
    issued = act("received", THURSDAY)
    assert figures(issued) == [("SBER", "level-1", 10, 2950), ("RUB", None, None, Decimal("100.50"))]
    assert issued.total == Decimal("3050.50")
    assert act("received", THURSDAY, entries=["cash:2"]).total == 33
    with pytest.raises(Refused, match="transfer:3"):
        act("received", THURSDAY, entries=["transfer:3"])


def test_returned_securities_are_the_oldest_lots_and_not_a_short_position(act):
    load_tables(
        transfers=f"""
            {TRANSFERS}
            1,S-1,2024-01-10,PRIV,10,100
            2,S-1,2024-02-10,PRIV,10,200
            3,S-1,2024-03-01,PRIV,-4,
            4,S-1,2024-03-29,PRIV,-5,999
            5,S-1,2024-03-29,PRIV,-3,""",
        cash="id,account,date,currency,amount,kind\n1,S-1,2024-03-29,RUB,-40,\n2,S-1,2024-03-29,RUB,-7,fee",
    )
    assert figures(act("returned")) == [
        ("PRIV", "unlisted-cost", 8, 6 * 100 + 2 * 200),
        ("RUB", None, None, 40),
    ]
    assert act("returned", entries=["transfer:5"]).total == 100 + 2 * 200


def test_what_is_bought_and_returned_on_one_day_leaves_at_its_cost(act):
    load_tables(
        trades="id,account,trade_date,instrument,side,quantity,price,currency\nT,S-1,2024-03-29,PRIV,buy,3,50,RUB",
        transfers=f"{TRANSFERS}\n1,S-1,2024-03-29,PRIV,-2,",
    )
    assert figures(act("returned")) == [("PRIV", "unlisted-cost", 2, 100)]


def test_an_override_counts_and_a_changed_act_replaces_the_old(act, book):
    load_tables(transfers=f"{TRANSFERS}\n1,S-1,2024-03-29,SBER,10,")
    first = act("received")
    assert act("received") == first
    book.override(310, "for staff only", "Prescribed by law")
    second = act("received")
    assert (first.total, second.total) == (Decimal("2987.20"), 3100)
    assert (second.revision, second.document.replaces.number) == (2, first.pk)
    assert second.pin > first.pin
    assert "Prescribed by law" in second.document.notes[0].text.en


def test_refusals(act, person):
    with pytest.raises(Refused, match="no property received from the client on 2024-03-29"):
        act("received")
    with pytest.raises(NotPermitted):
        act("received", actor=Actor.of(person("viewer")))
    assert not Act.objects.exists()
