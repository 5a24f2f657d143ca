from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0004_chain"),
    ]

    operations = [
        migrations.AlterField(
            model_name="sourcefile",
            name="origin",
            field=models.CharField(
                choices=[
                    ("table", "table"),
                    ("moex", "Moscow Exchange"),
                    ("cbr", "Bank of Russia"),
                    ("document", "supporting document"),
                    ("report", "report of the exchange or of QUIK"),
                    ("opening", "opening balances"),
                ],
                max_length=10,
                verbose_name="origin",
            ),
        ),
    ]
