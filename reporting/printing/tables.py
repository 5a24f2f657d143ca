"""The tables that statements and acts share: valued lines, and movements."""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

from django.utils.translation import get_language, gettext, pgettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from clients.models import LoanDirection, RepoDirection
from fees.periods import Span
from marketdata.money import to_kopecks
from reporting import groups
from reporting.document import Deposit, Line, Movement, MovementTotal
from reporting.lines import sum_of_all, total_of
from reporting.printing.layout import Column, Group, Table, Value, for_reading
from valuation.engine.cash_kinds import meaning_of
from valuation.wording.figures import date, number

SECTIONS = {
    "holdings": _("Securities and precious metals"),
    "derivatives": _("Futures and options"),
    "cash": _("Cash and deposits"),
    "unsettled": _("Receivables and payables on unsettled trades"),
    "deals": _("REPO and securities loans"),
    "claims": _("Payments due from issuers"),
    "dues": _("Fees, taxes and other sums due"),
}
DIRECTIONS = dict([*RepoDirection.choices, *LoanDirection.choices])
MOVEMENTS = {
    "transfer-in": _("Transfer in"),
    "transfer-out": _("Transfer out"),
    "conversion-out": _("Converted: old units"),
    "conversion-in": _("Converted: new units"),
    "buy": _("Purchase"),
    "sell": _("Sale"),
    "repo-start": _("REPO, first leg"),
    "repo-end": _("REPO, second leg"),
    "loan-start": _("Loan begins"),
    "loan-end": _("Loan ends"),
    "deposit-start": _("Deposit placed"),
    "deposit-end": _("Deposit repaid"),
    "commission": _("Commission"),
    "repo-repaid": _("REPO, change of principal"),
    "redemption": _("Redemption"),
    "expiry": _("Expiry"),
    "recalculation": _("Recalculation under other rules"),
}
GROUPS = {
    "paid-in": _("Money paid in"),
    "paid-out": _("Money paid out"),
    "transfer-in": _("Securities transferred in"),
    "transfer-out": _("Securities transferred out"),
    "coupon": pgettext_lazy("movements", "Coupons"),
    "dividend": pgettext_lazy("movements", "Dividends"),
    "interest": pgettext_lazy("movements", "Interest"),
    "variation-margin": _("Variation margin"),
    "other": _("Other payments on securities"),
    "principal": _("Repayments of face"),
    "buy": _("Purchases"),
    "sell": _("Sales"),
    "repo": _("REPO"),
    "loan": _("Securities loans"),
    "deposit": _("Deposits"),
    "commission": _("Commissions"),
    "fee": _("Broker's fees"),
    "tax": _("Taxes"),
    "corporate-action": _("Conversions and expiries"),
    "recalculation": _("Recalculation under other rules"),
}
_CASH_OPERATIONS = {
    "coupon": pgettext_lazy("operation", "Coupon"),
    "amortisation": pgettext_lazy("operation", "Repayment of part of the face"),
    "redemption": _("Redemption"),
    "dividend": pgettext_lazy("movements", "Dividends"),
    "interest": pgettext_lazy("movements", "Interest"),
    "variation-margin": _("Variation margin"),
    "tax": pgettext_lazy("operation", "Tax"),
}
_FEE_ID = re.compile(r"FEE-([0-9]{4}-Q?[0-9]+)#[0-9]+(-[RN])?")
# A cash entry's kind is free text; these common ones have a translation.
CASH_KINDS = {
    "deposit": _("paid in by the client"),
    "withdrawal": _("withdrawn by the client"),
    "coupon": _("coupon income"),
    "dividend": _("dividends"),
    "redemption": _("redemption of face"),
    "amortisation": _("repayment of part of the face"),
    "interest": _("interest income"),
    "commission": _("commission"),
    "fee": _("broker's fee"),
    "tax": _("tax"),
    "variation-margin": _("variation margin"),
}


def _notes(line: Line) -> str:
    return ", ".join(map(str, line.notes))


def _basis(line: Line) -> str:
    return line.basis.say(get_language()) + (f" [{_notes(line)}]" if line.notes else "")


def _clause(line: Line) -> str:
    clause = line.clause.say(get_language()).strip() if line.clause else ""
    return clause and gettext("clause %(clause)s") % {"clause": clause}


def _unit(line: Line) -> str:
    if line.price is None or line.face is None:
        return "" if line.price is None else line.currency or ""
    return gettext("%% of %(face)s %(currency)s") % {
        "face": number(for_reading(line.face, "figure")),
        "currency": line.currency or "",
    }


def _rate(line: Line) -> Decimal | None:
    return None if line.currency == "RUB" else line.rate


