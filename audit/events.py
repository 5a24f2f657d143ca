"""Recording what changes no input but belongs in the audit log."""

from django.db import transaction

from audit import chain
from audit.models import Event, EventKind

_LONGEST = 500


def record(kind: EventKind, actor: str, subject: str = "", address: str = "") -> None:
    """`actor` is a login, a key's prefix or the shell's user. Never call it before opening a change set."""

    def fit(text: str, limit: int) -> str:
        return "".join(sign if sign.isprintable() else "?" for sign in text[:limit])

    with transaction.atomic():
        chain.take_turn()
        event = Event.objects.create(
            kind=kind, actor=fit(actor, 200), subject=fit(subject, _LONGEST), address=fit(address, 64)
        )
        chain.append([chain.span_of(Event._meta.db_table, event.pk, event.pk)])
