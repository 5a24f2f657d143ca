import json
from typing import Any

from django.db import migrations

TIMING = {"opens": "19:30", "deadline": "09:00", "catch_up_days": 14}
# The task, its minutes and hours in Moscow, and its options.
ROWS = [
    ("capture", "30", "18", {}),
    ("advance", "*/10", "*", TIMING),
    ("watch_approved", "*/15", "*", {}),
    ("close_periods", "7", "*", {}),
]
SWEEP_SECONDS = 15


def add_schedule(apps: Any, schema_editor: Any) -> None:
    tasks, crontabs, intervals = (
        apps.get_model("django_celery_beat", name).objects
        for name in ("PeriodicTask", "CrontabSchedule", "IntervalSchedule")
    )
    # Messages expire, so that those sent while no worker ran do not all run when one starts.
    for name, minute, hour, options in ROWS:
        tasks.create(
            name=name,
            task=f"cycle.tasks.{name}",
            crontab=crontabs.create(minute=minute, hour=hour, timezone="Europe/Moscow"),
            kwargs=json.dumps(options),
            expire_seconds=30 * 60,
        )
    tasks.create(
        name="sweep",
        task="cycle.tasks.sweep",
        interval=intervals.create(every=SWEEP_SECONDS, period="seconds"),
        expire_seconds=4 * SWEEP_SECONDS,
    )


class Migration(migrations.Migration):
    dependencies = [("cycle", "0001_initial"), ("django_celery_beat", "0019_alter_periodictasks_options")]

    operations = [migrations.RunPython(add_schedule)]