def _hidden(record: object) -> str:
    return ""


def _level(line: Line) -> str:
    return gettext("level %(level)s of fair value") % {"level": line.level} if line.level else ""


def _paid(line: Line) -> str:
    if line.cost_amount is None or line.cost_currency == "RUB":
        return ""
    return f"{number(line.cost_amount)} {line.cost_currency}"


def _venue(line: Line) -> str:
    return line.venue or line.source or ""


def _basis_columns() -> list[Column]:
    return [
        Column(pgettext("column", "Basis"), "basis", printed=_basis, aside=True),
        Column(gettext("Clause"), "clause", printed=_clause, aside=True),
        Column(gettext("Notes"), _notes, "code", printed=_hidden, aside=True),
    ]


def _instrument_columns() -> list[Column]:
    return [
        Column(gettext("Instrument"), "name"),
        Column(gettext("Code"), "item", "code", under=True),
        Column("ISIN", "isin", "code", under=True),
        Column(gettext("Deal"), "deal", "code", under=True),
        Column(gettext("Quantity"), "quantity", "figure"),
        Column(gettext("Price"), "price", "price"),
        Column(gettext("Currency"), "currency", "code", under=True, printed=_unit),
        Column(
            gettext("Face (the price is a percentage of it)"), "face", "figure", under=True, printed=_hidden
        ),
        Column(gettext("Accrued coupon"), "accrued", "price"),
        Column(gettext("Currency"), "accrued_currency", "code", under=True),
        Column(gettext("Exchange rate"), _rate, "price"),
        *_basis_columns(),
        Column(pgettext("column", "Price source"), "source", "code", aside=True, printed=_venue),
        Column(gettext("Price date"), "price_date", "date", aside=True),
    ]


def _money_columns(deposits: Sequence[Deposit]) -> list[Column]:
    by_id = {deposit.id: deposit for deposit in deposits}

    def terms(line: Line) -> str:
        if line.kind != "deposit" or (deposit := by_id.get(line.deal or "")) is None:
            return ""
        rate = deposit.interest_rate
        term = gettext("from %(first)s to %(last)s") % {
            "first": date(deposit.start),
            "last": date(deposit.end),
        }
        yearly = "" if rate is None else gettext("%(rate)s%% a year") % {"rate": number(rate)}
        return ", ".join(filter(None, (deposit.bank, yearly, term)))

    return [
        Column(gettext("Kind of asset"), "basis", printed=_basis, share=3),
        Column(gettext("Clause"), "clause", under=True, printed=_clause),
        Column(gettext("Notes"), _notes, "code", under=True, printed=_hidden),
        Column(gettext("Deal"), "deal", "code"),
        Column(gettext("Currency"), "item", "code"),
        Column(gettext("Amount"), "amount", "money"),
        Column(gettext("Exchange rate"), _rate, "price"),
        *([Column(gettext("Terms of the deposit"), terms, aside=True)] if deposits else []),
    ]


def lines_table(section: str, lines: Sequence[Line], deposits: Sequence[Deposit] = ()) -> Table:
    own = [line for line in lines if line.section == section]
    if section in ("holdings", "derivatives"):
        columns = _instrument_columns()
    elif section == "claims":
        columns = [
            *_instrument_columns()[:3],
            Column(gettext("Amount"), "amount", "money"),
            Column(gettext("Currency"), "currency", "code", under=True),
            Column(gettext("Exchange rate"), _rate, "price"),
            *_basis_columns(),
        ]
    else:
        columns = _money_columns(deposits if section == "cash" else ())
    if any(line.level for line in own):
        columns.append(Column(gettext("Level of fair value"), "level", "figure", aside=True, printed=_level))
    if any(line.blocked for line in own):
        columns.insert(5, Column(gettext("Of which blocked"), "blocked", "figure"))
    sheets = {
        "holdings": pgettext("sheet", "Holdings"),
        "derivatives": pgettext("sheet", "Derivatives"),
        "cash": pgettext("sheet", "Cash"),
        "unsettled": pgettext("sheet", "Unsettled trades"),
        "deals": pgettext("sheet", "REPO and loans"),
        "claims": pgettext("sheet", "Payments due"),
        "dues": pgettext("sheet", "Other sums due"),
    }
    whole = all(line.value is not None for line in own)
    columns.append(Column(gettext("Value, ₽"), "value", "money", printed=_value))
    total: list[Value] = [
        gettext("Total") if whole else gettext("Total of the lines that have a value"),
        total_of(line.value for line in own),
    ]
    remarks = []
    if any(line.cost is not None or line.cost_currency for line in own):
        columns += [
            Column(pgettext("holding", "Cost, ₽"), "cost", "money"),
            Column(gettext("Cost in the currency paid"), "cost_amount", "money", under=True, printed=_paid),
            Column(gettext("Currency"), "cost_currency", "code", under=True, printed=_hidden),
            Column(pgettext("holding", "Gain, ₽"), "gain", "money"),
        ]
        total += [sum_of_all([line.cost for line in own]), sum_of_all([line.gain for line in own])]
        if any(line.accrued for line in own):
            remarks.append(gettext("The value includes accrued coupon; cost and gain do not."))
        if None in total:
            remarks.append(
                gettext(
                    "Where there is no cost in roubles, the price or the rate of the purchase is not on file."
                )
            )
    if any(line.share_percent is not None for line in own):
        columns.append(Column(pgettext("holding", "Share, %"), "share_percent", "percent"))
        total.append(total_of(line.share_percent for line in own))
    return Table(str(SECTIONS[section]), columns, own, sheets[section], remarks, total)


