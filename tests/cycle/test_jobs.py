"""A job's life, a step at a time. `test_workers.py` has the same with real processes."""

import datetime as dt

import pytest
from django.contrib.auth.models import Group
from django.utils import timezone

from audit.changes import Actor
from audit.errors import NotPermitted, Refused
from cycle import operations, recovery, runner
from cycle.jobs import mail
from cycle.models import Job
from tests import books
from tests.cycle.book import FRIDAY, log_of, quote, turn
from valuation.models import Run
from valuation.runs.replay import Difference, Replay
from valuation.runs.starting import start_run

pytestmark = pytest.mark.usefixtures("book")


def attempt(job, minutes=0):
    runner.perform(job.pk, now=timezone.now() + dt.timedelta(minutes=minutes))
    job.refresh_from_db()
    return job.state


def broken(*args, **kwargs):
    raise OSError("100% out of order")


def test_with_no_broker_a_run_and_its_replay_are_done_at_once(controller):
    quote(FRIDAY)
    run = operations.launch_run(day=FRIDAY, actor=Actor.of(controller))
    assert (run.state, run.total, run.jobs.get().state) == ("complete", 3000, "done")
    assert log_of(run.jobs.get())[-1].endswith("Total: 3,000.00 ₽.")
    assert log_of(run.jobs.get(), "ru")[-1].endswith("Итого: 3\u00a0000,00 ₽.")
    replay = operations.launch_replay(run=run, actor=Actor.of(controller))
    assert (replay.state, log_of(replay)) == ("done", [f"Run {run.pk} replays with no difference."])


def test_a_replay_that_differs_fails_and_says_where(monkeypatch):
    monkeypatch.setattr(Replay, "check", lambda *args: [Difference("A0", "total", "1", "2")])
    job = operations.launch_replay(run=books.value(), actor=Actor.shell())
    assert job.state == "failed"
    assert log_of(job)[0] == "A0 total: stored 1, replayed 2"


def test_asking_twice_makes_one_job_until_it_has_ended(sent):
    run = books.value()
    first, second = (operations.launch_replay(run=run, actor=Actor.shell()) for _ in range(2))
    assert first == second
    assert sent == [("perform", first.pk)]
    assert [attempt(first), attempt(first), first.attempts] == ["done", "done", 1]
    assert operations.launch_replay(run=run, actor=Actor.shell()) != first


def test_a_letter_is_retried_with_pauses_then_by_hand(sent, monkeypatch, controller, mailoutbox):
    quote(FRIDAY)
    turn(FRIDAY, "20:00")
    job = Job.objects.get(kind="summary")
    with monkeypatch.context() as patch:
        patch.setattr(mail.EmailMessage, "send", broken)
        assert [attempt(job), attempt(job), job.attempts] == ["queued", "queued", 1]
        sent.clear()
        recovery.sweep(timezone.now())
        assert sent == []
        recovery.sweep(job.not_before)
        assert sent == [("perform", job.pk)]
        assert [attempt(job, minutes) for minutes in (2, 8, 24)] == ["queued", "queued", "failed"]
    assert log_of(job)[-1] == "OSError: 100% out of order"
    assert attempt(operations.retry(job=job, actor=Actor.of(controller))) == "done"
    assert len(mailoutbox) == 1
    with pytest.raises(Refused, match="Only a failed job"):
        operations.retry(job=job, actor=Actor.of(controller))


def test_a_job_that_kills_every_worker_fails_with_its_run_and_is_retried_as_a_new_one(sent, controller):
    run = operations.launch_run(day=FRIDAY, actor=Actor.shell())
    run.jobs.update(state="running", attempts=runner.ATTEMPTS)
    job = run.jobs.get()
    assert attempt(job) == "failed"
    assert Run.objects.get().state == "failed"
    job = operations.retry(job=Job.objects.get(), actor=Actor.of(controller))
    assert attempt(job) == "done"
    assert Run.objects.complete().get().started_by == controller


def test_an_error_in_the_engine_fails_the_run_and_the_job_at_once(sent, monkeypatch):
    run = operations.launch_run(day=FRIDAY, actor=Actor.shell())
    monkeypatch.setattr("valuation.calculation.Calculation.value", broken)
    assert attempt(run.jobs.get()) == "failed"
    assert log_of(run.jobs.get())[-1] == f"Run {run.pk} failed: OSError: 100% out of order"


def test_the_sweep_takes_over_a_run_that_a_command_left():
    run = start_run(day=FRIDAY, actor=Actor.shell())
    recovery.sweep(timezone.now())
    assert not Job.objects.exists()
    for _ in range(2):
        recovery.sweep(timezone.now() + 2 * recovery.ORPHANED_AFTER)
    assert Run.objects.complete().get() == run
    assert "was left unfinished" in log_of(Job.objects.get())[0]


def test_roles_are_checked_when_a_job_is_asked_for_done_and_retried(sent, person):
    viewer, operator = person("viewer"), person("operator")
    with pytest.raises(NotPermitted):
        operations.launch_fees(actor=Actor.of(viewer))
    job = operations.launch_fees(actor=Actor.of(operator))
    operator.groups.set([Group.objects.get(name="viewer")])
    assert attempt(job) == "failed"
    with pytest.raises(NotPermitted):
        operations.retry(job=job, actor=Actor.of(viewer))
    operations.launch_fees(actor=Actor.shell())
    with pytest.raises(Refused, match="already doing"):
        operations.retry(job=job, actor=Actor.shell())


def test_with_the_broker_down_the_job_is_kept_and_says_so(
    settings, monkeypatch, tmp_path, django_capture_on_commit_callbacks
):
    settings.REDIS_URL = f"unix://{tmp_path}/none"
    monkeypatch.setenv("CELERY_BROKER_URL", f"redis+socket://{tmp_path}/none")
    with django_capture_on_commit_callbacks(execute=True):
        job = operations.launch_run(day=FRIDAY, actor=Actor.shell()).jobs.get()
        recovery.sweep(timezone.now())
    assert job.state == "queued"
    assert log_of(job) == ["The broker does not answer. The job is kept, and will start when it is back."]
