import django.db.models.functions.datetime
from django.db import migrations, models

import audit.frozen


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0003_roles"),
    ]

    operations = [
        migrations.AlterField(
            model_name="changeset",
            name="channel",
            field=models.CharField(
                choices=[
                    ("portal", "portal"),
                    ("admin", "admin"),
                    ("command", "command"),
                    ("task", "background task"),
                    ("setup", "installation"),
                    ("approval", "approval"),
                ],
                max_length=10,
                verbose_name="channel",
            ),
        ),
        migrations.CreateModel(
            name="Event",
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
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("sign-in", "sign-in"),
                            ("failed-sign-in", "failed sign-in"),
                            ("sign-out", "sign-out"),
                            ("password", "password changed"),
                            ("second-factor", "second factor set up"),
                            ("second-factor-reset", "second factor reset"),
                            ("export", "export or download"),
                            ("key-made", "API key made"),
                            ("key-revoked", "API key revoked"),
                        ],
                        max_length=20,
                        verbose_name="event",
                    ),
                ),
                ("actor", models.CharField(max_length=200, verbose_name="person")),
                ("subject", models.TextField(blank=True, verbose_name="details")),
                ("address", models.CharField(blank=True, max_length=64, verbose_name="IP address")),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    audit.frozen.Triggers(
                        definitions={
                            "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')"
                        },
                        name="access_event",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Link",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("spans", models.TextField()),
                ("hash", models.CharField(max_length=64)),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    audit.frozen.Triggers(
                        definitions={
                            "keep": "BEFORE UPDATE OR DELETE OR TRUNCATE ON <app>_<model> FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse('its rows never change')"
                        },
                        name="link",
                    )
                ],
            },
        ),
    ]
