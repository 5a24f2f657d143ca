"""Their side: the rows of the files, with accounts and instruments matched to ours where they can be."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext

from clients.models import Account
from intake.cells import BadCell, Currency
from intake.files import BadFile, InputFile
from intake.headers import Header, find_header
from intake.layout import Layout
from intake.reader import Reader
from intake.recognition import open_sheets
from intake.references import Directory
from intake.report import Report, quoted
from intake.schema import reference_to
from intake.vocabulary import TOTALS
from marketdata.models import Instrument, Rate
from marketdata.money import in_major_units
from reconciliation.file_forms import BALANCES
from reconciliation.models import Asset
from reconciliation.settled import asset_of
from valuation.wording.figures import date


class Stated(NamedTuple):
    account: int | None
    account_code: str
    asset: Asset
    item: str
    known: bool  # The item is a currency or one of our instruments.
    figure: Decimal
    file: str
    row: int


class BalanceReader:
    """Bad rows are left out and described in the report."""

    def __init__(self, *, day: dt.date, layout: Layout, report: Report) -> None:
        self.day, self.layout, self.report = day, layout, report
        self._accounts = dict(Account.objects.live().values_list("code", "pk"))
        self._instruments = Directory(reference_to(Instrument, "code"))
        self._kinds = dict(Instrument.objects.values_list("code", "kind"))
        self._currencies = {
            "RUB",
            *Instrument.objects.values_list("currency", flat=True).distinct(),
            *Rate.objects.values_list("currency", flat=True).distinct(),
        }

    def batches(self, file: InputFile) -> Iterator[list[Stated]]:
        try:
            for reader in self._readers(file):
                names = [column.name for column in reader.columns]
                for batch in reader.batches():
                    rows = (
                        dict(zip(names, cells, strict=True)) for cells in zip(*batch.columns, strict=True)
                    )
                    yield list(self._sound(reader.name, batch.numbers, rows))
        except BadFile as fault:
            self.report.refuse(str(fault), file.name, fault.row)

    def _readers(self, file: InputFile) -> list[Reader]:
        """Every sheet with balances, whatever it is called: securities and cash often have one each."""
        sheets, readers = open_sheets(file.read(), self.layout), []
        for sheet in sheets:
            name = f"{file.name} [{sheet.title}]" if len(sheets) > 1 else file.name
            header = None if sheet.hidden else find_header(sheet, BALANCES, self.layout)
            if header and (self._has_balances(header) or (self.layout.columns and len(sheets) == 1)):
                options: dict[str, Any] = {"form": BALANCES, "layout": self.layout, "report": self.report}
                readers.append(Reader(name=name, sheet=sheet, header=header, **options))
            elif len(sheets) > 1 and any(cell != "" for line in sheet.top() for cell in line.cells):
                self.report.warn(gettext("The sheet is hidden or has no balances, and was not read."), name)
        if not readers:
            raise BadFile(
                gettext(
                    "No table of balances was found. It needs the columns account, instrument and quantity "
                    "for securities, or account, currency and amount for cash."
                )
            )
        return readers

    def _has_balances(self, header: Header) -> bool:
        columns = {*header.positions, *self.layout.constants}
        return bool(columns & {"instrument", "isin", "currency"} and columns & {"quantity", "amount"})

    def _sound(self, name: str, numbers: Sequence[int], rows: Iterator[dict[str, Any]]) -> Iterator[Stated]:
        for number, row in zip(numbers, rows, strict=True):
            account = self._accounts.get(row["account"])
            if account is None and TOTALS.match(row["account"]):
                continue  # A subtotal after an account's rows.
            try:
                yield Stated(account, row["account"], *self._balance(row), name, number)
            except BadCell as fault:
                self.report.refuse(str(fault), name, number)

    def _balance(self, row: dict[str, Any]) -> tuple[Asset, str, bool, Decimal]:
        if row.get("date") not in (None, self.day):
            dates = {"stated": date(row["date"]), "wanted": date(self.day)}
            raise BadCell(gettext("This balance is for %(stated)s, not for %(wanted)s.") % dates)
        names = [name for name in (row.get("instrument"), row.get("isin")) if name]
        code = next(filter(None, map(self._instruments.find, names)), None)
        currency = None if code else self._currency(names[0], row) if names else row.get("currency")
        if currency:
            if (amount := row.get("quantity") if row.get("amount") is None else row["amount"]) is None:
                raise BadCell(gettext("The row has no amount of %(currency)s.") % {"currency": currency})
            amount, currency = in_major_units(amount, currency)
            return Asset.CASH, currency, True, amount
        if not names:
            raise BadCell(gettext("The row names neither an instrument nor a currency."))
        if row.get("quantity") is None:
            raise BadCell(gettext("The row has no quantity of %(value)s.") % {"value": quoted(names[0])})
        if code:
            return asset_of(self._kinds[code]), code, True, row["quantity"]
        return Asset.SECURITY, " ".join(dict.fromkeys(names)), False, row["quantity"]

    def _currency(self, name: str, row: dict[str, Any]) -> str | None:
        """One column may hold instruments and currencies alike, but a ticker may have three letters too."""
        with suppress(BadCell):
            if (code := Currency().parse(name)) in self._currencies or code == row.get("currency"):
                return code
        return None
