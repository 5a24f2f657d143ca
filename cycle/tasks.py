"""What workers are woken for. Every task may be lost, or delivered twice."""

import atexit
from typing import Any

from celery import shared_task, signals
from django.utils import timezone

from cycle import broker, inbox, month_sharing, recovery, runner, schedule, sharing
from cycle.days import Timing
from cycle.models import Service
from cycle.pulse import Heart


@shared_task
def perform(job_id: int) -> None:
    runner.perform(job_id, now=timezone.now())


@shared_task
def work_on(run_id: int) -> None:
    sharing.assist(run_id)


@shared_task
def work_on_month(job_id: int) -> None:
    month_sharing.assist(job_id)


@shared_task
def sweep() -> None:
    recovery.sweep(timezone.now())


@shared_task
def capture() -> None:
    schedule.capture(timezone.now())


@shared_task
def advance(**timing: Any) -> None:
    schedule.advance(timezone.now(), Timing(**timing))


@shared_task
def watch_approved() -> None:
    schedule.watch_approved(timezone.now())


@shared_task
def close_periods() -> None:
    schedule.close_periods(timezone.now())


@shared_task
def watch_inbox() -> None:
    inbox.watch(timezone.now())


@signals.worker_init.connect
def start_worker(**signal: Any) -> None:
    """No later than this: Celery sends heartbeats only to receivers that it finds as it starts."""
    broker.outlive_lost_connections()
    heart = Heart(Service.WORKER)
    signals.heartbeat_sent.connect(heart.beat, weak=False)
    signals.worker_shutdown.connect(heart.stop, weak=False)


@signals.worker_ready.connect
def sweep_at_once(**signal: Any) -> None:
    sweep.delay()


@signals.beat_init.connect
def start_scheduler(**signal: Any) -> None:
    heart = Heart(Service.SCHEDULER)
    heart.beat()
    signals.after_task_publish.connect(heart.beat, weak=False)
    atexit.register(heart.stop)
