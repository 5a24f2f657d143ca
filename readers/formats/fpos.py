"""fpos and opos, the derivatives market's positions: variation margin to load, and contracts to reconcile."""

from collections.abc import Callable

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from intake.cells import BadCell, Code
from intake.dates import Date
from intake.extraction import Extraction, FileReader
from intake.numbers import Number
from intake.report import quoted
from intake.schema import Column, Form
from readers.flat import Row, table_rows
from readers.names import Names

# Charged on exercise, and not in the file of trades.
CHARGES = ("SBOR_EXEC", "FEE_EXEC", "FINE_EXEC")
FORM = Form(
    "fpos",
    [
        Column("DATE", Date(), required=True),
        Column("KOD", Code(), required=True),
        Column("ACCOUNT", Code(), required=True),
        Column("ISIN", Code(), required=True),  # The contract's code.
        Column("VAR_MARG_P", Number(), required=True),
        Column("VAR_MARG_D", Number(), required=True),
        *(Column(name, Number()) for name in ("POS_END", *CHARGES)),
    ],
)
CLIENT, TOTALS = "CL", ("BF", "RF")  # A row's level: a client's section, or the sum of a firm's.


def _of_clients(extraction: Extraction, read: Callable[[Row], None]) -> None:
    def by_level(row: Row) -> None:
        if row["ACCOUNT"].upper() == CLIENT:
            read(row)
        elif row["ACCOUNT"].upper() not in TOTALS:
            choices = {"value": quoted(row["ACCOUNT"]), "choices": ", ".join([CLIENT, *TOTALS])}
            raise BadCell("ACCOUNT: " + gettext("%(value)s is not one of: %(choices)s.") % choices)

    extraction.each(table_rows(extraction, FORM), by_level)


def rows(extraction: Extraction) -> None:
    names = Names.of(extraction)

    def read(row: Row) -> None:
        extraction.day = day = row["DATE"]
        if not (account := names.account(extraction, row["KOD"], day)):
            return
        if margin := row["VAR_MARG_P"] + row["VAR_MARG_D"]:
            extraction.put(
                "cash",
                id=f"VM-{day:%Y%m%d}-{row['KOD']}-{row['ISIN']}",
                account=account,
                date=day,
                currency="RUB",
                amount=margin,
                kind="variation margin",
                note=row["ISIN"],
            )
        for name in filter(row.get, CHARGES):
            extraction.warn(
                gettext("%(name)s has a charge, which was not loaded. Enter it as cash.") % {"name": name}
            )

    _of_clients(extraction, read)


def balances(extraction: Extraction) -> None:
    names = Names.of(extraction)

    def read(row: Row) -> None:
        if row["POS_END"] is None:
            raise BadCell(gettext("The record has no %(name)s.") % {"name": "POS_END"})
        if account := names.holder(row["KOD"], row["DATE"]):
            extraction.put(
                "balances", account=account, instrument=row["ISIN"], quantity=row["POS_END"], date=row["DATE"]
            )

    _of_clients(extraction, read)


READER = FileReader("fpos", _("fpos and opos: positions and variation margin"), FORM, rows, balances, turn=2)
