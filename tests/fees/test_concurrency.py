"""People acting at the same moment, with real commits."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import IntegrityError, connection, transaction

from audit.errors import Refused
from clients.models import CashFlow
from fees.approval import approve, approve_period
from fees.models import Fee, Period, Posting
from tests.fees.book import TODAY, bill, build_last_days, calculate, staff


def at_once(*jobs):
    """What each job returned or was refused with."""
    start = Barrier(len(jobs))

    def attempt(job):
        try:
            connection.ensure_connection()
            start.wait()
            return job()
        except (Refused, IntegrityError) as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(attempt, jobs))


def test_everything_happens_once_when_people_act_at_once(committed_db):
    build_last_days()
    assert sum(result.fees for result in at_once(calculate, calculate)) == Fee.objects.count() == 3
    anna, boris = staff("anna"), staff("boris")

    outcomes = at_once(
        *(lambda who=who: approve(fee=bill("A").fee, day=TODAY, actor=who) for who in (anna, boris))
    )
    assert {type(outcome) for outcome in outcomes} == {Posting, Refused}

    def past_the_operation():
        fee = bill("OWES").fee
        with transaction.atomic():
            same = {"account": fee.account, "period": fee.period, "sequence": 0}
            return Posting.objects.create(fee=fee, date=TODAY, by=anna.user, **same)

    assert {type(outcome) for outcome in at_once(*[past_the_operation] * 2)} == {Posting, IntegrityError}


def test_two_approvals_of_a_period_post_each_fee_once(committed_db):
    build_last_days()
    calculate()
    at_once(
        *(
            lambda who=who: approve_period(period=Period.objects.get(), day=TODAY, actor=who)
            for who in (staff("anna"), staff("boris"))
        ),
        calculate,
    )
    assert sorted(CashFlow.objects.filter(kind="fee").values_list("amount", flat=True)) == [-600, -30]
    assert Period.objects.values_list("awaiting_count", "posted").get() == (0, 630)
