import django.db.models.deletion
from django.db import migrations, models

from audit.columns import FillColumn


class Migration(migrations.Migration):
    dependencies = [
        ("intake", "0005_adjusted_series"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicalmapping",
            name="above",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line: our column = the label, such as account = Договор №.",
                verbose_name="values above the table",
            ),
        ),
        migrations.AddField(
            model_name="historicalmapping",
            name="filters",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line: their heading = value | value, or != to leave out. * is any text.",
                verbose_name="filters on rows",
            ),
        ),
        migrations.AddField(
            model_name="historicalmapping",
            name="ignored",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line: columns, titles and filtered values that need no warning. * is any text.",
                verbose_name="known and not read",
            ),
        ),
        migrations.AddField(
            model_name="historicalmapping",
            name="made_ids",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Ids are made from the rows' contents, so loading a row again adds nothing.",
                verbose_name="rows have no ids",
            ),
        ),
        migrations.AddField(
            model_name="historicalmapping",
            name="minus_words",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line. A row with any other word is refused.",
                verbose_name="words for minus",
            ),
        ),
        migrations.AddField(
            model_name="historicalmapping",
            name="part_of",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                help_text="Loading by that mapping reads this table of the same file too.",
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="intake.mapping",
                verbose_name="part of",
            ),
        ),
        migrations.AddField(
            model_name="historicalmapping",
            name="plus_words",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line. * is any text.",
                verbose_name="words for plus",
            ),
        ),
        migrations.AddField(
            model_name="historicalmapping",
            name="sections",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line: how the title above the table starts.",
                verbose_name="titles of sections",
            ),
        ),
        migrations.AddField(
            model_name="historicalmapping",
            name="sign_column",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="Where amounts have no sign, and a word gives their direction.",
                max_length=100,
                verbose_name="column of signs",
            ),
        ),
        migrations.AddField(
            model_name="mapping",
            name="above",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line: our column = the label, such as account = Договор №.",
                verbose_name="values above the table",
            ),
        ),
        migrations.AddField(
            model_name="mapping",
            name="filters",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line: their heading = value | value, or != to leave out. * is any text.",
                verbose_name="filters on rows",
            ),
        ),
        migrations.AddField(
            model_name="mapping",
            name="ignored",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line: columns, titles and filtered values that need no warning. * is any text.",
                verbose_name="known and not read",
            ),
        ),
        migrations.AddField(
            model_name="mapping",
            name="made_ids",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Ids are made from the rows' contents, so loading a row again adds nothing.",
                verbose_name="rows have no ids",
            ),
        ),
        migrations.AddField(
            model_name="mapping",
            name="minus_words",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line. A row with any other word is refused.",
                verbose_name="words for minus",
            ),
        ),
        migrations.AddField(
            model_name="mapping",
            name="part_of",
            field=models.ForeignKey(
                blank=True,
                help_text="Loading by that mapping reads this table of the same file too.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="parts",
                to="intake.mapping",
                verbose_name="part of",
            ),
        ),
        migrations.AddField(
            model_name="mapping",
            name="plus_words",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line. * is any text.",
                verbose_name="words for plus",
            ),
        ),
        migrations.AddField(
            model_name="mapping",
            name="sections",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line: how the title above the table starts.",
                verbose_name="titles of sections",
            ),
        ),
        migrations.AddField(
            model_name="mapping",
            name="sign_column",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="Where amounts have no sign, and a word gives their direction.",
                max_length=100,
                verbose_name="column of signs",
            ),
        ),
        migrations.AddField(
            model_name="upload",
            name="is_sample",
            field=models.BooleanField(
                db_default=False, default=False, help_text="Only to build a mapping from."
            ),
        ),
        migrations.AlterField(
            model_name="historicalmapping",
            name="columns",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line: our column = their heading or its number, or a sum such as Приход - Расход. Empty reads columns by our names.",
                verbose_name="columns",
            ),
        ),
        migrations.AlterField(
            model_name="mapping",
            name="columns",
            field=models.TextField(
                blank=True,
                db_default="",
                default="",
                help_text="One a line: our column = their heading or its number, or a sum such as Приход - Расход. Empty reads columns by our names.",
                verbose_name="columns",
            ),
        ),
        FillColumn(
            "mapping",
            "ignored",
            r"E'Adj Close\nVolume\nDividends\nStock Splits'",
            where="f.code IN ('yahoo', 'nasdaq')",
        ),
        FillColumn("mapping", "ignored", "'3'", where="f.code = 'fund'"),
    ]
