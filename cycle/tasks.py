"""What workers are woken for. Every task may be lost, or delivered twice."""

from celery import shared_task
from django.utils import timezone

from cycle import runner, sharing


@shared_task
def perform(job_id: int) -> None:
    runner.perform(job_id, now=timezone.now())


@shared_task
def work_on(run_id: int) -> None:
    sharing.assist(run_id)
