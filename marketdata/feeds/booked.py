"""Whether clients' own entries already carry out a split or a change of code."""

import datetime as dt
from collections import defaultdict
from decimal import Decimal
from typing import Any

from django.apps import apps

from audit.as_of import known

# How far from the exchange's date a back office books the same action.
EARLY, LATE = 5, 14


def booked_by_transfers(
    instrument: int, day: dt.date, ratio: Decimal, pin: int | None = None
) -> dict[int, bool]:
    """For each account that held it: whether transfers about that day multiply its units by the ratio.

    For a change of code the ratio is 0. Clients are in a package that this one may not import.
    """

    def entries(name: str) -> Any:
        model: Any = apps.get_model("clients", name)
        return (model.objects.live() if pin is None else known(model, pin)).filter(instrument=instrument)

    traded: dict[int, Decimal] = defaultdict(Decimal)
    for account, side, quantity in (
        entries("Trade").filter(trade_date__lt=day).values_list("account", "side", "quantity")
    ):
        traded[account] += quantity if side == "buy" else -quantity
    moves = defaultdict(list)
    transfers = entries("Transfer").filter(date__lte=day + dt.timedelta(LATE))
    for account, receiver, date, quantity in transfers.values_list(
        "account", "to_account", "date", "quantity"
    ):
        # One between two accounts makes no new units, so it only counts towards what was held.
        if receiver is None:
            moves[account].append((date, quantity))
        elif date < day:
            traded[account] += quantity
            traded[receiver] -= quantity
    # Units that left under the old code before it changed were simply withdrawn.
    starts = [day - dt.timedelta(n) for n in range(EARLY + 1 if ratio else 1)]
    found = {}
    for account in traded.keys() | moves.keys():
        held = [
            traded[account] + sum(units for date, units in moves[account] if date < start) for start in starts
        ]
        after = traded[account] + sum(units for _, units in moves[account])
        booked = any(units and after != units and abs(after - units * ratio) < 1 for units in held)
        if held[0] or (booked and after):
            found[account] = booked
    return found
