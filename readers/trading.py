"""What the readers of trades share, so that one trade has one id whichever file brings it."""

import datetime as dt
import re
import unicodedata
from decimal import Decimal

from django.conf import settings
from django.utils.translation import gettext

from intake.cells import BadCell, Code, Raw
from intake.extraction import Extraction
from intake.report import quoted
from intake.stage import Stage
from readers.records import Record

# A trade's number is unique only within its market. The stock market's stand bare.
CURRENCY_MARKET, FUTURES, OPTIONS = "FX-", "F-", "O-"
SIDES = {"B": "buy", "S": "sell"}
DIRECTIONS = {"sell": "direct", "buy": "reverse"}  # By the side of the first leg.
ROUBLES = ("RUB", "SUR", "RUR")


class TradeNumber(Code):
    """Anything but the exchange's digits would stand beside the same trade from its report."""

    def parse(self, raw: Raw) -> str:
        if not re.fullmatch(
            "[0-9]+", number := unicodedata.normalize("NFKC", super().parse(raw)).replace(" ", "")
        ):
            raise BadCell(gettext("%(value)s is not a number.") % {"value": quoted(raw)})
        return number


def side_of(record: Record) -> str:
    if (side := SIDES.get(record["BuySell"])) is None:
        cause = gettext("%(value)s is not one of: %(choices)s.")
        raise BadCell("BuySell: " + cause % {"value": quoted(record["BuySell"]), "choices": "B, S"})
    return side


def is_repo(record: Record) -> bool:
    """An outright trade may have these attributes too, empty or zero."""
    if "RepoPart" not in record and "RepoValue" not in record and "RepoPeriod" not in record:
        return record.get("TradeType") == "R"
    marks = (record.number(name) for name in ("RepoPart", "RepoValue", "RepoPeriod"))
    return any(marks) or record.get("TradeType") == "R"


def amount_of(record: Record) -> Decimal | str | None:
    """With the accrued coupon."""
    return record.get("Amount") or (record.total("Value", "AccInt") if record.get("Value") else None)


def fees_of(record: Record) -> Decimal | None:
    return record.total("ExchComm", "ClrComm", "ITSComm")


def commission(fees: Decimal | None, currency: str) -> dict[str, Decimal | str]:
    """A trade's columns for the exchange's fees, which are in roubles. With none, the stored ones stay."""
    if not (fees and settings.EXCHANGE_FEES):
        return {}
    return {"commission": fees, "commission_currency": "" if currency in ROUBLES else "RUB"}


def repo_commission(
    extraction: Extraction, fees: Decimal | None, *, currency: str, number: str, account: str, start: dt.date
) -> dict[str, Decimal]:
    """A REPO's own commission is in its currency, so in another than roubles the fees are a row of cash."""
    if not (fees and settings.EXCHANGE_FEES):
        return {}
    if currency in ROUBLES:
        return {"commission": fees}
    extraction.put(
        "cash",
        id=f"FEE-{number}",
        account=account,
        date=start,
        currency="RUB",
        amount=-fees,
        kind="commission",
    )
    return {}


def tell_sides_apart(stage: Stage) -> None:
    """An account may be on both sides of one trade. The side that comes second takes a suffix."""
    column = {"trades": "side", "repos": "direction"}.get(stage.table.name)
    if column is None:
        return
    stage.execute(f"ANALYZE {stage.name} (account_id, ref)")
    stage.execute(
        f"""UPDATE {stage.name} s SET ref = s.ref || '-2' FROM {stage.facts} f
        WHERE {stage.same_key("f")} AND f.{column} <> s.{column} AND f.instrument_id = s.instrument_id
            AND f.source_id IN (SELECT id FROM audit_sourcefile WHERE origin = 'report')"""
    )
    stage.execute(
        f"""UPDATE {stage.name} s SET ref = s.ref || '-2' FROM {stage.name} o
        WHERE {stage.same_key("o")} AND o.{column} < s.{column}"""
    )
