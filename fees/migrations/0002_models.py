import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.functions.datetime
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import audit.fields
import audit.frozen
import audit.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("audit", "0003_roles"),
        ("auth", "__first__"),
        ("clients", "0002_methodologies"),
        ("fees", "0001_functions"),
    ]

    operations = [
        migrations.CreateModel(
            name="Period",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField(verbose_name="from")),
                ("last_day", models.DateField(verbose_name="to")),
                (
                    "carried_from",
                    models.DateField(help_text="The earliest date whose value its first day may carry."),
                ),
                (
                    "pin",
                    models.BigIntegerField(
                        help_text="Every bill is up to date as of this change set…", null=True
                    ),
                ),
                (
                    "last_approval",
                    models.BigIntegerField(default=0, help_text="…and this approval of a run."),
                ),
                ("bill_count", models.IntegerField(default=0, verbose_name="accounts")),
                ("stopped_count", models.IntegerField(default=0, verbose_name="stopped")),
                ("awaiting_count", models.IntegerField(default=0, verbose_name="await approval")),
                ("adjustment_count", models.IntegerField(default=0, verbose_name="adjustments")),
                ("incomplete_count", models.IntegerField(default=0, verbose_name="on incomplete valuations")),
                ("awaiting", audit.fields.ExactField(default=0, verbose_name="to post")),
                ("posted", audit.fields.ExactField(default=0, verbose_name="posted")),
                (
                    "missing",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.DateField(), default=list, size=None
                    ),
                ),
                (
                    "last_fee",
                    models.BigIntegerField(default=0, help_text="The latest fee that these sums include."),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("last_day", "first_day"), name="period_once"),
                    audit.frozen.undeletable(name="period"),
                    audit.frozen.each_row(
                        call="audit_refuse('its dates never change')",
                        name="period_dates",
                        on="UPDATE OF first_day, last_day",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Fee",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "sequence",
                    models.IntegerField(
                        help_text="Postings before it: 0 is the fee, 1 its first adjustment."
                    ),
                ),
                ("total", audit.fields.ExactField(verbose_name="fee for the period")),
                (
                    "amount",
                    audit.fields.ExactField(
                        help_text="The total, less what had been posted.", verbose_name="to post"
                    ),
                ),
                ("incomplete", models.BooleanField(verbose_name="on incomplete valuations")),
                (
                    "digest",
                    models.BigIntegerField(
                        help_text="Of the terms and the values: equal digests, equal workings."
                    ),
                ),
                (
                    "working",
                    models.TextField(
                        help_text="The terms, and the days with their runs; see `fees.working`."
                    ),
                ),
                ("pin", models.BigIntegerField(verbose_name="inputs as of change set")),
                ("actor", models.CharField(max_length=200, verbose_name="calculated by")),
                (
                    "calculated_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="calculated at"
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clients.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "calculated_by",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "period",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="fees",
                        to="fees.period",
                        verbose_name="period",
                    ),
                ),
            ],
            options={
                "verbose_name": "fee",
                "verbose_name_plural": "fees",
                "indexes": [models.Index(fields=["account", "period"], name="fee_by_account")],
                "constraints": [audit.frozen.append_only(name="fee")],
            },
        ),
        migrations.CreateModel(
            name="Bill",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("stopped", "stopped"),
                            ("awaiting", "awaits approval"),
                            ("posted", "posted"),
                        ],
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("posted", audit.fields.ExactField(default=0, verbose_name="posted")),
                (
                    "missing",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.DateField(),
                        default=list,
                        help_text="Trading days with no approved value.",
                        size=None,
                    ),
                ),
                (
                    "unpriced",
                    models.DateField(help_text="The first day on which its tariff has no terms.", null=True),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clients.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "fee",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="fees.fee",
                    ),
                ),
                (
                    "period",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bills",
                        to="fees.period",
                        verbose_name="period",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["period", "state", "account"], name="bill_by_state")],
                "constraints": [models.UniqueConstraint(fields=("account", "period"), name="bill_once")],
            },
        ),
        migrations.CreateModel(
            name="Posting",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sequence", models.IntegerField()),
                ("date", models.DateField(verbose_name="posted on")),
                (
                    "at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="approved at"
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clients.account",
                    ),
                ),
                (
                    "by",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="approved by",
                    ),
                ),
                (
                    "cash_flow",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clients.cashflow",
                    ),
                ),
                (
                    "fee",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="posting", to="fees.fee"
                    ),
                ),
                (
                    "period",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="fees.period",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("account", "period", "sequence"), name="posting_once"),
                    audit.frozen.append_only(name="posting"),
                    audit.frozen.after_write(call="fees_posting_rules()", name="posting_rules"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Tariff",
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
                (
                    "name",
                    models.CharField(
                        blank=True, db_default="", default="", max_length=300, verbose_name="name"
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
                "verbose_name": "tariff",
                "verbose_name_plural": "tariffs",
                "constraints": [
                    audit.frozen.audited(name="tariff"),
                    audit.frozen.Key(fields=("code",), name="tariff_key"),
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalTariffTerms",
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
                ("first_day", models.DateField(verbose_name="from")),
                (
                    "base",
                    models.CharField(
                        choices=[
                            ("daily", "each day’s value"),
                            ("average", "average value"),
                            ("end", "period-end value"),
                        ],
                        max_length=10,
                        verbose_name="charged on",
                    ),
                ),
                (
                    "billing",
                    models.CharField(
                        choices=[("monthly", "monthly"), ("quarterly", "quarterly")],
                        max_length=10,
                        verbose_name="billed",
                    ),
                ),
                (
                    "rate",
                    audit.fields.FigureField(
                        help_text="With tiers, the rate below the first of them.",
                        verbose_name="rate, % a year",
                    ),
                ),
                (
                    "tiers",
                    models.CharField(
                        blank=True,
                        db_default="",
                        default="",
                        help_text="From how many roubles, and the rate: 10000000: 1; 50000000: 0.5. Empty is a flat rate.",
                        max_length=1000,
                        verbose_name="tiers",
                    ),
                ),
                (
                    "tiering",
                    models.CharField(
                        choices=[
                            ("marginal", "each rate on its own slice of the value"),
                            ("whole", "the rate of the tier reached on the whole value"),
                        ],
                        db_default="marginal",
                        default="marginal",
                        max_length=10,
                        verbose_name="how tiers apply",
                    ),
                ),
                (
                    "minimum",
                    audit.fields.FigureField(
                        blank=True,
                        help_text="Roubles for a whole month or quarter.",
                        null=True,
                        verbose_name="minimum",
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
                (
                    "tariff",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="fees.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical terms of a tariff",
                "verbose_name_plural": "historical terms of tariffs",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="tariffterms_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalTariffAssignment",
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
                ("first_day", models.DateField(verbose_name="from")),
                (
                    "last_day",
                    models.DateField(
                        blank=True,
                        help_text="Empty means until the account’s next tariff.",
                        null=True,
                        verbose_name="to",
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
                (
                    "tariff",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="fees.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical assignment to a tariff",
                "verbose_name_plural": "historical assignments to tariffs",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="tariffassignment_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="TariffAssignment",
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
                ("first_day", models.DateField(verbose_name="from")),
                (
                    "last_day",
                    models.DateField(
                        blank=True,
                        help_text="Empty means until the account’s next tariff.",
                        null=True,
                        verbose_name="to",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tariffs",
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
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
                        to="fees.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "assignment to a tariff",
                "verbose_name_plural": "assignments to tariffs",
                "constraints": [
                    audit.frozen.audited(name="tariffassignment"),
                    audit.frozen.Key(fields=("account", "first_day"), name="tariffassignment_key"),
                    models.CheckConstraint(
                        condition=models.Q(("first_day__lte", models.F("last_day"))),
                        name="tariffassignment_first_day_first",
                        violation_error_message="The span ends before it begins.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="TariffTerms",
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
                ("first_day", models.DateField(verbose_name="from")),
                (
                    "base",
                    models.CharField(
                        choices=[
                            ("daily", "each day’s value"),
                            ("average", "average value"),
                            ("end", "period-end value"),
                        ],
                        max_length=10,
                        verbose_name="charged on",
                    ),
                ),
                (
                    "billing",
                    models.CharField(
                        choices=[("monthly", "monthly"), ("quarterly", "quarterly")],
                        max_length=10,
                        verbose_name="billed",
                    ),
                ),
                (
                    "rate",
                    audit.fields.FigureField(
                        help_text="With tiers, the rate below the first of them.",
                        verbose_name="rate, % a year",
                    ),
                ),
                (
                    "tiers",
                    models.CharField(
                        blank=True,
                        db_default="",
                        default="",
                        help_text="From how many roubles, and the rate: 10000000: 1; 50000000: 0.5. Empty is a flat rate.",
                        max_length=1000,
                        verbose_name="tiers",
                    ),
                ),
                (
                    "tiering",
                    models.CharField(
                        choices=[
                            ("marginal", "each rate on its own slice of the value"),
                            ("whole", "the rate of the tier reached on the whole value"),
                        ],
                        db_default="marginal",
                        default="marginal",
                        max_length=10,
                        verbose_name="how tiers apply",
                    ),
                ),
                (
                    "minimum",
                    audit.fields.FigureField(
                        blank=True,
                        help_text="Roubles for a whole month or quarter.",
                        null=True,
                        verbose_name="minimum",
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
                (
                    "tariff",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="terms",
                        to="fees.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "terms of a tariff",
                "verbose_name_plural": "terms of tariffs",
                "constraints": [
                    audit.frozen.audited(name="tariffterms"),
                    audit.frozen.Key(fields=("tariff", "first_day"), name="tariffterms_key"),
                    models.CheckConstraint(
                        condition=models.Q(("base__in", ["daily", "average", "end"])),
                        name="tariffterms_base",
                        violation_error_message="Unknown base of the fee.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("billing__in", ["monthly", "quarterly"])),
                        name="tariffterms_billing",
                        violation_error_message="A fee is billed monthly or quarterly.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("tiering__in", ["marginal", "whole"])),
                        name="tariffterms_tiering",
                        violation_error_message="Unknown way to apply tiers.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("rate__range", (0, 100))),
                        name="tariffterms_rate",
                        violation_error_message="A rate is from 0 to 100 percent.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "tiers__regex",
                                "^([1-9][0-9]*: [0-9]+(\\.[0-9]+)?(; [1-9][0-9]*: [0-9]+(\\.[0-9]+)?)*)?$",
                            )
                        ),
                        name="tariffterms_tiers",
                        violation_error_message="The tiers cannot be read.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("minimum__gte", 0)),
                        name="tariffterms_minimum",
                        violation_error_message="The minimum cannot be negative.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalTariff",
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
                (
                    "name",
                    models.CharField(
                        blank=True, db_default="", default="", max_length=300, verbose_name="name"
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
                "verbose_name": "historical tariff",
                "verbose_name_plural": "historical tariffs",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="tariff_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
    ]
