"""The tables that statements and acts share: valued lines, and movements."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils.translation import get_language, gettext, pgettext
from django.utils.translation import gettext_lazy as _

from clients.models import LoanDirection, RepoDirection
from reporting.document import Line, Movement
from reporting.lines import total_of
from reporting.printing.layout import Column, Table
from valuation.wording.figures import number

SECTIONS = {
    "holdings": _("Securities and precious metals"),
    "derivatives": _("Futures and options"),
    "cash": _("Cash and deposits"),
    "unsettled": _("Receivables and payables on unsettled trades"),
    "deals": _("REPO and securities loans"),
    "claims": _("Payments due from issuers"),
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
    return gettext("clause %(clause)s") % {"clause": line.clause.say(get_language())} if line.clause else ""


def _unit(line: Line) -> str:
    if line.price is None or line.face is None:
        return "" if line.price is None else line.currency or ""
    return gettext("%% of %(face)s %(currency)s") % {
        "face": number(line.face),
        "currency": line.currency or "",
    }


def _rate(line: Line) -> Decimal | None:
    return None if line.currency == "RUB" else line.rate


def _hidden(record: object) -> str:
    return ""


def _basis_columns(share: int) -> list[Column]:
    return [
        Column(pgettext("column", "Basis"), "basis", printed=_basis, share=share),
        Column(gettext("Clause"), "clause", under=True, printed=_clause),
        Column(gettext("Notes"), _notes, "code", under=True, printed=_hidden),
    ]


def _instrument_columns() -> list[Column]:
    return [
        Column(gettext("Instrument"), "name", share=5),
        Column(gettext("Code"), "item", "code", under=True),
        Column("ISIN", "isin", "code", under=True),
        Column(gettext("Deal"), "deal", "code", under=True),
        Column(gettext("Quantity"), "quantity", "figure"),
        Column(gettext("Price"), "price", "figure"),
        Column(gettext("Currency"), "currency", "code", under=True, printed=_unit),
        Column(
            gettext("Face (the price is a percentage of it)"), "face", "figure", under=True, printed=_hidden
        ),
        Column(gettext("Accrued coupon"), "accrued", "money"),
        Column(gettext("Currency"), "accrued_currency", "code", under=True),
        Column(gettext("Exchange rate"), _rate, "figure"),
        *_basis_columns(4),
        Column(pgettext("column", "Price source"), "source", "code", under=True),
        Column(gettext("Price date"), "price_date", "date", under=True),
    ]


def _money_columns() -> list[Column]:
    return [
        *_basis_columns(3),
        Column(gettext("Deal"), "deal", "code"),
        Column(gettext("Currency"), "item", "code"),
        Column(gettext("Amount"), "amount", "money"),
        Column(gettext("Exchange rate"), _rate, "figure"),
    ]


def lines_table(section: str, lines: Sequence[Line]) -> Table:
    own = [line for line in lines if line.section == section]
    columns = _instrument_columns() if section in ("holdings", "derivatives") else _money_columns()
    if section == "claims":
        amount = [
            Column(gettext("Amount"), "amount", "money"),
            Column(gettext("Currency"), "currency", "code"),
        ]
        columns = [
            *_instrument_columns()[:3],
            *amount,
            Column(gettext("Exchange rate"), _rate, "figure"),
            *_basis_columns(4),
        ]
    if any(line.blocked for line in own):
        columns.insert(5, Column(gettext("Of which blocked"), "blocked", "figure"))
    sheets = {
        "holdings": pgettext("sheet", "Holdings"),
        "derivatives": pgettext("sheet", "Derivatives"),
        "cash": pgettext("sheet", "Cash"),
        "unsettled": pgettext("sheet", "Unsettled trades"),
        "deals": pgettext("sheet", "REPO and loans"),
        "claims": pgettext("sheet", "Payments due"),
    }
    whole = all(line.value is not None for line in own)
    return Table(
        str(SECTIONS[section]),
        [*columns, Column(gettext("Value, ₽"), "value", "money", printed=_value)],
        own,
        sheet=sheets[section],
        total=[
            gettext("Total") if whole else gettext("Total of the lines that have a value"),
            total_of(line.value for line in own),
        ],
    )


def _value(line: Line) -> str:
    return gettext("no value") if line.value is None else number(line.value)


def operation(movement: Movement) -> str:
    if movement.kind != "cash":
        return str(MOVEMENTS[movement.kind])
    return gettext("Cash out") if (movement.amount or 0) < 0 else gettext("Cash in")


def _particulars(movement: Movement) -> str:
    if movement.kind.startswith("conversion") and movement.label:
        sides = (movement.instrument or "", movement.label)
        return " → ".join(sides if movement.kind == "conversion-out" else reversed(sides))
    known = {"cash": CASH_KINDS, "repo": DIRECTIONS, "loan": DIRECTIONS}.get(movement.kind.split("-")[0], {})
    words = str(known.get(movement.label or "", movement.label or ""))
    withheld = movement.tax and gettext("tax withheld: %(tax)s") % {"tax": number(movement.tax)}
    return "; ".join(filter(None, (words, withheld or "")))


def movements_table(title: str, movements: Sequence[Movement], sheet: str) -> Table:
    columns = [
        Column(gettext("Date"), "date", "date"),
        Column(pgettext("column", "Settlement"), "settle_date", "date"),
        Column(gettext("Operation"), operation),
        Column(
            pgettext("column", "No."), "id", "code", under=True, printed=lambda m: m.id and f"№\xa0{m.id}"
        ),
        Column(gettext("Particulars"), _particulars, under=True),
        Column(gettext("Description"), lambda movement: movement.name or movement.note),
        Column(gettext("Code"), "instrument", "code", under=True),
        Column(gettext("Quantity"), "quantity", "figure"),
        Column(gettext("Price"), "price", "figure"),
        Column(gettext("Amount"), "amount", "money"),
        Column(gettext("Currency"), "currency", "code", under=True),
    ]
    return Table(title, columns, movements, sheet=sheet)
