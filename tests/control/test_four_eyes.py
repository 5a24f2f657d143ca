import datetime as dt
from decimal import Decimal

import pytest
from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.urls import reverse

from audit.changes import Actor, change_set
from audit.errors import NotPermitted, Refused
from audit.roles import Role
from fees import approval, operations
from fees.models import Fee
from fees.periods import Span
from intake.models import Mapping
from marketdata.models import Instrument
from tests.books import approve, load_tables, value
from tests.control.book import CASH, DAYS, FRI, QUOTE, THU, WED, account, upload
from valuation import impact, overrides, review
from valuation.hand_changes import hand_changes, roubles_of
from valuation.models import Approval, Override, SignOff

TODAY = dt.date(2025, 3, 3)
BY_HAND = {
    "quote": {"quotes": f"{QUOTE}\n{THU},ALFA,MOEX,RUB,357"},
    "voided quote": {"quotes": f"date,instrument,venue,void\n{THU},ALFA,MOEX,yes"},
    "cash": {"cash": f"{CASH}\n1,C-1,{THU},RUB,5"},
    "calendar": {"calendar": f"date,trading\n{THU},no"},
    "methodology": {"accounts": "account,methodology\nA-1,solid"},
    "closing": {"accounts": f"account,closed\nA-1,{WED}"},
    "listing": {"listings": f"instrument,venue,from,to\nALFA,MOEX,2020-01-01,{WED}"},
    "split": {"conversions": f"instrument,date,into,ratio\nALFA,{THU},ALFA,2"},
}


@pytest.mark.parametrize("tables", BY_HAND.values(), ids=BY_HAND)
def test_nobody_approves_what_they_entered(anna, boris, tables):
    approve(value(WED), boris)
    upload(anna, **tables)
    run = value(THU)
    with pytest.raises(Refused, match="by hand"):
        approve(run, anna)
    approve(run, boris)
    approve(value(FRI), anna)  # Boris has seen it.


def test_she_still_approves_what_she_has_not_touched(anna):
    upload(anna, **BY_HAND["quote"])
    upload(anna, quotes=f"{QUOTE}\n{WED},BETA,MOEX,RUB,1")
    for run in (value(WED), value(FRI), value(THU, accounts=[account("C-1").pk])):
        assert approve(run, anna).by == anna


def test_a_figure_planted_before_anyone_held_it_is_not_cleared_by_her_own_approval(anna):
    upload(anna, quotes=f"{QUOTE}\n{WED},BETA,MOEX,RUB,1000")
    approve(value(WED), anna)
    load_tables(
        transfers=f"id,account,date,instrument,quantity\n2,B-1,{THU},BETA,1",
        listings="instrument,venue,from\nBETA,MOEX,2020-01-01",
    )
    with pytest.raises(Refused, match="by hand"):
        approve(value(THU), anna)


def test_an_approval_of_a_later_date_does_not_clear_an_earlier_one(anna, boris):
    upload(anna, **BY_HAND["quote"])
    approve(value(FRI), boris)
    with pytest.raises(Refused, match="by hand"):
        approve(value(THU), anna)


def test_a_mapping_is_its_authors_entry(anna, boris):
    with change_set(Actor.of(anna), "test"):
        Mapping.objects.create(
            code="mine", name="Mine", kind="quotes", replacements="market_price: 301 = 357"
        )
    approve(value(WED), boris)
    upload(boris, "mine", quotes=f"{QUOTE}\n{THU},ALFA,MOEX,RUB,301")
    run = value(THU)
    assert run.total == 35_700_000
    with pytest.raises(Refused, match="by hand"):
        approve(run, anna)


def test_revoking_an_override_is_a_change_by_hand(anna, boris):
    draft = overrides.draft_override(
        kind="price",
        figure=Decimal(1),
        first_day=WED,
        last_day=WED,
        instrument=Instrument.objects.get(code="ALFA"),
    )
    made = overrides.approve(
        override=overrides.propose(override=draft, reason="x", actor=Actor.of(anna)), actor=Actor.of(boris)
    )
    assert hand_changes(value(WED)) == []
    overrides.revoke(override=made, actor=Actor.of(anna), comment="x")
    with pytest.raises(Refused, match="by hand"):
        approve(value(WED), anna)


def test_she_does_not_sign_off_the_problem_of_her_own_entry(anna, boris):
    value(WED)
    upload(anna, quotes=f"{QUOTE}\n{THU},ALFA,MOEX,RUB,3")
    run = value(THU)
    problem = run.problems.get()
    assert (problem.cause.code, problem.roubles) == ("price-move", 29_700_000)
    with pytest.raises(Refused, match="by hand"):
        review.sign_off(run=run, problems=[problem.pk], comment="fine", actor=Actor.of(anna))
    assert review.sign_off(run=run, problems=[problem.pk], comment="fine", actor=Actor.of(boris)) == 1


