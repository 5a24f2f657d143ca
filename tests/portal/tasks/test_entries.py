"""What the filled-in forms offer, what they refuse, and that their entries need a second person."""

import datetime as dt
from decimal import Decimal

import pytest

from audit.changes import Actor, latest_pin
from audit.errors import NotPermitted, Refused
from clients.admin import CashKindInput
from clients.models import Account, Amendment, Client, Repo
from marketdata import entering
from marketdata.models import Conversion, Instrument, Quote
from tests import books
from tests.portal.morning.book import text
from tests.portal.tasks.book import FRIDAY, QUOTES, THURSDAY, WEDNESDAY, codes, last_run, post_form, totals
from valuation.amending import DealHistory, amend_deal
from valuation.engine.cash_kinds import meaning_of
from valuation.models import Override

pytestmark = pytest.mark.usefixtures("book")


def problem_url(run, code):
    return f"/runs/problems/{run.problems.get(cause__code=code).pk}/"


def test_whoever_mends_a_problem_cannot_approve_the_result_alone(desk):
    books.load_tables(quotes=QUOTES + f"{FRIDAY},SBER,MOEX,TQBR,RUB,3010")
    books.value(THURSDAY)
    url = problem_url(books.value(), "price-move")
    controller, operator = desk("controller"), desk("operator")
    offered = controller.get(url).context["mends"]
    assert [(form.slug, form.initial.get("per")) for form in offered] == [
        ("split", "10"),
        ("correction", None),
    ]
    assert "Save and run again" not in text(controller.get(url))  # Nobody could approve that run.
    assert desk("viewer").post(url, {"correction-seen": 0}).status_code == 403

    assert "No field was changed." in text(post_form(controller, url, "correction"))
    assert "Saved: SBER." in text(post_form(controller, url, "correction", market_price="301"))
    assert "Someone changed this row" in text(post_form(operator, url, "correction", market_price=1, seen=0))
    assert Quote.objects.get(date=FRIDAY, instrument__code="SBER").market_price == 301
    with pytest.raises(Refused, match="changes that you made by hand"):
        books.approve(books.value(by=operator.user), controller.user)


def test_a_missing_coupon_period_follows_the_last(desk):
    books.load_tables(coupons="instrument,start,void\nBOND,2024-03-28,yes")
    url, operator = problem_url(books.value(), "no-coupon-period"), desk("operator")
    assert "rate or its amount" in post_form(operator, url, "coupon").context["mends"][0].errors["__all__"][0]
    post_form(operator, url, "coupon", rate="3,65", AGAIN="")
    coupon = Instrument.objects.get(code="BOND").coupons.get(start=THURSDAY)
    assert (coupon.end, coupon.amount, coupon.void) == (dt.date(2024, 9, 26), None, False)
    assert totals(last_run())["A-3"] == 5 * Decimal("1000.10")


def test_a_matured_bond_is_redeemed_from_its_problem(desk):
    books.load_tables(instruments=f"code,maturity\nBOND,{WEDNESDAY}", transfers="id,account,void\n1,A-3,yes")
    url, operator = problem_url(books.value(), "past-maturity"), desk("operator")
    assert [form.slug for form in operator.get(url).context["mends"]] == ["redemption", "default"]
    post_form(operator, url, "redemption", AGAIN="")
    assert codes(last_run()) == [("payment-in-transit", "BOND")]  # The coupon is a payment of its own.
    assert totals(last_run()) == {"A-1": 40_000, "A-2": 6000, "A-3": 0}


@pytest.mark.parametrize("typed", [50, 0])
def test_an_override_presets_the_accounts_that_lack_the_price(desk, monkeypatch, typed):
    monkeypatch.setattr("portal.views.override_proposals.ACCOUNTS_TYPED", typed)
    books.load_tables(
        instruments="code,name,kind,currency\nPIF,Фонд,fund,RUB",
        accounts="account,client,name,methodology\nS-1,C4,Глеб,solid",
        transfers="id,account,date,instrument,quantity,price\n9,A-1,2024-03-01,PIF,4,\n9,S-1,2024-03-01,PIF,4,9",
    )
    operator = desk("operator")
    url = operator.get(problem_url(books.value(), "no-price")).context["problem"].override_url
    terms = {name: value for name, value in operator.get(url).context["form"].initial.items() if value}
    seen = operator.get("/overrides/new/effect/", terms | {"figure": 5}).context["fingerprint"]
    operator.post("/overrides/new/", terms | {"figure": 5, "reason": "Appraised", "seen": seen})
    assert Override.objects.get().accounts == [Account.objects.get(code="A-1").pk]


def test_a_rows_tick_covers_only_the_problems_that_it_shows(desk, monkeypatch):
    monkeypatch.setattr("portal.panels.run_tables.GROUP_SHOWN", 1)
    books.load_tables(quotes=QUOTES + f"{FRIDAY},BOND,MOEX,TQCB,RUB,60")
    books.value(THURSDAY)
    run = books.value()
    page = desk("controller").get(f"/runs/{run.pk}/")
    assert "More of its problems, which the export lists: 1" in text(page)
    assert f'name="problem" value="{run.problems.get(cause__code="price-move").pk}"' in page.text


