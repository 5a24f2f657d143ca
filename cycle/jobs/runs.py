"""Valuing and replaying."""

from functools import partial

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit import roles
from audit.errors import Refused
from cycle import sharing
from cycle.models import Job
from cycle.work import Work, job
from valuation.models import Run, RunState
from valuation.runs.replay import Replay
from valuation.runs.working import fail
from valuation.wording import figures

DIFFERENCES_LOGGED = 20


def complete(work: Work, run: Run) -> Run:
    if run.state == RunState.RUNNING:
        work.log(_("Run %(run)s is being valued."), run=run.pk)
        run = sharing.lead(run)
    if not run.is_complete or run.total is None:
        raise Refused(gettext("Run %(run)s failed: %(error)s") % {"run": run.pk, "error": run.error})
    work.log(
        _("Run %(run)s is complete. Accounts: %(accounts)s, revalued: %(revalued)s. Total: %(total)s ₽."),
        run=run.pk,
        accounts=run.account_count,
        revalued=run.revalued_count,
        total=partial(figures.number, run.total),
    )
    return run


def abandon_run(failed: Job) -> None:
    if failed.run_id:
        fail(failed.run_id, str(failed.log.last()))


@job("value", _("Valuation"), duty=roles.START_RUNS | roles.DRAFT_METHODOLOGIES, on_failure=abandon_run)
def value(work: Work) -> None:
    assert work.job.run is not None
    complete(work, work.job.run)


@job("replay", _("Replay of a run"), duty=roles.READ)
def replay(work: Work) -> None:
    """It fails on any difference, so a job that is done is a run that replays."""
    run = work.job.run
    assert run is not None
    differences = Replay(run).check(work.progress)
    for difference in differences[:DIFFERENCES_LOGGED]:
        message = _("%(account)s %(what)s: stored %(stored)s, replayed %(replayed)s")
        work.warn(message, **difference._asdict())
    if differences:
        refusal = gettext("Run %(run)s does not replay. Differences: %(count)s.")
        raise Refused(refusal % {"run": run.pk, "count": len(differences)})
    work.log(_("Run %(run)s replays with no difference."), run=run.pk)
