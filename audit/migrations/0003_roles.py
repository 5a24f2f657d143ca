from typing import Any

from django.db import migrations

ROLES = ["viewer", "operator", "controller", "methodologist", "administrator"]


def create_roles(apps: Any, schema_editor: Any) -> None:
    for name in ROLES:
        apps.get_model("auth", "Group").objects.get_or_create(name=name)


class Migration(migrations.Migration):
    dependencies = [("audit", "0002_change_sets"), ("auth", "0012_alter_user_first_name_max_length")]
    operations = [migrations.RunPython(create_roles)]
