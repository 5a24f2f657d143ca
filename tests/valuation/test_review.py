import datetime as dt
from decimal import Decimal

import pytest

from audit.errors import NotPermitted, Refused
from clients.models import Account
from tests.books import FRIDAY, SUNDAY, approve, figures, load_tables, value
from tests.valuation.corrections import CORRECTIONS
from tests.valuation.test_overrides import draft
from tests.valuation.test_runs import MIXED
from valuation import impact, overrides
from valuation.models import AccountValuation, Approval, Discrepancy
from valuation.review import approve_run, sign_off


def sign_off_all(run, by):
    return sign_off(
        run=run, problems=[problem.pk for problem in run.problems.all()], comment="seen", actor=by
    )


def approving(run, by):
    columns = "run_id, by_id, comment, supersedes"
    return f"INSERT INTO valuation_approval ({columns}) VALUES ({run.pk}, {by.user.pk}, '', '{{}}')"


def affected():
    assert impact.assess()
    return sorted(Discrepancy.objects.values_list("date", "account__code"))


def test_approval_waits_for_every_blocking_problem_and_a_second_person(
    book, controller, colleague, operator, sql_is_refused
):
    run = value(by=controller.user)
    with pytest.raises(Refused, match="still open: 5"):
        approve_run(run=run, actor=colleague)
    sql_is_refused(approving(run, colleague), "blocking problem is open")
    with pytest.raises(NotPermitted):
        sign_off_all(run, operator)
    with pytest.raises(Refused, match="needs a comment"):
        sign_off(run=run, problems=[run.problems.first().pk], comment=" ", actor=controller)
    sign_off_all(run, controller)
    with pytest.raises(Refused, match="Already signed off by controller"):
        sign_off_all(run, colleague)
    with pytest.raises(Refused, match="second person"):
        approve_run(run=run, actor=controller)
    sql_is_refused(approving(run, controller), "second person")
    assert approve_run(run=run, actor=colleague).supersedes == []


def test_a_what_if_cannot_be_approved(book, controller, sql_is_refused):
    run = value(methodology="ivolga")
    with pytest.raises(Refused, match="what-if"):
        approve_run(run=run, actor=controller)
    sql_is_refused(approving(run, controller), "what-if")


def test_a_sign_off_carries_over_while_its_cause_is_unchanged(book, controller):
    def still_open(day):
        found = value(day).problems.open().filter(cause__item__in=["CHF", "STALE"])
        return sorted(found.values_list("cause__code", flat=True))

    assert still_open(FRIDAY) == ["no-rate", "stale-price"]
    sign_off_all(value(FRIDAY), controller)
    assert still_open(FRIDAY) == still_open(SUNDAY) == []
    # The price is now stale from another date, and the rate comes and then lapses again.
    load_tables(
        quotes="date,instrument,venue,currency,market_price\n2024-03-01,STALE,MOEX,RUB,50",
        rates="date,currency,nominal,rate\n2024-04-01,CHF,1,100",
    )
    assert still_open(dt.date(2024, 4, 1)) == ["stale-price"]
    assert still_open(dt.date(2024, 4, 17)) == ["no-rate", "stale-price"]


def test_a_later_change_names_its_dates_and_accounts_and_a_restatement_supersedes(book, controller):
    friday, sunday = value(FRIDAY), value(SUNDAY)
    as_approved = figures(friday)
    approve(friday, controller.user)
    approve(sunday, controller.user)
    load_tables(cash="id,account,date,currency,amount\n8,lots,2024-03-30,RUB,5\n9,bonds,2024-04-01,RUB,5")
    assert affected() == [(SUNDAY, "lots")]
    load_tables(**CORRECTIONS["price"])
    assert affected() == [(FRIDAY, "shares"), (SUNDAY, "lots"), (SUNDAY, "shares")]
    assert impact.affected_dates()[0] == (FRIDAY, 1, Decimal("8714.55"))

    restated = value(FRIDAY)
    with pytest.raises(Refused, match="this is a restatement"):
        approve(restated, controller.user)
    assert approve(restated, controller.user, "The exchange corrected a price").supersedes == [friday.pk]
    current = AccountValuation.objects.current().filter(date=FRIDAY)
    assert list(current.values_list("run", flat=True)) == [restated.pk] * 12
    assert figures(friday) == as_approved
    load_tables(cash="id,account,void\n8,lots,yes")
    assert affected() == [(SUNDAY, "shares")]


