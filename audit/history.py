from functools import cache
from typing import Any

from django.db import models
from simple_history.manager import HistoryManager
from simple_history.models import HistoricalRecords

from audit.guards import WrittenByHistory


class _Manager(HistoryManager):
    @classmethod
    @cache
    def from_queryset(cls, queryset_class: type) -> type:
        """simple-history asks for this class each time `history` is read, and it is slow to build."""
        return super().from_queryset(queryset_class)


class TriggerHistory(HistoricalRecords):
    """django-simple-history's models and managers, with the rows written by database triggers.

    Signals miss `QuerySet.update()`, `COPY` and raw SQL; triggers miss nothing, and write set-wise.
    """

    def __init__(self) -> None:
        super().__init__(
            inherit=True,
            history_manager=_Manager,
            user_db_constraint=False,
            history_id_field=models.BigAutoField(primary_key=True),
        )

    def post_save(self, *args: Any, **kwargs: Any) -> None:
        """The trigger has written the row."""

    def post_delete(self, *args: Any, **kwargs: Any) -> None:
        """The trigger refuses deletion."""

    def copy_fields(self, model: Any) -> dict[str, Any]:
        fields = super().copy_fields(model)
        for name, field in fields.items():
            # History is read by fact and by change set; any other index only slows loading.
            field.db_index = name in ("id", "change_set")
        return fields

    def get_extra_fields(self, model: Any, fields: Any) -> dict[str, Any]:
        extra = super().get_extra_fields(model, fields)
        extra["history_user"].db_index = False
        extra["history_user"].remote_field.on_delete = models.DO_NOTHING
        return extra

    def get_meta_options(self, model: Any) -> dict[str, Any]:
        guard = WrittenByHistory(name=f"{model._meta.model_name}_history")
        return {**super().get_meta_options(model), "constraints": [guard], "default_permissions": ()}
