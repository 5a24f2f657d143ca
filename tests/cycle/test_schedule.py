"""The schedule's turns at chosen times. With no broker, every job is done where it is launched."""

import datetime as dt

import pytest
from django.utils import timezone

from audit.changes import Actor
from cycle import operations, schedule
from cycle.models import Job
from demo.story import FEWEST_DAYS, seed
from fees.models import Period
from marketdata.feeds.models import Delivery
from marketdata.models import Quote
from reporting.models import Statement
from tests import books
from tests.cycle.book import (
    APRIL,
    FRIDAY,
    MONDAY,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    at,
    log_of,
    quote,
    turn,
    valued,
)
from tests.marketdata.feeds.server import ALWAYS
from valuation.models import Run
from valuation.runs.starting import start_run


def nights():
    return list(Job.objects.filter(kind="night").order_by("pk"))


def subjects(mailoutbox):
    return [message.subject.split(" / ")[1] for message in mailoutbox]


def test_an_installation_with_no_accounts_does_nothing(exchange):
    turn(FRIDAY, "20:00")
    for row in (schedule.capture, schedule.watch_approved, schedule.close_periods):
        row(at(FRIDAY, "18:30"))
    assert not Job.objects.exists()
    assert exchange.requests == []


def test_a_day_from_files_is_valued_once_and_summarised_in_both_languages(book, feeds, mailoutbox, person):
    person("controller", "without-address")
    quote(THURSDAY)
    quote(FRIDAY, price=101)
    books.value(THURSDAY)
    turn(FRIDAY, "19:29")
    schedule.capture(at(FRIDAY, "18:30"))
    assert not Job.objects.exists()
    turn(FRIDAY, "19:30")
    turn(SATURDAY, "20:00")
    assert valued() == [(THURSDAY, 3000), (FRIDAY, 3010)]
    assert feeds.requests == []
    [letter] = mailoutbox
    assert letter.to == ["controller@example.test"]
    assert (
        letter.subject
        == "Оценка за 29.03.2024 готова к проверке / Valuation of 2024-03-29 is ready for review"
    )
    for words in ("Итого: 3\u00a0010,00 ₽.", "Change since 2024-03-28: +10.00 ₽.", "http://127.0.0.1:8000/"):
        assert words in letter.body


def test_late_files_are_waited_for_then_done_without_then_valued(book, mailoutbox):
    quote(MONDAY)
    turn(TUESDAY, "19:30")
    turn(WEDNESDAY, "08:59")
    [night] = nights()
    assert night.state == "waiting"
    assert log_of(night) == ["Waiting until 2024-03-27 09:00 for: the day's quotes."]
    assert valued() == []
    turn(WEDNESDAY, "09:00")
    turn(WEDNESDAY, "09:10")
    assert Run.objects.get().problems.blocking().filter(cause__code="feed-missing").exists()
    quote(TUESDAY, price=105)
    turn(WEDNESDAY, "09:20")
    turn(WEDNESDAY, "09:30")
    assert valued()[1:] == [(TUESDAY, 3050)]
    first, second = subjects(mailoutbox)
    assert first.startswith("Valuation of 2024-03-26: blocking problems")
    assert second == "Valuation of 2024-03-26 is ready for review"
    assert "It replaces run" in mailoutbox[1].body


def test_missing_files_are_reported_once_the_day_before_is_approved(book, controller):
    quote(MONDAY)
    monday = books.value(MONDAY)
    turn(WEDNESDAY, "10:00")
    assert len(valued()) == 1
    books.approve(monday, controller)
    turn(FRIDAY, "10:00")
    assert [day for day, _ in valued()] == [MONDAY, TUESDAY]


def test_a_book_of_old_files_is_not_valued_every_night(book):
    quote(FRIDAY)
    books.value(FRIDAY)
    turn(dt.date(2024, 6, 20), "20:00")
    assert not Job.objects.exists()


