"""An admin page for each kind of file whose app declares none."""

from django.contrib import admin

from audit.admin import KeyedAdmin
from audit.queries import content_fields
from intake.kinds import tables

_COLUMNS = 8


def register_the_rest() -> None:
    for table in tables().values():
        if not admin.site.is_registered(table.model):
            fields = [
                field for field in content_fields(table.model) if field.editable and field.name != "void"
            ]
            admin.site.register(
                table.model,
                KeyedAdmin,
                list_display=[field.name for field in fields[:_COLUMNS]],
                list_filter=[table.model.declared.dated] if table.model.declared.dated else [],
                autocomplete_fields=[field.name for field in fields if field.is_relation],
            )
