"""A-1 is owed 400 on THURSDAY, and A-2 120."""

import datetime as dt
from decimal import Decimal

import pytest

from audit.changes import Actor, change_set
from audit.errors import Refused
from clients.models import Account, CashFlow
from cycle.models import Job
from marketdata.models import Instrument
from tests import books
from tests.portal.morning.book import text
from tests.portal.tasks.book import FRIDAY, THURSDAY, WEDNESDAY, post_form
from valuation import payments
from valuation.engine.cash_kinds import meaning_of
from valuation.hand_changes import own_changes

pytestmark = pytest.mark.usefixtures("book")
CASH = "id,account,date,currency,amount,kind,instrument\n"


def coupon():
    return payments.find_payment(Instrument.objects.get(code="BOND"), "coupon", THURSDAY)


def unpaid():
    found = coupon()
    return {Account.objects.get(pk=each.account).code: each.amount for each in found.unpaid(found.reach)}


def pay(user, **terms):
    return payments.book_payment(
        payment=coupon(), actor=Actor.of(user), reason="Paid", **{"date": FRIDAY} | terms
    )


@pytest.mark.parametrize(
    ("row", "left"),
    [
        ("2024-03-29,RUB,348,,", None),  # Unnamed, less tax.
        ("2024-03-29,RUB,150,купон,BOND", 250),
        ("2024-03-27,RUB,400,купон,BOND", None),  # Too early for the engine to match,
        ("2024-06-03,RUB,400,купон,BOND", None),  # and too late.
        ("2024-09-26,RUB,400,купон,BOND", 400),  # The next coupon.
    ],
)
def test_only_what_is_still_owed_is_offered(row, left):
    books.load_tables(cash=f"{CASH}1,A-1,{row}")
    assert unpaid() == {"A-2": 120} | ({"A-1": left} if left else {})


def test_nobody_is_paid_twice_and_a_voided_payment_is_booked_anew(anna):
    first = Account.objects.get(code="A-1").pk
    pay(anna, only={first}, date=dt.date(2024, 12, 2), tax_percent=Decimal(13))
    assert unpaid() == {"A-2": 120}
    with pytest.raises(Refused, match="have changed"):
        pay(anna, shown_total=Decimal(520))
    pay(anna)
    with pytest.raises(Refused, match="No holder is still owed"):
        pay(anna)
    with change_set(Actor.shell(), "The wrong date"):
        CashFlow.objects.filter(account=first).update(void=True)
    pay(anna)
    assert sorted(CashFlow.objects.live().values_list("amount", "tax")) == [(120, None), (400, None)]
    for terms in ({"date": WEDNESDAY}, {"date": dt.date(2199, 1, 1)}, {"tax_percent": Decimal(100)}):
        with pytest.raises(Refused, match=r"booked on a day|The tax is"):
            pay(anna, **terms)
    assert all(meaning_of(words) == kind for kind, (words, _id) in payments.CASH_KINDS.items())


def test_a_short_holder_pays_a_dividend_with_no_tax(anna):
    books.load_tables(
        dividends=f"instrument,record_date,amount,currency\nSBER,{THURSDAY},0.333,RUB",
        transfers="id,account,date,instrument,quantity\n9,A-3,2024-03-01,SBER,-5",
    )
    dividend = payments.find_payment(Instrument.objects.get(code="SBER"), "dividend", THURSDAY)
    payments.book_payment(
        payment=dividend, date=FRIDAY, tax_percent=Decimal(10), actor=Actor.of(anna), reason="x"
    )
    assert sorted(map(str, CashFlow.objects.values_list("amount", flat=True))) == ["-1.67", "29.97", "3.00"]
    assert dividend.unpaid(dividend.reach) == []


def test_many_holders_are_booked_by_a_job_as_their_authors_entries(desk, monkeypatch):
    monkeypatch.setattr("portal.forms.payments.AT_ONCE", 1)
    controller = desk("controller")
    url = f"/payments/{coupon().instrument.pk}/coupon/{THURSDAY}/"
    assert desk("viewer").post(url).status_code == 403
    assert "Booked for accounts: 2, in all 520.00 RUB." in text(post_form(controller, url, "coupon"))
    assert (Job.objects.get().percent, unpaid()) == (100, {})
    assert len(own_changes(books.value(), controller.user)) == 2


def test_the_page_of_what_is_due_looks_ahead(desk):
    books.load_tables(
        repos="id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate\n"
        "R-1,A-3,reverse,SBER,4000,2024-03-18,2024-03-18,2024-03-28,1000000,RUB,18.3"
    )
    viewer = desk("viewer")
    assert "1,005,000.00" in text(viewer.get("/payments/?date=2024-03-20"))
    assert "40.00 ₽ 2 520.00 ₽" in text(viewer.get("/payments/awaited/?date=2024-03-20"))
    assert "No issuer's payment is awaited" in text(viewer.get("/payments/awaited/?date=2024-06-20"))
