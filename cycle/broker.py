"""Talking to Redis without ever waiting long for it: a page may be the caller."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.conf import settings

logger = logging.getLogger(__name__)

PATIENCE = 2  # Seconds.


class Unreachable(Exception):
    pass


def is_configured() -> bool:
    return bool(settings.REDIS_URL)


@contextmanager
def _connection() -> Iterator[Any]:
    from celery import current_app
    from kombu.exceptions import KombuError
    from redis import RedisError

    options = {"max_retries": 0, "socket_timeout": PATIENCE, "socket_connect_timeout": PATIENCE}
    try:
        with current_app.connection_for_write(transport_options=options) as connection:
            yield connection
    except (KombuError, RedisError, OSError) as error:
        logger.warning("The broker does not answer: %s", error)
        raise Unreachable from error


def send(task: str, numbers: Sequence[int]) -> bool:
    """A message to a task of `cycle.tasks` for each number. Returns whether the broker took them."""
    from celery import current_app

    try:
        with _connection() as connection:
            for number in numbers:
                current_app.send_task(
                    f"cycle.tasks.{task}", [number], connection=connection, retry=False, ignore_result=True
                )
    except Unreachable:
        return False
    return True


def backlog() -> int | None:
    """How many messages await a worker; None if the broker does not answer."""
    from celery import current_app

    try:
        with _connection() as connection:
            return connection.default_channel.client.llen(current_app.conf.task_default_queue)
    except Unreachable:
        return None


def outlive_lost_connections() -> None:
    """For a worker. One that loses Redis while busy later acknowledges its task on the dead channel.

    kombu 5.7 answers that with an AttributeError, which ends the worker. A connection error does not.
    """
    import redis
    from kombu.transport.redis import Channel

    parameters = Channel._connparams

    def unless_closed(channel: Any, *args: Any, **kwargs: Any) -> Any:
        if channel.connection is None or channel.connection.client is None:
            raise redis.ConnectionError("The channel is closed.")
        return parameters(channel, *args, **kwargs)

    Channel._connparams = unless_closed  # type: ignore[method-assign, assignment]
