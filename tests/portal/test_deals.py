"""Each deal is 1,000,000 at 18.25%, which is 500 a day; ten days have run by 31 March."""

from decimal import Decimal

import pytest

from clients.models import Repo
from tests.books import load_tables


@pytest.fixture
def deals(signed_in, small):
    client = signed_in("viewer")
    return lambda **query: client.get("/deals/", {"date": "2025-03-31", **query}).context


def figures(context):
    return [(row.record.ref, row.record.accrued, row.record.at_end) for row in context["table"].page]


def test_open_deals_accrue_and_an_agreed_second_leg_stands(deals):
    assert figures(deals()) == [("R-1", 5000, 1_007_000), ("R-2", 5000, 1_010_000)]
    assert figures(deals(tab="loans")) == [("L-1", 5000, 15_000)]
    assert figures(deals(tab="loans", day_count="act/360"))[0][1] == Decimal("5069.44")


def test_a_deal_ending_on_the_day_is_due_but_not_open(deals):
    context = deals(tab="due")
    assert figures(context) == [("R-3", 5000, 1_005_000), ("R-1", 5000, 1_007_000)]
    totals = [(row.record.deals, row.record.accrued, row.record.due) for row in context["totals"].page]
    assert totals == [(2, 10_000, 1_007_000), (0, 0, 1_005_000), (1, 5000, 0)]


@pytest.mark.parametrize("date", ["2025-03-20", "9999-12-31", "0001-01-01"])
def test_other_dates_have_no_deals(deals, date):
    assert figures(deals(date=date)) == []


def test_the_totals_follow_a_correction(deals):
    def amount():
        return next(iter(deals()["totals"].page)).record.amount

    before, repo = amount(), Repo.objects.get(ref="R-2")
    load_tables(repos=f"id,account,amount\nR-2,{repo.account.code},1000001")
    assert amount() == before + 1
