"""Which kind of thing each movement is, and their totals."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import cast, get_args

from reporting.document import Movement, MovementGroup, MovementTotal
from reporting.lines import sum_of_all
from valuation.engine.cash_kinds import INTEREST, meaning_of
from valuation.engine.dues import AMORTISATION, REDEMPTION

_COMMISSION_WORDS = ("commission", "комиссия", "сбор")


def cash_group(
    kind: str, instrument: str | None, amount: Decimal, deposit: str | None = None
) -> MovementGroup:
    """A row that names a security is that security's payment or charge, never the client's own money."""
    meaning = meaning_of(kind) or (INTEREST if deposit else "")
    if meaning in (AMORTISATION, REDEMPTION):
        return "principal"
    if meaning == "fee" and any(word in kind.casefold() for word in _COMMISSION_WORDS):
        return "commission"
    if meaning:
        return cast(MovementGroup, meaning)
    return "other" if instrument else "paid-out" if amount < 0 else "paid-in"


def group_of(movement: Movement) -> MovementGroup:
    if movement.group:
        return movement.group
    if movement.kind == "cash":
        return cash_group(movement.label or "", movement.instrument, movement.amount or Decimal(0))
    family = movement.kind if movement.kind.startswith("transfer") else movement.kind.split("-")[0]
    merged = {"conversion": "corporate-action", "expiry": "corporate-action", "redemption": "principal"}
    return cast(MovementGroup, merged.get(family, family))


def grouped(movements: Iterable[Movement]) -> dict[MovementGroup, list[Movement]]:
    found = defaultdict(list)
    for movement in movements:
        found[group_of(movement)].append(movement)
    return {group: found[group] for group in get_args(MovementGroup) if group in found}


def totals(movements: Iterable[Movement]) -> list[MovementTotal]:
    found = []
    for group, own in grouped(movements).items():
        for currency in sorted({movement.currency or "" for movement in own}):
            same = [movement for movement in own if (movement.currency or "") == currency]
            amount, value = sum_of_all([m.amount for m in same]), sum_of_all([m.value for m in same])
            found.append(
                MovementTotal(
                    group=group, currency=currency or None, count=len(same), amount=amount, value=value
                )
            )
    return found
