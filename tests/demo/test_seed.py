"""One small demo, seeded across a month end that falls on a Sunday."""

import datetime as dt
import io

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.db.models import F

from api.keys import key_for
from audit.changes import Actor, latest_pin
from audit.models import ChangeSet
from audit.roles import Role, roles_of
from clients.models import CashFlow
from demo import story
from fees.models import Fee, Posting
from marketdata.models import Quote
from reconciliation.models import Break
from reporting.models import Act, Statement
from structure.models import Breach
from valuation import impact, overrides, review
from valuation.methodologies import check_rules
from valuation.models import Approval, Line, MethodologyVersion, Override, Run
from valuation.runs.starting import start_run
from valuation.runs.working import work_on

pytestmark = [pytest.mark.database, pytest.mark.usefixtures("printed")]
LAST = dt.date(2025, 9, 4)


def seed_demo(*words):
    call_command(
        "seed_demo", "--today=2025-09-05", "--accounts=18", "--days=6", *words, stdout=(out := io.StringIO())
    )
    return out.getvalue()


@pytest.fixture(scope="module")
def printed(committed_database):
    """The first attempt is interrupted, so all that follows also shows that the next one recovers."""

    def interrupt(done, total):
        raise KeyboardInterrupt

    with committed_database():
        pin = latest_pin()
        with pytest.raises(KeyboardInterrupt):
            story.seed(today=LAST, accounts=15, days=5, progress=interrupt)
        assert (latest_pin(), User.objects.count(), Run.objects.count()) == (pin, 0, 0)
        yield seed_demo()


def test_every_day_but_the_last_is_approved_by_a_second_person():
    approved = Approval.objects.exclude(by=F("run__started_by")).values_list("run__date__day", flat=True)
    assert sorted(set(approved)) == [1, 2, 3, 28, 29, 31]
    assert [run.date for run in Run.objects.filter(approval=None)] == [LAST]


def test_every_step_of_every_methodology_values_some_line():
    by_step = Run.objects.filter(date=LAST).earliest("pk").by_step
    for version in MethodologyVersion.objects.filter(pk__in={pk for pk, *_ in by_step}):
        reached = {step for pk, _kind, step, *_ in by_step if pk == version.pk}
        assert {step.id for step in check_rules(version.text).all_steps} - reached == set()
    kinds = "security derivative margin option cash deposit payable receivable commission repo loan-interest"
    assert {part[1] for part in by_step} == set(kinds.split())


def test_the_last_run_has_a_few_problems_to_work():
    problems = Run.objects.filter(date=LAST).earliest("pk").problems.open()
    assert sorted(problems.blocking().values_list("cause__code", "cause__item")) == [
        ("no-margin", "GOLD-F"),
        ("no-price", "SADKO-DOM"),
        ("past-maturity", "KOVR-01"),
    ]
    assert {problem.cause.params.get("hint") for problem in problems} == {None, "split", "pence"}
    assert problems.count() < 16


def test_one_correction_is_restated_and_one_awaits_it():
    restated = Approval.objects.exclude(supersedes=[]).values_list("run__date__day", flat=True)
    assert sorted(restated) == [29, 31]
    assert [(each.date.day, each.accounts, each.difference) for each in impact.affected_dates()] == [
        (2, 1, 90_000),
        (3, 1, 90_000),
    ]
    assert Statement.objects.filter(revision=2, date__day=31).exists()
    assert Fee.objects.filter(sequence=1, posting=None).exists()


def test_the_rest_of_the_product_has_something_to_show():
    assert {"approved", "rejected", "revoked"} <= set(Override.objects.values_list("state", flat=True))
    draft = MethodologyVersion.objects.get(state="draft")
    assert check_rules(draft.text) != check_rules(draft.methodology.versions.get(number=1).text)
    assert Posting.objects.exists()
    breaches = Breach.objects.filter(run=Run.objects.filter(date=LAST).earliest("pk"))
    assert dict(breaches.values_list("subject", "since__day")) == {"note": 28, "LUKOMOR": 2, "GBP": 4}
    assert Act.objects.get().complete
    assert {"купон", "дивиденды", "амортизация", "fee"} <= set(
        CashFlow.objects.values_list("kind", flat=True)
    )
    assert not Line.objects.filter(kind="cash", value__lt=0).exists()
    assert not Quote.objects.filter(source=None).exists()
    assert not ChangeSet.objects.exclude(channel="setup").filter(user=None).exists()


def test_the_depository_differs_only_where_the_demo_made_it():
    """Its statement comes from the portfolios' own books, so this checks the settled positions too."""
    assert sorted(Break.objects.values_list("item", "difference")) == [
        ("KLAD", 400),
        *[("KOVR-01", -900)] * 3,
        ("LKMR", 600),
        ("RU00DEMO9991", 75),
        ("TRDV", -10),
    ]


def test_the_morning_can_be_worked_and_a_second_start_keeps_it(printed, settings):
    operator, controller = (Actor.of(User.objects.get(username=name)) for name in ("operator", "controller"))
    overrides.approve(
        override=Override.objects.get(state="proposed", document__isnull=False), actor=controller
    )
    run = work_on(start_run(day=LAST, actor=operator).pk)
    left = [problem.pk for problem in run.problems.blocking().open()]
    assert review.sign_off(run=run, problems=left, comment="x", actor=controller) == 2
    assert review.obstacle(run, controller) is None

    pin = latest_pin()
    again = seed_demo()
    assert again.splitlines()[:-1] == printed.splitlines()[:-1]
    assert all(key_for(text.split()[-1]) for text in (printed, again))
    settings.SECRET_KEY = "another"
    logins = [line.split()[:2] for line in seed_demo().splitlines()[1:7]]
    assert latest_pin() == pin
    users = [User.objects.get(username=name) for name, _password in logins]
    assert sorted(role for user in users for role in roles_of(user)) == sorted([*Role, Role.CONTROLLER])
    for user, (_name, password) in zip(users, logins, strict=True):
        assert user.check_password(password)
        assert password not in printed


def test_a_demo_too_small_for_its_story_is_refused():
    with pytest.raises(CommandError, match="at least 15 accounts"):
        seed_demo("--accounts=3")
