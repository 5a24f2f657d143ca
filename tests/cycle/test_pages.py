"""The jobs, the system's status, and the schedule in the admin."""

import datetime as dt

import pytest
from django.urls import reverse
from django.utils import timezone
from django_celery_beat.models import PeriodicTask

from audit.changes import Actor
from audit.queries import history_of
from cycle import operations, queries, runner, timetable
from cycle.days import Timing
from cycle.models import Job, Pulse, ScheduleRecord
from portal.toolkit import formats
from tests.cycle.book import APRIL, FRIDAY, SATURDAY, THURSDAY, at, quote, turn
from tests.marketdata.feeds.server import ALWAYS
from tests.portal.browser import screenshot
from tests.portal.test_admin import address, save


def test_a_failed_job_is_retried_and_followed_in_the_browser(book, sent, visit, controller):
    quote(FRIDAY)
    job = operations.launch_run(day=FRIDAY, actor=Actor.shell()).jobs.get()
    Job.objects.update(state="running", attempts=runner.ATTEMPTS)
    runner.perform(job.pk, now=timezone.now())

    page = visit(controller, "ru")
    page.goto(reverse("portal:jobs"))
    page.get_by_role("table").get_by_role("link", name="Оценка").click()
    page.get_by_text("Возможно, не хватает памяти").wait_for()
    screenshot(page, "job-failed-ru")
    page.get_by_role("button", name="Повторить").click()
    page.get_by_text("Ни один обработчик не запущен").wait_for()
    with visit.turn:
        runner.perform(Job.objects.latest("pk").pk, now=timezone.now())
    page.get_by_text("Итого: 3\u00a0000,00 ₽.").wait_for()


def test_a_log_is_in_the_readers_language_and_only_some_may_retry(book, signed_in):
    quote(THURSDAY)
    turn(FRIDAY, "20:00")
    Job.objects.update(state="failed")
    job, viewer = Job.objects.get(), signed_in("viewer")
    for url in (reverse("portal:jobs"), reverse("portal:job", args=[job.pk])):
        assert "Waiting until 2024-03-30 09:00" in viewer.get(url).text
        assert "до 30.03.2024 09:00" in viewer.get(url, HTTP_ACCEPT_LANGUAGE="ru").text
        assert "/retry/" not in viewer.get(url).text
    export = viewer.get(reverse("portal:jobs"), {"jobs-export": "csv"}).getvalue().decode()
    assert "Nightly cycle,2024-03-29,failed,Waiting until" in export
    assert viewer.post(reverse("portal:job-retry", args=[job.pk])).status_code == 403


def test_the_status_page_tells_what_is_alive_and_fresh(book, exchange, valkey, signed_in):
    now = timezone.now()
    Pulse.objects.create(name="one:1", service="worker", seen_at=now)
    Pulse.objects.create(name="two:2", service="scheduler", seen_at=now - 2 * queries.SILENT_AFTER)
    exchange.publish(FRIDAY)
    exchange.fail("markets/bonds", 503, times=ALWAYS)
    turn(FRIDAY, "20:00")
    response = signed_in("viewer").get(reverse("portal:status"))
    lights = {
        light.label: (light.value, light.tone)
        for light in [*response.context["services"], *response.context["results"]]
    }
    assert lights["Message broker"] == ("answers", "success")
    assert (lights["Workers"], lights["Schedulers"]) == ((1, "success"), (0, "danger"))
    assert lights["Latest quotes"] == (formats.day(FRIDAY), "warning")
    whole = {state.feed: state.whole_for for state in response.context["feeds"]}
    assert (whole["shares"], whole["bonds"]) == (FRIDAY, None)
    assert "503" in response.text


def test_data_is_overdue_only_after_its_deadline(db):
    moments = (at(FRIDAY, "23:00"), at(SATURDAY, "09:00"), at(APRIL, "20:00"))
    assert list(map(queries.overdue_day, moments)) == [THURSDAY, FRIDAY, FRIDAY]
    assert queries.rates_due(APRIL) == SATURDAY


def test_the_installed_schedule_is_in_moscow_time_and_names_real_tasks(db):
    from config.celery import app

    app.loader.import_default_modules()
    entries = {entry.name: entry for entry in timetable.entries()}
    assert entries.keys() == timetable.PURPOSES.keys()
    assert {entry.task for entry in entries.values()} <= app.tasks.keys()
    assert {str(entry.crontab.timezone) for entry in entries.values() if entry.crontab} == {"Europe/Moscow"}
    assert timetable.timing_of(entries["advance"]) == Timing()
    in_words = ["daily at 18:30", "every 10 min", "every 15 min", "hourly", "every 15 s", "every 1 min"]
    assert list(map(timetable.times_in_words, entries.values())) == in_words
    assert timetable.next_turn("30 18 * * 1-5", at(FRIDAY, "18:30")) == at(APRIL, "18:30")


def test_a_change_of_the_schedule_takes_a_reason_and_is_audited(signed_in):
    client, entry = signed_in("administrator"), PeriodicTask.objects.get(name="advance")
    changes = {"times": "*/5 * * * *", "deadline": "08:30"}
    assert (
        "change_reason" in save(client, address(entry), changes, reason="").context["adminform"].form.errors
    )
    save(client, address(entry), changes, reason="An earlier start")
    entry = timetable.entries().get(pk=entry.pk)
    assert (entry.crontab.minute, timetable.timing_of(entry).deadline) == ("*/5", dt.time(8, 30))
    change = history_of(ScheduleRecord, ScheduleRecord.objects.get().pk)[0]
    assert (change.change_set.user, change.change_set.reason) == (client.user, "An earlier start")
    assert ("times", "*/10 * * * *", "*/5 * * * *") in [
        (difference.field.name, difference.before, difference.after) for difference in change.differences()
    ]
    assert "An earlier start" in client.get(address(entry, "history"), follow=True).text


@pytest.mark.parametrize(
    "times", ["18:30", "30 25 * * *", "*/0 * * * *", "0 0 30 2 *", "a b c d e", ", * * * *"]
)
def test_bad_times_are_refused(signed_in, times):
    entry = PeriodicTask.objects.get(name="capture")
    response = save(signed_in("administrator"), address(entry), {"times": times})
    assert "times" in response.context["adminform"].form.errors


def test_the_sweep_cannot_be_switched_off(signed_in):
    client, url = signed_in("administrator"), address(PeriodicTask.objects.get(name="sweep"))
    assert (client.get(url).status_code, client.post(url).status_code) == (200, 403)
