"""Storing what the exchange gives besides securities and their quotes."""

import datetime as dt
from collections import defaultdict

from django.utils.translation import gettext

from intake.replies import Applied
from marketdata.calendar import TradingCalendar
from marketdata.feeds.actions import store_actions
from marketdata.feeds.documents import listed
from marketdata.feeds.identity import FormerCodes, instruments_of
from marketdata.feeds.securities import Replies
from marketdata.feeds.tables import Key, Place, Shape, Table, Wanted
from marketdata.models import MOEX, CalendarDay, Curve, Dividend, NegotiatedPrice, Party

DAY = dt.timedelta(days=1)
# Shares have settled on the next day since then, and took two before.
NEXT_DAY_SETTLEMENT = dt.date(2023, 7, 31)
# A person's dividend so near to the exchange's is the same one.
SAME_DIVIDEND = dt.timedelta(days=10)


def store(replies: Replies) -> Applied:
    """Write the replies inside the open change set."""
    applied = Applied()
    for store_part in (
        _store_calendar,
        _store_emitters,
        _store_dividends,
        store_actions,
        _store_negotiated,
        _store_curves,
    ):
        store_part(replies, applied)
    return applied


def _store_calendar(replies: Replies, applied: Applied) -> None:
    """Only where it differs from what would hold without it: each row has the whole book valued again."""
    said = {day: (file.pk, *told) for file, reply in replies for day, told in reply.calendar.items()}
    table, default = Table(Shape("calendar"), CalendarDay.objects.filter(date__in=said)), TradingCalendar({})
    wanted: dict[Key, Wanted] = {
        (day,): Wanted(Place(source, row or None), {"trading": trading})
        for day, (source, row, trading) in said.items()
        if trading != default.is_trading(day) or ((day,) in table.stored and not table.stored[day,]["void"])
    }
    for edit in table.edits.values():
        edit.fields.add("trading")  # A person's "no" is no empty cell.
    table.write(wanted, applied)


def _store_emitters(replies: Replies, applied: Applied) -> None:
    wanted: dict[Key, Wanted] = {
        (each.code,): Wanted(
            Place(file.pk, each.row), {"name": each.name} | ({"inn": each.inn} if each.inn else {})
        )
        for file, reply in replies
        for each in reply.emitters
    }
    Table(Shape("parties"), Party.objects.filter(code__in=[code for (code,) in wanted])).write(
        wanted, applied
    )


def _store_dividends(replies: Replies, applied: Applied) -> None:
    if not any(reply.dividends for _, reply in replies):
        return
    codes, calendar = FormerCodes(), TradingCalendar.load()
    # A security's reply lists all its past under its present code.
    told = [
        (file, each._replace(secid=codes.meant(each.secid, None)))
        for file, r in replies
        for each in r.dividends
    ]
    known = instruments_of({each.secid for _, each in told})
    if unknown := sorted({each.secid for _, each in told} - known.keys()):
        message = gettext("Dividends of instruments that are not on file were left out: %(codes)s.")
        applied.warnings.append(message % {"codes": listed(unknown)})
    table = Table(
        Shape("dividends", together=("amount", "currency")),
        Dividend.objects.filter(instrument__in=known.values()),
    )
    # Two that share a record date are paid as one. A row that is merely repeated counts once.
    parts = defaultdict(dict)  # type: ignore[var-annotated]
    for file, each in told:
        if each.secid in known:
            parts[known[each.secid].pk, each.date][each.amount] = (Place(file.pk, each.row), each.currency)
    wanted: dict[Key, Wanted] = {}
    places = {}
    for (pk, day), amounts in parts.items():
        places[pk], currency = next(iter(amounts.values()))
        if not any(
            key[0] == pk
            and key[1] != day
            and abs(key[1] - day) <= SAME_DIVIDEND
            and not table.stored[key]["void"]
            for key in table.edits
        ):
            values = {"amount": sum(amounts), "currency": currency, "ex_date": _ex_date(day, calendar)}
            wanted[pk, day] = Wanted(places[pk], values)
    table.withdraw_rest(wanted, places, applied)
    table.write(wanted, applied)


def _store_negotiated(replies: Replies, applied: Applied) -> None:
    """Only of instruments that are on file."""
    if not any(reply.negotiated for _, reply in replies):
        return
    codes = FormerCodes()
    told = [
        (file, codes.meant(each.secid, each.date), each)
        for file, reply in replies
        for each in reply.negotiated
    ]
    known = instruments_of({secid for _, secid, _ in told})
    wanted: dict[Key, Wanted] = {
        (known[secid].pk, each.date, MOEX, each.board): Wanted(Place(file.pk, each.row), each.fields)
        for file, secid, each in told
        if secid in known
    }
    if not wanted:
        applied.warnings.append(gettext("The negotiated trades are all in instruments that are not on file."))
    stored = NegotiatedPrice.objects.filter(date__in={each.date for *_, each in told})
    Table(Shape("negotiated", in_currency=("last", "open", "weighted_price")), stored).write(wanted, applied)


def _store_curves(replies: Replies, applied: Applied) -> None:
    """The curve moves during trading, and the day's last is kept."""
    told = [(Place(file.pk, each.row), each) for file, reply in replies for each in reply.curves]
    if not told:
        return
    shape = Shape("curves", together=("time", *told[0][1].parameters))
    table = Table(shape, Curve.objects.filter(date__in={each.date for _, each in told}))
    wanted: dict[Key, Wanted] = {}
    for place, each in sorted(told, key=lambda pair: pair[1].time or dt.time.max):
        stored = table.stored.get((each.date,), {}).get("time")
        if not (stored and each.time and each.time < stored):
            wanted[each.date,] = Wanted(place, {"time": each.time, **each.parameters})
    table.write(wanted, applied)


def _ex_date(record_date: dt.date, calendar: TradingCalendar) -> dt.date | None:
    """The first day whose trades settle after the record date; None where that is the record date."""
    day = calendar.price_day(record_date)
    if day <= NEXT_DAY_SETTLEMENT:
        day = calendar.price_day(day - DAY)
    return None if day == record_date else day
