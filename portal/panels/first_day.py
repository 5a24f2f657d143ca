"""The first day's checklist: what stands between an empty installation and its first statement."""

from typing import NamedTuple

from django.contrib.auth.models import User
from django.utils.translation import gettext

from audit import roles
from clients.models import Account
from marketdata.models import Instrument, Quote
from portal.reads.people import names, on_duty
from portal.reads.runs import awaiting_approval
from portal.toolkit.links import url_of
from reporting.models import Broker, Statement
from valuation.models import Approval, Run

# An installation that has approved more dates than this is at work, whether or not it issues statements.
FIRST_DATES = 3


class Step(NamedTuple):
    name: str
    text: str
    note: str
    done: bool
    who: str
    is_mine: bool
    url: str | None = None
    label: str = ""


def is_first_day() -> bool:
    dates = Approval.objects.values("run__date").distinct()[: FIRST_DATES + 1]
    return not Statement.objects.exists() and len(dates) <= FIRST_DATES


def has_team() -> bool:
    """Someone can start a run that someone else can approve."""
    return bool(on_duty(roles.APPROVE)) and len(on_duty(roles.START_RUNS)) > 1


def _data_note() -> tuple[str, bool]:
    kinds = {gettext("instruments"): Instrument, gettext("accounts"): Account, gettext("quotes"): Quote}
    lacking = [name for name, model in kinds.items() if not model.objects.live().exists()]
    if not lacking:
        return "", True
    note = gettext("Still to come: %(kinds)s. All the files can go in one upload, which has their templates.")
    return note % {"kinds": ", ".join(lacking)}, False


def first_steps(user: User) -> list[Step]:
    """A step is offered to those whose role allows it, once the steps that it needs are done."""
    controllers, waiting = on_duty(roles.APPROVE), awaiting_approval().first()
    # The only controller leaves the start to another, and nobody approves their own run.
    starters = [each for each in on_duty(roles.START_RUNS) if [each] != controllers]
    approvers = [each for each in controllers if not waiting or each != waiting.started_by]
    editors = on_duty(roles.EDIT_INPUTS)
    has_broker, (data_note, has_data) = Broker.objects.live().exists(), _data_note()
    is_valued = Run.objects.of_record().filter(scope=[]).exists()
    is_approved = Approval.objects.exists()

    def who(role: str, people: list[User], *, ready: bool = True) -> tuple[str, bool]:
        return f"{role}: {names(people)}" if people else role, ready and user in people

    return [
        Step(
            "people",
            gettext("Add an operator and a controller"),
            gettext(
                "One starts a run and the other approves it. Each changes the first password on signing in."
            ),
            has_team(),
            *who(gettext("Administrator"), on_duty(roles.ADMINISTER)),
        ),
        Step(
            "broker",
            gettext("Enter the broker's details"),
            gettext("They head every statement, and an issued statement never changes."),
            has_broker,
            *who(gettext("Administrator or operator"), editors),
        ),
        Step(
            "data",
            gettext("Load instruments, accounts, deals, quotes and rates"),
            data_note,
            has_data,
            *who(gettext("Operator or administrator"), editors),
            url_of("portal:uploads"),
            gettext("Upload files"),
        ),
        Step(
            "run",
            gettext("Start the first run"),
            gettext("Its date is that of the latest quotes."),
            is_valued,
            *who(gettext("Operator"), starters, ready=has_data),
            url_of("portal:runs"),
        ),
        Step(
            "approval",
            gettext("Review the problems and approve the run"),
            gettext("Neither its starter nor whoever loaded its data can approve it alone."),
            is_approved,
            *who(gettext("Controller"), approvers, ready=bool(waiting)),
            waiting and url_of("portal:run", waiting.pk),
            gettext("Open the run"),
        ),
        Step(
            "statement",
            gettext("Issue the first statement"),
            gettext("For any account, on the approved date."),
            False,
            *who(
                gettext("Operator or controller"), on_duty(roles.START_RUNS), ready=is_approved and has_broker
            ),
            url_of("portal:statements"),
            gettext("Choose an account"),
        ),
    ]
