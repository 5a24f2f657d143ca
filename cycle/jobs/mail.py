"""Emailing the controllers. A letter is a job of its own, so a mail server that is down loses nothing."""

from collections.abc import Callable
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import EmailMessage
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from audit.changes import Actor
from audit.roles import Role
from cycle import letters
from cycle.models import Job
from cycle.runner import launch
from cycle.work import Work, job
from valuation.impact import affected_dates


def is_configured() -> bool:
    return not settings.EMAIL_BACKEND.endswith(".dummy.EmailBackend")


def recipients() -> list[str]:
    controllers = User.objects.filter(is_active=True, groups__name=Role.CONTROLLER).exclude(email="")
    return sorted(set(controllers.values_list("email", flat=True)))


@job("summary", _("Email: summary of a run"))
def summary(work: Work) -> None:
    run = work.job.run
    assert run is not None
    _send(work, lambda: letters.summary(run, work.job.arguments["lacking"]))


@job("affected", _("Email: approved valuations are affected"))
def affected(work: Work) -> None:
    if found := affected_dates():
        _send(work, lambda: letters.affected(found))
    else:
        work.log(_("No approved valuation is affected."))


@job("failure", _("Email: a job has failed"))
def failure(work: Work) -> None:
    failed = Job.objects.get(pk=work.job.arguments["job"])
    _send(work, lambda: letters.failure(failed, work.day))


def report_failure(failed: Job) -> None:
    """One letter for a kind of job and a date, however often it fails."""
    cause = f"{failed.kind} {failed.date}"
    launch(failure, actor=Actor.scheduler(), cause=cause, once=True, date=failed.date, job=failed.pk)


def _send(work: Work, word: Callable[[], letters.Letter]) -> None:
    if not is_configured():
        work.warn(_("Not sent: no mail server is set up (EMAIL_URL)."))
        return
    if not (addresses := recipients()):
        work.warn(_("Not sent: no controller has an email address."))
        return
    subjects, bodies = [], []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            subject, paragraphs = word()
        subjects.append(subject)
        bodies.append("\n\n".join([subject, *paragraphs]))
    # A worker may die between sending and saying so. Mail systems know the repeat by its id.
    message_id = (
        f"<job.{work.job.pk}.{work.job.created_at:%Y%m%d%H%M%S}@{urlsplit(settings.SITE_URL).hostname}>"
    )
    EmailMessage(
        " / ".join(subjects),
        f"\n\n{'-' * 40}\n\n".join(bodies) + "\n",
        to=addresses,
        headers={"Message-ID": message_id, "Auto-Submitted": "auto-generated"},
    ).send()
    work.log(_("Sent to %(addresses)s."), addresses=addresses)
