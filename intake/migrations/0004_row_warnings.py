import django.db.models.deletion
from django.db import migrations, models

import audit.fields
import audit.frozen


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0004_chain"),
        ("intake", "0003_mappings"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalmapping",
            name="split_adjusted",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="As Yahoo's are. Loading undoes the adjustment by the splits that are recorded.",
                verbose_name="prices are adjusted for splits",
            ),
        ),
        migrations.AddField(
            model_name="mapping",
            name="split_adjusted",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="As Yahoo's are. Loading undoes the adjustment by the splits that are recorded.",
                verbose_name="prices are adjusted for splits",
            ),
        ),
        migrations.AddField(
            model_name="receipt",
            name="mapping",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="intake.mapping"
            ),
        ),
        migrations.CreateModel(
            name="RowWarning",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("model", models.TextField()),
                ("row", models.BigIntegerField()),
                ("label", models.TextField(help_text="The row as people know it.")),
                ("message", models.TextField(help_text="In English; it is translated when read.")),
                ("roubles", audit.fields.ExactField()),
                (
                    "change_set",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="audit.changeset",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "indexes": [models.Index(fields=["model", "row"], name="warning_by_row")],
                "constraints": [
                    audit.frozen.Triggers(
                        definitions={
                            "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')"
                        },
                        name="rowwarning",
                    )
                ],
            },
        ),
    ]
