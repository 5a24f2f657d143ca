"""One day's cycle: download, wait for the data, value, check and tell the controllers."""

import datetime as dt
from functools import partial
from typing import Any

from django.conf import settings
from django.utils.translation import gettext_lazy as _

from audit.changes import Actor
from cycle import days
from cycle.expected import awaited, title_of
from cycle.jobs import feeds, mail, runs
from cycle.models import Job
from cycle.runner import launch
from cycle.work import Wait, Work, job
from valuation.models import Run, RunState
from valuation.runs.starting import start_run


def _give_up(failed: Job) -> None:
    runs.abandon_run(failed)
    mail.report_failure(failed)


@job("night", _("Nightly cycle"), on_failure=_give_up)
def night(work: Work) -> None:
    """Each attempt starts from the top, and skips what it finds done."""
    deadline, forgotten_at = (
        dt.datetime.fromisoformat(work.job.arguments[name]) for name in ("deadline", "forgotten_at")
    )
    if work.job.run and work.job.run.state != RunState.FAILED:
        _see_through(work, work.job.run)
    final = work.now >= dt.datetime.fromisoformat(work.job.arguments.get("morning", deadline.isoformat()))
    if settings.FEEDS_ENABLED:
        feeds.download(work, final=final)
    lacking = _lacking(work.day, final)
    if lacking and work.now < deadline:
        work.log(_("Waiting until %(time)s for: %(data)s."), time=deadline, data=lacking)
        raise Wait

    standing = days.standing_run(work.day)
    if standing is None or (not days.is_approved(work.day) and days.is_outdated(standing)):
        if lacking:
            work.warn(_("The deadline has passed. Valuing without: %(data)s."), data=lacking)
        _see_through(work, _start(work))
    elif not lacking:
        work.log(_("Run %(run)s stands: the cycle has no reason to repeat it."), run=standing.pk)

    # Files need no watching: the cycle's next turn finds that they have changed the run's inputs.
    if lacking and settings.FEEDS_ENABLED:
        if work.now < forgotten_at:
            work.log(_("Still asking for: %(data)s."), data=lacking)
            raise Wait
        work.warn(_("No longer asking for: %(data)s."), data=lacking)


def _lacking(day: dt.date, final: bool) -> list[Any]:
    files = [partial(title_of, rule) for rule in awaited(day)]
    if settings.FEEDS_ENABLED:
        return [*(feed.label for feed in days.lacking(day, final=final)), *files]
    return files if days.has_quotes(day) else [_("the day's quotes"), *files]


def _start(work: Work) -> Run:
    # Should the worker die before the job notes its run, the token leads the next one to it.
    token = f"job {work.job.pk} after run {work.job.run_id}"
    run = work.job.run = start_run(day=work.day, actor=work.job.acting, token=token)
    work.job.save(update_fields=["run"])
    work.progress(0, 0)
    return run


def _see_through(work: Work, run: Run) -> None:
    if Job.objects.filter(kind=mail.summary.name, run=run).exists():
        return
    run = runs.complete(work, run)
    problems = run.problems.open()
    blocking = problems.blocking().count()
    say = work.warn if blocking else work.log
    message = _("Checked. Blocking problems: %(blocking)s, warnings: %(warnings)s.")
    say(message, blocking=blocking, warnings=problems.count() - blocking)
    launch(
        mail.summary,
        actor=Actor.scheduler(),
        cause=str(run.pk),
        once=True,
        date=run.date,
        run=run,
        lacking=days.lacking(run.date) if settings.FEEDS_ENABLED else [],
        files=[rule.pk for rule in awaited(run.date)],
    )
