"""The exchange's lists: its calendar, splits, changed codes, dividends and issuers."""

import datetime as dt
import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext

from marketdata.calendar import days
from marketdata.feeds.documents import Row
from marketdata.feeds.iss.blocks import require
from marketdata.feeds.iss.reply import Changeover, Emitter, Payout, Reply, Split

ENDED_ISSUE = "XXXXXX"
WEEKEND_SESSION = "W"
SATURDAY = 5


def _calendar_day(reply: Reply, row: Row) -> None:
    if row.text("ENGINE") not in ("", "stock"):
        return
    day, works = row.day("DATE"), row.number_in("IS_WORK_DAY")
    if works not in (0, 1):
        raise row.unfit("IS_WORK_DAY", gettext("is neither 0 nor 1"))
    # A weekend session is counted into the next trading day.
    own_session = row.date("TRADE_SESSION_DATE") in (None, day) and row.text("REASON") != WEEKEND_SESSION
    reply.calendar[day] = (row.number, bool(works) and own_session)
    # Only exceptions to Monday to Friday are listed. A year without its first day off is not whole,
    # and its silence would turn holidays into trading days.
    if day == next(each for each in days(dt.date(day.year, 1, 1), dt.date(day.year, 1, 3)) if _weekday(each)):
        for each in days(day, dt.date(day.year, 12, 31)):
            reply.calendar.setdefault(each, (0, _weekday(each)))


def _weekday(day: dt.date) -> bool:
    return day.weekday() < SATURDAY


def _positive(row: Row, column: str) -> Decimal:
    if size := row.size(column):
        return size
    raise row.fault(column, gettext("it is empty or zero"))


def _split(reply: Reply, row: Row) -> None:
    before, after = _positive(row, "BEFORE"), _positive(row, "AFTER")
    if before != after:
        reply.splits.append(Split(row.code("SECID"), row.number, row.day("TRADEDATE"), before, after))


def _changeover(reply: Reply, row: Row) -> None:
    old, new = row.code("OLD_SECID"), row.code("NEW_SECID")
    if ENDED_ISSUE not in (old, new) and old != new:
        reply.changeovers.append(Changeover(old, row.number, row.day("ACTION_DATE"), new))


def _dividend(reply: Reply, row: Row) -> None:
    day, amount = row.date("REGISTRYCLOSEDATE"), row.size("VALUE")
    if not day or not amount:  # Not declared, or declared as nothing.
        return
    if not (currency := row.currency("CURRENCYID")):
        raise row.empty("CURRENCYID")
    payout = Payout(row.code("SECID"), row.number, day, amount, currency)
    if any((o.secid, o.date) == (payout.secid, day) and o.currency != currency for o in reply.dividends):
        raise row.unfit("CURRENCYID", gettext("differs from another row's for the same date"))
    reply.dividends.append(payout)


def _emitter(reply: Reply, row: Row) -> None:
    name, inn = row.text("SHORT_TITLE") or row.code("TITLE", 500), row.text("INN")
    # A foreign issuer's number is no INN.
    inn = inn if re.fullmatch(r"\d{10}|\d{12}", inn) else ""
    reply.emitters.append(Emitter(row.number, f"MOEX-{row.code('EMITTER_ID', 50)}", name, inn))


class Form(NamedTuple):
    columns: tuple[str, ...]
    read_row: Callable[[Reply, Row], None]


# By the name of the reply's block.
FORMS = {
    "calendar": Form(("DATE", "IS_WORK_DAY", "TRADE_SESSION_DATE"), _calendar_day),
    "splits": Form(("TRADEDATE", "SECID", "BEFORE", "AFTER"), _split),
    "changeover": Form(("ACTION_DATE", "OLD_SECID", "NEW_SECID"), _changeover),
    "dividends": Form(("SECID", "REGISTRYCLOSEDATE", "VALUE", "CURRENCYID"), _dividend),
    "emitter": Form(("EMITTER_ID", "TITLE", "INN"), _emitter),
}


def read_list(block: str, rows: list[Row]) -> Reply:
    reply, form = Reply(), FORMS[block]
    require(rows, form.columns)
    for row in rows:
        with reply.noting_faults():
            form.read_row(reply, row)
    if block == "calendar" and rows and not reply.calendar and not reply.faults:
        reply.warnings.append(gettext("only the stock market's calendar is used"))
    return reply
