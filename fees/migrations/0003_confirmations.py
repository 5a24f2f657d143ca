import django.db.models.deletion
import django.db.models.functions.datetime
from django.conf import settings
from django.db import migrations, models

import audit.frozen


class Migration(migrations.Migration):
    dependencies = [
        ("fees", "0002_models"),
        ("valuation", "0005_second_functions"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="TermsConfirmation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("pin", models.BigIntegerField()),
                (
                    "at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), verbose_name="time"
                    ),
                ),
                (
                    "by",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="person",
                    ),
                ),
                (
                    "period",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="confirmations",
                        to="fees.period",
                    ),
                ),
            ],
            options={
                "constraints": [
                    audit.frozen.Triggers(
                        definitions={
                            "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')"
                        },
                        name="termsconfirmation",
                    )
                ],
            },
        ),
    ]
