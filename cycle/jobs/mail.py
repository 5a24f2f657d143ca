"""Emailing the controllers. A letter is a job of its own, so a mail server that is down loses nothing."""

from collections.abc import Callable, Sequence
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import EmailMessage
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from audit.changes import Actor
from audit.roles import Role
from cycle import letters
from cycle.models import Arrival, ArrivalState, InboxRule, Job
from cycle.runner import launch
from cycle.work import Work, job
from valuation.impact import affected_dates


def is_configured() -> bool:
    return not settings.EMAIL_BACKEND.endswith(".dummy.EmailBackend")


def recipients(roles: Sequence[Role] = (Role.CONTROLLER,)) -> list[str]:
    people = User.objects.filter(is_active=True, groups__name__in=roles).exclude(email="")
    return sorted(set(people.values_list("email", flat=True)))


@job("summary", _("Email: summary of a run"))
def summary(work: Work) -> None:
    run = work.job.run
    assert run is not None
    files = InboxRule.objects.filter(pk__in=work.job.arguments.get("files", ())).order_by("pk")
    _send(work, lambda: letters.summary(run, work.job.arguments["lacking"], list(files)))


@job("refusal", _("Email: a file of the inbox is refused"))
def refusal(work: Work) -> None:
    if arrival := Arrival.objects.filter(
        pk=work.job.arguments["arrival"], state=ArrivalState.REFUSED
    ).first():
        _send(work, lambda: letters.refusal(arrival), (Role.CONTROLLER, Role.OPERATOR))
    else:
        work.log(_("The file is no longer refused."))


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


def _send(work: Work, word: Callable[[], letters.Letter], roles: Sequence[Role] = (Role.CONTROLLER,)) -> None:
    if not is_configured():
        work.warn(_("Not sent: no mail server is set up. Ask your administrator."))
        return
    if not (addresses := recipients(roles)):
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
