"""Solid's revised rules: in force in a new installation, and a draft in one that exists."""

from pathlib import Path
from typing import Any

from django.db import migrations
from django.db.models import Max
from django.utils import timezone

RULES = Path(__file__).parent.parent / "rules" / "solid-2.yaml"
NOTE = "Оферта сравнивается со средней ценой приобретения, в том числе для векселей (пп. 11.4, 21)."


def ship(apps: Any, schema_editor: Any) -> None:
    versions = apps.get_model("valuation", "MethodologyVersion").objects
    solid = apps.get_model("clients", "Methodology").objects.get(code="solid")
    with schema_editor.connection.cursor() as cursor:
        cursor.execute("SELECT min(at) >= now() FROM audit_changeset")
        [is_new] = cursor.fetchone()
    apps.get_model("audit", "ChangeSet").objects.create(
        actor="otsenka", channel="setup", reason="Rules that ship with Otsenka"
    )
    guard = "ALTER TABLE valuation_methodologyversion {} TRIGGER methodologyversion_life_row"
    schema_editor.execute(guard.format("DISABLE"))
    versions.create(
        methodology=solid,
        number=versions.filter(methodology=solid).aggregate(last=Max("number"))["last"] + 1,
        text=RULES.read_text(encoding="utf-8"),
        note=NOTE,
        state="published" if is_new else "draft",
        notice_days=14,
        published_at=timezone.now() if is_new else None,
    )
    schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE;" + guard.format("ENABLE"))


class Migration(migrations.Migration):
    dependencies = [("valuation", "0006_control")]
    operations = [migrations.RunPython(ship)]
