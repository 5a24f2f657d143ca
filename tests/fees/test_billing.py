import datetime as dt
from decimal import Decimal as D

import pytest
from django.db import IntegrityError, transaction

from audit.changes import Actor, change_set
from audit.errors import NotPermitted, Refused
from clients.models import Account, CashFlow
from fees import changes, operations, queries
from fees.approval import approve, approve_period
from fees.models import Bill, Fee, Posting
from fees.periods import Span
from tests.fees.book import MARCH, TODAY, approve_day, bill, calculate, cash, march, staff
from tests.intake.files import loaded, refused

pytestmark = pytest.mark.usefixtures("books")
QUARTER = Span.named("2024-Q1")


def terms(*rows):
    loaded({"tariff_terms.csv": "\n".join(["tariff,from,base,billing,rate,minimum", *rows])})


def assign(*rows):
    loaded({"tariff_assignments.csv": "\n".join(["account,from,to,tariff", *rows])})


def account(code):
    return Account.objects.get(code=code).pk


def days_of(code):
    return {day.date.day: day for part in queries.record(bill(code).fee).parts for day in part.days}


def post_all():
    return approve_period(period=calculate().period, day=TODAY, actor=staff("anna"))


def postings(code):
    flows = CashFlow.objects.filter(account__code=code, kind="fee").order_by("pk")
    return list(flows.values_list("date", "amount"))


def test_a_month_day_by_day():
    result = calculate()
    assert (result.fees, result.period.awaiting) == (3, D("5110.00"))
    assert [bill(code).fee.total for code in ("A", "B", "OWES")] == [14 * 100 + 17 * 200, 310, 0]
    days = days_of("A")
    assert [days[n].valued_on for n in (1, 3, 4, 10, 31)] == [
        *[dt.date(2024, 2, 29)] * 2,
        *map(march, (4, 7, 29)),
    ]
    assert (days[14].charge, days[15].charge) == (100, 200)
    assert days[31].run == days[29].run != days[28].run


def test_calculating_again_makes_nothing_new():
    calculate()
    assert calculate(accounts=[account("A")])[1:] == calculate()[1:] == (0, 0)
    assert Fee.objects.count() == 3


def test_a_period_must_be_over():
    with pytest.raises(Refused, match="2024-04 is not over"):
        calculate(Span.named("2024-04"))


def test_a_day_off_with_its_own_valuation_uses_it():
    cash("B", march(30), 366000)
    approve_day(march(30))
    calculate()
    assert bill("B").fee.total == 29 * 10 + 2 * 20
    assert days_of("B")[31].valued_on == march(30)


def test_a_trading_day_with_no_approved_value_stops_it():
    loaded({"calendar.csv": "date,trading\n2024-03-09,yes"})
    approve_day(march(9), [account("B")])
    period = calculate().period
    assert (bill("A").state, bill("A").missing, bill("A").fee) == ("stopped", [march(9)], None)
    assert (period.stopped_count, period.missing, bill("B").fee.total) == (2, [march(9)], 310)
    approve_day(march(9))
    assert (calculate().period.stopped_count, bill("A").fee.total) == (0, 4800)


def test_the_day_to_carry_into_a_period_is_named_too():
    june = Span.named("2024-06")  # It begins on a Saturday.
    operations.calculate(span=june, day=dt.date(2024, 7, 1), actor=Actor.shell())
    assert bill("A", june).missing[:2] == [dt.date(2024, 5, 31), dt.date(2024, 6, 3)]


def test_a_tariff_with_no_terms_stops_it():
    assign("B,2024-03-10,,OTHER", "FREE,2024-03-01,,OTHER")
    calculate()
    assert [(bill(code).state, bill(code).unpriced.day) for code in ("B", "FREE")] == [
        ("stopped", 10),
        ("stopped", 1),
    ]


def test_an_incomplete_valuation_is_flagged():
    cash("B", march(29), 5, "USD")  # There is no rate.
    approve_day(march(29))
    assert calculate().period.incomplete_count == 1
    assert [n for n, day in days_of("B").items() if not day.complete] == [29, 30, 31]


