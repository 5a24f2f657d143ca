"""QUIK's table of trades. It counts in lots of no stated size, so the units come from the trade's value."""

import datetime as dt
import re
from decimal import Decimal

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from intake.cells import BadCell, Code, Currency, Keyword, Text
from intake.dates import Date, Time
from intake.extraction import Extraction, FileReader
from intake.layout import Layout
from intake.numbers import Number
from intake.schema import Column, Form
from marketdata.models import Face
from readers import trading
from readers.flat import Row, table_rows
from readers.names import Known, Names

FEES = ("Клиринговая комиссия", "ФБ комиссия", "ТЦ комиссия")  # The parts of Комиссия ТС.
FORM = Form(
    "quik",
    [
        Column("Номер", trading.TradeNumber(), russian="номер сделки", required=True),
        Column("Дата торгов", Date(), russian="дата сделки", required=True),
        Column("Код бумаги", Code(), russian="код инструмента", required=True),
        Column("Операция", Text(), required=True),
        Column("Цена", Number(), required=True),
        Column("Кол-во", Number(), russian="количество", required=True),
        Column("Объем", Number(), required=True),
        Column("Код клиента", Code(), required=True, may_be_empty=True),
        Column("Дата расчетов", Date()),
        Column("Время", Time()),
        Column("Код класса", Code()),
        Column("Валюта расчетов", Currency()),
        Column("Ставка РЕПО", Number(percent=True)),
        *(Column(name, Number()) for name in ("Размер лота", "НКД", "Комиссия ТС", *FEES)),
    ],
)
IGNORED = Layout(
    ignored=(
        "Заявка",
        "Номер заявки",
        "Счет",
        "Доходность",
        "Время*",
        "Период",
        "UID",
        "Комментарий",
        "*РЕПО*",
        "*выкуп*",
    )
)
REPO_CLASS = re.compile("RP|^EQWP|^PSWP", re.IGNORECASE)
PREFIXES = {
    "fx": trading.CURRENCY_MARKET,
    "metal": trading.CURRENCY_MARKET,
    "future": trading.FUTURES,
    "option": trading.OPTIONS,
}
SIDES = Keyword(["buy", "sell"])
KOPECK = Decimal("0.01")


def rows(extraction: Extraction) -> None:
    names = Names.of(extraction)

    def read(row: Row) -> None:
        day, board = row["Дата торгов"], row["Код класса"] or ""
        extraction.day = max(extraction.day or day, day)
        if row["Ставка РЕПО"] or "/" in row["Операция"] or REPO_CLASS.search(board):
            extraction.warn(
                gettext(
                    "A REPO or a swap was left out: this table lacks its terms. Load the exchange's report."
                )
            )
            return
        if not board and row["Ставка РЕПО"] is None:
            extraction.warn(
                gettext("With no Код класса a REPO cannot be told, and the row was taken as outright.")
            )
        if not (account := names.account(extraction, row["Код клиента"], day)):
            return
        if not (security := names.instrument(extraction, row["Код бумаги"], day)):
            return
        is_contract = security.kind in ("future", "option")
        currency = row["Валюта расчетов"] or security.currency
        fees = row["Комиссия ТС"] or sum(filter(None, map(row.get, FEES)), Decimal())
        accrued = row["НКД"] if security.kind == "bond" else None
        # What the table does not say keeps the value that the exchange's report gave.
        known: Row = {
            "settle_date": row["Дата расчетов"] or (day if is_contract else None),
            "time": row["Время"],
        }
        if not is_contract and (security.kind != "bond" or accrued is not None):
            known |= {"amount": row["Объем"] + (accrued or 0), "accrued": accrued}
        if not known["settle_date"]:
            extraction.warn(gettext("The trade has no settlement date, and is stored as not settled."))
        on_moex = is_contract or not board.startswith("SPB")
        extraction.put(
            "trades",
            id=PREFIXES.get(security.kind, "") + row["Номер"],
            account=account,
            trade_date=day,
            instrument=security.code,
            side=SIDES.parse(row["Операция"]),
            quantity=row["Кол-во"] if is_contract else row["Кол-во"] * _lot(row, security, currency),
            price=row["Цена"],
            currency=currency,
            **{name: value for name, value in known.items() if value is not None},
            **trading.commission(fees, currency if on_moex else "RUB"),
        )

    extraction.each(table_rows(extraction, FORM, IGNORED), read)


def _lot(row: Row, security: Known, currency: str) -> Decimal:
    if row["Размер лота"]:
        return row["Размер лота"]
    unit = row["Цена"]
    if security.kind == "bond":
        # In another currency the value holds a rate that we do not know.
        face = (
            _face(security, row["Дата расчетов"] or row["Дата торгов"])
            if currency == security.currency
            else 0
        )
        unit = unit * face / 100
    elif security.kind == "fx":
        unit /= security.multiplier or 1
    a_unit_in_each_lot = unit * row["Кол-во"]
    size = round(row["Объем"] / a_unit_in_each_lot) if a_unit_in_each_lot > 0 else 0
    if size < 1 or abs(size * a_unit_in_each_lot - row["Объем"]) > KOPECK:
        raise BadCell(
            gettext(
                "The trade's value and price do not give a whole number of units in each lot. "
                "Check them, or add the column Размер лота."
            )
        )
    return Decimal(size)


def _face(bond: Known, day: dt.date) -> Decimal:
    faces = Face.objects.live().filter(instrument=bond.id, date__lte=day).order_by("date")
    return faces.values_list("face", flat=True).last() or bond.face or Decimal()


READER = FileReader("quik", _("QUIK: the table of trades"), FORM, rows, before_merge=trading.tell_sides_apart)