def test_corporate_actions(desk):
    operator, share = desk("operator"), Instrument.objects.get(code="SBER")
    books.load_tables(instruments="code,name,kind,currency\nNEW,Новая,share,RUB")
    url = f"/instruments/{share.pk}/enter/%s/?date={FRIDAY}"
    post_form(operator, url % "spin-off", "spin-off", into="new", ratio=2, cost_share=10, fractions="keep")
    post_form(operator, url % "dividend", "dividend", amount="1,5")
    assert (Conversion.objects.get().spun_off.code, share.dividends.get().amount) == ("NEW", Decimal("1.5"))
    assert operator.get(url % "coupon").status_code == 404

    split = {"instrument": share, "date": FRIDAY, "per": Decimal(1), "reason": "A notice"}
    entering.record_conversion(ratio=Decimal(10), actor=Actor.of(operator.user), **split)
    for ratio, refusal in ((5, "such a corporate action already"), (1, "changes the number")):
        with pytest.raises(Refused, match=refusal):
            entering.record_conversion(ratio=Decimal(ratio), actor=Actor.of(operator.user), **split)
    with pytest.raises(NotPermitted):
        entering.record_conversion(ratio=Decimal(2), actor=Actor.of(desk("viewer").user), **split)


@pytest.fixture
def repo():
    """1,000,000 at 18.3% is 500 a day in a leap year."""
    books.load_tables(
        repos="id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate,repay_amount\n"
        "R-1,A-3,reverse,SBER,4000,2024-03-18,2024-03-18,2024-03-28,1000000,RUB,18.3,1005000"
    )
    return Repo.objects.get()


def test_repayments_of_one_day_add_up_and_a_second_click_is_refused(repo, anna):
    asked = {"deal": repo, "date": dt.date(2024, 3, 20), "actor": Actor.of(anna), "reason": "Agreed"}
    seen = latest_pin()
    amend_deal(repaid=Decimal(400_000), seen=seen, **asked)
    with pytest.raises(Refused, match="Someone changed"):
        amend_deal(repaid=Decimal(400_000), seen=seen, **asked)
    amend_deal(repaid=Decimal(100_000), seen=latest_pin(), **asked)
    history = DealHistory(repo)
    assert history.at_end(history.terms(), THURSDAY) == 500_000 + 2 * 500 + 8 * 250
    for terms, refusal in [
        ({"repaid": Decimal(500_001)}, "More would be repaid"),
        ({"rate": repo.rate}, "Change the end or the rate"),
        ({"rate": Decimal(1), "date": FRIDAY}, "can only be prolonged"),
        ({"rate": Decimal(1), "date": dt.date(2024, 3, 17)}, "cannot be amended before"),
    ]:
        with pytest.raises(Refused, match=refusal):
            amend_deal(**asked | terms)
    assert Amendment.objects.get().repaid == 500_000


def test_the_admin_keeps_no_old_second_leg_and_returns_with_the_dates_affected(repo, desk, boris):
    books.approve(books.value(WEDNESDAY), boris)
    operator, url = desk("operator"), f"/admin/clients/repo/{repo.pk}/change/?next=/deals/"
    form = operator.get(url).context["adminform"].form
    sent = {bound.name: bound.value() for bound in form if bound.value() not in (None, False)}
    sent |= {"rate": "20", "change_reason": "A slip", "_save": ""}
    assert "agreed for the old terms" in operator.post(url, sent).text
    saved = operator.post(url, sent | {"repay_amount": ""}, follow=True)
    assert saved.redirect_chain == [("/deals/", 302)]
    assert "Dates: 27 Mar 2024. Accounts: A-3." in text(saved)


def test_another_cash_row_keeps_what_rows_share(desk):
    bond = Instrument.objects.get(code="BOND").pk
    row = {"ref": "1", "account": Account.objects.first().pk, "amount": 5, "change_reason": "A statement"}
    kept = {"date": str(FRIDAY), "currency": "RUB", "kind": "купон", "instrument": str(bond)}
    following = desk("operator").post(
        "/admin/clients/cashflow/add/", row | kept | {"_addanother": ""}, follow=True
    )
    assert following.context["adminform"].form.initial.items() >= kept.items()
    assert [kind for kind in CashKindInput.OFFERED if not meaning_of(kind)] == ["ввод", "вывод"]


def test_lists_offer_to_add_and_a_taken_number_adds_nobody(desk):
    operator, viewer = desk("operator"), desk("viewer")
    for url in ("/accounts/", "/clients/", "/instruments/", "/deals/", "/fees/", "/limits/"):
        additions = operator.get(url, follow=True).context["additions"]()
        assert {operator.get(address).status_code for _label, address in additions} == {200}, url
    assert "Add a client" not in text(viewer.get("/clients/"))

    account = {"methodology": Account.objects.first().methodology_id, "code": "a-1"}
    refused = post_form(operator, "/clients/new/", "opening", name="Дарья", client_code="C9", **account)
    assert "An account with the number A-1 is already on file." in text(refused)
    assert Client.objects.count() == 3
    opened = post_form(operator, "/accounts/new/", "opening", **account | {"client": "C1", "code": "A-9"})
    assert [row.record.account.code for row in opened.context["accounts"].page] == ["A-1", "A-9"]
    assert "no tariff" in text(opened)


def test_a_lot_with_no_documented_cost_is_given_one_from_its_problem(desk):
    books.load_tables(
        instruments="code,name,kind,currency\nDOM,Фонд,fund,RUB",
        transfers="id,account,date,instrument,quantity\n8,A-1,2024-03-01,DOM,2\n8,A-2,2024-03-04,DOM,3",
    )
    before, operator = books.value(), desk("operator")
    url = problem_url(before, "no-price")
    form = operator.get(url).context["mends"][0]
    first, second = form.transfers
    assert (form.slug, form.fields[first].label, form.fields[second].label) == (
        "cost",
        "A-1, RUB",
        "A-2, RUB",
    )
    assert "at least one lot" in text(post_form(operator, url, "cost"))

    post_form(operator, url, "cost", **{first: "1 500,5"}, AGAIN="")
    assert last_run().total - before.total == 3001
    assert list(operator.get(problem_url(last_run(), "no-price")).context["mends"][0].transfers) == [second]