def test_every_kind_of_change_is_traced_to_exactly_the_accounts_that_differ(book, controller):
    load_tables(accounts=MIXED)
    run = value()
    approve(run, controller.user)
    approved = figures(run)
    for name, tables in CORRECTIONS.items():
        load_tables(**tables)
        now = figures(value(full=True))
        differing = sorted(code for code in {*now, *approved} if now.get(code) != approved.get(code))
        assert affected() == [(FRIDAY, code) for code in differing], name


def test_a_load_says_what_it_affects(committed_db, book, controller):
    approve(value(), controller.user)
    [warning] = load_tables(**CORRECTIONS["price"]).warnings
    assert "Dates: 2024-03-29. Accounts: shares." in str(warning)


def test_one_account_can_be_restated_alone(book, controller, sql_is_refused):
    whole, spare = value(), value()
    approve(whole, controller.user)
    load_tables(**CORRECTIONS["price"])
    alone = value(accounts=[Account.objects.get(code="shares").pk])
    approve(alone, controller.user, "correction")
    current = dict(AccountValuation.objects.current().values_list("account__code", "run"))
    assert (current["shares"], current["bonds"], len(current), affected()) == (alone.pk, whole.pk, 12, [])
    with pytest.raises(Refused, match="later run of this date"):
        approve(spare, controller.user, "older")
    sql_is_refused(approving(spare, controller), "later run")


def test_a_run_that_later_inputs_contradict_cannot_be_approved(book, controller):
    run = value()
    load_tables(
        quotes="date,instrument,venue,board,bid\n2024-03-29,PENNY,MOEX,TQBR,0.01", **CORRECTIONS["trade"]
    )
    with pytest.raises(Refused, match=r"with them lots\. Start a new run"):
        approve(run, controller.user)
    load_tables(trades="id,account,quantity\nT2,lots,20")
    assert approve(run, controller.user).run == run


def test_two_approving_at_once_get_one_winner(committed_db, book, controller, colleague, at_once):
    run = value()
    sign_off_all(run, controller)
    [refusal] = at_once(*(lambda by=by: approve_run(run=run, actor=by) for by in (controller, colleague)))
    assert f"already approved by {Approval.objects.get().by}" in refusal


def test_approving_while_an_override_is_revoked_never_goes_unnoticed(
    committed_db, book, operator, controller, colleague, at_once
):
    override = overrides.propose(override=draft(), reason="test", actor=operator)
    overrides.approve(override=override, actor=controller)
    run = value()
    sign_off_all(run, controller)
    refusals = at_once(
        lambda: approve_run(run=run, actor=controller),
        lambda: overrides.revoke(override=override, actor=colleague, comment="wrong"),
    )
    if refusals:
        assert "Inputs have changed" in refusals[0]
    assert len(affected()) == (0 if refusals else 5)


def test_a_sign_off_for_chosen_accounts_does_not_cover_the_book(book, controller, sql_is_refused):
    sign_off_all(value(accounts=Account.objects.values_list("pk", flat=True)), controller)
    run = value()
    assert run.problems.blocking().open().count() == 5
    sql_is_refused(approving(run, controller), "blocking problem is open")


def test_a_blocking_problem_that_has_arisen_since_the_run_stops_approval(book, controller):
    run = value()
    load_tables(instruments="code,maturity\nFLOAT,2024-01-01")
    with pytest.raises(Refused, match=r"with them bonds\. Start a new run"):
        approve(run, controller.user)