def test_missed_days_are_caught_up_in_order_with_a_month_end_on_a_day_off(book):
    books.load_tables(calendar=f"date,trading\n{THURSDAY},no")
    quote(MONDAY, TUESDAY, WEDNESDAY, FRIDAY, APRIL)
    books.value(MONDAY)
    turn(APRIL, "20:00", catch_up_days=5)
    assert [day for day, _ in valued()] == [MONDAY, WEDNESDAY, FRIDAY, SUNDAY, APRIL]
    runs = list(Run.objects.order_by("pk"))
    assert [run.previous for run in runs[1:]] == runs[:-1]


def test_a_new_installation_starts_with_the_latest_day(book):
    quote(MONDAY, TUESDAY, WEDNESDAY)
    turn(THURSDAY, "12:00")
    assert valued() == [(WEDNESDAY, 3000)]


def test_a_run_is_repeated_only_for_a_change_in_its_figures_and_never_once_approved(book, controller):
    quote(THURSDAY)
    books.value(THURSDAY)
    quote(FRIDAY, WEDNESDAY)
    turn(FRIDAY, "10:00")
    assert len(valued()) == 1
    quote(THURSDAY, price=102)
    turn(FRIDAY, "10:10")
    assert valued()[1:] == [(THURSDAY, 3020)]
    books.approve(Run.objects.latest("pk"), controller)
    quote(THURSDAY, price=103)
    turn(FRIDAY, "10:20")
    assert len(valued()) == 2


def test_a_run_that_a_person_has_started_is_waited_for(book):
    quote(FRIDAY)
    start_run(day=FRIDAY, actor=Actor.shell())
    turn(FRIDAY, "20:00")
    assert (Run.objects.count(), nights()) == (1, [])


def test_the_demo_keeps_its_morning_run(db):
    seed(today=THURSDAY, accounts=20, days=FEWEST_DAYS)
    waiting = Run.objects.latest("pk")
    turn(THURSDAY, "10:00")
    turn(FRIDAY, "10:00")
    assert Run.objects.latest("pk") == waiting


def test_a_failed_night_is_reported_once_and_can_be_retried(book, monkeypatch, mailoutbox):
    quote(FRIDAY)
    with monkeypatch.context() as patch:
        patch.setattr("valuation.calculation.Calculation.value", lambda *args: 1 / 0)
        turn(FRIDAY, "20:00")
        turn(FRIDAY, "20:10")
    [night] = nights()
    assert subjects(mailoutbox) == ["Nightly cycle, 2024-03-29: failed"]
    assert f"/jobs/{night.pk}/" in mailoutbox[0].body
    assert operations.retry(job=night, actor=Actor.shell()).state == "done"
    assert valued() == [(FRIDAY, 3000)]


def test_feeds_are_asked_until_the_day_is_whole(book, exchange, mailoutbox):
    exchange.rates[MONDAY] = {"USD": "83"}
    turn(TUESDAY, "19:30")
    exchange.publish(TUESDAY)
    exchange.fail("XML_daily", 500, times=ALWAYS)
    turn(TUESDAY, "23:50")
    turn(WEDNESDAY, "08:50")
    assert valued() == []
    turn(WEDNESDAY, "09:00")
    turn(WEDNESDAY, "09:10")
    [night] = nights()
    assert (night.state, valued()) == ("waiting", [(TUESDAY, 3000)])
    assert "Not received by the deadline: Bank of Russia rates." in mailoutbox[0].body
    assert sum(line.startswith("Bank of Russia rates, 2024-03-26: failed") for line in log_of(night)) == 1

    exchange.mend()
    turn(WEDNESDAY, "09:20")
    asked = len(exchange.requests)
    turn(WEDNESDAY, "09:30")
    assert len(exchange.requests) == asked
    assert [job.state for job in nights()] == ["done"]
    assert len(valued()) == len(mailoutbox) == 1  # The book has roubles only.
    assert "/iss/securities/ALFA.json" in " ".join(exchange.requests)


