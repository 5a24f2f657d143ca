"""QUIK's file of limits: each client's balances in the morning, once for each settlement day.

They open an account that is still empty, or are reconciled. They are never movements.
"""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.models import Origin
from intake.cells import BadCell, Currency
from intake.dates import stated_date
from intake.decoding import encoding_of
from intake.extraction import Extraction, FileReader
from intake.files import BadFile, day_in_name
from intake.report import quoted
from readers.names import Names
from readers.openings import Openings
from readers.records import Record

LINE = re.compile(r"(MONEY|DEPO)\s*:(.*)", re.IGNORECASE)
START = re.compile(rb"^\W*(MONEY|DEPO)\s*:[^\n]*=", re.IGNORECASE | re.MULTILINE)
LONGEST_BREAK = dt.timedelta(days=12)  # Between a day and the next trading morning.


class Holding(NamedTuple):
    client: str
    is_money: bool
    item: str
    place: str  # The firm, with the tag or the trading account.


class Balance(NamedTuple):
    line: int
    figure: Decimal
    price: Decimal | None


def _records(extraction: Extraction) -> Iterator[tuple[int, str]]:
    data = extraction.file.read()
    lines = enumerate(data.decode(encoding_of(data, extraction.layout.encoding)).splitlines(), 1)
    return ((number, text) for number, line in lines if (text := line.strip(" \t\x1a")))


def _holdings(extraction: Extraction) -> dict[Holding, dict[int, Balance]]:
    """Each by its settlement day. The kinds below 0 are QUIK's own."""
    found: dict[Holding, dict[int, Balance]] = defaultdict(dict)

    def read(text: str) -> None:
        if text.startswith(("#", ";", "//")):
            return
        line = LINE.fullmatch(text)
        pairs = [pair.partition("=") for pair in line[2].split(";") if pair.strip()] if line else []
        if not line or not all(sign for _name, sign, _value in pairs):
            raise BadCell(gettext("The line is not a MONEY or a DEPO limit."))
        record = Record({name.strip().upper(): value.strip() for name, _sign, value in pairs})
        is_money = line[1].upper() == "MONEY"
        item = Currency().parse(record["CURR_CODE"]) if is_money else record["SECCODE"]
        place = " ".join(record.get(name, "") for name in ("FIRM_ID", "TAG", "TRDACCID"))
        figure = record.needed("OPEN_BALANCE") * (1 if is_money else _lot(extraction, item))
        balance = Balance(extraction.line, figure, record.number("WA_POSITION_PRICE") or None)
        if (kind := int(record.number("LIMIT_KIND") or 0)) >= 0:
            first = found[Holding(record["CLIENT_CODE"], is_money, item, place)].setdefault(kind, balance)
            if first.figure != figure:
                raise BadCell(
                    gettext("Row %(row)d gives another figure for this balance.") % {"row": first.line}
                )

    extraction.each(_records(extraction), read)
    return found


def _lot(extraction: Extraction, code: str) -> Decimal:
    if not (sizes := extraction.layout.lot_sizes):
        return Decimal(1)
    if code.casefold() not in sizes:
        cause = gettext("The quantity is in lots, and %(value)s gives no lot size. See the mapping.")
        raise BadCell(cause % {"value": quoted(code)})
    return sizes[code.casefold()]


def _day(extraction: Extraction) -> dt.date | None:
    if stated := extraction.layout.constants.get("date"):
        return stated_date(stated)
    return day_in_name(extraction.file.name)


def rows(extraction: Extraction) -> None:
    """By the furthest settlement day, which is by trade date."""
    if (day := _day(extraction)) is None:
        raise BadFile(gettext("A file of limits has no date. Put one in its name, or set it (--set date=…)."))
    extraction.day, names, holdings = day, Names.of(extraction), _holdings(extraction)
    openings = Openings(extraction, day)
    furthest: dict[tuple[bool, str], int] = defaultdict(int)
    for holding, kinds in holdings.items():
        furthest[holding.is_money, holding.place] = max(furthest[holding.is_money, holding.place], *kinds)
    for holding, kinds in sorted(holdings.items()):
        extraction.line, figure, price = kinds[max(kinds)]
        if (
            not figure
            or not (account := names.account(extraction, holding.client, day))
            or not openings.is_new(account)
        ):
            continue
        if max(kinds) < furthest[holding.is_money, holding.place]:
            extraction.warn(
                gettext("This balance lacks the furthest settlement day, and its last one was taken.")
            )
        if holding.is_money:
            openings.add_cash(account, holding.item, figure)
        elif security := names.instrument(extraction, holding.item, day):
            openings.add_lot(account, security.code, figure, price)
            if not extraction.layout.lot_sizes:
                extraction.warn(
                    gettext(
                        "Quantities were taken as units. "
                        "If the file counts lots, load it by a mapping with their sizes."
                    )
                )
    openings.put()


def balances(extraction: Extraction) -> None:
    """By settlement day 0. The file is that of the day itself, or of the next trading morning."""
    day, stated, names = extraction.day, _day(extraction), Names.of(extraction)
    assert day is not None
    if stated and not day <= stated <= day + LONGEST_BREAK:
        cause = gettext("This balance is for %(stated)s, not for %(wanted)s.")
        raise BadFile(cause % {"stated": f"{stated:%d.%m.%Y}", "wanted": f"{day:%d.%m.%Y}"})
    holdings = _holdings(extraction)
    if not any(0 in kinds for kinds in holdings.values()):
        raise BadFile(gettext("The file has no settled balances: none has LIMIT_KIND = 0."))
    for holding, kinds in holdings.items():
        if 0 in kinds and (account := names.holder(holding.client, day)):
            extraction.line, figure, _price = kinds[0]
            if holding.is_money:
                extraction.put("balances", account=account, currency=holding.item, amount=figure)
            else:
                extraction.put("balances", account=account, instrument=holding.item, quantity=figure)


READER = FileReader(
    "lim", _("QUIK: the file of limits"), START.search, rows, balances, turn=0, origin=Origin.OPENING
)
