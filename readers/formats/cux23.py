"""CUX23, the currency market's register of trades. A swap is two records, each a trade."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from intake.cells import BadCell, Currency
from intake.extraction import Extraction, FileReader
from readers import exchange_xml, trading
from readers.names import Names
from readers.records import Record


def rows(extraction: Extraction) -> None:
    names = Names.of(extraction)

    def read(record: Record) -> None:
        day = record.date("ReportDate")
        if not (account := names.account(extraction, record.get("ClientCode"), day)):
            return
        if not (pair := names.instrument(extraction, record["SecurityId"], day)):
            return
        traded = Currency().parse(record.get("CurrencyId") or pair.underlying_currency or "XXX")
        if pair.kind != "metal" and (pair.kind, pair.underlying_currency) != ("fx", traded):
            cause = gettext("Instrument %(code)s is not on file as a currency pair of %(currency)s.")
            raise BadCell(cause % {"code": pair.code, "currency": traded})
        currency = record.get("CoCurrencyId") or pair.currency
        extraction.put(
            "trades",
            id=trading.CURRENCY_MARKET + record["TradeNo"],
            account=account,
            trade_date=day,
            settle_date=record["SettleDate"],
            time=record.get("TradeTime", ""),
            instrument=pair.code,
            side=trading.side_of(record),
            quantity=record["Quantity"],
            price=record["Price"],
            currency=currency,
            amount=record["Value"],
            venue="MOEX",
            **trading.commission(trading.fees_of(record), currency),
        )

    extraction.each(exchange_xml.records(extraction, "ReportDate"), read)


READER = FileReader(
    "cux23",
    _("CUX23: currency trades"),
    exchange_xml.report("CUX23"),
    rows,
    turn=2,
    before_merge=trading.tell_sides_apart,
    redacted=exchange_xml.without_personal_details,
)
