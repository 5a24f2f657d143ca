"""Whether securities under a REPO count where they are owned, or where they are."""

import datetime as dt

import pytest

from structure.models import Breach
from tests.books import load_tables, value
from tests.valuation.fund_book import publish
from valuation.methodologies import find_version

DAY = dt.date(2024, 3, 29)


@pytest.mark.parametrize(
    ("securities", "direction", "shares", "base"),
    [
        ("owned", "direct", 100_000, 150_000),
        ("in-account", "direct", 40_000, 90_000),
        ("in-account", "reverse", 160_000, 110_000),
    ],
)
def test_shares_of_100_000_with_60_000_under_a_repo(db, person, securities, direction, shares, base):
    text = find_version("solid", DAY).text.replace("code: solid", "code: own")
    publish(f"{text}\nstructure: {{securities: {securities}}}\n", person("methodologist"))
    load_tables(
        instruments="code,name,kind,currency\nX,Акция,share,RUB",
        quotes=f"date,instrument,venue,currency,market_price\n{DAY},X,MOEX,RUB,100",
        accounts="account,client,name,methodology\nA,K,Клиент,own",
        transfers="id,account,date,instrument,quantity\n1,A,2024-03-01,X,1000",
        repos="id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate\n"
        f"R,A,{direction},X,600,2024-03-25,2024-03-25,2024-04-25,50000,RUB,10",
        limits="account,kind,maximum,from\nA,share,10,2024-01-01",
    )
    assert list(Breach.objects.filter(run=value(DAY)).values_list("value", "base")) == [(shares, base)]