def _value(line: Line) -> str:
    return gettext("no value") if line.value is None else number(line.value)


def operation(movement: Movement) -> str:
    if movement.kind != "cash":
        return str(MOVEMENTS[movement.kind])
    if named := _CASH_OPERATIONS.get(meaning_of(movement.label or "")):
        return str(named)
    return gettext("Cash out") if (movement.amount or 0) < 0 else gettext("Cash in")


def _particulars(movement: Movement) -> str:
    if movement.kind.startswith("conversion") and movement.label:
        sides = (movement.instrument or "", movement.label)
        return " → ".join(sides if movement.kind == "conversion-out" else reversed(sides))
    known = {"cash": CASH_KINDS, "repo": DIRECTIONS, "loan": DIRECTIONS}.get(movement.kind.split("-")[0], {})
    words = str(known.get(movement.label or "", movement.label or ""))
    if movement.kind == "cash" and meaning_of(movement.label or "") in _CASH_OPERATIONS:
        words = ""  # The operation says it.
    withheld = movement.tax and gettext("tax withheld: %(tax)s") % {
        "tax": number(to_kopecks(abs(movement.tax)))
    }
    return "; ".join(filter(None, (words, withheld or "")))


def _description(movement: Movement) -> str | None:
    """A fee's id and stored note name its period by a code."""
    if movement.kind == "cash" and (fee := _FEE_ID.fullmatch(movement.id)):
        with suppress(ValueError):
            return gettext("Fee for %(period)s") % {"period": Span.named(fee[1]).title}
    return movement.name or movement.note


def _number(movement: Movement) -> str:
    return "" if not movement.id or _FEE_ID.fullmatch(movement.id) else f"№\xa0{movement.id}"


def _movement_columns() -> list[Column]:
    return [
        Column(gettext("Date"), "date", "date"),
        Column(pgettext("column", "Settlement"), "settle_date", "date"),
        Column(gettext("Operation"), operation),
        Column(pgettext("column", "No."), "id", "code", under=True, printed=_number),
        Column(gettext("Particulars"), _particulars, under=True),
        Column(gettext("Description"), _description),
        Column(gettext("Code"), "instrument", "code", under=True),
        Column(gettext("Quantity"), "quantity", "figure"),
        Column(gettext("Price"), "price", "price"),
        Column(gettext("Amount"), "amount", "money"),
        Column(gettext("Currency"), "currency", "code", under=True),
    ]


def movements_table(title: str, movements: Sequence[Movement], sheet: str) -> Table:
    return Table(title, _movement_columns(), movements, sheet=sheet)


def grouped_movements_table(title: str, movements: Sequence[Movement], sheet: str) -> Table:
    """By kind, with a total for each currency. Roubles stand apart only where they are not the amount."""

    def roubles(each: Movement | MovementTotal) -> Decimal | None:
        return None if each.currency == "RUB" else each.value

    def total(each: MovementTotal) -> list[Value]:
        label = (
            gettext("Total, %(currency)s") % {"currency": each.currency}
            if each.currency
            else gettext("Total")
        )
        return [label, each.amount, roubles(each)]

    by_group = groups.grouped(movements)
    parts = [
        Group(
            str(GROUPS[group]),
            len(own),
            [total(t) for t in groups.totals(own) if t.amount is not None or t.value is not None],
        )
        for group, own in by_group.items()
    ]
    columns = [*_movement_columns(), Column(gettext("Value on its day, ₽"), roubles, "money")]
    return Table(
        title, columns, [movement for own in by_group.values() for movement in own], sheet, groups=parts
    )
