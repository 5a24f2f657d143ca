"""Workers and schedulers note in PostgreSQL that they are alive, so the status page need not ask them."""

import logging
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import Error, connection
from django.db.models.functions import Now

from cycle.models import Pulse, Service

logger = logging.getLogger(__name__)

EVERY = 10  # Seconds.


class Heart:
    """Its methods receive Celery's signals, in the main process of a worker or a scheduler."""

    def __init__(self, service: Service) -> None:
        self.service, self.due = service, 0.0

    def beat(self, **signal: Any) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + EVERY
            with _briefly_connected():
                Pulse.objects.update_or_create(
                    name=_name(), defaults={"service": self.service, "seen_at": Now()}
                )

    def stop(self, **signal: Any) -> None:
        with _briefly_connected():
            Pulse.objects.filter(name=_name()).delete()


def _name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


@contextmanager
def _briefly_connected() -> Iterator[None]:
    """The process may fork at any time, and a child must not inherit its session."""
    try:
        yield
    except Error as error:
        logger.warning("The pulse was not recorded: %s", error)
    finally:
        connection.close()
