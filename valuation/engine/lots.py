"""A queue of lots: adding to it, taking from it, and turning its lots into another security's."""

import datetime as dt
from decimal import Decimal

from marketdata.money import HUNDRED, ONE, ZERO
from valuation.engine.book import Lot, Origin
from valuation.engine.securities import Conversion, Security, exact_share


def units_in(queue: list[Lot]) -> Decimal:
    return sum([lot.quantity for lot in queue], ZERO)


def join(queue: list[Lot], lot: Lot, average: bool) -> None:
    """Net a lot against an opposite position, oldest first, and queue what is left of it."""
    left = lot.quantity
    if queue and (queue[0].quantity > 0) != (left > 0):
        left += units_in(take(queue, abs(left)))
    if left:
        queue.append(lot if left == lot.quantity else lot._replace(quantity=left))
        if average and lot.price is not None:
            _average(queue, lot.currency)


def take(queue: list[Lot], units: Decimal) -> list[Lot]:
    """Remove up to `units` from the front of the queue, and return them."""
    whole = 0
    while whole < len(queue) and abs(queue[whole].quantity) <= units:
        units -= abs(queue[whole].quantity)
        whole += 1
    taken = queue[:whole]
    del queue[:whole]
    if queue and units:
        lot = queue[0]
        part = units.copy_sign(lot.quantity)
        taken.append(lot._replace(quantity=part))
        queue[0] = lot._replace(quantity=lot.quantity - part)
    return taken


def _average(queue: list[Lot], currency: str) -> None:
    """Give the documented lots bought in one currency their common average cost."""
    pooled = {
        n: lot.price for n, lot in enumerate(queue) if lot.price is not None and lot.currency == currency
    }
    units = sum((queue[n].quantity for n in pooled), ZERO)
    mean = sum(queue[n].quantity * price for n, price in pooled.items()) / units
    for n in pooled:
        queue[n] = queue[n]._replace(price=mean)


def converted_lots(old: list[Lot], conversion: Conversion, source: Security, target: Security) -> list[Lot]:
    """What the lots become, at the same cost in money. Of a spin-off, the new lots alone."""
    new = [_converted(lot, conversion, source, target) for lot in old]
    # The position is converted as a whole, and its newest lots take up the difference.
    excess = units_in(new) - conversion.units(units_in(old))
    while new and excess:
        newest = new.pop()
        if (newest.quantity - excess) * newest.quantity > 0:
            return [*new, newest._replace(quantity=newest.quantity - excess)]
        excess -= newest.quantity
    return new


def _converted(lot: Lot, conversion: Conversion, source: Security, target: Security) -> Lot:
    day, ratio, per = conversion.date, conversion.ratio, conversion.per
    price = lot.price and lot.price * per
    if source is target:
        origin = lot.origin and lot.origin._replace(ratio=lot.origin.ratio * ratio / per)
    else:
        was, now = money_per_point(source, day), money_per_point(target, day)
        price = None if price is None or was is None or not now else price * was / now
        origin = Origin(source.code, day, lot, ratio / per, conversion.fact)
    if conversion.cost_share is not None:
        price, origin = price and price * conversion.cost_share / HUNDRED, None
    price = None if price is None else price / ratio
    return lot._replace(quantity=exact_share(lot.quantity, ratio, per), price=price, origin=origin)


def money_per_point(security: Security, day: dt.date) -> Decimal | None:
    """What a price of 1 is worth: 1, or for a bond a hundredth of its face."""
    if not security.is_bond:
        return ONE
    face = security.face_on(day)
    return face and face.amount / HUNDRED
