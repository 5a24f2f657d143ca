"""Real workers, schedulers and Valkey, and what each may suffer. Locks hold a run half done."""

import email.policy
import json
import re
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import psycopg
import pytest
import redis
from django.urls import reverse
from django.utils import timezone
from django_celery_beat.models import IntervalSchedule, PeriodicTask
from kombu.transport.redis import Channel

from audit.changes import Actor
from config.celery import app
from config.embedded.tether import tethered
from config.embedded.valkey import embedded_valkey
from config.paths import BASE_DIR
from config.services import CELERY, WORKER
from cycle import broker, operations, queries, runner, sharing
from cycle.locks import locked_jobs
from cycle.models import Job, Service
from marketdata.models import Quote
from tests import books
from tests.config.processes import alive, family, wait_until
from tests.conftest import Program
from tests.cycle.book import FRIDAY, THURSDAY, load_book, log_of, quote
from valuation.models import AccountValuation, Line, Run
from valuation.runs.replay import Replay
from valuation.runs.working import progress

ACCOUNTS = 600  # Three chunks.
TOTAL = ACCOUNTS * 1000 + 10 * 100


@pytest.fixture
def start(committed_db, valkey, controller):
    """`start(WORKER, ...)` runs a service until the test ends."""
    load_book(ACCOUNTS)
    quote(THURSDAY, FRIDAY)
    with ExitStack() as stack:

        def run(*command, **settings):
            program = Program(DATABASE_URL=committed_db, REDIS_URL=valkey, SECRET_KEY="tests", **settings)
            process = stack.enter_context(tethered(command, env=program.environment, cwd=BASE_DIR))
            started.append(process)
            return process

        started = []
        yield run
        for process in started:
            kill(process)


def kill(process):
    """With its children, and with no chance to tidy up."""
    if process.poll() is None:
        members = family(process.pid)[1:]
        for member in alive(members):
            with suppress(psutil.NoSuchProcess):
                member.kill()
        wait_until(lambda: not alive(members), "it is dead")


def every_second(*names):
    second = IntervalSchedule.objects.create(every=1, period="seconds")
    PeriodicTask.objects.filter(name__in=names).update(crontab=None, interval=second)
    PeriodicTask.objects.exclude(name__in=names).update(enabled=False)


@contextmanager
def last_chunk_held(url, run):
    """As another worker would hold it."""
    with psycopg.connect(url) as other:
        other.execute("SELECT FROM valuation_chunk WHERE id = %s FOR UPDATE", [run.chunks.latest("pk").pk])
        yield


def launch(day=FRIDAY):
    return operations.launch_run(day=day, actor=Actor.shell())


def wait_for(job):
    wait_until(lambda: Job.objects.get(pk=job.pk).is_finished, f"{job} has ended")
    job.refresh_from_db()
    assert job.state == "done", log_of(job)


def assert_hidden(run, client):
    """Two chunks are stored, and no page has their figures."""
    assert progress(run) == (2, 3)
    stored = AccountValuation.objects.filter(run=run).earliest("account")
    assert not Run.objects.complete().filter(date=run.date).exists()
    assert client.get(reverse("portal:line", args=[run.pk, stored.account_id, 0])).status_code == 404
    for page in (reverse("portal:account", args=[stored.account_id]), reverse("portal:run", args=[run.pk])):
        assert not re.search(r"\d,000\.00", client.get(page, follow=True).text)


def assert_one_whole_run(day=FRIDAY):
    run = Run.objects.get(date=day)
    assert (run.state, run.account_count, run.total) == ("complete", ACCOUNTS, TOTAL)
    assert Line.objects.filter(run=run).count() == run.line_count == ACCOUNTS + 1
    assert Replay(run).check() == []
    return run


@pytest.mark.once
def test_a_task_delivered_twice_and_two_workers_make_one_run(start, committed_db, signed_in):
    run = launch()
    job = run.jobs.get()
    with last_chunk_held(committed_db, run):
        broker.send("perform", [job.pk])
        broker.send("work_on", [run.pk] * 2)
        for _ in range(2):
            start(*WORKER, "--concurrency=1")
        wait_until(lambda: progress(run) == (2, 3), "only the held chunk is left")
        assert_hidden(run, signed_in("viewer"))
        # One process waits for that chunk. The other has let it be, and is free for other work.
        wait_for(operations.launch_fees(actor=Actor.shell()))
    wait_for(job)
    broker.send("perform", [job.pk])
    wait_for(operations.launch_replay(run=assert_one_whole_run(), actor=Actor.shell()))
    job.refresh_from_db()
    assert job.attempts == 1


def test_a_hung_worker_costs_the_one_that_waits_for_it_no_attempt(start, committed_db, monkeypatch):
    monkeypatch.setattr(sharing, "PATIENCE", "1ms")
    run = launch()
    with last_chunk_held(committed_db, run):
        runner.perform(run.jobs.get().pk, now=timezone.now())
    assert run.jobs.values_list("state", "attempts").get() == ("queued", 0)
    sharing.assist(run.pk)
    runner.perform(run.jobs.get().pk, now=timezone.now())
    assert_one_whole_run()


