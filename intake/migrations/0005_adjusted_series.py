from django.db import migrations

from audit.columns import FillColumn


class Migration(migrations.Migration):
    dependencies = [("intake", "0004_row_warnings")]
    operations = [FillColumn("mapping", "split_adjusted", "true", where="f.code IN ('yahoo', 'nasdaq')")]