@pytest.mark.parametrize("role", Role.values)
def test_a_team_of_two_finishes_the_day_by_confirming(anna, person, role):
    other = Actor.of(person(role))
    upload(anna, **BY_HAND["quote"])
    run = value(THU)
    with pytest.raises(Refused, match="someone else"):
        review.confirm_changes(run=run, actor=Actor.of(anna))
    if role in ("operator", "controller"):
        assert review.confirm_changes(run=run, actor=other) == 1
        assert approve(run, anna).by == anna
    else:
        with pytest.raises(NotPermitted):
            review.confirm_changes(run=run, actor=other)


def test_the_runs_page_shows_the_change_and_its_roubles(anna, boris, client):
    upload(anna, **BY_HAND["quote"])
    run = value(THU)
    assert list(roubles_of(hand_changes(run), run).values()) == [(5_700_000, 0)]
    client.force_login(boris)
    for query in ("", "?tab=by-hand"):
        text = client.get(reverse("portal:run", args=[run.pk]) + query).text
        for shown in (
            "ALFA",
            "<del>300</del>",
            "<ins>357</ins>",
            "anna",
            "Entered by hand",
            "+5,700,000.00",
            "/confirm/",
        ):
            assert shown in text


def test_nobody_approves_a_fee_under_terms_that_they_entered(anna, boris, client):
    for day in DAYS:
        approve(value(day), anna)
    upload(anna, tariff_assignments=f"account,from,tariff\nA-1,{WED},TEN")
    period = operations.calculate(span=Span.around(FRI, "monthly"), day=TODAY, actor=Actor.shell()).period
    fee = Fee.objects.get(account=account("A-1"))
    with pytest.raises(Refused, match="by hand"):
        approval.approve(fee=fee, day=TODAY, actor=Actor.of(anna))
    done = approval.approve_period(period=period, day=TODAY, actor=Actor.of(anna))
    assert (done.fees, done.own) == (1, 1)
    client.force_login(boris)
    for url in (reverse("portal:fee", args=[fee.pk]), reverse("portal:fee-period", args=[period.pk])):
        text = client.get(url).text
        assert "<ins>TEN</ins>" in text
        assert "+19,972.60" in text
    approval.confirm_changes(period=period, up_to=fee.pin, actor=Actor.of(boris))
    assert approval.approve(fee=fee, day=TODAY, actor=Actor.of(anna)).fee.total == Decimal("22191.78")
    approve(value(TODAY), anna)  # A fee that she approved is no entry of hers.


def test_a_date_that_has_not_come_is_not_approved(anna, today):
    run = value(today + dt.timedelta(days=1))
    with pytest.raises(Refused, match="has not come"):
        approve(run, anna)
    with pytest.raises(IntegrityError, match="has not come"):
        Approval.objects.create(run=run, by=anna)


def test_an_approval_of_the_past_is_not_annulled(anna):
    run = approve(value(WED), anna).run
    with pytest.raises(IntegrityError, match="only the approval"):
        run.annulments.create(by=anna, reason="x")


@pytest.mark.parametrize("role", [*(role for role in Role.values if role != "controller"), "switched off"])
def test_the_database_takes_approvals_from_active_controllers_alone(anna, person, role):
    user = person("controller" if role == "switched off" else role)
    User.objects.filter(pk=user.pk).update(is_active=role != "switched off")
    run, blocked = value(WED), value(TODAY)
    problem = blocked.problems.blocking().get()
    draft = overrides.draft_override(
        kind="rate", figure=Decimal(1), first_day=WED, last_day=WED, currency="USD"
    )
    proposal = overrides.propose(override=draft, reason="x", actor=Actor.of(anna))

    def decide():
        with change_set(Actor.of(user), "x") as change:
            Override.objects.filter(pk=proposal.pk).update(
                state="approved", decided_by=user, decided_at=change.at
            )

    for attempt in (
        lambda: Approval.objects.create(run=run, by=user),
        lambda: SignOff.objects.create(
            run=blocked, cause=problem.cause, since=problem.since, by=user, comment="x"
        ),
        decide,
    ):
        with pytest.raises(IntegrityError, match="active controller"), transaction.atomic():
            attempt()


def test_rises_and_falls_do_not_cancel(anna):
    load_tables(cash=f"{CASH}\n1,A-1,{WED},RUB,5000000")
    approve(value(WED), anna)
    load_tables(cash=f"{CASH},void\n1,A-1,{WED},RUB,5000000,yes\n1,B-1,{WED},RUB,5000000,no")
    impact.assess()
    [affected] = impact.affected_dates()
    assert (affected.difference, affected.rises, affected.falls) == (0, 5_000_000, -5_000_000)


def test_a_holding_at_cost_that_falls_to_zero_shows_what_it_lost():
    load_tables(
        transfers=f"id,account,date,instrument,quantity,price\n2,B-1,{WED},BETA,10,700",
        events=f"subject,kind,from\nBETA,default,{THU}",
    )
    value(WED)
    assert value(THU).problems.get(cause__code="zero-price").roubles == 7000