def test_a_day_that_never_comes_is_given_up_and_holds_back_no_other(book, exchange):
    exchange.publish(WEDNESDAY)
    turn(TUESDAY, "20:00", catch_up_days=1)
    turn(WEDNESDAY, "20:00", catch_up_days=1)
    assert [day for day, _ in valued()] == [TUESDAY, WEDNESDAY]
    turn(THURSDAY, "20:00", catch_up_days=1)
    assert nights()[0].state == "done"
    assert log_of(nights()[0])[-1].startswith("No longer asking")


def test_a_month_end_on_a_day_off_takes_fridays_downloads(book, exchange):
    exchange.publish(FRIDAY)
    exchange.rates[SATURDAY] = {"USD": "84"}
    turn(SUNDAY, "20:00")
    assert valued() == [(SUNDAY, 3000)]
    assert [job.state for job in nights()] == ["done"]


def test_bids_are_captured_once_on_trading_days_and_a_failure_is_reported(book, exchange, mailoutbox, today):
    now = timezone.localtime()
    tomorrow = now + dt.timedelta(days=1)
    books.load_tables(calendar=f"date,trading\n{today},yes\n{tomorrow.date()},no")
    exchange.open_session(today)
    exchange.fail("markets/forts", 500, times=ALWAYS)
    for moment in (now, now, tomorrow):
        schedule.capture(moment)
    job = Job.objects.get(kind="capture")
    assert (job.state, len(mailoutbox)) == ("failed", 1)
    assert Quote.objects.get(instrument__code="ALFA").bid == 99
    exchange.mend()
    assert operations.retry(job=job, actor=Actor.shell()).state == "done"
    assert Delivery.objects.filter(state="complete").count() == 5


def test_controllers_hear_once_of_each_approval_that_is_affected(book, controller, changing, mailoutbox):
    quote(THURSDAY, FRIDAY)
    for day in (THURSDAY, FRIDAY):
        books.approve(books.value(day), controller)
    for letters, day, price in ((1, THURSDAY, 101), (1, THURSDAY, 102), (2, FRIDAY, 103)):
        with changing():
            Quote.objects.filter(date=day).update(market_price=price)
        schedule.watch_approved(at(SATURDAY, "10:00"))
        assert len(mailoutbox) == letters
    assert "2024-03-28: accounts: 1, rises: 10.00 ₽, falls: 0" in mailoutbox[0].body
    books.approve(books.value(THURSDAY), controller, "corrected")
    schedule.watch_approved(at(SATURDAY, "11:00"))
    assert len(mailoutbox) == 2


@pytest.mark.parametrize("billed", [True, False])
def test_a_month_closes_with_fees_and_then_statements(book, controller, billed):
    quote(FRIDAY)
    if billed:
        books.load_tables(
            tariffs="tariff,name\nFLAT,Базовый",
            tariff_terms="tariff,from,base,billing,rate\nFLAT,2024-01-01,daily,monthly,1",
            tariff_assignments=f"account,from,tariff\nA0,{FRIDAY},FLAT",
        )
    books.approve(books.value(FRIDAY), controller)
    schedule.close_periods(at(APRIL, "08:07"))
    assert not Statement.objects.exists()
    books.approve(books.value(SUNDAY), controller)
    schedule.close_periods(at(APRIL, "11:07"))
    if billed:
        assert Period.objects.get(first_day="2024-03-01").awaiting_count == 1
        assert not Statement.objects.exists()
    for time in ("10:07", "11:07"):
        schedule.close_periods(at(APRIL.replace(day=schedule.STATEMENTS_BY if billed else 2), time))
    assert list(Statement.objects.values_list("date", flat=True)) == [SUNDAY, SUNDAY]
    assert Job.objects.get(kind="statements").state == "done"
