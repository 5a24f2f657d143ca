"""A slow sort's first pages, which are found by a shorter query, against the same pages found in full."""

import pytest
from django.urls import reverse

from portal.toolkit.tables import Table
from tests.books import load_tables, value
from tests.cycle.book import MONDAY, TUESDAY


@pytest.mark.parametrize("table", ["clients", "differences"])
def test_each_page_is_the_same_either_way(db, signed_in, monkeypatch, table):
    sums = [5, 9, 9, 1, 7, 9, 0]
    load_tables(
        accounts="\n".join(
            ["account,client,name,methodology", *(f"A{n},C{n % 6},x,solid" for n in range(7))]
        ),
        cash="\n".join(
            [
                "id,account,date,currency,amount",
                *(f"1,A{n},{TUESDAY},RUB,{sum}" for n, sum in enumerate(sums)),
            ]
        ),
    )
    asked = {"from": value(MONDAY).pk, "to": value(TUESDAY).pk, "date": TUESDAY, "clients-sort": "-total"}
    client, address = (
        signed_in("viewer"),
        reverse("portal:clients" if table == "clients" else "portal:run-compare"),
    )
    monkeypatch.setattr(Table, "page_size", 2)

    def pages():
        found = (client.get(address, asked | {f"{table}-page": n}).context["table"] for n in (1, 2, 3))
        return [row.record.code for each in found for row in each.page.object_list]

    quick = pages()
    monkeypatch.setattr(type(client.get(address, asked).context["table"]), "leading", Table.leading)
    assert quick == pages()
    assert quick[:3] == (["C5", "C2", "C1"] if table == "clients" else ["A1", "A2", "A5"])
