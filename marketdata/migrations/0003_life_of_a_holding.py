import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import audit.fields
import audit.frozen
import audit.models


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0004_chain"),
        ("marketdata", "0002_venues"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Alias",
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
                ("code", models.CharField(max_length=64, verbose_name="code")),
                ("first_day", models.DateField(verbose_name="from")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="to")),
            ],
            options={
                "verbose_name": "former code",
                "verbose_name_plural": "former codes",
            },
        ),
        migrations.CreateModel(
            name="Dividend",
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
                ("record_date", models.DateField(verbose_name="record date")),
                (
                    "ex_date",
                    models.DateField(
                        blank=True,
                        help_text="Empty means the record date.",
                        null=True,
                        verbose_name="ex-dividend date",
                    ),
                ),
                ("amount", audit.fields.FigureField(verbose_name="amount per unit")),
                ("currency", audit.fields.CurrencyField(max_length=3, verbose_name="currency")),
            ],
            options={
                "verbose_name": "dividend",
                "verbose_name_plural": "dividends",
            },
        ),
        migrations.CreateModel(
            name="HistoricalAlias",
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
                ("code", models.CharField(max_length=64, verbose_name="code")),
                ("first_day", models.DateField(verbose_name="from")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="to")),
                ("history_id", models.BigAutoField(editable=False, primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField()),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
            ],
            options={
                "verbose_name": "historical former code",
                "verbose_name_plural": "historical former codes",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalDividend",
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
                ("record_date", models.DateField(verbose_name="record date")),
                (
                    "ex_date",
                    models.DateField(
                        blank=True,
                        help_text="Empty means the record date.",
                        null=True,
                        verbose_name="ex-dividend date",
                    ),
                ),
                ("amount", audit.fields.FigureField(verbose_name="amount per unit")),
                ("currency", audit.fields.CurrencyField(max_length=3, verbose_name="currency")),
                ("history_id", models.BigAutoField(editable=False, primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField()),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
            ],
            options={
                "verbose_name": "historical dividend",
                "verbose_name_plural": "historical dividends",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.RemoveConstraint(
            model_name="conversion",
            name="conversion_key",
        ),
        migrations.AddField(
            model_name="conversion",
            name="cost_share",
            field=audit.fields.FigureField(
                blank=True,
                help_text="Only for a spin-off: the old units stay.",
                null=True,
                verbose_name="share of cost, %",
            ),
        ),
        migrations.AddField(
            model_name="conversion",
            name="fractions",
            field=models.CharField(
                blank=True,
                choices=[("keep", "kept"), ("down", "dropped")],
                db_default="",
                default="",
                help_text="Empty means that they are kept.",
                max_length=4,
                verbose_name="fractions",
            ),
        ),
        migrations.AddField(
            model_name="conversion",
            name="per",
            field=audit.fields.FigureField(
                blank=True, help_text="Empty means 1.", null=True, verbose_name="per old units"
            ),
        ),
        migrations.AddField(
            model_name="conversion",
            name="spun_off",
            field=models.ForeignKey(
                db_index=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="marketdata.instrument",
                verbose_name="spun off",
            ),
        ),
        migrations.AddField(
            model_name="coupon",
            name="record_date",
            field=models.DateField(
                blank=True,
                help_text="Empty means the day before the period ends.",
                null=True,
                verbose_name="record date",
            ),
        ),
        migrations.AddField(
            model_name="historicalconversion",
            name="cost_share",
            field=audit.fields.FigureField(
                blank=True,
                help_text="Only for a spin-off: the old units stay.",
                null=True,
                verbose_name="share of cost, %",
            ),
        ),
        migrations.AddField(
            model_name="historicalconversion",
            name="fractions",
            field=models.CharField(
                blank=True,
                choices=[("keep", "kept"), ("down", "dropped")],
                db_default="",
                default="",
                help_text="Empty means that they are kept.",
                max_length=4,
                verbose_name="fractions",
            ),
        ),
        migrations.AddField(
            model_name="historicalconversion",
            name="per",
            field=audit.fields.FigureField(
                blank=True, help_text="Empty means 1.", null=True, verbose_name="per old units"
            ),
        ),
        migrations.AddField(
            model_name="historicalconversion",
            name="spun_off",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="marketdata.instrument",
                verbose_name="spun off",
            ),
        ),
        migrations.AddField(
            model_name="historicalcoupon",
            name="record_date",
            field=models.DateField(
                blank=True,
                help_text="Empty means the day before the period ends.",
                null=True,
                verbose_name="record date",
            ),
        ),
        migrations.AddConstraint(
            model_name="conversion",
            constraint=audit.frozen.Key(
                fields=("instrument", "date", "spun_off"),
                name="conversion_key",
                nulls_distinct=False,
                trigger="BEFORE UPDATE ON <app>_<model> FOR EACH ROW WHEN ((<old>) IS DISTINCT FROM (<new>)) EXECUTE FUNCTION audit_refuse('a key never changes')",
            ),
        ),
        migrations.AddConstraint(
            model_name="conversion",
            constraint=models.CheckConstraint(
                condition=models.Q(("per__gt", 0)),
                name="conversion_per",
                violation_error_message="The ratio must be above zero.",
            ),
        ),
        migrations.AddConstraint(
            model_name="conversion",
            constraint=models.CheckConstraint(
                condition=models.Q(("fractions__in", ["", "keep", "down"])),
                name="conversion_fractions",
                violation_error_message="Fractions are kept or dropped.",
            ),
        ),
        migrations.AddConstraint(
            model_name="conversion",
            constraint=models.CheckConstraint(
                condition=models.Q(("cost_share__range", (0, 100))),
                name="conversion_cost_share",
                violation_error_message="A share of cost is from 0 to 100 percent.",
            ),
        ),
        migrations.AddConstraint(
            model_name="conversion",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("cost_share__isnull", True), ("spun_off__isnull", True)),
                    models.Q(
                        ("cost_share__isnull", False),
                        ("spun_off", models.F("into")),
                        ("spun_off__isnull", False),
                        models.Q(("into", models.F("instrument")), _negated=True),
                    ),
                    _connector="OR",
                ),
                name="conversion_spin_off",
                violation_error_message="A spin-off is into another instrument, and is never made of a stored conversion.",
            ),
        ),
        migrations.AddField(
            model_name="alias",
            name="change_set",
            field=models.ForeignKey(
                db_constraint=False,
                db_default=audit.models.OpenChangeSet(),
                editable=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="audit.changeset",
                verbose_name="change set",
            ),
        ),
        migrations.AddField(
            model_name="alias",
            name="instrument",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="aliases",
                to="marketdata.instrument",
                verbose_name="instrument",
            ),
        ),
        migrations.AddField(
            model_name="alias",
            name="source",
            field=models.ForeignKey(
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
        migrations.AddField(
            model_name="dividend",
            name="change_set",
            field=models.ForeignKey(
                db_constraint=False,
                db_default=audit.models.OpenChangeSet(),
                editable=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="audit.changeset",
                verbose_name="change set",
            ),
        ),
        migrations.AddField(
            model_name="dividend",
            name="instrument",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="dividends",
                to="marketdata.instrument",
                verbose_name="instrument",
            ),
        ),
        migrations.AddField(
            model_name="dividend",
            name="source",
            field=models.ForeignKey(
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
        migrations.AddField(
            model_name="historicalalias",
            name="change_set",
            field=models.ForeignKey(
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
        migrations.AddField(
            model_name="historicalalias",
            name="history_user",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="historicalalias",
            name="instrument",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="marketdata.instrument",
                verbose_name="instrument",
            ),
        ),
        migrations.AddField(
            model_name="historicalalias",
            name="source",
            field=models.ForeignKey(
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
        migrations.AddField(
            model_name="historicaldividend",
            name="change_set",
            field=models.ForeignKey(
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
        migrations.AddField(
            model_name="historicaldividend",
            name="history_user",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="historicaldividend",
            name="instrument",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="marketdata.instrument",
                verbose_name="instrument",
            ),
        ),
        migrations.AddField(
            model_name="historicaldividend",
            name="source",
            field=models.ForeignKey(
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
        migrations.AddConstraint(
            model_name="alias",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                    "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                    "keep": "BEFORE DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('void the row instead')",
                    "open": "BEFORE INSERT OR UPDATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_require()",
                    "stamp": "BEFORE UPDATE ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION audit_stamp()",
                },
                name="alias",
            ),
        ),
        migrations.AddConstraint(
            model_name="alias",
            constraint=audit.frozen.Key(
                fields=("code", "first_day"),
                name="alias_key",
                trigger="BEFORE UPDATE ON <app>_<model> FOR EACH ROW WHEN ((<old>) IS DISTINCT FROM (<new>)) EXECUTE FUNCTION audit_refuse('a key never changes')",
            ),
        ),
        migrations.AddConstraint(
            model_name="alias",
            constraint=models.CheckConstraint(
                condition=models.Q(("first_day__lte", models.F("last_day"))),
                name="alias_first_day_first",
                violation_error_message="The span ends before it begins.",
            ),
        ),
        migrations.AddConstraint(
            model_name="dividend",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                    "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                    "keep": "BEFORE DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('void the row instead')",
                    "open": "BEFORE INSERT OR UPDATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_require()",
                    "stamp": "BEFORE UPDATE ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION audit_stamp()",
                },
                name="dividend",
            ),
        ),
        migrations.AddConstraint(
            model_name="dividend",
            constraint=audit.frozen.Key(
                fields=("instrument", "record_date"),
                name="dividend_key",
                trigger="BEFORE UPDATE ON <app>_<model> FOR EACH ROW WHEN ((<old>) IS DISTINCT FROM (<new>)) EXECUTE FUNCTION audit_refuse('a key never changes')",
            ),
        ),
        migrations.AddConstraint(
            model_name="dividend",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gte", 0)),
                name="dividend_amount",
                violation_error_message="The amount cannot be negative.",
            ),
        ),
        migrations.AddConstraint(
            model_name="historicalalias",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "BEFORE INSERT ON <app>_<model> FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION audit_refuse('history is written by the database')",
                    "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')",
                },
                name="alias_history",
            ),
        ),
        migrations.AddConstraint(
            model_name="historicaldividend",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "BEFORE INSERT ON <app>_<model> FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION audit_refuse('history is written by the database')",
                    "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')",
                },
                name="dividend_history",
            ),
        ),
    ]
