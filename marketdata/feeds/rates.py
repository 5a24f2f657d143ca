"""The Bank of Russia's replies: a day's table of rates, or one currency's series."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext

from audit.errors import Refused
from audit.models import SourceFile
from intake.replies import Applied
from marketdata.feeds.bulk import upsert
from marketdata.feeds.documents import BadReply, Reading, Row, decode, parse_xml
from marketdata.feeds.models import BankCurrency
from marketdata.feeds.tables import Key, Place, Shape, Table, Wanted
from marketdata.models import Rate

# So that a series of a common currency loads before any daily table has named it.
COMMON_IDS = {
    "R01035": "GBP",
    "R01200": "HKD",
    "R01235": "USD",
    "R01239": "EUR",
    "R01335": "KZT",
    "R01375": "CNY",
    "R01775": "CHF",
    "R01820": "JPY",
}
RATES = Shape("rates", together=("nominal", "rate"))


class Fixing(NamedTuple):
    row: int
    bank_id: str
    currency: str  # Empty in a series.
    date: dt.date
    nominal: Decimal
    rate: Decimal


@dataclass(slots=True)
class Reply(Reading):
    fixings: list[Fixing] = field(default_factory=list)


def read(data: bytes) -> Reply:
    """Rates carry the reply's own date, the day on which they take effect, whatever day was asked for."""
    root = parse_xml(decode(data))
    if root.tag == "Metall":
        raise BadReply(gettext("It holds the bank's metal prices; metals are valued at the exchange's."))
    if root.tag != "ValCurs":
        raise BadReply(gettext("It is not a table or a series of the Bank of Russia's rates."))
    if message := " ".join((root.text or "").split()):
        raise BadReply(gettext("It is an error message: %(text).200r.") % {"text": message})
    reply, series = Reply(), "DateRange1" in root.attrib
    if not len(root):
        if not series:
            raise BadReply(gettext("The table of rates is empty."))
        reply.warnings.append(gettext("the reply has no rows"))
    for number, element in enumerate(root, 1):
        cells = root.attrib | element.attrib | {child.tag: child.text for child in element}
        with reply.noting_faults():
            reply.fixings.append(_fixing(Row(element.tag, number, cells), series))
    return reply


def _fixing(row: Row, series: bool) -> Fixing:
    # Not VunitRate, which may be missing or rounded.
    nominal, rate, currency = row.size("Nominal"), row.size("Value"), row.currency("CharCode")
    if nominal is None or rate is None:
        raise row.fault("Value" if nominal else "Nominal", gettext("it is empty or zero"))
    if not series and not currency:
        raise row.empty("CharCode")
    return Fixing(row.number, row.text("ID", 20), currency, row.day("Date"), nominal, rate)


def store(replies: Sequence[tuple[SourceFile, Reply]]) -> Applied:
    """Write the replies inside the open change set."""
    applied = Applied(
        warnings=[f"{file.name}: {text}." for file, reply in replies for text in reply.warnings]
    )
    fixings = [(file, fixing) for file, reply in replies for fixing in reply.fixings]
    learnt = {f.bank_id: f.currency for _, f in fixings if f.bank_id and f.currency}
    upsert(BankCurrency, [{"bank_id": bank_id, "currency": code} for bank_id, code in learnt.items()])
    currencies = COMMON_IDS | dict(BankCurrency.objects.values_list("bank_id", "currency"))
    if unknown := {
        file.name: f.bank_id for file, f in fixings if not f.currency and f.bank_id not in currencies
    }:
        sentence = gettext(
            "%(file)s: the series names its currency only by the bank's ID, %(id)s. "
            "Load a daily table that has this currency with it."
        )
        raise Refused(" ".join(sentence % {"file": name, "id": bank_id} for name, bank_id in unknown.items()))
    wanted: dict[Key, Wanted] = {
        (f.currency or currencies[f.bank_id], f.date): Wanted(
            Place(file.pk, f.row), {"nominal": f.nominal, "rate": f.rate}
        )
        for file, f in fixings
    }
    Table(RATES, Rate.objects.filter(date__in={date for _, date in wanted})).write(wanted, applied)
    return applied
