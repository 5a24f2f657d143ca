"""Reading many overrides from one table, uploaded or pasted from a spreadsheet."""

import datetime as dt
import re
from collections import defaultdict
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.db.models.functions import Upper
from django.utils.translation import gettext

from audit.errors import Refused
from clients.models import Account
from intake import vocabulary
from intake.by_hand import TypedFigure
from intake.cells import Cell, Code, Currency, Keyword, Text
from intake.dates import Date
from intake.files import InputFile
from intake.numbers import Number
from intake.queries import Row, read_rows
from intake.report import LoadRefused, Report, quoted
from intake.schema import Column, Form
from marketdata.models import Instrument
from valuation.models import Override, OverrideKind
from valuation.overrides import draft_override
from valuation.runs.starting import FIRST_DAY, LAST_DAY

MOST_ROWS = 500
PASTED = "pasted.txt"
_KINDS = {"price": "цена", "accrued": "НКД", "rate": "курс"}


def _form(figure: Cell) -> Form:
    columns = [
        Column("instrument", Code(), russian="инструмент, ISIN"),
        Column("figure", figure, russian="цена, price, значение", required=True),
        Column("kind", Keyword(OverrideKind.values, _KINDS)),
        Column("currency", Currency()),
        Column("from", Date()),
        Column("to", Date()),
        Column("accounts", Text(), russian="счета, счёт, account"),
    ]
    return Form("overrides", columns, russian="ручные цены")


OVERRIDES = _form(Number())
# Pasted figures are read as typed ones are, by the person's language.
_PASTED = _form(Text())


def pasted_file(text: str) -> InputFile:
    return InputFile(PASTED, text.encode())


def read_overrides(
    file: InputFile, first_day: dt.date, last_day: dt.date
) -> tuple[list[Override], list[str]]:
    """Drafts, each with its `source_row`, and the warnings; or `LoadRefused` with every faulty row.

    The dates are for rows that have none of their own.
    """
    name = "" if file.name == PASTED else file.name
    rows, warnings = _pasted_rows(file) if file.name == PASTED else read_rows(file, OVERRIDES)
    if not 0 < len(rows) <= MOST_ROWS:
        raise Refused(gettext("A table has from 1 to %(count)s overrides.") % {"count": MOST_ROWS})
    report, instruments = Report(), _instruments({row.values["instrument"] or "" for row in rows})
    drafts: list[Override] = []
    for row in rows:
        try:
            draft = _draft(row.values, instruments, first_day, last_day)
            if other := next((other for other in drafts if _compete(draft, other)), None):
                raise Refused(gettext("Row %(row)s sets the same figure.") % {"row": other.source_row})
        except Refused as refusal:
            report.refuse(str(refusal), name, row.number)
        else:
            draft.source_row = row.number
            drafts.append(draft)
    if report.problem_count:
        raise LoadRefused(report)
    return drafts, list(map(str, warnings))


def _pasted_rows(file: InputFile) -> tuple[list[Row], list[Any]]:
    """With no headings, a line is an instrument and its price."""
    lines = [(n, line.strip()) for n, line in enumerate(file.read().decode().splitlines(), 1) if line.strip()]
    first = re.split(r"[\t;,]", lines[0][1]) if lines else []
    if any(vocabulary.fold(cell) in _PASTED.by_heading for cell in first):
        return read_rows(file, _PASTED)
    rows = []
    for number, line in lines:
        cells = re.split(r"[\t;]" if re.search(r"[\t;]", line) else r"[\s,]+", line, maxsplit=1)
        values = dict(zip(("instrument", "figure"), map(str.strip, cells), strict=False))
        rows.append(Row("", number, dict.fromkeys(_PASTED.columns) | values))
    return rows, []


def _instruments(names: set[str]) -> dict[str, list[Instrument]]:
    """By code or ISIN, in capitals."""
    wanted = {name.upper() for name in names if name}
    found: dict[str, list[Instrument]] = defaultdict(list)
    live = Instrument.objects.live().alias(capitals=Upper("code"))
    for instrument in live.filter(Q(capitals__in=wanted) | Q(code__in=names) | Q(isin__in=wanted)):
        for name in {instrument.code.upper(), instrument.isin}:
            found[name].append(instrument)
    return found


def _draft(
    values: dict[str, Any], instruments: dict[str, list[Instrument]], first_day: dt.date, last_day: dt.date
) -> Override:
    instrument, figure = None, values["figure"]
    if name := values["instrument"]:
        alike = instruments.get(name.upper(), [])
        if len(found := [each for each in alike if each.code == name] or alike) != 1:
            raise Refused(
                gettext("No one instrument has the code or ISIN %(code)s.") % {"code": quoted(name)}
            )
        [instrument] = found
    if figure is None or isinstance(figure, str):
        if re.search(r"[\t;]", figure or ""):
            raise Refused(gettext("A table of more than two columns needs its headings."))
        try:
            figure = TypedFigure().clean(figure)
        except ValidationError as invalid:
            raise Refused(f"{gettext('Figure')}: {' '.join(invalid.messages)}") from None
    first = values["from"] or first_day
    last = values["to"] or max(last_day, first)
    if not FIRST_DAY <= min(first, last) <= max(first, last) <= LAST_DAY:
        raise Refused(gettext("Check the year."))
    return draft_override(
        kind=values["kind"] or OverrideKind.PRICE,
        figure=figure,
        first_day=first,
        last_day=last,
        instrument=instrument,
        currency=values["currency"] or "",
        accounts=_accounts(values["accounts"] or ""),
    )


def _accounts(text: str) -> list[int]:
    codes = {code for part in re.split(r"[,;]", text) if (code := part.strip())}
    found = dict(Account.objects.live().filter(code__in=codes).values_list("code", "pk"))
    if unknown := codes - found.keys():
        raise Refused(gettext("No such accounts: %(codes)s.") % {"codes": ", ".join(sorted(unknown))})
    return list(found.values())


def _compete(one: Override, other: Override) -> bool:
    """The newer would win, which a table's author cannot have meant."""
    return (
        (one.kind, one.item) == (other.kind, other.item)
        and one.first_day <= other.last_day
        and other.first_day <= one.last_day
        and (one.accounts == other.accounts or not set(one.accounts).isdisjoint(other.accounts))
    )
