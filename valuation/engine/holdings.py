"""What an account holds: a fold over its movements."""

import datetime as dt
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from marketdata.money import HUNDRED, ONE, ZERO
from valuation.engine.book import TRADE, Book, Holdings, Lot, Movement, Origin, new
from valuation.engine.day import MarketDay
from valuation.engine.rules import Rules
from valuation.engine.securities import Conversion, Security
from valuation.engine.settlement import Leg, leg, received, second_leg, trade_legs

Lots = dict[str, list[Lot]]


class Converted(NamedTuple):
    conversion: Conversion
    units: Decimal  # Of the old security; negative for a short position.


def fold(book: Book, today: MarketDay, rules: Rules, converted: list[Converted] | None = None) -> Holdings:
    """The holdings at the end of the day, from `book.opening` or from nothing.

    Each conversion that met a position on the way is added to `converted`.
    """
    opening, day = book.opening or Holdings(), today.date
    since, securities = opening.day, today.market.securities
    average = rules.lots.relief == "average"
    lots = {code: list(queue) for code, queue in opening.lots.items()}
    cash = dict(opening.cash)
    trades = list(opening.unposted)

    movements = sorted([movement for movement in book.movements if since < movement.date <= day])
    conversions = _conversions([*lots, *[m.instrument for m in movements]], securities, since, day)
    for movement in movements:
        date, rank, _, row, code, quantity, price, currency, acquired, primary, settles, amount, _, _ = (
            movement
        )
        while conversions and conversions[-1].date <= date:
            _convert(lots, conversions.pop(), securities, average, converted)
        security = securities[code]
        kind = security.kind
        if rank == TRADE:
            if amount is None or settles is None or settles > day or kind == "fx" or currency == "GBX":
                trades.append(movement)
            elif quantity > ZERO:  # Nearly every trade: settled, and its money known.
                cash[currency] = cash.get(currency, ZERO) - amount
            else:
                cash[currency] = cash.get(currency, ZERO) + amount
        if kind == "fx":
            if rank != TRADE:
                _post(cash, leg(quantity, security.underlying))
        elif quantity:
            # A bond's price is a percentage of its face, whatever the money was.
            currency = security.currency if kind == "bond" or not currency else currency
            primary = primary and quantity > ZERO
            lot = new(Lot, (quantity, price, currency, acquired or date, primary, rank, row, None))
            if code in lots:
                _add(lots, code, lot, average)
            else:
                lots[code] = [lot]
    while conversions:
        _convert(lots, conversions.pop(), securities, average, converted)

    for flow in book.cash:
        if since < flow.date <= day:
            _post(cash, leg(flow.amount, flow.currency))
    for deal in book.deals:
        if since < deal.end <= day and deal.is_repo:
            cost = deal.amount - second_leg(deal, rules.repo.day_count)
            _post(cash, leg(received(deal) * cost, deal.currency))
    return Holdings(day, lots, cash, _settle(trades, cash, today) if trades else trades)


def _post(cash: dict[str, Decimal], money: Leg) -> None:
    cash[money.currency] = cash.get(money.currency, ZERO) + (money.amount or ZERO)


def _settle(trades: list[Movement], cash: dict[str, Decimal], today: MarketDay) -> list[Movement]:
    """Post the settled trades to cash, and return the others."""
    unposted = []
    for trade in trades:
        if trade.settle_date is None or trade.settle_date > today.date:
            unposted.append(trade)
            continue
        legs = trade_legs(trade, today.market.securities[trade.instrument], today)
        if legs[0].amount is None:
            unposted.append(trade)
            continue
        for money in legs:
            _post(cash, money)
    return unposted


def _add(lots: Lots, code: str, lot: Lot, average: bool) -> None:
    """Net a lot against an opposite position, oldest first, and queue what is left of it."""
    queue = lots.setdefault(code, [])
    left = lot.quantity
    if queue and (queue[0].quantity > 0) != (left > 0):
        taken = take(queue, abs(left))
        left += sum(part.quantity for part in taken)
    if left:
        queue.append(lot if left == lot.quantity else lot._replace(quantity=left))
        if average and lot.price is not None:
            _average(queue, lot.currency)
    if not queue:
        del lots[code]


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


def _conversions(
    codes: Iterable[str], securities: Mapping[str, Security], since: dt.date, day: dt.date
) -> list[Conversion]:
    """Those that can reach the instruments or what they become, the next one last."""
    pending = [conversion for code in codes for conversion in securities[code].conversions]
    found: set[Conversion] = set()
    while pending:
        conversion = pending.pop()
        if since < conversion.date <= day and conversion not in found:
            found.add(conversion)
            pending += securities[conversion.into].conversions
    return sorted(found, reverse=True)


def _convert(
    lots: Lots,
    conversion: Conversion,
    securities: Mapping[str, Security],
    average: bool,
    converted: list[Converted] | None,
) -> None:
    source, target = securities[conversion.instrument], securities[conversion.into]
    day, ratio = conversion.date, conversion.ratio
    if converted is not None and source.code in lots:
        converted.append(Converted(conversion, sum((lot.quantity for lot in lots[source.code]), ZERO)))
    for lot in lots.pop(source.code, ()):
        if source is target:
            price = None if lot.price is None else lot.price / ratio
            origin = lot.origin and lot.origin._replace(ratio=lot.origin.ratio * ratio)
        else:
            was, now = money_per_point(source, day), money_per_point(target, day)
            price = None if lot.price is None or was is None or not now else lot.price * was / now / ratio
            origin = Origin(source.code, day, lot, ratio, conversion.fact)
        _add(
            lots,
            target.code,
            lot._replace(quantity=lot.quantity * ratio, price=price, origin=origin),
            average,
        )


def money_per_point(security: Security, day: dt.date) -> Decimal | None:
    """What a price of 1 is worth: 1, or for a bond a hundredth of its face."""
    if not security.is_bond:
        return ONE
    face = security.face_on(day)
    return face and face.amount / HUNDRED
