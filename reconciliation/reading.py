"""Their side: the rows of the files, with accounts and instruments matched to ours where they can be."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext

from clients.models import Account
from intake.cells import BadCell, Currency
from intake.extraction import SPOOLED, Extraction, FileReader, streamed_reader
from intake.files import BadFile, InputFile, day_in_name
from intake.headers import Header, find_header
from intake.layout import Layout
from intake.reader import Reader
from intake.recognition import Found, found_in, open_sheets, tabular_reader
from intake.references import Directory
from intake.report import Delivery, Report, quoted
from intake.schema import reference_to
from intake.sheets import Sheet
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

    def __init__(self, *, day: dt.date, layout: Layout, report: Report, parts: Sequence[Layout] = ()) -> None:
        """`parts` are a mapping's other tables of balances."""
        self.day, self.layout, self.report, self.parts = day, layout, report, parts
        self.pooled: set[str] = set()  # The trading accounts that rows have named.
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
            for reader, pooled in self._readers(file):
                names = [column.name for column in reader.columns]
                for batch in reader.batches():
                    rows = (
                        dict(zip(names, cells, strict=True)) for cells in zip(*batch.columns, strict=True)
                    )
                    yield list(self._sound(reader.name, batch.numbers, rows, pooled))
        except BadFile as fault:
            self.report.refuse(str(fault), file.name, fault.row)

    def _readers(self, file: InputFile) -> list[tuple[Reader, bool]]:
        """Each with whether its accounts are trading accounts."""
        if known := streamed_reader(file.head()):
            return self._extracted(file, known)
        sheets = open_sheets(file.read(), self.layout)
        if not self.layout.columns and (known := tabular_reader(sheets)):
            return self._extracted(file, known)
        if self.parts or self.layout.sections or self.layout.above:
            found = found_in(
                file.name, sheets, [(BALANCES, each) for each in (self.layout, *self.parts)], self.report
            )
            return [(table.reader(sheets, layout, self.report), False) for table, layout in found]
        return [(reader, False) for reader in self._tables(file, sheets)]

    def _extracted(self, file: InputFile, known: FileReader) -> list[tuple[Reader, bool]]:
        if known.balances is None:
            self.report.warn(gettext("This is not a table of balances and was not read."), file.name)
            return []
        extraction = Extraction(file, self.layout, self.report, Delivery(file.name, known.code), day=self.day)
        tables = [
            (Found(file.name, 0, BALANCES, spool.header, spool), spool.kind)
            for spool in extraction.run(known.balances)
        ]
        return [(found.reader([], SPOOLED, self.report), kind == "pooled") for found, kind in tables]

    def _tables(self, file: InputFile, sheets: list[Sheet]) -> list[Reader]:
        """Every sheet with balances, whatever it is called: securities and cash often have one each."""
        readers = []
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

    def _sound(
        self, name: str, numbers: Sequence[int], rows: Iterator[dict[str, Any]], pooled: bool
    ) -> Iterator[Stated]:
        for number, row in zip(numbers, rows, strict=True):
            account = None if pooled else self._accounts.get(row["account"])
            if pooled:
                self.pooled.add(row["account"])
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


def day_of_balances(file: InputFile) -> dt.date:
    """For a file that comes with no person to say it: the report's own, or the one in its name."""
    known = streamed_reader(file.head())
    if known and known.balances and not known.rows:
        extraction = Extraction(file, Layout(), Report(), Delivery(file.name, known.code))
        extraction.run(known.balances)
        if extraction.day:
            return extraction.day
    if day := day_in_name(file.name):
        return day
    raise BadFile(gettext("The date of these balances is not known. Put it in the file's name."))
