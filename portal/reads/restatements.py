"""The restatements of ranges whose runs still await approval."""

from typing import Any, NamedTuple

from cycle import restatements
from cycle.models import Job
from portal.reads.runs import awaiting_approval
from portal.toolkit import formats
from valuation.models import Discrepancy

RECENT = 5


class OpenRange(NamedTuple):
    job: Job
    runs: list[Any]


def open_ranges() -> list[OpenRange]:
    """The latest first. A run belongs to the latest that has it."""
    found: list[OpenRange] = []
    if not Discrepancy.objects.exists():
        return found
    for job in restatements.restatements().select_related("user").order_by("-pk")[:RECENT]:
        taken = [run.pk for each in found for run in each.runs]
        runs = list(awaiting_approval().filter(pk__in=restatements.runs_of(job)).exclude(pk__in=taken))
        if runs or not job.is_finished:
            found.append(OpenRange(job, runs))
    return found


def span_of(job: Job) -> tuple[str, int]:
    """Its first and last date in words, and how many it has."""
    dates = restatements.dates_of(job)
    return " – ".join(map(formats.day, dict.fromkeys((dates[0], dates[-1])))), len(dates)
