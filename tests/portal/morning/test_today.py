import datetime as dt

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from audit.changes import Actor
from cycle.models import Job
from marketdata.feeds.models import Delivery
from portal.reads.steps import ByStep
from tests import books
from tests.portal.morning.book import FRIDAY, THURSDAY, load_book, problem, quote, text
from valuation import methodologies


@pytest.fixture
def saturday(monkeypatch):
    real = timezone.localdate
    monkeypatch.setattr(timezone, "localdate", lambda at=None: real(at) if at else FRIDAY + dt.timedelta(1))


def test_the_first_day_says_who_does_what(desk):
    administrator, operator = desk("administrator"), desk("operator")
    seen = text(administrator.get("/"))
    assert "Still to come: instruments, accounts, quotes." in seen
    assert "Add the person" in seen
    assert "Add the person" not in text(operator.get("/"))
    load_book()
    seen = text(administrator.get("/"))
    assert "valuation for 29 Mar 2024" in seen
    assert "Its date is that of the latest quotes. Operator: operator 5 " in seen
    assert "Operator: operator Start the run" in text(operator.get("/"))


def test_it_follows_the_date_from_quotes_to_approval(book, desk, saturday):
    controller, _operator = desk("controller"), desk("operator")
    books.approve(books.value(THURSDAY), controller.user)
    assert "Quotes received MOEX, 29 Mar 2024 2 Run Not started" in text(controller.get("/"))

    run = books.value()
    seen = text(controller.get("/"))
    assert "Blocking: 1 Warnings: 1 · signed off: 0" in seen
    assert "Assets on 29 Mar 2024 17,500.00 ₽" in seen
    assert "Change since 28 Mar 2024 -16,500.00 ₽ -48.53%" in seen
    assert f"Review run {run.pk}" in seen
    moves = text(controller.get(f"/runs/{run.pk}/moves/"))
    assert "A-1 Анна <b> -15,000.00 -48.4% A-2 Борис -1,500.00 -50.0%" in moves
    assert "SBER Сбербанк 300.00 → 150.00 ₽ -50.0%" in moves

    books.approve(run, controller.user)
    books.value()  # Running an approved date again asks for nothing.
    seen = text(controller.get("/"))
    assert "The valuation for 29 Mar 2024 is approved." in seen
    assert "Nothing waits for you" in seen


def test_missing_quotes_come_before_the_run(book, desk, settings):
    operator = desk("operator")
    books.approve(books.value(THURSDAY), desk("controller").user)
    assert "The day's quotes have not been loaded." in text(operator.get("/"))
    settings.FEEDS_ENABLED = True
    day = operator.get("/").context["sequence"].day
    Delivery.objects.create(date=day, feed="shares", state="complete")
    assert "Still awaited bonds, currencies and metals" in text(operator.get("/"))


def test_what_waits_depends_on_role_and_on_four_eyes(book, desk):
    starter, colleague = desk("controller"), desk("controller", "colleague")
    operator, author = desk("operator"), desk("methodologist")
    books.approve(books.value(THURSDAY), colleague.user)
    quote(THURSDAY, 301)
    run = books.value(by=starter.user)
    rules = methodologies.find_version("ivolga", FRIDAY).text
    methodologies.save_draft(text=rules, first_day=None, note="new", actor=Actor.of(author.user))
    Job.objects.create(kind="replay", cause="1", repeatable=True, state="failed", finished_at=timezone.now())

    def tasks(client):
        return [task.text for task in client.get("/").context["tasks"]]

    restate, draft, failed = (
        "1 date needs restating",
        "Review the draft Ivolga Capital, version 2",
        "Failed: Replay of a run",
    )
    assert tasks(colleague) == [f"Review run {run.pk}", restate, draft, failed]
    assert tasks(starter) == [restate, draft, failed]
    assert tasks(operator) == [restate, failed]
    assert tasks(author) == []
    Job.objects.create(kind="replay", cause="1", repeatable=True, state="done")
    assert tasks(operator) == [restate]


def test_steps_add_up_and_queries_do_not_grow_with_the_book(book, desk):
    controller = desk("controller")

    def counts(run):
        urls = ["/", "/runs/", "/runs/compare/", "/restatements/", f"/runs/{run.pk}/moves/"]
        urls += [f"/runs/{run.pk}/{tab}" for tab in ("", "?tab=accounts", "?tab=inputs")]
        urls.append(f"/runs/problems/{run.problems.get(cause__code='price-move', cause__item='SBER').pk}/")
        found = []
        for url in urls:
            controller.get(url)
            with CaptureQueriesContext(connection) as queries:
                assert controller.get(url).status_code == 200
            found.append(len(queries))
        return found

    books.value(THURSDAY)
    few = counts(books.value())
    numbers = range(12)
    books.load_tables(
        instruments="code,name,kind,currency,face\n" + "".join(f"B{n},x,bond,RUB,1000\n" for n in numbers),
        accounts="account,client,name,methodology\n" + "".join(f"N{n},K{n},x,ivolga\n" for n in numbers),
        transfers="id,account,date,instrument,quantity,price\n"
        + "".join(f"s,N{n},2024-03-01,SBER,1,1\nb,N{n},2024-03-01,B{n},{n + 1},90\n" for n in numbers),
    )
    books.value(THURSDAY)
    run = books.value(full=True)
    assert problem(run, "price-move").account_count == 14
    assert counts(run) == few

    by_step = ByStep(run)
    for shares in (by_step.steps, by_step.classes):
        assert sum(share.value for share in shares) + by_step.other == run.total
    fallbacks = sum(share.value for share in by_step.fallbacks)
    assert fallbacks > 0
    assert by_step.reliance == fallbacks * 100 / (run.total - by_step.other)
