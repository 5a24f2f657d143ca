"""f04 and o04, the derivatives market's trades. The filled section gives the client and the side."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from intake.cells import BadCell, Code
from intake.dates import Date, Time
from intake.extraction import Extraction, FileReader
from intake.numbers import Number
from intake.schema import Column, Form
from readers import trading
from readers.flat import Row, table_rows
from readers.names import Names

FORM = Form(
    "f04",
    [
        Column("ID_DEAL", trading.TradeNumber(), required=True),
        Column("ISIN", Code(), required=True),  # The contract's code.
        Column("PRICE", Number(), required=True),
        Column("VOL", Number(), required=True),
        Column("DATE", Date(), required=True),
        Column("DATE_CLR", Date()),
        Column("TIME", Time()),
        *(Column(name, Code()) for name in ("KOD_BUY", "KOD_SELL")),
        *(Column(name, Number()) for name in ("FEE_BUY", "FEE_SELL", "PREM_BUY", "PREM_SELL")),
    ],
)
PREFIXES = {"future": trading.FUTURES, "option": trading.OPTIONS}


def rows(extraction: Extraction) -> None:
    names = Names.of(extraction)

    def read(row: Row) -> None:
        day, cleared = row["DATE"], row["DATE_CLR"] or row["DATE"]
        extraction.day = max(extraction.day or cleared, cleared)
        for side in [side for side in ("BUY", "SELL") if row[f"KOD_{side}"]] or ["BUY"]:
            if not (account := names.account(extraction, row[f"KOD_{side}"], day)):
                continue
            if not (contract := names.instrument(extraction, row["ISIN"], day)):
                continue
            if contract.kind not in PREFIXES:
                cause = gettext("Instrument %(code)s is not on file as a future or an option.")
                raise BadCell(cause % {"code": contract.code})
            premium = row[f"PREM_{side}"]
            extraction.put(
                "trades",
                id=PREFIXES[contract.kind] + row["ID_DEAL"],
                account=account,
                trade_date=day,
                settle_date=max(day, cleared),
                time=row["TIME"],
                instrument=contract.code,
                side=side.lower(),
                quantity=row["VOL"],
                price=row["PRICE"],
                currency="RUB" if premium else contract.currency,
                amount=abs(premium) if premium else None,
                venue="MOEX",
                **trading.commission(row[f"FEE_{side}"], "RUB" if premium else contract.currency),
            )

    extraction.each(table_rows(extraction, FORM), read)


READER = FileReader(
    "f04",
    _("f04 and o04: trades in futures and options"),
    FORM,
    rows,
    turn=2,
    before_merge=trading.tell_sides_apart,
)
