import django.contrib.postgres.fields
import django.db.models.deletion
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
        ("valuation", "0004_shipped_versions"),
    ]

    operations = [
        migrations.CreateModel(
            name="Control",
            fields=[
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="control",
                        serialize=False,
                        to="valuation.run",
                    ),
                ),
                ("account_count", models.IntegerField(verbose_name="accounts with limits")),
                ("breached_count", models.IntegerField(verbose_name="accounts in breach")),
                ("breach_count", models.IntegerField(verbose_name="breaches")),
                ("new_count", models.IntegerField(verbose_name="began on this date")),
                ("untested_count", models.IntegerField(verbose_name="accounts not tested")),
            ],
            options={
                "constraints": [audit.frozen.append_only(name="control")],
            },
        ),
        migrations.CreateModel(
            name="Limit",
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
                        blank=True,
                        choices=[
                            ("share", "shares"),
                            ("bond", "bonds"),
                            ("fund", "fund units"),
                            ("note", "promissory notes"),
                            ("metal", "precious metals"),
                            ("cash", "cash less margin"),
                            ("deposit", "bank deposits"),
                            ("margin", "margin on futures and options"),
                        ],
                        db_default="",
                        default="",
                        max_length=10,
                        verbose_name="kind of asset",
                    ),
                ),
                (
                    "any_issuer",
                    models.BooleanField(
                        db_default=False,
                        default=False,
                        help_text="Applies to each issuer that has no maximum of its own.",
                        verbose_name="any one issuer",
                    ),
                ),
                (
                    "currency",
                    audit.fields.CurrencyField(
                        blank=True, db_default="", default="", max_length=3, verbose_name="currency"
                    ),
                ),
                ("first_day", models.DateField(verbose_name="from")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="to")),
                ("minimum", audit.fields.FigureField(blank=True, null=True, verbose_name="minimum, %")),
                ("maximum", audit.fields.FigureField(blank=True, null=True, verbose_name="maximum, %")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="limits",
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
                    "issuer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="marketdata.party",
                        verbose_name="issuer",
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
                "verbose_name": "limit",
                "verbose_name_plural": "limits",
                "constraints": [
                    audit.frozen.audited(name="limit"),
                    audit.frozen.Key(
                        fields=("account", "kind", "issuer", "any_issuer", "currency", "first_day"),
                        name="limit_key",
                        nulls_distinct=False,
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("first_day__lte", models.F("last_day"))),
                        name="limit_first_day_first",
                        violation_error_message="The span ends before it begins.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("minimum__lte", models.F("maximum"))),
                        name="limit_minimum_first",
                        violation_error_message="The minimum is above the maximum.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("minimum__isnull", False), ("maximum__isnull", False), _connector="OR"
                        ),
                        name="limit_bounded",
                        violation_error_message="A limit needs a minimum, a maximum or both.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("minimum__range", (-100, 100))),
                        name="limit_minimum",
                        violation_error_message="A minimum is from −100 to 100 percent.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("maximum__gte", 0)),
                        name="limit_maximum",
                        violation_error_message="A maximum cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "kind__in",
                                ["", "share", "bond", "fund", "note", "metal", "cash", "deposit", "margin"],
                            )
                        ),
                        name="limit_kind",
                        violation_error_message="Unknown kind of asset.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("currency", "GBX"), _negated=True),
                        name="limit_currency",
                        violation_error_message="Pence count as pounds: write GBP.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                models.Q(("kind", ""), _negated=True),
                                ("any_issuer", False),
                                ("currency", ""),
                                ("issuer__isnull", True),
                            ),
                            models.Q(
                                ("any_issuer", False),
                                ("currency", ""),
                                ("issuer__isnull", False),
                                ("kind", ""),
                            ),
                            models.Q(
                                ("any_issuer", True), ("currency", ""), ("issuer__isnull", True), ("kind", "")
                            ),
                            models.Q(
                                models.Q(("currency", ""), _negated=True),
                                ("any_issuer", False),
                                ("issuer__isnull", True),
                                ("kind", ""),
                            ),
                            _connector="OR",
                        ),
                        name="limit_subject",
                        violation_error_message="A limit names exactly one of: a kind of asset, an issuer, any one issuer, a currency.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("any_issuer", False), ("minimum__isnull", True), _connector="OR"),
                        name="limit_any_issuer",
                        violation_error_message="A limit on any one issuer has only a maximum.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Breach",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "by",
                    models.CharField(
                        choices=[("kind", "kind of asset"), ("issuer", "issuer"), ("currency", "currency")],
                        max_length=10,
                    ),
                ),
                ("subject", models.TextField()),
                (
                    "side",
                    models.CharField(choices=[("minimum", "at least"), ("maximum", "at most")], max_length=7),
                ),
                ("bound", audit.fields.ExactField()),
                ("value", audit.fields.ExactField(null=True)),
                ("base", audit.fields.ExactField(null=True)),
                (
                    "excess",
                    audit.fields.ExactField(
                        help_text="Roubles above the maximum, or, negative, below the minimum.", null=True
                    ),
                ),
                ("since", models.DateField(help_text="The first valuation date of its unbroken spell.")),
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
                (
                    "limit",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="structure.limit",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["run", "since", "id"], name="breach_by_age")],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("run", "account", "by", "subject", "side"), name="breach_once"
                    ),
                    audit.frozen.append_only(name="breach"),
                    audit.frozen.after_write(call="valuation_while_running()", name="breach_open"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Untested",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("base", audit.fields.ExactField()),
                (
                    "unvalued",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), size=None),
                ),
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
                "constraints": [
                    models.UniqueConstraint(fields=("run", "account"), name="untested_once"),
                    audit.frozen.append_only(name="untested"),
                    audit.frozen.after_write(call="valuation_while_running()", name="untested_open"),
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalLimit",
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
                        blank=True,
                        choices=[
                            ("share", "shares"),
                            ("bond", "bonds"),
                            ("fund", "fund units"),
                            ("note", "promissory notes"),
                            ("metal", "precious metals"),
                            ("cash", "cash less margin"),
                            ("deposit", "bank deposits"),
                            ("margin", "margin on futures and options"),
                        ],
                        db_default="",
                        default="",
                        max_length=10,
                        verbose_name="kind of asset",
                    ),
                ),
                (
                    "any_issuer",
                    models.BooleanField(
                        db_default=False,
                        default=False,
                        help_text="Applies to each issuer that has no maximum of its own.",
                        verbose_name="any one issuer",
                    ),
                ),
                (
                    "currency",
                    audit.fields.CurrencyField(
                        blank=True, db_default="", default="", max_length=3, verbose_name="currency"
                    ),
                ),
                ("first_day", models.DateField(verbose_name="from")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="to")),
                ("minimum", audit.fields.FigureField(blank=True, null=True, verbose_name="minimum, %")),
                ("maximum", audit.fields.FigureField(blank=True, null=True, verbose_name="maximum, %")),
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
                    "issuer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="marketdata.party",
                        verbose_name="issuer",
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
                "verbose_name": "historical limit",
                "verbose_name_plural": "historical limits",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="limit_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
    ]
