import django.db.models.deletion
import django.db.models.functions.datetime
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import audit.frozen
import audit.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("audit", "0003_roles"),
        ("auth", "__first__"),
        ("valuation", "0004_shipped_versions"),
    ]

    operations = [
        migrations.CreateModel(
            name="Pulse",
            fields=[
                ("name", models.TextField(help_text="Host and process.", primary_key=True, serialize=False)),
                (
                    "service",
                    models.CharField(
                        choices=[("worker", "worker"), ("scheduler", "scheduler")], max_length=10
                    ),
                ),
                ("seen_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=30, verbose_name="job")),
                (
                    "cause",
                    models.CharField(
                        help_text="Two requests with one kind and cause are one job.", max_length=100
                    ),
                ),
                (
                    "repeatable",
                    models.BooleanField(
                        help_text="Whether the cause may make another job once this has ended."
                    ),
                ),
                ("date", models.DateField(null=True, verbose_name="date")),
                ("arguments", models.JSONField(default=dict)),
                ("actor", models.CharField(max_length=200, verbose_name="started by")),
                (
                    "language",
                    models.CharField(
                        help_text="Of what the work itself words, such as refusals.", max_length=10
                    ),
                ),
                ("created_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "queued"),
                            ("running", "running"),
                            ("waiting", "waiting for data"),
                            ("done", "done"),
                            ("failed", "failed"),
                        ],
                        default="queued",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                (
                    "attempts",
                    models.SmallIntegerField(
                        default=0, help_text="Begun since it was queued, retried or woken."
                    ),
                ),
                ("not_before", models.DateTimeField(null=True)),
                ("started_at", models.DateTimeField(null=True)),
                ("finished_at", models.DateTimeField(null=True)),
                ("done", models.BigIntegerField(default=0)),
                ("total", models.BigIntegerField(default=0)),
                (
                    "run",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="jobs",
                        to="valuation.run",
                        verbose_name="run",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "job",
                "verbose_name_plural": "jobs",
                "indexes": [
                    models.Index(
                        condition=models.Q(("state", "done"), _negated=True),
                        fields=["state"],
                        name="job_state",
                    ),
                    models.Index(fields=["kind", "date"], name="job_day"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(
                            ("repeatable", False),
                            ("state__in", ("queued", "running", "waiting")),
                            _connector="OR",
                        ),
                        fields=("kind", "cause"),
                        name="job_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="LogEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "level",
                    models.CharField(
                        choices=[("info", "Info"), ("warning", "Warning"), ("error", "Error")], max_length=10
                    ),
                ),
                ("texts", models.JSONField(help_text="By language.")),
                (
                    "job",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="log", to="cycle.job"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="ScheduleRecord",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("void", models.BooleanField(db_default=False, default=False, verbose_name="void")),
                (
                    "source_row",
                    models.IntegerField(editable=False, null=True, verbose_name="row in the file"),
                ),
                ("code", models.CharField(max_length=200, verbose_name="scheduled task")),
                ("enabled", models.BooleanField(verbose_name="enabled")),
                ("times", models.TextField(verbose_name="times")),
                ("options", models.TextField(blank=True, verbose_name="settings")),
                (
                    "change_set",
                    models.ForeignKey(
                        db_constraint=False,
                        db_default=audit.models.OpenChangeSet(),
                        editable=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="audit.changeset",
                        verbose_name="change set",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="audit.sourcefile",
                        verbose_name="source file",
                    ),
                ),
            ],
            options={
                "verbose_name": "scheduled task",
                "verbose_name_plural": "scheduled tasks",
                "constraints": [
                    audit.frozen.audited(name="schedulerecord"),
                    audit.frozen.Key(fields=("code",), name="schedulerecord_key"),
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalScheduleRecord",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("void", models.BooleanField(db_default=False, default=False, verbose_name="void")),
                (
                    "source_row",
                    models.IntegerField(editable=False, null=True, verbose_name="row in the file"),
                ),
                ("code", models.CharField(max_length=200, verbose_name="scheduled task")),
                ("enabled", models.BooleanField(verbose_name="enabled")),
                ("times", models.TextField(verbose_name="times")),
                ("options", models.TextField(blank=True, verbose_name="settings")),
                ("history_id", models.BigAutoField(editable=False, primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField()),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "change_set",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_default=audit.models.OpenChangeSet(),
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="audit.changeset",
                        verbose_name="change set",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="audit.sourcefile",
                        verbose_name="source file",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical scheduled task",
                "verbose_name_plural": "historical scheduled tasks",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="schedulerecord_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
    ]
