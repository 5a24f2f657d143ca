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
        ("valuation", "0004_shipped_versions"),
    ]

    operations = [
        migrations.CreateModel(
            name="Statement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(db_index=True, verbose_name="date")),
                ("revision", models.PositiveSmallIntegerField(verbose_name="revision")),
                ("total", audit.fields.ExactField(verbose_name="total")),
                ("complete", models.BooleanField(verbose_name="every line has a value")),
                ("issued_at", models.DateTimeField(verbose_name="issued at")),
                ("issued_by", models.CharField(max_length=200, verbose_name="issued by")),
                (
                    "content",
                    models.TextField(help_text="The document, as JSON with its words in both languages."),
                ),
                ("first_day", models.DateField(verbose_name="from")),
                (
                    "client",
                    models.CharField(help_text="The code of the client that it names.", max_length=64),
                ),
                ("digest", models.BigIntegerField()),
                ("opening_date", models.DateField(db_index=True, null=True)),
                ("opening_digest", models.BigIntegerField(null=True)),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="clients.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "opening_run",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.run",
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replaced_by",
                        to="reporting.statement",
                        verbose_name="replaces",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="valuation.run",
                        verbose_name="run",
                    ),
                ),
            ],
            options={
                "verbose_name": "statement",
                "verbose_name_plural": "statements",
                "constraints": [
                    audit.frozen.append_only(name="statement"),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("replaces", None), ("revision", 1)),
                            models.Q(("replaces__isnull", False), ("revision__gt", 1)),
                            _connector="OR",
                        ),
                        name="statement_chain",
                        violation_error_message="Every revision but the first replaces another.",
                    ),
                    models.UniqueConstraint(
                        fields=("account", "date", "first_day", "revision"), name="statement_once"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("first_day__lte", models.F("date"))),
                        name="statement_first_day_first",
                        violation_error_message="The period ends before it begins.",
                    ),
                    audit.frozen.after_write(
                        call="audit_refers('run_id', 'valuation_approval', 'run_id')", name="statement_run_id"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Rendition",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "format",
                    models.CharField(
                        choices=[("pdf", "PDF"), ("xlsx", "XLSX"), ("json", "JSON")], max_length=4
                    ),
                ),
                ("language", models.CharField(max_length=2)),
                ("data", models.BinaryField()),
                (
                    "statement",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="reporting.statement",
                    ),
                ),
            ],
            options={
                "constraints": [
                    audit.frozen.append_only(name="rendition"),
                    models.UniqueConstraint(
                        fields=("statement", "format", "language"), name="rendition_once"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Delivery",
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
                        db_default=django.db.models.functions.datetime.Now(),
                        db_index=True,
                        verbose_name="time",
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                (
                    "format",
                    models.CharField(
                        choices=[("pdf", "PDF"), ("xlsx", "XLSX"), ("json", "JSON")],
                        max_length=4,
                        verbose_name="format",
                    ),
                ),
                ("language", models.CharField(max_length=2, verbose_name="language")),
                (
                    "route",
                    models.CharField(
                        choices=[("api", "API"), ("portal", "portal"), ("command", "command")],
                        max_length=10,
                        verbose_name="channel",
                    ),
                ),
                (
                    "recipient",
                    models.CharField(
                        help_text="A login, or an API key's prefix.", max_length=200, verbose_name="recipient"
                    ),
                ),
                ("address", models.CharField(default="", max_length=100, verbose_name="IP address")),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clients.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        help_text="None if preliminary.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deliveries",
                        to="reporting.statement",
                    ),
                ),
            ],
            options={
                "verbose_name": "statement served",
                "verbose_name_plural": "statements served",
                "constraints": [audit.frozen.append_only(name="delivery")],
            },
        ),
        migrations.CreateModel(
            name="Act",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(db_index=True, verbose_name="date")),
                ("revision", models.PositiveSmallIntegerField(verbose_name="revision")),
                ("total", audit.fields.ExactField(verbose_name="total")),
                ("complete", models.BooleanField(verbose_name="every line has a value")),
                ("issued_at", models.DateTimeField(verbose_name="issued at")),
                ("issued_by", models.CharField(max_length=200, verbose_name="issued by")),
                (
                    "content",
                    models.TextField(help_text="The document, as JSON with its words in both languages."),
                ),
                (
                    "direction",
                    models.CharField(
                        choices=[
                            ("received", "received from the client"),
                            ("returned", "returned to the client"),
                        ],
                        max_length=8,
                        verbose_name="direction",
                    ),
                ),
                ("pin", models.BigIntegerField(verbose_name="inputs as of change set")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="clients.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replaced_by",
                        to="reporting.act",
                        verbose_name="replaces",
                    ),
                ),
            ],
            options={
                "verbose_name": "intake act",
                "verbose_name_plural": "intake acts",
                "constraints": [
                    audit.frozen.append_only(name="act"),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("replaces", None), ("revision", 1)),
                            models.Q(("replaces__isnull", False), ("revision__gt", 1)),
                            _connector="OR",
                        ),
                        name="act_chain",
                        violation_error_message="Every revision but the first replaces another.",
                    ),
                    models.UniqueConstraint(
                        fields=("account", "date", "direction", "revision"), name="act_once"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Broker",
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
                ("name", models.CharField(max_length=300, verbose_name="name")),
                (
                    "name_en",
                    models.CharField(blank=True, default="", max_length=300, verbose_name="name in English"),
                ),
                ("inn", models.CharField(blank=True, default="", max_length=12, verbose_name="INN")),
                ("ogrn", models.CharField(blank=True, default="", max_length=15, verbose_name="OGRN")),
                ("licence", models.CharField(blank=True, default="", max_length=300, verbose_name="licence")),
                ("address", models.CharField(blank=True, default="", max_length=300, verbose_name="address")),
                ("phone", models.CharField(blank=True, default="", max_length=100, verbose_name="telephone")),
                ("email", models.EmailField(blank=True, default="", max_length=254, verbose_name="email")),
                (
                    "signatory",
                    models.CharField(blank=True, default="", max_length=200, verbose_name="signatory's name"),
                ),
                (
                    "signatory_en",
                    models.CharField(
                        blank=True, default="", max_length=200, verbose_name="signatory's name in English"
                    ),
                ),
                (
                    "signatory_title",
                    models.CharField(
                        blank=True, default="", max_length=200, verbose_name="signatory's position"
                    ),
                ),
                (
                    "signatory_title_en",
                    models.CharField(
                        blank=True, default="", max_length=200, verbose_name="signatory's position in English"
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
                "verbose_name": "broker's details",
                "verbose_name_plural": "broker's details",
                "constraints": [
                    audit.frozen.audited(name="broker"),
                    models.UniqueConstraint(
                        condition=models.Q(("void", False)),
                        fields=("void",),
                        name="broker_one",
                        violation_error_message="The broker's details are already on file: change those.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalBroker",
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
                ("name", models.CharField(max_length=300, verbose_name="name")),
                (
                    "name_en",
                    models.CharField(blank=True, default="", max_length=300, verbose_name="name in English"),
                ),
                ("inn", models.CharField(blank=True, default="", max_length=12, verbose_name="INN")),
                ("ogrn", models.CharField(blank=True, default="", max_length=15, verbose_name="OGRN")),
                ("licence", models.CharField(blank=True, default="", max_length=300, verbose_name="licence")),
                ("address", models.CharField(blank=True, default="", max_length=300, verbose_name="address")),
                ("phone", models.CharField(blank=True, default="", max_length=100, verbose_name="telephone")),
                ("email", models.EmailField(blank=True, default="", max_length=254, verbose_name="email")),
                (
                    "signatory",
                    models.CharField(blank=True, default="", max_length=200, verbose_name="signatory's name"),
                ),
                (
                    "signatory_en",
                    models.CharField(
                        blank=True, default="", max_length=200, verbose_name="signatory's name in English"
                    ),
                ),
                (
                    "signatory_title",
                    models.CharField(
                        blank=True, default="", max_length=200, verbose_name="signatory's position"
                    ),
                ),
                (
                    "signatory_title_en",
                    models.CharField(
                        blank=True, default="", max_length=200, verbose_name="signatory's position in English"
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
                "verbose_name": "historical broker's details",
                "verbose_name_plural": "historical broker's details",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="broker_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
    ]