def test_terms_and_assignments_that_change_inside_the_period():
    terms("FLAT,2024-03-21,daily,monthly,2,", "OTHER,2024-01-01,end,monthly,1,620")
    assign("B,2024-03-11,2024-03-25,OTHER")
    calculate()
    assert bill("A").fee.total == 14 * 100 + 6 * 200 + 11 * 400
    assert bill("B").fee.total == 10 * 10 + 620 * 15 // 31


def test_an_account_opened_on_a_day_off_and_closed_inside_the_period():
    terms("OTHER,2024-01-01,average,monthly,1,3100")
    loaded({"accounts.csv": "account,opened,closed\nB,2024-03-09,2024-03-20"})
    assign("B,2024-03-01,,OTHER")
    calculate()
    assert (list(days_of("B")), bill("B").fee.total) == (list(range(11, 21)), 1000)


def test_each_day_is_billed_once_when_monthly_turns_quarterly():
    terms("FLAT,2024-03-11,daily,quarterly,1,9100")
    results = operations.calculate_due(day=TODAY, actor=Actor.scheduler())
    assert [str(result.period) for result in results] == ["2024-03", "2024-Q1"]
    assert (bill("B").fee.total, bill("B", QUARTER).fee.total) == (100, 9100 * 21 // 91)
    assert [result[1:] for result in operations.calculate_due(day=TODAY, actor=Actor.shell())] == [(0, 0)] * 2


def test_approval_posts_to_cash_once():
    assert post_all() == (3, 5110, 0, 0)
    assert (postings("A"), postings("OWES")) == ([(TODAY, -4800)], [])
    period = bill("A").period
    assert (period.awaiting_count, period.awaiting, period.posted) == (0, 0, 5110)
    with pytest.raises(Refused, match="already approved by anna"):
        approve(fee=bill("A").fee, day=TODAY, actor=staff("boris"))
    with pytest.raises(Refused, match="No fee"):
        post_all()


def test_a_posting_is_never_dated_into_an_approved_date_or_its_own_period():
    calculate()
    assert approve(fee=bill("A").fee, day=march(30), actor=staff("anna")).date == TODAY
    approve_day(TODAY)
    assert approve(fee=bill("B").fee, day=TODAY, actor=staff("anna")).date == dt.date(2024, 4, 2)


def test_who_may_calculate_and_approve():
    with pytest.raises(NotPermitted):
        calculate(actor=staff("vera", "viewer"))
    calculate(actor=staff("anna"), accounts=[account("A")])
    for actor, why in [
        (staff("anna"), "second person"),
        (staff("oleg", "operator"), "controller"),
        (Actor.shell(), "logged in"),
    ]:
        with pytest.raises(Refused, match=why):
            approve(fee=bill("A").fee, day=TODAY, actor=actor)
    assert post_all() == (2, 310, 1, 0)


@pytest.mark.parametrize(
    ("code", "by", "role", "day", "why"),
    [
        ("OWES", "anna", "controller", TODAY, "second person"),
        ("OWES", "oleg", "operator", TODAY, "by a controller"),
        ("OWES", "boris", "controller", march(31), "after its period"),
        ("A", "boris", "controller", TODAY, "cash movement"),
    ],
)
def test_the_database_refuses_a_wrong_posting(code, by, role, day, why):
    calculate(actor=staff("anna"))
    fee = bill(code).fee
    with pytest.raises(IntegrityError, match=why), transaction.atomic():
        Posting.objects.create(
            fee=fee, account=fee.account, period=fee.period, sequence=0, date=day, by=staff(by, role).user
        )


def test_nothing_changes_behind_a_posted_fee():
    post_all()
    flow = Posting.objects.get(account__code="A").cash_flow
    for change, why in [
        (lambda: CashFlow.objects.filter(pk=flow.pk).update(void=True), "only an adjustment"),
        (lambda: Fee.objects.update(total=0), "never change"),
        (lambda: Posting.objects.update(date=TODAY), "never change"),
    ]:
        with pytest.raises(IntegrityError, match=why), change_set(Actor.shell(), "test"):
            change()
    assert "only an adjustment" in refused({"cash.csv": f"id,account,amount\n{flow.ref},A,-1"})[0]


def test_approval_is_refused_once_its_inputs_have_changed():
    period = calculate().period
    old = bill("B").fee
    cash("B", march(29), 366000)
    approve_day(march(29))
    with pytest.raises(Refused, match="have changed"):
        approve(fee=old, day=TODAY, actor=staff("anna"))
    assert approve_period(period=period, day=TODAY, actor=staff("anna")) == (2, 4800, 0, 1)

    seen = period.last_fee
    assert calculate()[1:] == (1, 0)
    with pytest.raises(Refused, match="replaced"):
        approve(fee=old, day=TODAY, actor=staff("anna"))
    with pytest.raises(Refused, match="No fee"):
        approve_period(period=period, day=TODAY, actor=staff("anna"), up_to=seen)
    terms("FLAT,2024-01-01,daily,monthly,2,")
    with pytest.raises(Refused, match="have changed"):
        approve_period(period=period, day=TODAY, actor=staff("anna"))


def in_statement(first_day, last_day):
    return queries.for_statements([account("A")], first_day, last_day)[account("A")]


def test_a_restatement_yields_an_adjustment():
    post_all()
    period = bill("A").period
    assert changes.changed([period.pk]) == {}
    cash("A", march(29), -3660000)
    approve_day(march(29))
    assert changes.changed([period.pk]) == {period.pk: "values"}
    assert calculate()[1:] == (0, 1)
    assert [fee.amount for fee in in_statement(*MARCH)] == [4800]

    approve(fee=bill("A").fee, day=dt.date(2024, 5, 6), actor=staff("anna"))
    assert postings("A") == [(TODAY, -4800), (dt.date(2024, 5, 6), 300)]
    fee, adjustment = in_statement(*MARCH)
    assert (adjustment.adjustment, adjustment.total, adjustment.posted_before) == (True, 4500, 4800)
    assert in_statement(*Span.named("2024-04")) == [fee]
    assert in_statement(*Span.named("2024-05")) == [adjustment]
    assert in_statement(march(1), march(15)) == []


def test_an_adjustment_lapses_when_the_correction_is_undone():
    post_all()
    terms("FLAT,2024-01-01,daily,monthly,2,")
    assert (calculate().adjustments, bill("A").fee.amount) == (2, 4800)
    terms("FLAT,2024-01-01,daily,monthly,1,")
    assert (calculate().period.awaiting_count, bill("A").state, bill("A").fee.sequence) == (0, "posted", 0)


def test_a_withdrawn_assignment_refunds_what_was_posted_and_drops_what_was_not():
    calculate()
    approve(fee=bill("A").fee, day=TODAY, actor=staff("anna"))
    loaded({"tariff_assignments.csv": "account,from,void\nA,2024-03-01,yes\nB,2024-03-01,yes"})
    post_all()
    assert postings("A") == [(TODAY, -4800), (TODAY, 4800)]
    assert not Bill.objects.filter(account__code="B").exists()


def test_only_changes_that_reach_a_period_mark_it():
    period = calculate().period
    terms("FLAT,2024-04-01,daily,monthly,2,")
    loaded({"accounts.csv": "account,closed\nA,2024-04-10"})
    approve_day(TODAY)
    assert changes.reached(period) == set()
    loaded({"accounts.csv": "account,closed\nB,2024-03-10"})
    assert changes.reached(period) == {account("B")}
    assert changes.changed([period.pk]) == {period.pk: "tariffs"}


def test_tariffs_load_in_russian_and_bad_ones_are_named():
    head = "тариф;с;база;периодичность;ставка;шкала;вид шкалы\n"
    row = 'OTHER;01.01.2024;средняя;ежемесячно;1,5%;"1 000 000: 1; 300 000: 2";на всю сумму'
    loaded({"условия тарифов.csv": head + row})
    assign("B,2024-03-01,,OTHER")
    calculate()
    assert bill("B").fee.total == 620
    (problem,) = refused({"условия тарифов.csv": head + row.replace("300 000:", "300,000:")})
    assert "row 2" in problem and "“300,000: 2” is not a tier" in problem
