"""Clients' entries, completed from a form."""

from collections.abc import Mapping
from decimal import Decimal

from audit.changes import Actor
from clients.models import Transfer
from intake.entering import Entry, entering


def enter_costs(
    *, costs: Mapping[Transfer, Decimal], actor: Actor, reason: str, seen: int | None = None
) -> Entry:
    """Documents the lots that these transfers brought in: each gets what was paid for one unit."""
    with entering(actor, reason, seen) as entry:
        for transfer, price in costs.items():
            entry.put(Transfer, {"pk": transfer.pk}, price=price)
    return entry