@pytest.mark.once
def test_a_worker_killed_with_a_chunk_half_stored(start, committed_db, signed_in):
    run = launch()
    with psycopg.connect(committed_db, autocommit=True) as gate:
        # The last chunk stops after its lines are written, and before they are committed.
        gate.execute(f"""
            CREATE FUNCTION stop() RETURNS trigger LANGUAGE plpgsql
                AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NEW; END';
            CREATE TRIGGER stop BEFORE UPDATE ON valuation_chunk FOR EACH ROW
                WHEN (NEW.id = {run.chunks.latest("pk").pk}) EXECUTE FUNCTION stop();
            SELECT pg_advisory_lock(1)""")
        doomed = start(*WORKER, "--concurrency=1")
        stopped = "SELECT FROM pg_stat_activity WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
        wait_until(lambda: gate.execute(stopped).rowcount, "the worker is inside the last chunk")
        assert locked_jobs() == {run.jobs.get().pk}
        kill(doomed)
    wait_until(lambda: not locked_jobs(), "PostgreSQL has noticed")
    assert_hidden(run, signed_in("viewer"))

    start(*WORKER, "--concurrency=1")
    wait_for(run.jobs.get())
    assert_one_whole_run()
    assert "Its worker stopped. Another has taken over." in log_of(run.jobs.get())


@pytest.mark.once
def test_redis_restarted_empty_before_a_run_and_in_the_middle_of_it(start, committed_db, valkey, monkeypatch):
    folder = Path(valkey.removeprefix("unix://")).parent
    monkeypatch.setattr("config.embedded.valkey.socket_folder", lambda: folder.mkdir(0o700) or folder)

    def kill_redis():
        with redis.Redis.from_url(valkey) as server:
            psutil.Process(server.info()["process_id"]).kill()
        wait_until(lambda: not folder.exists(), "Valkey is gone")

    every_second("sweep")
    run = launch()
    assert broker.backlog() == 1
    with ExitStack() as servers:
        kill_redis()
        servers.enter_context(embedded_valkey())
        assert broker.backlog() == 0
        with last_chunk_held(committed_db, run):
            start(*WORKER, "--concurrency=2")
            start(*CELERY, "beat")
            wait_until(lambda: progress(run) == (2, 3), "the run is half done")
            wait_until(lambda: queries.alive(Service.SCHEDULER, timezone.now()), "the scheduler runs")
            kill_redis()
            assert broker.backlog() is None
            unsent = launch(THURSDAY).jobs.get()
            assert "The broker does not answer" in log_of(unsent)[0]
            servers.enter_context(embedded_valkey())
        wait_for(run.jobs.get())
        wait_for(unsent)
    assert_one_whole_run(FRIDAY)
    assert_one_whole_run(THURSDAY)


@pytest.mark.once
def test_two_schedulers_take_a_day_from_the_feeds_to_one_run_and_one_email(start, feeds, tmp_path, today):
    books.load_tables(calendar=f"date,trading\n{today},yes")
    feeds.open_session(today)
    every_second("capture", "advance", "sweep")
    PeriodicTask.objects.filter(name="advance").update(kwargs=json.dumps({"opens": "00:00"}))
    outside = {"FEEDS_ENABLED": "true", "EMAIL_URL": f"filemail:///{tmp_path}", **feeds.environment}
    start(*WORKER, "--concurrency=2", SITE_URL="https://otsenka.example", **outside)
    for _ in range(2):
        start(*CELERY, "beat")

    wait_until(lambda: queries.alive(Service.SCHEDULER, timezone.now()) == 2, "both schedulers run")
    wait_until(Job.objects.filter(kind="capture", state="done").exists, "the bids are captured")
    wait_until(Job.objects.filter(kind="night", state="waiting").exists, "the day's history is waited for")
    assert not Run.objects.exists()
    feeds.publish(today)
    wait_until(Job.objects.filter(kind="summary", state="done").exists, "the summary is sent")
    wait_for(Job.objects.get(kind="night"))

    run = assert_one_whole_run(today)
    assert queries.alive(Service.WORKER, timezone.now()) == 1
    assert Quote.objects.values_list("bid", "market_price").get(date=today, instrument__code="ALFA") == (
        99,
        100,
    )
    [file] = tmp_path.iterdir()
    assert file.read_bytes().count(b"Message-ID:") == 1
    letter = email.message_from_bytes(file.read_bytes(), policy=email.policy.default)
    assert letter["To"] == "controller@example.test"
    assert f"Valuation of {today}" in letter["Subject"]
    for words in (f"Run {run.pk}.", "Total: 601,000.00 ₽.", f"https://otsenka.example/runs/{run.pk}/"):
        assert words in letter.get_content()


def test_acknowledging_on_a_dead_channel_is_a_connection_error(valkey, monkeypatch):
    monkeypatch.setattr(Channel, "_connparams", Channel._connparams)  # To be put back afterwards.
    with app.connection_for_read() as connection:
        channel = connection.default_channel
    with pytest.raises(AttributeError):  # Once kombu is mended, this fails and the patch can go.
        channel.basic_ack("tag")
    broker.outlive_lost_connections()
    with pytest.raises(redis.ConnectionError):
        channel.basic_ack("tag")
