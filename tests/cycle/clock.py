"""A task for a test's worker: a turn of the nightly cycle, at the time that the test names."""

import datetime as dt

import redis
from django.conf import settings

from config.celery import app

TASK, TURNED = "tests.turn", "turned"


@app.task(name=TASK)
def turn(now):
    from cycle import days, schedule  # The worker imports this module before Django is set up.

    schedule.advance(dt.datetime.fromisoformat(now), days.Timing())
    redis.Redis.from_url(settings.REDIS_URL).rpush(TURNED, now)
