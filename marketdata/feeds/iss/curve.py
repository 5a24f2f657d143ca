"""The parameters of the zero-coupon yield curve."""

import datetime as dt

from django.utils.translation import gettext

from marketdata.feeds.documents import Row
from marketdata.feeds.iss.blocks import require
from marketdata.feeds.iss.reply import CurveRow, Reply

PARAMETERS = ("B1", "B2", "B3", "T1", *(f"G{n}" for n in range(1, 10)))
COLUMNS = ("TRADEDATE", *PARAMETERS)


def read_curve(rows: list[Row]) -> Reply:
    """Each is of its own `tradedate`: a request for a day off is answered with an earlier day's."""
    reply = Reply()
    require(rows, COLUMNS)
    for row in rows:
        with reply.noting_faults():
            reply.curves.append(_curve(row))
    if not rows:
        reply.warnings.append(gettext("the reply has no rows"))
    return reply


def _curve(row: Row) -> CurveRow:
    parameters = {}
    for column in PARAMETERS:
        if (figure := row.number_in(column)) is None:
            raise row.empty(column)
        parameters[column.lower()] = figure
    if parameters["t1"] <= 0:
        raise row.unfit("T1", gettext("is out of range"))
    try:
        time = dt.time.fromisoformat(text).replace(tzinfo=None) if (text := row.text("TRADETIME")) else None
    except ValueError:
        raise row.unfit("TRADETIME", gettext("is not a time")) from None
    return CurveRow(row.number, row.day("TRADEDATE"), time, parameters)
