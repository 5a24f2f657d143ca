"""EQM99, the clearing house's balances. Each is a trading account's, which many clients may share."""

from django.utils.translation import gettext_lazy as _

from intake.extraction import Extraction, FileReader
from readers import exchange_xml
from readers.records import Record


def balances(extraction: Extraction) -> None:
    def read(record: Record) -> None:
        holder, figure = record["TrdAccId"], record.needed("ClosingBalance")
        if security := record.get("SecurityId"):
            extraction.put(
                "pooled", account=holder, instrument=security, isin=record.get("ISIN"), quantity=figure
            )
        else:
            extraction.put("pooled", account=holder, currency=record["CurrencyId"], amount=figure)

    extraction.each(exchange_xml.records(extraction, "ReportDate"), read)


READER = FileReader(
    "eqm99",
    _("EQM99: balances at the clearing house"),
    exchange_xml.report("EQM99"),
    balances=balances,
    redacted=exchange_xml.without_personal_details,
)
