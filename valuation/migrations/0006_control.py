import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.functions.datetime
from django.conf import settings
from django.db import migrations, models

import audit.frozen


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0004_chain"),
        ("marketdata", "0003_life_of_a_holding"),
        ("valuation", "0005_second_functions"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Annulment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("approval", models.JSONField(default=dict)),
                (
                    "at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="time"
                    ),
                ),
                ("reason", models.TextField(verbose_name="reason")),
            ],
        ),
        migrations.CreateModel(
            name="Confirmation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="time"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="HandSpan",
            fields=[
                ("change_set", models.BigIntegerField(primary_key=True, serialize=False)),
                ("last_day", models.DateField()),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="approval",
            name="approval",
        ),
        migrations.AddField(
            model_name="approval",
            name="client_text",
            field=models.TextField(blank=True, db_default="", default="", verbose_name="text for clients"),
        ),
        migrations.AddField(
            model_name="discrepancy",
            name="corrections",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(),
                db_default="{}",
                default=list,
                help_text="Of the engine, that alter it.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="historicaloverride",
            name="client_text",
            field=models.TextField(blank=True, db_default="", default="", verbose_name="text for clients"),
        ),
        migrations.AddField(
            model_name="impactcheck",
            name="engine_version",
            field=models.CharField(db_default="1", max_length=20),
        ),
        migrations.AddField(
            model_name="override",
            name="client_text",
            field=models.TextField(blank=True, db_default="", default="", verbose_name="text for clients"),
        ),
        migrations.AddField(
            model_name="run",
            name="retired",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                db_default="{}",
                default=list,
                help_text="Their decisions that it does not use.",
                size=None,
            ),
        ),
        migrations.AlterField(
            model_name="historicaloverride",
            name="reason",
            field=models.TextField(help_text="For staff. Clients never see it.", verbose_name="reason"),
        ),
        migrations.AlterField(
            model_name="override",
            name="reason",
            field=models.TextField(help_text="For staff. Clients never see it.", verbose_name="reason"),
        ),
        migrations.AddConstraint(
            model_name="approval",
            constraint=audit.frozen.Triggers(
                definitions={
                    "keep": "BEFORE UPDATE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')",
                    "stay": "BEFORE DELETE ON <app>_<model> FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION audit_refuse('its rows never change')",
                },
                name="approval",
            ),
        ),
        migrations.AddConstraint(
            model_name="approval",
            constraint=audit.frozen.Triggers(
                definitions={
                    "row": "BEFORE INSERT ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION valuation_by_controller('by_id')"
                },
                name="approval_role",
            ),
        ),
        migrations.AddConstraint(
            model_name="approval",
            constraint=audit.frozen.Triggers(
                definitions={
                    "row": "BEFORE INSERT ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION valuation_not_ahead()"
                },
                name="approval_date",
            ),
        ),
        migrations.AddConstraint(
            model_name="override",
            constraint=audit.frozen.Triggers(
                definitions={
                    "row": "BEFORE UPDATE ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION valuation_override_role()"
                },
                name="override_role",
            ),
        ),
        migrations.AddConstraint(
            model_name="signoff",
            constraint=audit.frozen.Triggers(
                definitions={
                    "row": "BEFORE INSERT ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION valuation_by_controller('by_id')"
                },
                name="signoff_role",
            ),
        ),
        migrations.AddField(
            model_name="annulment",
            name="by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="person",
            ),
        ),
        migrations.AddField(
            model_name="annulment",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="annulments",
                to="valuation.run",
                verbose_name="run",
            ),
        ),
        migrations.AddField(
            model_name="confirmation",
            name="by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="person",
            ),
        ),
        migrations.AddField(
            model_name="confirmation",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="confirmations",
                to="valuation.run",
                verbose_name="run",
            ),
        ),
        migrations.AddConstraint(
            model_name="annulment",
            constraint=audit.frozen.Triggers(
                definitions={
                    "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')"
                },
                name="annulment",
            ),
        ),
        migrations.AddConstraint(
            model_name="annulment",
            constraint=audit.frozen.Triggers(
                definitions={
                    "row": "BEFORE INSERT ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION valuation_by_controller('by_id')"
                },
                name="annulment_role",
            ),
        ),
        migrations.AddConstraint(
            model_name="annulment",
            constraint=audit.frozen.Triggers(
                definitions={
                    "row": "BEFORE INSERT ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION valuation_annul()"
                },
                name="annulment_rules",
            ),
        ),
        migrations.AddConstraint(
            model_name="annulment",
            constraint=models.CheckConstraint(
                condition=models.Q(("reason__regex", "\\S")),
                name="annulment_reason",
                violation_error_message="A change needs a reason.",
            ),
        ),
        migrations.AddConstraint(
            model_name="confirmation",
            constraint=models.UniqueConstraint(fields=("run", "by"), name="confirmation_once"),
        ),
        migrations.AddConstraint(
            model_name="confirmation",
            constraint=audit.frozen.Triggers(
                definitions={
                    "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')"
                },
                name="confirmation",
            ),
        ),
    ]
