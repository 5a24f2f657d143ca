"""EQM06, the trades taken into clearing. It confirms or corrects SEM03's, and adds none."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from intake.extraction import Extraction, FileReader, Value
from intake.stage import Stage
from readers import exchange_xml, trading
from readers.names import Names
from readers.records import Record

OTHER_SIDE = {"buy": "sell", "sell": "buy"}
# Where the two reports differ in anything else than fees, a person should know.
COMPARED = {
    "trades": ("trade_date", "settle_date", "instrument", "quantity", "price", "currency", "amount"),
    "repos": ("instrument", "quantity", "start", "end", "amount", "repay_amount"),
}


def rows(extraction: Extraction) -> None:
    names = Names.of(extraction)

    def read(record: Record) -> None:
        day, side = record.date("TradeDate"), trading.side_of(record)
        if not (account := names.account(extraction, record.get("ClientCode"), day)):
            return
        if not (security := names.instrument(extraction, record["SecurityId"], day, record.get("ISIN"))):
            return
        number, currency, fees = record["TradeNo"], record["CurrencyId"], trading.fees_of(record)
        trade = {"id": number, "account": account, "instrument": security.code}
        settles, amount = record.date("SettleDate"), trading.amount_of(record)
        if not trading.is_repo(record):
            figures = {"quantity": record["Quantity"], "price": record["Price"], "currency": currency}
            dates = {"trade_date": day, "settle_date": settles}
            extraction.put(
                "trades",
                **trade,
                side=side,
                **dates,
                **figures,
                amount=amount,
                **trading.commission(fees, currency),
            )
        elif record["RepoPart"] == "2":
            direction = trading.DIRECTIONS[OTHER_SIDE[side]]
            extraction.put("repos", **trade, direction=direction, end=settles, repay_amount=amount)
        else:
            paid = trading.repo_commission(
                extraction, fees, currency=currency, number=number, account=account, start=settles
            )
            first: dict[str, Value] = {"quantity": record["Quantity"], "start": settles, "amount": amount}
            extraction.put("repos", **trade, direction=trading.DIRECTIONS[side], **first, **paid)

    extraction.each(exchange_xml.records(extraction, "ReportDate"), read)


def only_stored(stage: Stage) -> None:
    trading.tell_sides_apart(stage)
    if stage.table.name == "cash":  # The fees of a REPO in a currency.
        stage.execute(
            f"""DELETE FROM {stage.name} s WHERE NOT EXISTS (
                SELECT FROM clients_repo r WHERE r.account_id = s.account_id AND 'FEE-' || r.ref = s.ref)"""
        )
        return
    stored = f"SELECT FROM {stage.facts} f WHERE {stage.same_key('f')}"
    unknown = f"NOT EXISTS ({stored})"
    names = {part.name for part, *_rest in stage.first_rows(unknown)}
    for delivery in stage.report.deliveries:
        delivery.unfinished |= delivery.file in names
    cause = gettext(
        "This trade is not in the books, and was left out. Load the SEM03 of its day, then this file again."
    )
    stage.warn(unknown, "id", cause)
    stage.execute(f"DELETE FROM {stage.name} s WHERE {unknown}")
    cause = gettext("The clearing house has another value than the books had, and has corrected it.")
    for column in COMPARED[stage.table.name]:
        (field,) = stage.targets(stage.table.columns[column])
        stage.warn(f"{stage.given(column)} AND EXISTS ({stored} AND f.{field} <> s.{field})", column, cause)


READER = FileReader(
    "eqm06",
    _("EQM06: trades taken into clearing"),
    exchange_xml.report("EQM06"),
    rows,
    turn=3,
    before_merge=only_stored,
    redacted=exchange_xml.without_personal_details,
)
