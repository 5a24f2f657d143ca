"""Writing inputs from a form of the portal, with the checks of a file's rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext

from audit.changes import Actor, change_set
from audit.errors import Refused
from audit.models import ChangeSet, Fact
from audit.queries import content_fields, sizes
from audit.roles import EDIT_INPUTS
from audit.signals import written_by_hand
from intake import by_hand  # noqa: F401 - its receiver checks what was written.

F = TypeVar("F", bound=Fact)


@dataclass(slots=True)
class Entry:
    """One change set. `seen` is the pin at which the person's form was filled in, if that is known."""

    change: ChangeSet
    seen: int | None = None
    warnings: list[str] = field(default_factory=list)

    def put(self, model: type[F], key: dict[str, Any], **values: Any) -> F:
        """Add the row, or correct the one that has its key. A void one comes back with these values alone."""
        row = model.objects.filter(**key).first()
        if row is None:
            row = model(**key)
        else:
            self.check_seen(row)
            if row.void:
                others = (f for f in content_fields(model) if f.editable and f.name not in key)
                values = {f.name: f.get_default() for f in others} | values
            elif all(getattr(row, name) == value for name, value in values.items()):
                return row
        for name, value in values.items():
            setattr(row, name, value)
        try:
            row.full_clean(exclude=[f.name for f in model._meta.fields if not f.editable])
        except ValidationError as invalid:
            raise Refused(" ".join(invalid.messages)) from None
        row.save()
        return row

    def check_seen(self, row: Fact) -> None:
        if self.seen is not None and self.seen < row.change_set_id != self.change.pk:
            raise Refused(
                gettext("Someone changed this row after you opened it. Open it again to see their change.")
            )


@contextmanager
def entering(actor: Actor, reason: str, seen: int | None = None) -> Iterator[Entry]:
    """All or nothing. Afterwards the entry has the warnings about rows that look unlikely."""
    actor.require(EDIT_INPUTS)
    with change_set(actor, reason) as change:
        yield (entry := Entry(change, seen))
        if not sizes([change.pk], 1).get(change.pk):
            raise Refused(gettext("No field was changed."))
        for _receiver, warnings in written_by_hand.send(ChangeSet, change=change):
            entry.warnings += warnings or ()
