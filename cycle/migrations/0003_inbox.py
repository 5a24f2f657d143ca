from typing import Any

import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import audit.frozen
import audit.models


def watch_the_inbox(apps: Any, schema_editor: Any) -> None:
    tasks, crontabs = (
        apps.get_model("django_celery_beat", name).objects for name in ("PeriodicTask", "CrontabSchedule")
    )
    every_minute = crontabs.create(minute="*", hour="*", timezone="Europe/Moscow")
    tasks.create(name="watch_inbox", task="cycle.tasks.watch_inbox", crontab=every_minute, expire_seconds=60)


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0005_origins"),
        ("cycle", "0002_schedule"),
        ("intake", "0006_sections"),
        ("reconciliation", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Arrival",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.TextField(verbose_name="file")),
                (
                    "stamp",
                    models.TextField(
                        help_text="Its size and time of change. Another stamp is another version."
                    ),
                ),
                ("seen_at", models.DateTimeField(verbose_name="arrived")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("arriving", "arriving"),
                            ("loaded", "loaded"),
                            ("refused", "refused"),
                            ("repeat", "loaded before"),
                            ("skipped", "not data"),
                            ("withdrawn", "withdrawn"),
                        ],
                        default="arriving",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("sha256", models.CharField(blank=True, db_index=True, max_length=64)),
                (
                    "pin",
                    models.BigIntegerField(
                        help_text="The latest change set when it was last tried.", null=True
                    ),
                ),
                ("report", models.JSONField(null=True)),
                (
                    "change_set",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="audit.changeset",
                    ),
                ),
                (
                    "reconciliation",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="reconciliation.reconciliation",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "indexes": [models.Index(fields=["seen_at"], name="arrival_by_time")],
                "constraints": [models.UniqueConstraint(fields=("name", "stamp"), name="arrival_once")],
            },
        ),
        migrations.CreateModel(
            name="HistoricalInboxRule",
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
                ("kind", models.CharField(max_length=40, verbose_name="kind of file")),
                (
                    "pattern",
                    models.CharField(
                        blank=True,
                        db_default="",
                        default="",
                        help_text="Such as report_*.xlsx. Needed only where neither the name nor the content tells the kind.",
                        max_length=200,
                        verbose_name="names of the files",
                    ),
                ),
                (
                    "expected",
                    models.BooleanField(
                        db_default=True,
                        default=True,
                        help_text="The nightly cycle waits for it until its deadline.",
                        verbose_name="expected every trading day",
                    ),
                ),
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
                    "mapping",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="intake.mapping",
                        verbose_name="column mapping",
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
                "verbose_name": "historical incoming file",
                "verbose_name_plural": "historical incoming files",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [
                    audit.frozen.Triggers(
                        definitions={
                            "add": "BEFORE INSERT ON <app>_<model> FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION audit_refuse('history is written by the database')",
                            "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')",
                        },
                        name="inboxrule_history",
                    )
                ],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="InboxRule",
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
                ("kind", models.CharField(max_length=40, verbose_name="kind of file")),
                (
                    "pattern",
                    models.CharField(
                        blank=True,
                        db_default="",
                        default="",
                        help_text="Such as report_*.xlsx. Needed only where neither the name nor the content tells the kind.",
                        max_length=200,
                        verbose_name="names of the files",
                    ),
                ),
                (
                    "expected",
                    models.BooleanField(
                        db_default=True,
                        default=True,
                        help_text="The nightly cycle waits for it until its deadline.",
                        verbose_name="expected every trading day",
                    ),
                ),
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
                    "mapping",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="intake.mapping",
                        verbose_name="column mapping",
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
                "verbose_name": "incoming file",
                "verbose_name_plural": "incoming files",
                "constraints": [
                    audit.frozen.Triggers(
                        definitions={
                            "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                            "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                            "keep": "BEFORE DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('void the row instead')",
                            "open": "BEFORE INSERT OR UPDATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_require()",
                            "stamp": "BEFORE UPDATE ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION audit_stamp()",
                        },
                        name="inboxrule",
                    ),
                    audit.frozen.Key(
                        fields=("kind", "pattern"),
                        name="inboxrule_key",
                        trigger="BEFORE UPDATE ON <app>_<model> FOR EACH ROW WHEN ((<old>) IS DISTINCT FROM (<new>)) EXECUTE FUNCTION audit_refuse('a key never changes')",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("mapping__isnull", True),
                            models.Q(("pattern", ""), _negated=True),
                            _connector="OR",
                        ),
                        name="inboxrule_mapping",
                        violation_error_message="A mapping needs the names of the files that it reads.",
                    ),
                ],
            },
        ),
        migrations.RunPython(watch_the_inbox),
    ]
