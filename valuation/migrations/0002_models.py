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
        ("marketdata", "0002_venues"),
        ("valuation", "0001_functions"),
    ]

    operations = [
        migrations.CreateModel(
            name="Carried",
            fields=[
                (
                    "account",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        serialize=False,
                        to="clients.account",
                    ),
                ),
                ("date", models.DateField(db_index=True)),
                ("pin", models.BigIntegerField()),
                (
                    "signature",
                    models.BigIntegerField(
                        help_text="Of the engine version and the policies that the fold uses."
                    ),
                ),
                (
                    "instruments",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(),
                        help_text="Every one whose terms the fold may have read.",
                        size=None,
                    ),
                ),
                ("holdings", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="ImpactCheck",
            fields=[
                ("date", models.DateField(primary_key=True, serialize=False)),
                ("pin", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="Cause",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("code", models.CharField(max_length=30, verbose_name="problem")),
                ("item", models.TextField(verbose_name="item")),
                ("params", models.JSONField()),
                ("blocking", models.BooleanField(verbose_name="blocking")),
            ],
            options={
                "constraints": [audit.frozen.append_only(name="cause")],
            },
        ),
        migrations.CreateModel(
            name="MethodologyVersion",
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
                ("number", models.PositiveIntegerField(verbose_name="version")),
                ("text", models.TextField(verbose_name="rules")),
                ("note", models.TextField(blank=True, default="", verbose_name="what changed")),
                (
                    "state",
                    models.CharField(
                        choices=[("draft", "draft"), ("published", "published")],
                        default="draft",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                (
                    "first_day",
                    models.DateField(
                        blank=True,
                        help_text="Empty means every date.",
                        null=True,
                        verbose_name="in force from",
                    ),
                ),
                ("notice_days", models.PositiveIntegerField(default=0, verbose_name="days of notice")),
                ("published_at", models.DateTimeField(null=True, verbose_name="published at")),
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
                    "methodology",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="versions",
                        to="clients.methodology",
                        verbose_name="methodology",
                    ),
                ),
                (
                    "published_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="published by",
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
                "verbose_name": "methodology version",
                "verbose_name_plural": "methodology versions",
                "constraints": [
                    audit.frozen.audited(name="methodologyversion"),
                    audit.frozen.Key(fields=("methodology", "number"), name="methodologyversion_key"),
                    audit.frozen.each_row(
                        call="valuation_version_life()", name="methodologyversion_life", on="INSERT OR UPDATE"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("state__in", ["draft", "published"])),
                        name="methodologyversion_state",
                        violation_error_message="Unknown state.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Override",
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
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("price", "price"),
                            ("accrued", "accrued coupon"),
                            ("rate", "exchange rate"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                (
                    "currency",
                    audit.fields.CurrencyField(
                        blank=True,
                        default="",
                        help_text="For a rate, the currency it is for. Otherwise empty means the instrument's.",
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                (
                    "figure",
                    audit.fields.FigureField(
                        help_text="A clean price (for a bond, percent of face), coupon per bond, or roubles for one unit.",
                        verbose_name="figure",
                    ),
                ),
                (
                    "adds_accrued",
                    models.BooleanField(default=True, verbose_name="add accrued coupon to the price"),
                ),
                ("first_day", models.DateField(verbose_name="from")),
                ("last_day", models.DateField(verbose_name="to")),
                (
                    "accounts",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        blank=True,
                        default=list,
                        help_text="Empty means the whole book.",
                        size=None,
                        verbose_name="accounts",
                    ),
                ),
                ("reason", models.TextField(verbose_name="reason")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("proposed", "awaits approval"),
                            ("approved", "approved"),
                            ("rejected", "rejected"),
                            ("withdrawn", "withdrawn"),
                            ("revoked", "revoked"),
                        ],
                        default="proposed",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("proposed_at", models.DateTimeField(verbose_name="proposed at")),
                ("decided_at", models.DateTimeField(blank=True, null=True, verbose_name="decided at")),
                (
                    "decision_comment",
                    models.TextField(blank=True, default="", verbose_name="comment on the decision"),
                ),
                ("ended_at", models.DateTimeField(blank=True, null=True, verbose_name="revoked at")),
                ("end_comment", models.TextField(blank=True, default="", verbose_name="reason for revoking")),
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
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="decided by",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="audit.sourcefile",
                        verbose_name="document",
                    ),
                ),
                (
                    "ended_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="revoked by",
                    ),
                ),
                (
                    "instrument",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="overrides",
                        to="marketdata.instrument",
                        verbose_name="instrument",
                    ),
                ),
                (
                    "proposed_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="proposed by",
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
                "verbose_name": "override",
                "verbose_name_plural": "overrides",
                "constraints": [
                    audit.frozen.audited(name="override"),
                    audit.frozen.each_row(
                        call="valuation_override_life()", name="override_life", on="INSERT OR UPDATE"
                    ),
                    audit.frozen.after_write(
                        call="audit_refers('unnest(accounts)', 'clients_account', 'id')",
                        name="override_accounts",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("first_day__lte", models.F("last_day"))),
                        name="override_first_day_first",
                        violation_error_message="The span ends before it begins.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("decided_by", models.F("proposed_by")), _negated=True),
                        name="override_four_eyes",
                        violation_error_message="Nobody decides on their own override.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("figure__gte", 0)),
                        name="override_figure",
                        violation_error_message="The figure cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("figure", 0), ("kind", "rate"), _negated=True),
                        name="override_rate",
                        violation_error_message="A rate must be above zero.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("instrument__isnull", False), ("kind__in", ["price", "accrued"])),
                            models.Q(
                                ("instrument__isnull", True),
                                ("kind", "rate"),
                                models.Q(("currency__in", ["", "RUB", "GBX"]), _negated=True),
                            ),
                            _connector="OR",
                        ),
                        name="override_subject",
                        violation_error_message="A price or accrued coupon needs an instrument; a rate needs a foreign currency instead.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(db_index=True, verbose_name="valuation date")),
                ("pin", models.BigIntegerField(verbose_name="inputs as of change set")),
                ("engine_version", models.CharField(max_length=20, verbose_name="engine version")),
                (
                    "versions",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        size=None,
                        verbose_name="methodology versions",
                    ),
                ),
                (
                    "scope",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        help_text="Accounts; empty is the whole book.",
                        size=None,
                    ),
                ),
                ("price_day", models.DateField(verbose_name="price day")),
                (
                    "coverage",
                    models.JSONField(
                        default=dict, help_text="Which markets' quotes had come for the price day."
                    ),
                ),
                ("token", models.CharField(max_length=100, null=True, unique=True)),
                ("actor", models.CharField(max_length=200, verbose_name="started by")),
                (
                    "started_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="started at"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("running", "running"), ("complete", "complete"), ("failed", "failed")],
                        default="running",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished at")),
                ("error", models.TextField(default="", verbose_name="error")),
                (
                    "sources",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        help_text="The runs that hold its lines.",
                        size=None,
                    ),
                ),
                ("account_count", models.IntegerField(default=0, verbose_name="accounts")),
                ("revalued_count", models.IntegerField(default=0, verbose_name="accounts revalued")),
                ("incomplete_count", models.IntegerField(default=0, verbose_name="incomplete accounts")),
                ("line_count", models.BigIntegerField(default=0, verbose_name="lines")),
                ("total", audit.fields.ExactField(null=True, verbose_name="total")),
                (
                    "by_step",
                    models.JSONField(
                        default=list, help_text="[version, kind, step, lines, roubles] for each."
                    ),
                ),
                (
                    "base",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.run",
                        verbose_name="unaffected accounts from run",
                    ),
                ),
                (
                    "previous",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.run",
                        verbose_name="compared with run",
                    ),
                ),
                (
                    "started_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "what_if",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.methodologyversion",
                        verbose_name="what-if methodology",
                    ),
                ),
            ],
            options={
                "verbose_name": "run",
                "verbose_name_plural": "runs",
                "constraints": [
                    audit.frozen.undeletable(name="run"),
                    audit.frozen.each_row(call="valuation_run_life()", name="run_life", on="UPDATE"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Problem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "since",
                    models.DateField(
                        help_text="The first valuation date of the cause's unbroken spell.",
                        verbose_name="since",
                    ),
                ),
                ("account_count", models.IntegerField(verbose_name="accounts")),
                ("roubles", audit.fields.ExactField(verbose_name="roubles affected")),
                (
                    "cause",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="valuation.cause",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="problems",
                        to="valuation.run",
                    ),
                ),
            ],
            options={
                "verbose_name": "problem",
                "verbose_name_plural": "problems",
                "constraints": [
                    models.UniqueConstraint(fields=("run", "cause"), name="problem_once"),
                    audit.frozen.append_only(name="problem"),
                    audit.frozen.after_write(call="valuation_while_running()", name="problem_open"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "run",
                        "account",
                        "position",
                        "date",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("decision_key", models.BigIntegerField(null=True)),
                ("date", models.DateField()),
                ("position", models.IntegerField()),
                ("kind", models.TextField()),
                ("item", models.TextField()),
                ("deal", models.TextField(null=True)),
                ("step", models.TextField(null=True)),
                ("quantity", audit.fields.ExactField(null=True)),
                ("value", audit.fields.ExactField(null=True)),
                ("amount", audit.fields.ExactField(null=True)),
                ("detail", models.TextField(help_text="`engine.explanation.Detail` as JSON.", null=True)),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="clients.account",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="valuation.run",
                    ),
                ),
            ],
            options={
                "constraints": [audit.frozen.append_only(name="line")],
            },
        ),
        migrations.CreateModel(
            name="Decision",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "run",
                        "item",
                        "key",
                        "date",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("key", models.BigIntegerField()),
                ("date", models.DateField()),
                ("rank", models.SmallIntegerField()),
                ("overridden", models.BooleanField()),
                ("item", models.TextField()),
                ("subject", models.TextField()),
                ("step", models.TextField(null=True)),
                (
                    "source",
                    models.TextField(help_text="quote, override, cost, face and so on; empty with no price."),
                ),
                ("price", audit.fields.ExactField(null=True)),
                ("currency", models.TextField()),
                (
                    "unit",
                    audit.fields.ExactField(help_text="Roubles for one unit, accrued included.", null=True),
                ),
                ("basis", models.TextField(help_text="`engine.explanation.Basis` as JSON.")),
                (
                    "version",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="valuation.methodologyversion",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="valuation.run",
                    ),
                ),
            ],
            options={
                "constraints": [audit.frozen.append_only(name="decision")],
            },
        ),
        migrations.CreateModel(
            name="Chunk",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "accounts",
                    django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None),
                ),
                (
                    "by_step",
                    models.JSONField(help_text="Set in the transaction that stores the lines.", null=True),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="chunks",
                        to="valuation.run",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Approval",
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
                ("comment", models.TextField(blank=True, default="", verbose_name="comment")),
                (
                    "supersedes",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        default=list,
                        size=None,
                        verbose_name="restates runs",
                    ),
                ),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="person",
                    ),
                ),
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="approval",
                        to="valuation.run",
                        verbose_name="run",
                    ),
                ),
            ],
            options={
                "verbose_name": "approval",
                "verbose_name_plural": "approvals",
                "constraints": [
                    audit.frozen.append_only(name="approval"),
                    audit.frozen.each_row(
                        call="valuation_approval_rules()", name="approval_rules", on="INSERT"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="AccountValuation",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "run",
                        "account",
                        "date",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("date", models.DateField(verbose_name="valuation date")),
                (
                    "computed_in",
                    models.BigIntegerField(help_text="The run that holds the lines: this one or its base."),
                ),
                (
                    "digest",
                    models.BigIntegerField(
                        help_text="Of the lines' figures: equal digests, equal valuations."
                    ),
                ),
                ("line_count", models.IntegerField(verbose_name="lines")),
                ("complete", models.BooleanField(verbose_name="every line has a value")),
                ("total", audit.fields.ExactField(verbose_name="total")),
                (
                    "causes",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        help_text="Of the problems that touch the account.",
                        size=None,
                    ),
                ),
                (
                    "exposures",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=audit.fields.ExactField(),
                        help_text="The roubles that each of them touches.",
                        size=None,
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="valuations",
                        to="clients.account",
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="valuation.methodologyversion",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="valuations",
                        to="valuation.run",
                    ),
                ),
            ],
            options={
                "constraints": [
                    audit.frozen.append_only(name="accountvaluation"),
                    audit.frozen.after_write(call="valuation_while_running()", name="accountvaluation_open"),
                ],
            },
        ),
        migrations.CreateModel(
            name="SignOff",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="since")),
                (
                    "at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="time"
                    ),
                ),
                ("comment", models.TextField(verbose_name="comment")),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="person",
                    ),
                ),
                (
                    "cause",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.cause",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sign_offs",
                        to="valuation.run",
                        verbose_name="run",
                    ),
                ),
            ],
            options={
                "verbose_name": "sign-off",
                "verbose_name_plural": "sign-offs",
                "constraints": [
                    models.UniqueConstraint(fields=("cause", "since", "run"), name="signoff_once"),
                    audit.frozen.append_only(name="signoff"),
                    models.CheckConstraint(
                        condition=models.Q(("comment__regex", "\\S")),
                        name="signoff_comment",
                        violation_error_message="A sign-off needs a comment.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Discrepancy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(verbose_name="valuation date")),
                (
                    "approved_total",
                    audit.fields.ExactField(
                        help_text="None where the account was not in the run.",
                        null=True,
                        verbose_name="approved",
                    ),
                ),
                (
                    "current_total",
                    audit.fields.ExactField(
                        help_text="None where it has left the book.",
                        null=True,
                        verbose_name="by today's inputs",
                    ),
                ),
                ("pin", models.BigIntegerField(help_text="The change set as of which it was found.")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clients.account",
                        verbose_name="account",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("date", "account"), name="discrepancy_once")],
            },
        ),
        migrations.CreateModel(
            name="HistoricalMethodologyVersion",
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
                ("number", models.PositiveIntegerField(verbose_name="version")),
                ("text", models.TextField(verbose_name="rules")),
                ("note", models.TextField(blank=True, default="", verbose_name="what changed")),
                (
                    "state",
                    models.CharField(
                        choices=[("draft", "draft"), ("published", "published")],
                        default="draft",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                (
                    "first_day",
                    models.DateField(
                        blank=True,
                        help_text="Empty means every date.",
                        null=True,
                        verbose_name="in force from",
                    ),
                ),
                ("notice_days", models.PositiveIntegerField(default=0, verbose_name="days of notice")),
                ("published_at", models.DateTimeField(null=True, verbose_name="published at")),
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
                    "methodology",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="clients.methodology",
                        verbose_name="methodology",
                    ),
                ),
                (
                    "published_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="published by",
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
                "verbose_name": "historical methodology version",
                "verbose_name_plural": "historical methodology versions",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="methodologyversion_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalOverride",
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
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("price", "price"),
                            ("accrued", "accrued coupon"),
                            ("rate", "exchange rate"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                (
                    "currency",
                    audit.fields.CurrencyField(
                        blank=True,
                        default="",
                        help_text="For a rate, the currency it is for. Otherwise empty means the instrument's.",
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                (
                    "figure",
                    audit.fields.FigureField(
                        help_text="A clean price (for a bond, percent of face), coupon per bond, or roubles for one unit.",
                        verbose_name="figure",
                    ),
                ),
                (
                    "adds_accrued",
                    models.BooleanField(default=True, verbose_name="add accrued coupon to the price"),
                ),
                ("first_day", models.DateField(verbose_name="from")),
                ("last_day", models.DateField(verbose_name="to")),
                (
                    "accounts",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        blank=True,
                        default=list,
                        help_text="Empty means the whole book.",
                        size=None,
                        verbose_name="accounts",
                    ),
                ),
                ("reason", models.TextField(verbose_name="reason")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("proposed", "awaits approval"),
                            ("approved", "approved"),
                            ("rejected", "rejected"),
                            ("withdrawn", "withdrawn"),
                            ("revoked", "revoked"),
                        ],
                        default="proposed",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("proposed_at", models.DateTimeField(verbose_name="proposed at")),
                ("decided_at", models.DateTimeField(blank=True, null=True, verbose_name="decided at")),
                (
                    "decision_comment",
                    models.TextField(blank=True, default="", verbose_name="comment on the decision"),
                ),
                ("ended_at", models.DateTimeField(blank=True, null=True, verbose_name="revoked at")),
                ("end_comment", models.TextField(blank=True, default="", verbose_name="reason for revoking")),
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
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="decided by",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="audit.sourcefile",
                        verbose_name="document",
                    ),
                ),
                (
                    "ended_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="revoked by",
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
                    "instrument",
                    models.ForeignKey(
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
                (
                    "proposed_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="proposed by",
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
                "verbose_name": "historical override",
                "verbose_name_plural": "historical overrides",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="override_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
    ]
