"""SEM03, the stock market's register of trades. A REPO is among them as one record."""

import datetime as dt

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from intake.cells import BadCell
from intake.extraction import Extraction, FileReader
from readers import exchange_xml, trading
from readers.names import Names
from readers.records import Record

LONGEST_REPO = 36_600


def rows(extraction: Extraction) -> None:
    names = Names.of(extraction)

    def read(record: Record) -> None:
        day = record.date("TradeDate")
        if not (account := names.account(extraction, record.get("ClientCode"), day)):
            return
        if not (security := names.instrument(extraction, record["SecurityId"], day, record.get("ISIN"))):
            return
        if trading.is_repo(record):
            _repo(extraction, record, account, security.code)
            return
        extraction.put(
            "trades",
            id=record["TradeNo"],
            account=account,
            trade_date=record["TradeDate"],
            settle_date=record["SettleDate"],
            time=record.get("TradeTime", ""),
            instrument=security.code,
            side=trading.side_of(record),
            quantity=record["Quantity"],
            price=record["Price"],
            currency=record["CurrencyId"],
            amount=trading.amount_of(record),
            accrued=record.get("AccInt", "") if security.kind == "bond" else "",
            venue="MOEX",
            **trading.commission(trading.fees_of(record), record["CurrencyId"]),
        )

    extraction.each(exchange_xml.records(extraction, "TradeDate"), read)


def _repo(extraction: Extraction, record: Record, account: str, instrument: str) -> None:
    if record.get("RepoPart") == "2":
        extraction.warn(gettext("The second leg of a REPO was left out: its first leg makes the deal."))
        return
    if not 0 <= (days := record.needed("RepoPeriod")) <= LONGEST_REPO:
        raise BadCell("RepoPeriod: " + gettext("%(value)s has too many digits.") % {"value": days})
    term, settles = dt.timedelta(int(days)), record.date("SettleDate")
    start = settles if record.get("RepoPart") == "1" else settles - term
    if start < record.date("TradeDate"):
        extraction.warn(
            gettext("A REPO's settlement date is too early for its second leg, and was taken for its first.")
        )
        start = settles
    number, currency = record["TradeNo"], record["CurrencyId"]
    extraction.put(
        "repos",
        id=number,
        account=account,
        direction=trading.DIRECTIONS[trading.side_of(record)],
        instrument=instrument,
        quantity=record["Quantity"],
        trade_date=record["TradeDate"],
        start=start,
        end=start + term,
        amount=record.number("RepoValue") or trading.amount_of(record),
        currency=currency,
        rate=record["RepoRate"],
        repay_amount=record.number("OutStandingReturnValue") or None,
        **trading.repo_commission(
            extraction,
            trading.fees_of(record),
            currency=currency,
            number=number,
            account=account,
            start=start,
        ),
    )


READER = FileReader(
    "sem03",
    _("SEM03: trades in securities"),
    exchange_xml.report("SEM03"),
    rows,
    turn=2,
    before_merge=trading.tell_sides_apart,
    redacted=exchange_xml.without_personal_details,
)
