"""A month's statements on real workers: shared among them, and sent once though one dies."""

import threading
from contextlib import ExitStack

from django.utils import timezone

from audit.changes import Actor
from clients.models import Account, Client
from config.embedded.tether import tethered
from config.paths import BASE_DIR
from config.services import WORKER
from cycle import broker, month_sharing, runner
from cycle.jobs import periods
from cycle.locks import job_lock, locked_jobs
from cycle.models import Job, JobState
from reporting.models import Batch, Letter, Rendition
from tests import books
from tests.config.processes import wait_until
from tests.conftest import Program
from tests.cycle.book import FRIDAY, SUNDAY, load_book, log_of, quote
from tests.cycle.test_workers import kill, wait_for
from tests.reporting.smtp import mail_server

MARCH = FRIDAY.replace(day=1)


def test_workers_share_a_month_and_a_dead_ones_letter_is_not_sent_again(
    committed_db, valkey, controller, settings, changing
):
    load_book(3)
    quote(FRIDAY)
    books.approve(books.value(FRIDAY), controller)
    with changing():
        Client.objects.update(email="client@example.test")
    with ExitStack() as stack:
        smtp = stack.enter_context(mail_server(settings))
        url = "smtp://{}:{}".format(*smtp.server_address)
        program = Program(DATABASE_URL=committed_db, REDIS_URL=valkey, SECRET_KEY="tests", EMAIL_URL=url)
        worker = stack.enter_context(
            tethered((*WORKER, "--concurrency=1"), env=program.environment, cwd=BASE_DIR)
        )
        stack.callback(kill, worker)

        # This process stands for the job's own worker, busy with the first batch.
        job, _ = runner.enqueue(periods.statements, actor=Actor.shell(), cause="2024-03", date=SUNDAY)
        first, *others = (
            Batch.objects.create(job=job.pk, first_day=MARCH, date=FRIDAY, accounts=[account.pk])
            for account in Account.objects.order_by("pk")
        )
        with job_lock(job.pk), month_sharing._lock(first.pk):
            Job.objects.filter(pk=job.pk).update(state=JobState.RUNNING)
            broker.send("work_on_month", [job.pk] * len(others))
            wait_until(Job.objects.filter(pk=job.pk, done=2, total=3).exists, "the worker has done its share")
        assert Rendition.objects.filter(format="pdf").count() == 2
        runner.dispatch(job)
        wait_for(job)
        assert "Statements for March 2024: 3, of which issued now: 3." in log_of(job)

        dead = threading.Event()
        smtp.on_letter = lambda: dead.wait(60)
        mail = periods.launch_statement_mail(month=MARCH, actor=Actor.shell())
        assert periods.launch_statement_mail(month=MARCH, actor=Actor.shell()) == mail
        wait_until(lambda: smtp.letters, "the server has the first letter")
        kill(worker)
        dead.set()
        wait_until(lambda: not locked_jobs(), "its lock has gone")
        runner.perform(mail.pk, now=timezone.now())
        wait_for(mail)
    assert len(smtp.letters) == len({letter["Message-ID"] for _, letter in smtp.letters}) == 3
    assert sorted(Letter.objects.values_list("state", flat=True)) == ["sent", "sent", "unconfirmed"]
