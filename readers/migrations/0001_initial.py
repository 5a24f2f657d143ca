import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import audit.frozen
import audit.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("audit", "0005_origins"),
        ("clients", "0004_fair_value"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ClientCode",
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
                ("code", models.CharField(max_length=64, verbose_name="client code")),
                ("first_day", models.DateField(verbose_name="from")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="to")),
                (
                    "trading_account",
                    models.CharField(
                        blank=True,
                        db_default="",
                        default="",
                        help_text="The one at the clearing house that holds this client's assets.",
                        max_length=64,
                        verbose_name="trading account",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        blank=True,
                        help_text="Empty for the broker's own code, whose rows are left out.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="client_codes",
                        to="clients.account",
                        verbose_name="account",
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
                "verbose_name": "client code",
                "verbose_name_plural": "client codes",
                "constraints": [
                    audit.frozen.Triggers(
                        definitions={
                            "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                            "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                            "keep": "BEFORE DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('void the row instead')",
                            "open": "BEFORE INSERT OR UPDATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_require()",
                            "stamp": "BEFORE UPDATE ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION audit_stamp()",
                        },
                        name="clientcode",
                    ),
                    audit.frozen.Key(
                        fields=("code", "first_day"),
                        name="clientcode_key",
                        trigger="BEFORE UPDATE ON <app>_<model> FOR EACH ROW WHEN ((<old>) IS DISTINCT FROM (<new>)) EXECUTE FUNCTION audit_refuse('a key never changes')",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("first_day__lte", models.F("last_day"))),
                        name="clientcode_first_day_first",
                        violation_error_message="The span ends before it begins.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalClientCode",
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
                ("code", models.CharField(max_length=64, verbose_name="client code")),
                ("first_day", models.DateField(verbose_name="from")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="to")),
                (
                    "trading_account",
                    models.CharField(
                        blank=True,
                        db_default="",
                        default="",
                        help_text="The one at the clearing house that holds this client's assets.",
                        max_length=64,
                        verbose_name="trading account",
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
                    "account",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        help_text="Empty for the broker's own code, whose rows are left out.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="clients.account",
                        verbose_name="account",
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
                "verbose_name": "historical client code",
                "verbose_name_plural": "historical client codes",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [
                    audit.frozen.Triggers(
                        definitions={
                            "add": "BEFORE INSERT ON <app>_<model> FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION audit_refuse('history is written by the database')",
                            "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')",
                        },
                        name="clientcode_history",
                    )
                ],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
    ]
