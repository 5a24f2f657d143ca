"""The first version of each shipped methodology. Its rules file is as fixed as this migration."""

from pathlib import Path
from typing import Any

from django.db import migrations
from django.utils import timezone

RULES = Path(__file__).parent.parent / "rules"
NOTICE_DAYS = {"ivolga": 0, "solid": 14, "pbs": 0}


def publish(apps: Any, schema_editor: Any) -> None:
    apps.get_model("audit", "ChangeSet").objects.create(
        actor="otsenka", channel="setup", reason="Rules that ship with Otsenka"
    )
    for code, notice_days in NOTICE_DAYS.items():
        apps.get_model("valuation", "MethodologyVersion").objects.create(
            methodology=apps.get_model("clients", "Methodology").objects.get(code=code),
            number=1,
            text=(RULES / f"{code}.yaml").read_text(encoding="utf-8"),
            state="published",
            notice_days=notice_days,
            published_at=timezone.now(),
        )


class Migration(migrations.Migration):
    dependencies = [("valuation", "0003_partitions"), ("clients", "0002_methodologies")]
    operations = [migrations.RunPython(publish)]
