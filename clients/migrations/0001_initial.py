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
        ("audit", "0002_change_sets"),
        ("auth", "__first__"),
        ("marketdata", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="HistoricalMethodology",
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
                ("code", models.SlugField(db_index=False, max_length=40, verbose_name="code")),
                ("name", models.CharField(max_length=300, verbose_name="name")),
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
                "verbose_name": "historical methodology",
                "verbose_name_plural": "historical methodologies",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="methodology_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Client",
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
                ("name", models.CharField(max_length=500, verbose_name="name")),
                (
                    "inn",
                    models.CharField(
                        blank=True, db_default="", default="", max_length=12, verbose_name="INN"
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
                "verbose_name": "client",
                "verbose_name_plural": "clients",
                "constraints": [
                    audit.frozen.audited(name="client"),
                    audit.frozen.Key(fields=("code",), name="client_key"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Methodology",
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
                ("code", models.SlugField(db_index=False, max_length=40, verbose_name="code")),
                ("name", models.CharField(max_length=300, verbose_name="name")),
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
                "verbose_name": "methodology",
                "verbose_name_plural": "methodologies",
                "constraints": [
                    audit.frozen.audited(name="methodology"),
                    audit.frozen.Key(fields=("code",), name="methodology_key"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Account",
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
                ("code", models.CharField(max_length=64, verbose_name="account")),
                ("opened", models.DateField(blank=True, null=True, verbose_name="opened")),
                ("closed", models.DateField(blank=True, null=True, verbose_name="closed")),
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
                    "client",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="accounts",
                        to="clients.client",
                        verbose_name="client",
                    ),
                ),
                (
                    "methodology",
                    models.ForeignKey(
                        help_text="Applies until the account's first dated assignment.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="accounts",
                        to="clients.methodology",
                        verbose_name="methodology",
                    ),
                ),
            ],
            options={
                "verbose_name": "account",
                "verbose_name_plural": "accounts",
                "constraints": [
                    audit.frozen.audited(name="account"),
                    audit.frozen.Key(fields=("code",), name="account_key"),
                    models.CheckConstraint(
                        condition=models.Q(("opened__lte", models.F("closed"))),
                        name="account_opened_first",
                        violation_error_message="The account is closed before it is opened.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalRepo",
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
                ("ref", models.CharField(max_length=64, verbose_name="id")),
                ("quantity", audit.fields.FigureField(verbose_name="quantity")),
                ("trade_date", models.DateField(verbose_name="trade date")),
                ("start", models.DateField(verbose_name="start")),
                ("end", models.DateField(verbose_name="end")),
                ("amount", audit.fields.FigureField(verbose_name="amount")),
                ("currency", audit.fields.CurrencyField(max_length=3, verbose_name="currency")),
                ("rate", audit.fields.FigureField(verbose_name="rate, % a year")),
                (
                    "fx_rate",
                    audit.fields.FigureField(blank=True, null=True, verbose_name="agreed exchange rate"),
                ),
                (
                    "direction",
                    models.CharField(
                        choices=[("direct", "direct REPO"), ("reverse", "reverse REPO")],
                        max_length=8,
                        verbose_name="direction",
                    ),
                ),
                (
                    "repay_amount",
                    audit.fields.FigureField(
                        blank=True,
                        help_text="Empty means the amount plus interest.",
                        null=True,
                        verbose_name="second leg",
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
                "verbose_name": "historical REPO deal",
                "verbose_name_plural": "historical REPO deals",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="repo_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalTrade",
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
                ("ref", models.CharField(max_length=64, verbose_name="id")),
                ("quantity", audit.fields.FigureField(verbose_name="quantity")),
                ("trade_date", models.DateField(verbose_name="trade date")),
                (
                    "settle_date",
                    models.DateField(
                        blank=True,
                        help_text="Empty means not settled yet.",
                        null=True,
                        verbose_name="settlement date",
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("buy", "purchase"), ("sell", "sale")], max_length=4, verbose_name="side"
                    ),
                ),
                ("price", audit.fields.FigureField(verbose_name="price")),
                ("currency", audit.fields.CurrencyField(max_length=3, verbose_name="currency")),
                (
                    "amount",
                    audit.fields.FigureField(
                        blank=True,
                        help_text="Accrued coupon included. Empty is worked out.",
                        null=True,
                        verbose_name="amount",
                    ),
                ),
                (
                    "primary",
                    models.BooleanField(db_default=False, default=False, verbose_name="bought at placement"),
                ),
                (
                    "fx_rate",
                    audit.fields.FigureField(blank=True, null=True, verbose_name="agreed exchange rate"),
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
                "verbose_name": "historical trade",
                "verbose_name_plural": "historical trades",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="trade_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalTransfer",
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
                ("ref", models.CharField(max_length=64, verbose_name="id")),
                ("quantity", audit.fields.FigureField(verbose_name="quantity")),
                ("date", models.DateField(verbose_name="date")),
                (
                    "price",
                    audit.fields.FigureField(
                        blank=True,
                        help_text="Empty makes an undocumented lot.",
                        null=True,
                        verbose_name="price",
                    ),
                ),
                (
                    "currency",
                    audit.fields.CurrencyField(
                        blank=True,
                        db_default="",
                        default="",
                        help_text="Empty means the instrument's.",
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                ("acquired", models.DateField(blank=True, null=True, verbose_name="acquired")),
                (
                    "primary",
                    models.BooleanField(db_default=False, default=False, verbose_name="bought at placement"),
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
                "verbose_name": "historical transfer",
                "verbose_name_plural": "historical transfers",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="transfer_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Loan",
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
                ("ref", models.CharField(max_length=64, verbose_name="id")),
                ("quantity", audit.fields.FigureField(verbose_name="quantity")),
                ("trade_date", models.DateField(verbose_name="trade date")),
                ("start", models.DateField(verbose_name="start")),
                ("end", models.DateField(db_index=True, verbose_name="end")),
                ("amount", audit.fields.FigureField(verbose_name="amount")),
                ("currency", audit.fields.CurrencyField(max_length=3, verbose_name="currency")),
                ("rate", audit.fields.FigureField(verbose_name="rate, % a year")),
                (
                    "fx_rate",
                    audit.fields.FigureField(blank=True, null=True, verbose_name="agreed exchange rate"),
                ),
                (
                    "direction",
                    models.CharField(
                        choices=[("lent", "lent"), ("borrowed", "borrowed")],
                        max_length=8,
                        verbose_name="direction",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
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
                    "instrument",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="marketdata.instrument",
                        verbose_name="instrument",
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
                "verbose_name": "securities loan",
                "verbose_name_plural": "securities loans",
                "constraints": [
                    audit.frozen.audited(name="loan"),
                    audit.frozen.Key(fields=("account", "ref"), name="loan_key"),
                    audit.frozen.after_write(
                        call="audit_refers('account_id', 'clients_account', 'id')", name="loan_account_id"
                    ),
                    audit.frozen.after_write(
                        call="audit_refers('instrument_id', 'marketdata_instrument', 'id')",
                        name="loan_instrument_id",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("quantity__gt", 0)),
                        name="loan_quantity",
                        violation_error_message="The quantity must be above zero.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gte", 0)),
                        name="loan_amount",
                        violation_error_message="The amount cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("fx_rate__gt", 0)),
                        name="loan_fx_rate",
                        violation_error_message="The deal's exchange rate must be above zero.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("trade_date__lte", models.F("start"))),
                        name="loan_trade_date_first",
                        violation_error_message="The deal starts before it is made.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("start__lte", models.F("end"))),
                        name="loan_start_first",
                        violation_error_message="The deal ends before it starts.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("direction__in", ["lent", "borrowed"])),
                        name="loan_direction",
                        violation_error_message="Securities are lent or borrowed.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Repo",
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
                ("ref", models.CharField(max_length=64, verbose_name="id")),
                ("quantity", audit.fields.FigureField(verbose_name="quantity")),
                ("trade_date", models.DateField(verbose_name="trade date")),
                ("start", models.DateField(verbose_name="start")),
                ("end", models.DateField(db_index=True, verbose_name="end")),
                ("amount", audit.fields.FigureField(verbose_name="amount")),
                ("currency", audit.fields.CurrencyField(max_length=3, verbose_name="currency")),
                ("rate", audit.fields.FigureField(verbose_name="rate, % a year")),
                (
                    "fx_rate",
                    audit.fields.FigureField(blank=True, null=True, verbose_name="agreed exchange rate"),
                ),
                (
                    "direction",
                    models.CharField(
                        choices=[("direct", "direct REPO"), ("reverse", "reverse REPO")],
                        max_length=8,
                        verbose_name="direction",
                    ),
                ),
                (
                    "repay_amount",
                    audit.fields.FigureField(
                        blank=True,
                        help_text="Empty means the amount plus interest.",
                        null=True,
                        verbose_name="second leg",
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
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
                    "instrument",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="marketdata.instrument",
                        verbose_name="instrument",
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
                "verbose_name": "REPO deal",
                "verbose_name_plural": "REPO deals",
                "constraints": [
                    audit.frozen.audited(name="repo"),
                    audit.frozen.Key(fields=("account", "ref"), name="repo_key"),
                    audit.frozen.after_write(
                        call="audit_refers('account_id', 'clients_account', 'id')", name="repo_account_id"
                    ),
                    audit.frozen.after_write(
                        call="audit_refers('instrument_id', 'marketdata_instrument', 'id')",
                        name="repo_instrument_id",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("quantity__gt", 0)),
                        name="repo_quantity",
                        violation_error_message="The quantity must be above zero.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gte", 0)),
                        name="repo_amount",
                        violation_error_message="The amount cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("fx_rate__gt", 0)),
                        name="repo_fx_rate",
                        violation_error_message="The deal's exchange rate must be above zero.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("trade_date__lte", models.F("start"))),
                        name="repo_trade_date_first",
                        violation_error_message="The deal starts before it is made.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("start__lte", models.F("end"))),
                        name="repo_start_first",
                        violation_error_message="The deal ends before it starts.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("direction__in", ["direct", "reverse"])),
                        name="repo_direction",
                        violation_error_message="A REPO is direct or reverse.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("repay_amount__gte", 0)),
                        name="repo_repay_amount",
                        violation_error_message="The amount cannot be negative.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Trade",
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
                ("ref", models.CharField(max_length=64, verbose_name="id")),
                ("quantity", audit.fields.FigureField(verbose_name="quantity")),
                ("trade_date", models.DateField(verbose_name="trade date")),
                (
                    "settle_date",
                    models.DateField(
                        blank=True,
                        help_text="Empty means not settled yet.",
                        null=True,
                        verbose_name="settlement date",
                    ),
                ),
                (
                    "side",
                    models.CharField(
                        choices=[("buy", "purchase"), ("sell", "sale")], max_length=4, verbose_name="side"
                    ),
                ),
                ("price", audit.fields.FigureField(verbose_name="price")),
                ("currency", audit.fields.CurrencyField(max_length=3, verbose_name="currency")),
                (
                    "amount",
                    audit.fields.FigureField(
                        blank=True,
                        help_text="Accrued coupon included. Empty is worked out.",
                        null=True,
                        verbose_name="amount",
                    ),
                ),
                (
                    "primary",
                    models.BooleanField(db_default=False, default=False, verbose_name="bought at placement"),
                ),
                (
                    "fx_rate",
                    audit.fields.FigureField(blank=True, null=True, verbose_name="agreed exchange rate"),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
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
                    "instrument",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="marketdata.instrument",
                        verbose_name="instrument",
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
                "verbose_name": "trade",
                "verbose_name_plural": "trades",
                "indexes": [models.Index(fields=["account", "trade_date"], name="trade_by_date")],
                "constraints": [
                    audit.frozen.audited(name="trade"),
                    audit.frozen.Key(fields=("account", "ref"), name="trade_key"),
                    audit.frozen.after_write(
                        call="audit_refers('account_id', 'clients_account', 'id')", name="trade_account_id"
                    ),
                    audit.frozen.after_write(
                        call="audit_refers('instrument_id', 'marketdata_instrument', 'id')",
                        name="trade_instrument_id",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("side__in", ["buy", "sell"])),
                        name="trade_side",
                        violation_error_message="A trade is a purchase or a sale.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("quantity__gt", 0)),
                        name="trade_quantity",
                        violation_error_message="The quantity must be above zero.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gte", 0)),
                        name="trade_amount",
                        violation_error_message="The amount cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("fx_rate__gt", 0)),
                        name="trade_fx_rate",
                        violation_error_message="The deal's exchange rate must be above zero.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("trade_date__lte", models.F("settle_date"))),
                        name="trade_trade_date_first",
                        violation_error_message="The trade settles before it is made.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Transfer",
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
                ("ref", models.CharField(max_length=64, verbose_name="id")),
                ("quantity", audit.fields.FigureField(verbose_name="quantity")),
                ("date", models.DateField(verbose_name="date")),
                (
                    "price",
                    audit.fields.FigureField(
                        blank=True,
                        help_text="Empty makes an undocumented lot.",
                        null=True,
                        verbose_name="price",
                    ),
                ),
                (
                    "currency",
                    audit.fields.CurrencyField(
                        blank=True,
                        db_default="",
                        default="",
                        help_text="Empty means the instrument's.",
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                ("acquired", models.DateField(blank=True, null=True, verbose_name="acquired")),
                (
                    "primary",
                    models.BooleanField(db_default=False, default=False, verbose_name="bought at placement"),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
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
                    "instrument",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="marketdata.instrument",
                        verbose_name="instrument",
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
                "verbose_name": "transfer",
                "verbose_name_plural": "transfers",
                "abstract": False,
                "indexes": [models.Index(fields=["account", "date"], name="transfer_by_date")],
                "constraints": [
                    audit.frozen.audited(name="transfer"),
                    audit.frozen.Key(fields=("account", "ref"), name="transfer_key"),
                    audit.frozen.after_write(
                        call="audit_refers('account_id', 'clients_account', 'id')", name="transfer_account_id"
                    ),
                    audit.frozen.after_write(
                        call="audit_refers('instrument_id', 'marketdata_instrument', 'id')",
                        name="transfer_instrument_id",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Assignment",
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
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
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
                    "methodology",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
                        to="clients.methodology",
                        verbose_name="methodology",
                    ),
                ),
            ],
            options={
                "verbose_name": "assignment to a methodology",
                "verbose_name_plural": "assignments to methodologies",
                "constraints": [
                    audit.frozen.audited(name="assignment"),
                    audit.frozen.Key(fields=("account", "first_day"), name="assignment_key"),
                ],
            },
        ),
        migrations.CreateModel(
            name="CashFlow",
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
                ("ref", models.CharField(max_length=64, verbose_name="id")),
                ("date", models.DateField(verbose_name="date")),
                ("currency", audit.fields.CurrencyField(max_length=3, verbose_name="currency")),
                ("amount", audit.fields.FigureField(verbose_name="amount")),
                (
                    "kind",
                    models.CharField(
                        blank=True, db_default="", default="", max_length=200, verbose_name="kind"
                    ),
                ),
                ("note", models.TextField(blank=True, db_default="", default="", verbose_name="note")),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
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
                "verbose_name": "cash movement",
                "verbose_name_plural": "cash movements",
                "abstract": False,
                "indexes": [models.Index(fields=["account", "date"], name="cashflow_by_date")],
                "constraints": [
                    audit.frozen.audited(name="cashflow"),
                    audit.frozen.Key(fields=("account", "ref"), name="cashflow_key"),
                    audit.frozen.after_write(
                        call="audit_refers('account_id', 'clients_account', 'id')", name="cashflow_account_id"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Deposit",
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
                ("ref", models.CharField(max_length=64, verbose_name="id")),
                ("start", models.DateField(verbose_name="start")),
                ("end", models.DateField(verbose_name="end")),
                ("amount", audit.fields.FigureField(verbose_name="amount")),
                ("currency", audit.fields.CurrencyField(max_length=3, verbose_name="currency")),
                (
                    "bank",
                    models.CharField(
                        blank=True, db_default="", default="", max_length=500, verbose_name="bank"
                    ),
                ),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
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
                "verbose_name": "deposit",
                "verbose_name_plural": "deposits",
                "constraints": [
                    audit.frozen.audited(name="deposit"),
                    audit.frozen.Key(fields=("account", "ref"), name="deposit_key"),
                    audit.frozen.after_write(
                        call="audit_refers('account_id', 'clients_account', 'id')", name="deposit_account_id"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("amount__gte", 0)),
                        name="deposit_amount",
                        violation_error_message="The amount cannot be negative.",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("start__lte", models.F("end"))),
                        name="deposit_start_first",
                        violation_error_message="The deal ends before it starts.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalAccount",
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
                ("code", models.CharField(max_length=64, verbose_name="account")),
                ("opened", models.DateField(blank=True, null=True, verbose_name="opened")),
                ("closed", models.DateField(blank=True, null=True, verbose_name="closed")),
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
                    "client",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="clients.client",
                        verbose_name="client",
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
                    "methodology",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        db_index=False,
                        help_text="Applies until the account's first dated assignment.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="clients.methodology",
                        verbose_name="methodology",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical account",
                "verbose_name_plural": "historical accounts",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="account_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalAssignment",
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
            ],
            options={
                "verbose_name": "historical assignment to a methodology",
                "verbose_name_plural": "historical assignments to methodologies",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="assignment_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalCashFlow",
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
                ("ref", models.CharField(max_length=64, verbose_name="id")),
                ("date", models.DateField(verbose_name="date")),
                ("currency", audit.fields.CurrencyField(max_length=3, verbose_name="currency")),
                ("amount", audit.fields.FigureField(verbose_name="amount")),
                (
                    "kind",
                    models.CharField(
                        blank=True, db_default="", default="", max_length=200, verbose_name="kind"
                    ),
                ),
                ("note", models.TextField(blank=True, db_default="", default="", verbose_name="note")),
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
            ],
            options={
                "verbose_name": "historical cash movement",
                "verbose_name_plural": "historical cash movements",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="cashflow_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalClient",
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
                ("name", models.CharField(max_length=500, verbose_name="name")),
                (
                    "inn",
                    models.CharField(
                        blank=True, db_default="", default="", max_length=12, verbose_name="INN"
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
                "verbose_name": "historical client",
                "verbose_name_plural": "historical clients",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="client_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalDeposit",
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
                ("ref", models.CharField(max_length=64, verbose_name="id")),
                ("start", models.DateField(verbose_name="start")),
                ("end", models.DateField(verbose_name="end")),
                ("amount", audit.fields.FigureField(verbose_name="amount")),
                ("currency", audit.fields.CurrencyField(max_length=3, verbose_name="currency")),
                (
                    "bank",
                    models.CharField(
                        blank=True, db_default="", default="", max_length=500, verbose_name="bank"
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
            ],
            options={
                "verbose_name": "historical deposit",
                "verbose_name_plural": "historical deposits",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="deposit_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalLoan",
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
                ("ref", models.CharField(max_length=64, verbose_name="id")),
                ("quantity", audit.fields.FigureField(verbose_name="quantity")),
                ("trade_date", models.DateField(verbose_name="trade date")),
                ("start", models.DateField(verbose_name="start")),
                ("end", models.DateField(verbose_name="end")),
                ("amount", audit.fields.FigureField(verbose_name="amount")),
                ("currency", audit.fields.CurrencyField(max_length=3, verbose_name="currency")),
                ("rate", audit.fields.FigureField(verbose_name="rate, % a year")),
                (
                    "fx_rate",
                    audit.fields.FigureField(blank=True, null=True, verbose_name="agreed exchange rate"),
                ),
                (
                    "direction",
                    models.CharField(
                        choices=[("lent", "lent"), ("borrowed", "borrowed")],
                        max_length=8,
                        verbose_name="direction",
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
                "verbose_name": "historical securities loan",
                "verbose_name_plural": "historical securities loans",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
                "constraints": [audit.frozen.written_by_history(name="loan_history")],
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
    ]
