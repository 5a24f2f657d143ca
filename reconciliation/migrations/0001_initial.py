import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models

import audit.fields
import audit.frozen


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("audit", "0003_roles"),
        ("clients", "0002_methodologies"),
        ("marketdata", "0002_venues"),
    ]

    operations = [
        migrations.CreateModel(
            name="Reconciliation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                ("pin", models.BigIntegerField(help_text="The change set as of which our books were read.")),
                ("keeper", models.TextField(blank=True, verbose_name="whose balances")),
                (
                    "whole_book",
                    models.BooleanField(help_text="Accounts that the files do not name were compared too."),
                ),
                (
                    "assets",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("security", "securities"),
                                ("cash", "cash"),
                                ("metal", "metals"),
                                ("derivative", "futures and options"),
                            ],
                            max_length=10,
                        ),
                        size=None,
                    ),
                ),
                ("mapping", models.TextField(blank=True)),
                (
                    "layout",
                    models.JSONField(
                        help_text="What the person said about the files, for reading them again."
                    ),
                ),
                ("warnings", models.JSONField()),
                ("account_count", models.IntegerField()),
                ("skipped_count", models.IntegerField(help_text="Open accounts that were not compared.")),
                ("matched_count", models.IntegerField()),
                ("break_count", models.IntegerField()),
                (
                    "change_set",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="audit.changeset"
                    ),
                ),
            ],
            options={
                "verbose_name": "reconciliation",
                "verbose_name_plural": "reconciliations",
                "default_permissions": (),
                "constraints": [audit.frozen.append_only(name="reconciliation")],
            },
        ),
        migrations.CreateModel(
            name="Break",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("differs", "figures differ"),
                            ("theirs-missing", "only in our books"),
                            ("ours-missing", "only in their file"),
                            ("unknown-account", "unknown account"),
                            ("unknown-instrument", "unknown instrument"),
                            ("not-open", "account not open"),
                            ("ours-unknown", "our balance is unknown"),
                        ],
                        max_length=20,
                    ),
                ),
                ("account_code", models.TextField()),
                (
                    "asset",
                    models.CharField(
                        choices=[
                            ("security", "securities"),
                            ("cash", "cash"),
                            ("metal", "metals"),
                            ("derivative", "futures and options"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "item",
                    models.TextField(
                        help_text="An instrument's code, a currency, or what the file calls it."
                    ),
                ),
                (
                    "theirs",
                    audit.fields.ExactField(help_text="None where the files have no such row.", null=True),
                ),
                ("ours", audit.fields.ExactField(null=True)),
                ("difference", audit.fields.ExactField(help_text="Theirs less ours.", null=True)),
                ("position", audit.fields.ExactField(null=True)),
                ("unsettled", audit.fields.ExactField(null=True)),
                ("under_deals", audit.fields.ExactField(null=True)),
                ("file", models.TextField(blank=True)),
                ("row", models.IntegerField(help_text="The first of those that were added up.", null=True)),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clients.account",
                    ),
                ),
                (
                    "instrument",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="marketdata.instrument",
                    ),
                ),
                (
                    "reconciliation",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="breaks",
                        to="reconciliation.reconciliation",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "indexes": [models.Index(fields=["reconciliation", "id"], name="break_in_order")],
                "constraints": [audit.frozen.append_only(name="break")],
            },
        ),
    ]
