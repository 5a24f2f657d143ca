"""What a kind of job is, and what its function is handed. The kinds are in `cycle.jobs`."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from django.conf import settings
from django.utils import timezone, translation

from audit.roles import START_RUNS, Duty
from cycle.models import Job, Level, LogEntry
from valuation.wording import figures


class Wait(Exception):
    """The job lacks data. The nightly cycle's next turn takes it up again."""


class Postponed(Exception):
    """Someone else holds what the job needs. The next sweep sends it again, and no attempt is spent."""


class Setback(Exception):
    """A failure that another attempt may get past. The message is for the user."""


def in_words(value: Any) -> str:
    if callable(value):
        return in_words(value())
    if isinstance(value, list):
        return ", ".join(map(in_words, value))
    if isinstance(value, dt.datetime):
        return figures.moment(value)
    return figures.date(value) if isinstance(value, dt.date) else str(value)


def log(job: Job, message: Any, level: Level = Level.INFO, **values: Any) -> None:
    """The message is lazy and is stored in every language; so is a value that is lazy or a function.

    A line that only repeats the one before it is dropped.
    """
    texts = {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            text = str(message) % {name: in_words(value) for name, value in values.items()}
        texts[language] = text.replace("\0", "").strip()
    if job.log.values_list("texts", flat=True).last() != texts:
        LogEntry.objects.create(job=job, level=level, texts=texts)


@dataclass(frozen=True, slots=True)
class Work:
    """One attempt at a job."""

    job: Job
    now: dt.datetime

    @property
    def today(self) -> dt.date:
        return timezone.localdate(self.now)

    @property
    def day(self) -> dt.date:
        assert self.job.date is not None
        return self.job.date

    def log(self, message: Any, **values: Any) -> None:
        log(self.job, message, **values)

    def warn(self, message: Any, **values: Any) -> None:
        log(self.job, message, Level.WARNING, **values)

    def progress(self, done: int, total: int) -> None:
        Job.objects.filter(pk=self.job.pk).update(done=done, total=total)


@dataclass(frozen=True, slots=True)
class Kind:
    name: str
    title: Any
    duty: Duty
    perform: Callable[[Work], None]
    on_failure: Callable[[Job], None] | None


def job(
    name: str, title: Any, *, duty: Duty = START_RUNS, on_failure: Callable[[Job], None] | None = None
) -> Callable[[Callable[[Work], None]], Kind]:
    """Makes a function a kind of job. It must be safe to repeat: a dead worker's job is begun again.

    `Refused` fails the job at once. Any other error is tried again a few times.
    """
    return lambda perform: Kind(name, title, duty, perform, on_failure)


@cache
def kinds() -> dict[str, Kind]:
    package = import_module("cycle.jobs")
    modules = (import_module(f"cycle.jobs.{found.name}") for found in iter_modules(package.__path__))
    return {kind.name: kind for module in modules for kind in vars(module).values() if isinstance(kind, Kind)}
