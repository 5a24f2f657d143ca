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
        ("clients", "0002_methodologies"),
        ("marketdata", "0003_life_of_a_holding"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Amendment",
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
                        choices=[("repo", "REPO deal"), ("loan", "securities loan")],
                        db_default="repo",
                        default="repo",
                        max_length=4,
                        verbose_name="kind",
                    ),
                ),
                ("deal", models.CharField(help_text="The deal's id.", max_length=64, verbose_name="deal")),
                ("date", models.DateField(verbose_name="date")),
                ("rate", audit.fields.FigureField(blank=True, null=True, verbose_name="rate, % a year")),
                ("end", models.DateField(blank=True, null=True, verbose_name="end")),
                (
                    "repaid",
                    audit.fields.FigureField(
                        blank=True,
                        help_text="Lowers the principal; a negative sum raises it.",
                        null=True,
                        verbose_name="repaid",
                    ),
                ),
                ("quantity", audit.fields.FigureField(blank=True, null=True, verbose_name="quantity")),
                (
                    "repay_amount",
                    audit.fields.FigureField(
                        blank=True,
                        help_text="Empty means the amount plus interest.",
                        null=True,
                        verbose_name="second leg",
                    ),
                ),
            ],
            options={
                "verbose_name": "amendment of a deal",
                "verbose_name_plural": "amendments of deals",
            },
        ),
        migrations.CreateModel(
            name="Block",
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
                ("first_day", models.DateField(verbose_name="from")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="to")),
                (
                    "reason",
                    models.CharField(
                        blank=True, db_default="", default="", max_length=500, verbose_name="grounds"
                    ),
                ),
            ],
            options={
                "verbose_name": "block",
                "verbose_name_plural": "blocks",
            },
        ),
        migrations.CreateModel(
            name="Exchange",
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
                ("into_quantity", audit.fields.FigureField(verbose_name="quantity received")),
            ],
            options={
                "verbose_name": "exchange of securities",
                "verbose_name_plural": "exchanges of securities",
            },
        ),
        migrations.CreateModel(
            name="HistoricalAmendment",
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
                        choices=[("repo", "REPO deal"), ("loan", "securities loan")],
                        db_default="repo",
                        default="repo",
                        max_length=4,
                        verbose_name="kind",
                    ),
                ),
                ("deal", models.CharField(help_text="The deal's id.", max_length=64, verbose_name="deal")),
                ("date", models.DateField(verbose_name="date")),
                ("rate", audit.fields.FigureField(blank=True, null=True, verbose_name="rate, % a year")),
                ("end", models.DateField(blank=True, null=True, verbose_name="end")),
                (
                    "repaid",
                    audit.fields.FigureField(
                        blank=True,
                        help_text="Lowers the principal; a negative sum raises it.",
                        null=True,
                        verbose_name="repaid",
                    ),
                ),
                ("quantity", audit.fields.FigureField(blank=True, null=True, verbose_name="quantity")),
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
            ],
            options={
                "verbose_name": "historical amendment of a deal",
                "verbose_name_plural": "historical amendments of deals",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalBlock",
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
                ("first_day", models.DateField(verbose_name="from")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="to")),
                (
                    "reason",
                    models.CharField(
                        blank=True, db_default="", default="", max_length=500, verbose_name="grounds"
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
            ],
            options={
                "verbose_name": "historical block",
                "verbose_name_plural": "historical blocks",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalExchange",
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
                ("into_quantity", audit.fields.FigureField(verbose_name="quantity received")),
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
                "verbose_name": "historical exchange of securities",
                "verbose_name_plural": "historical exchanges of securities",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
                "default_permissions": (),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.AddField(
            model_name="account",
            name="contract",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="Its number and date.",
                max_length=200,
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="cashflow",
            name="instrument",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                help_text="The security that pays this coupon, amortisation, redemption or dividend.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="cashflows",
                to="marketdata.instrument",
                verbose_name="instrument",
            ),
        ),
        migrations.AddField(
            model_name="cashflow",
            name="tax",
            field=audit.fields.FigureField(blank=True, null=True, verbose_name="tax withheld"),
        ),
        migrations.AddField(
            model_name="client",
            name="email",
            field=models.EmailField(
                blank=True, db_default="", default="", max_length=254, verbose_name="email"
            ),
        ),
        migrations.AddField(
            model_name="client",
            name="phone",
            field=models.CharField(
                blank=True, db_default="", default="", max_length=64, verbose_name="phone"
            ),
        ),
        migrations.AddField(
            model_name="historicalaccount",
            name="contract",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="Its number and date.",
                max_length=200,
                verbose_name="contract",
            ),
        ),
        migrations.AddField(
            model_name="historicalcashflow",
            name="instrument",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                help_text="The security that pays this coupon, amortisation, redemption or dividend.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="marketdata.instrument",
                verbose_name="instrument",
            ),
        ),
        migrations.AddField(
            model_name="historicalcashflow",
            name="tax",
            field=audit.fields.FigureField(blank=True, null=True, verbose_name="tax withheld"),
        ),
        migrations.AddField(
            model_name="historicalclient",
            name="email",
            field=models.EmailField(
                blank=True, db_default="", default="", max_length=254, verbose_name="email"
            ),
        ),
        migrations.AddField(
            model_name="historicalclient",
            name="phone",
            field=models.CharField(
                blank=True, db_default="", default="", max_length=64, verbose_name="phone"
            ),
        ),
        migrations.AddField(
            model_name="historicalrepo",
            name="commission",
            field=audit.fields.FigureField(blank=True, null=True, verbose_name="commission"),
        ),
        migrations.AddField(
            model_name="historicaltrade",
            name="accrued",
            field=audit.fields.FigureField(
                blank=True,
                help_text="On the whole trade, not per bond.",
                null=True,
                verbose_name="accrued coupon paid",
            ),
        ),
        migrations.AddField(
            model_name="historicaltrade",
            name="commission",
            field=audit.fields.FigureField(blank=True, null=True, verbose_name="commission"),
        ),
        migrations.AddField(
            model_name="historicaltrade",
            name="commission_currency",
            field=audit.fields.CurrencyField(
                blank=True,
                db_default="",
                default="",
                help_text="Empty means the trade's.",
                max_length=3,
                verbose_name="currency of the commission",
            ),
        ),
        migrations.AddField(
            model_name="historicaltrade",
            name="time",
            field=models.TimeField(blank=True, null=True, verbose_name="time"),
        ),
        migrations.AddField(
            model_name="historicaltrade",
            name="venue",
            field=models.CharField(
                blank=True, db_default="", default="", max_length=64, verbose_name="venue"
            ),
        ),
        migrations.AddField(
            model_name="historicaltransfer",
            name="to_account",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                help_text="The oldest lots move there with their cost. The quantity is negative.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="clients.account",
                verbose_name="to account",
            ),
        ),
        migrations.AddField(
            model_name="repo",
            name="commission",
            field=audit.fields.FigureField(blank=True, null=True, verbose_name="commission"),
        ),
        migrations.AddField(
            model_name="trade",
            name="accrued",
            field=audit.fields.FigureField(
                blank=True,
                help_text="On the whole trade, not per bond.",
                null=True,
                verbose_name="accrued coupon paid",
            ),
        ),
        migrations.AddField(
            model_name="trade",
            name="commission",
            field=audit.fields.FigureField(blank=True, null=True, verbose_name="commission"),
        ),
        migrations.AddField(
            model_name="trade",
            name="commission_currency",
            field=audit.fields.CurrencyField(
                blank=True,
                db_default="",
                default="",
                help_text="Empty means the trade's.",
                max_length=3,
                verbose_name="currency of the commission",
            ),
        ),
        migrations.AddField(
            model_name="trade",
            name="time",
            field=models.TimeField(blank=True, null=True, verbose_name="time"),
        ),
        migrations.AddField(
            model_name="trade",
            name="venue",
            field=models.CharField(
                blank=True, db_default="", default="", max_length=64, verbose_name="venue"
            ),
        ),
        migrations.AddField(
            model_name="transfer",
            name="to_account",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                help_text="The oldest lots move there with their cost. The quantity is negative.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="transfers_in",
                to="clients.account",
                verbose_name="to account",
            ),
        ),
        migrations.AlterField(
            model_name="historicalloan",
            name="end",
            field=models.DateField(
                blank=True, help_text="Empty means an open deal.", null=True, verbose_name="end"
            ),
        ),
        migrations.AlterField(
            model_name="historicalrepo",
            name="end",
            field=models.DateField(
                blank=True, help_text="Empty means an open deal.", null=True, verbose_name="end"
            ),
        ),
        migrations.AlterField(
            model_name="loan",
            name="end",
            field=models.DateField(
                blank=True,
                db_index=True,
                help_text="Empty means an open deal.",
                null=True,
                verbose_name="end",
            ),
        ),
        migrations.AlterField(
            model_name="repo",
            name="end",
            field=models.DateField(
                blank=True,
                db_index=True,
                help_text="Empty means an open deal.",
                null=True,
                verbose_name="end",
            ),
        ),
        migrations.AddIndex(
            model_name="transfer",
            index=models.Index(
                condition=models.Q(("to_account__isnull", False)),
                fields=["to_account"],
                name="transfer_between",
            ),
        ),
        migrations.AddConstraint(
            model_name="cashflow",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_refers('instrument_id', 'marketdata_instrument', 'id')",
                    "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_refers('instrument_id', 'marketdata_instrument', 'id')",
                },
                name="cashflow_instrument_id",
            ),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_refers('to_account_id', 'clients_account', 'id')",
                    "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_refers('to_account_id', 'clients_account', 'id')",
                },
                name="transfer_to_account_id",
            ),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("to_account__isnull", True),
                    models.Q(
                        ("quantity__lt", 0), models.Q(("to_account", models.F("account")), _negated=True)
                    ),
                    _connector="OR",
                ),
                name="transfer_leaves",
                violation_error_message="A transfer to another account has a negative quantity, and does not name its own.",
            ),
        ),
        migrations.AddField(
            model_name="amendment",
            name="account",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="amendments",
                to="clients.account",
                verbose_name="account",
            ),
        ),
        migrations.AddField(
            model_name="amendment",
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
            model_name="amendment",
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
            model_name="block",
            name="account",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="%(class)ss",
                to="clients.account",
                verbose_name="account",
            ),
        ),
        migrations.AddField(
            model_name="block",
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
            model_name="block",
            name="instrument",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="%(class)ss",
                to="marketdata.instrument",
                verbose_name="instrument",
            ),
        ),
        migrations.AddField(
            model_name="block",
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
            model_name="exchange",
            name="account",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="%(class)ss",
                to="clients.account",
                verbose_name="account",
            ),
        ),
        migrations.AddField(
            model_name="exchange",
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
            model_name="exchange",
            name="instrument",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="%(class)ss",
                to="marketdata.instrument",
                verbose_name="instrument",
            ),
        ),
        migrations.AddField(
            model_name="exchange",
            name="into",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="marketdata.instrument",
                verbose_name="into",
            ),
        ),
        migrations.AddField(
            model_name="exchange",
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
            model_name="historicalamendment",
            name="account",
            field=models.ForeignKey(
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
        migrations.AddField(
            model_name="historicalamendment",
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
            model_name="historicalamendment",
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
            model_name="historicalamendment",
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
            model_name="historicalblock",
            name="account",
            field=models.ForeignKey(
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
        migrations.AddField(
            model_name="historicalblock",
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
            model_name="historicalblock",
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
            model_name="historicalblock",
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
            model_name="historicalblock",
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
            model_name="historicalexchange",
            name="account",
            field=models.ForeignKey(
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
        migrations.AddField(
            model_name="historicalexchange",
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
            model_name="historicalexchange",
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
            model_name="historicalexchange",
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
            model_name="historicalexchange",
            name="into",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="marketdata.instrument",
                verbose_name="into",
            ),
        ),
        migrations.AddField(
            model_name="historicalexchange",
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
            model_name="amendment",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                    "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                    "keep": "BEFORE DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('void the row instead')",
                    "open": "BEFORE INSERT OR UPDATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_require()",
                    "stamp": "BEFORE UPDATE ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION audit_stamp()",
                },
                name="amendment",
            ),
        ),
        migrations.AddConstraint(
            model_name="amendment",
            constraint=audit.frozen.Key(
                fields=("account", "kind", "deal", "date"),
                name="amendment_key",
                trigger="BEFORE UPDATE ON <app>_<model> FOR EACH ROW WHEN ((<old>) IS DISTINCT FROM (<new>)) EXECUTE FUNCTION audit_refuse('a key never changes')",
            ),
        ),
        migrations.AddConstraint(
            model_name="amendment",
            constraint=models.CheckConstraint(
                condition=models.Q(("kind__in", ["repo", "loan"])),
                name="amendment_kind",
                violation_error_message="An amendment is of a REPO or of a loan.",
            ),
        ),
        migrations.AddConstraint(
            model_name="amendment",
            constraint=models.CheckConstraint(
                condition=models.Q(("quantity__gte", 0)),
                name="amendment_quantity",
                violation_error_message="The quantity cannot be negative.",
            ),
        ),
        migrations.AddConstraint(
            model_name="amendment",
            constraint=models.CheckConstraint(
                condition=models.Q(("repay_amount__gte", 0)),
                name="amendment_repay_amount",
                violation_error_message="The amount cannot be negative.",
            ),
        ),
        migrations.AddConstraint(
            model_name="amendment",
            constraint=models.CheckConstraint(
                condition=models.Q(("date__lte", models.F("end"))),
                name="amendment_date_first",
                violation_error_message="An amendment cannot end a deal before its own date.",
            ),
        ),
        migrations.AddConstraint(
            model_name="block",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                    "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                    "keep": "BEFORE DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('void the row instead')",
                    "open": "BEFORE INSERT OR UPDATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_require()",
                    "stamp": "BEFORE UPDATE ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION audit_stamp()",
                },
                name="block",
            ),
        ),
        migrations.AddConstraint(
            model_name="block",
            constraint=audit.frozen.Key(
                fields=("account", "ref"),
                name="block_key",
                trigger="BEFORE UPDATE ON <app>_<model> FOR EACH ROW WHEN ((<old>) IS DISTINCT FROM (<new>)) EXECUTE FUNCTION audit_refuse('a key never changes')",
            ),
        ),
        migrations.AddConstraint(
            model_name="block",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_refers('account_id', 'clients_account', 'id')",
                    "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_refers('account_id', 'clients_account', 'id')",
                },
                name="block_account_id",
            ),
        ),
        migrations.AddConstraint(
            model_name="block",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_refers('instrument_id', 'marketdata_instrument', 'id')",
                    "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_refers('instrument_id', 'marketdata_instrument', 'id')",
                },
                name="block_instrument_id",
            ),
        ),
        migrations.AddConstraint(
            model_name="block",
            constraint=models.CheckConstraint(
                condition=models.Q(("quantity__gt", 0)),
                name="block_quantity",
                violation_error_message="The quantity must be above zero.",
            ),
        ),
        migrations.AddConstraint(
            model_name="block",
            constraint=models.CheckConstraint(
                condition=models.Q(("first_day__lte", models.F("last_day"))),
                name="block_first_day_first",
                violation_error_message="The span ends before it begins.",
            ),
        ),
        migrations.AddConstraint(
            model_name="exchange",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                    "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_record('<app>_historical<model>')",
                    "keep": "BEFORE DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('void the row instead')",
                    "open": "BEFORE INSERT OR UPDATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_require()",
                    "stamp": "BEFORE UPDATE ON <app>_<model> FOR EACH ROW EXECUTE FUNCTION audit_stamp()",
                },
                name="exchange",
            ),
        ),
        migrations.AddConstraint(
            model_name="exchange",
            constraint=audit.frozen.Key(
                fields=("account", "ref"),
                name="exchange_key",
                trigger="BEFORE UPDATE ON <app>_<model> FOR EACH ROW WHEN ((<old>) IS DISTINCT FROM (<new>)) EXECUTE FUNCTION audit_refuse('a key never changes')",
            ),
        ),
        migrations.AddConstraint(
            model_name="exchange",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_refers('account_id', 'clients_account', 'id')",
                    "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_refers('account_id', 'clients_account', 'id')",
                },
                name="exchange_account_id",
            ),
        ),
        migrations.AddConstraint(
            model_name="exchange",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "AFTER INSERT ON <app>_<model> REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_refers('instrument_id', 'marketdata_instrument', 'id')",
                    "change": "AFTER UPDATE ON <app>_<model> REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION audit_refers('instrument_id', 'marketdata_instrument', 'id')",
                },
                name="exchange_instrument_id",
            ),
        ),
        migrations.AddConstraint(
            model_name="exchange",
            constraint=models.CheckConstraint(
                condition=models.Q(("into_quantity__gt", 0), ("quantity__gt", 0)),
                name="exchange_quantity",
                violation_error_message="The quantity must be above zero.",
            ),
        ),
        migrations.AddConstraint(
            model_name="historicalamendment",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "BEFORE INSERT ON <app>_<model> FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION audit_refuse('history is written by the database')",
                    "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')",
                },
                name="amendment_history",
            ),
        ),
        migrations.AddConstraint(
            model_name="historicalblock",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "BEFORE INSERT ON <app>_<model> FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION audit_refuse('history is written by the database')",
                    "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')",
                },
                name="block_history",
            ),
        ),
        migrations.AddConstraint(
            model_name="historicalexchange",
            constraint=audit.frozen.Triggers(
                definitions={
                    "add": "BEFORE INSERT ON <app>_<model> FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION audit_refuse('history is written by the database')",
                    "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')",
                },
                name="exchange_history",
            ),
        ),
    ]
