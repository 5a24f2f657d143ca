"""Printing a run: as a table, JSON, CSV or a summary. Accounts are streamed, so size does not matter."""

import csv
import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple, Protocol

from django.utils.translation import gettext

from valuation.engine.problems import BLOCKING, Cause
from valuation.engine.rules import Rules
from valuation.levels import totals_by_level
from valuation.models import Run
from valuation.runs.reading import AccountLines
from valuation.wording.figures import date, number
from valuation.wording.lines import Explained
from valuation.wording.named_steps import message_by, rules_of

FORMATS = ("table", "json", "csv", "summary")
CSV_COLUMNS = (
    "kind", "item", "deal", "step", "quantity", "value", "clause", "amount", "price", "face", "currency",
    "accrued", "accrued_currency", "rate", "source", "price_date",
)  # fmt: skip
_TEXT_COLUMNS = frozenset({"account", "item", "deal", "clause", "source"})


class Out(Protocol):
    def write(self, text: str, /) -> Any: ...


class Reported(NamedTuple):
    """A problem, as it is printed."""

    code: str
    item: str
    params: Mapping[str, str]
    accounts: int
    roubles: Decimal
    methodologies: tuple[Rules, ...] = ()

    @property
    def severity(self) -> str:
        return "blocking" if self.code in BLOCKING else "warning"

    @property
    def message(self) -> str:
        return message_by(self.methodologies, self.code, self.item, self.params)


def stored_problems(run: Run) -> list[Reported]:
    found = run.problems.values_list(
        "cause__code", "cause__item", "cause__params", "account_count", "roubles"
    )
    return [Reported(*row) for row in found]


def found_problems(problems: Mapping[Cause, tuple[int, Decimal]]) -> list[Reported]:
    return [Reported(cause.code, cause.item, dict(cause.params), *size) for cause, size in problems.items()]


Problems = Callable[[], list[Reported]]  # Asked for once the accounts have been gone through.


def _worst_first(run: Run, problems: Problems) -> list[Reported]:
    rules = tuple(rules_of(run))
    return sorted(
        (problem._replace(methodologies=rules) for problem in problems()),
        key=lambda p: (p.severity, -p.roubles, p.code, p.item, sorted(p.params.items())),
    )


class Printer:
    """Several runs make one JSON object a line, or one CSV with a single header."""

    def __init__(self, form: str, out: Out) -> None:
        self._form, self._out = form, out
        self._csv: Any = None

    def print(self, run: Run, accounts: Iterable[AccountLines], problems: Problems) -> None:
        if self._form == "json":
            self._json(run, accounts, problems)
        elif self._form == "csv":
            self._rows(run, accounts)
        else:
            if self._form == "table":
                self._tables(run, accounts, problems)
            self._summary(run, problems)

    def _line(self, text: str = "") -> None:
        self._out.write(f"{text}\n")

    def _json(self, run: Run, accounts: Iterable[AccountLines], problems: Problems) -> None:
        def dump(value: object) -> str:
            return json.dumps(value, ensure_ascii=False)

        head = {
            "run": run.pk,
            "date": run.date.isoformat(),
            "price_day": run.price_day.isoformat(),
            "pin": run.pin,
            "engine": run.engine_version,
            "what_if": run.what_if_id is not None,
            "levels": [
                {"level": each.level, "lines": each.lines, "value": f"{each.value:.2f}"}
                for each in totals_by_level(run)
            ],
        }
        self._out.write(f'{dump(head)[:-1]}, "accounts": [')
        for place, account in enumerate(accounts):
            rules = account.version.rules
            record = {
                "account": account.code,
                "methodology": rules.code,
                "version": account.version.number,
                "total": f"{account.total:f}",
                "complete": account.complete,
                "lines": [Explained(line, rules).as_json() for line in account.lines],
            }
            self._out.write(f"{', ' if place else ''}{dump(record)}")
        listed = [
            {
                "code": problem.code,
                "severity": problem.severity,
                "item": problem.item,
                "message": problem.message,
                "accounts": problem.accounts,
                "roubles": f"{problem.roubles:.2f}",
            }
            for problem in _worst_first(run, problems)
        ]
        self._line(f'], "problems": {dump(listed)}}}')

    def _rows(self, run: Run, accounts: Iterable[AccountLines]) -> None:
        header = ("account", *CSV_COLUMNS, "methodology", "date", "run", "level")
        if self._csv is None:
            self._csv = csv.writer(self._out, lineterminator="\n")
            self._csv.writerow(header)
        for account in accounts:
            rules = account.version.rules
            shared = {"account": account.code, "methodology": rules.code, "date": run.date, "run": run.pk}
            for line in account.lines:
                cells = Explained(line, rules).as_json() | shared
                self._csv.writerow(
                    as_spreadsheet_text(cells[n]) if n in _TEXT_COLUMNS else cells[n] for n in header
                )

    def _tables(self, run: Run, accounts: Iterable[AccountLines], problems: Problems) -> None:
        names = (gettext("Kind"), gettext("Item"), gettext("Deal"), gettext("Step"), gettext("Clause"))
        figures = (gettext("Quantity"), gettext("Price"), gettext("Value, RUB"))
        for account in accounts:
            rules = account.version.rules
            table = [(*names, *figures), *(_cells(Explained(line, rules)) for line in account.lines)]
            total = gettext("Total") if account.complete else gettext("Total, incomplete")
            table.append((total, *[""] * 6, number(account.total)))
            widths = [max(map(len, column)) for column in zip(*table, strict=True)]
            self._line(f"{_printable(account.code)} · {rules.code}:{account.version.number}")
            for row in table:
                cells = [
                    (str.ljust if n < len(names) else str.rjust)(row[n], widths[n]) for n in range(len(row))
                ]
                self._line("  " + "  ".join(cells))
            self._line()
        for problem in _worst_first(run, problems):
            size = gettext("accounts: %(accounts)s, RUB %(roubles)s") % {
                "accounts": problem.accounts,
                "roubles": number(f"{problem.roubles:.2f}"),
            }
            self._line(f"{problem.severity:<8} {problem.code}: {_printable(problem.message)} ({size})")

    def _summary(self, run: Run, problems: Problems) -> None:
        severities = Counter(problem.severity for problem in problems())
        what_if = gettext("what-if methodology")
        title = gettext("Run %(run)s for %(date)s") % {"run": run.pk, "date": date(run.date)}
        self._line(title + (f" ({what_if}: {run.what_if})" if run.what_if_id else ""))
        rows: dict[str, int | Decimal] = {
            gettext("Accounts"): run.account_count,
            gettext("Revalued in this run"): run.revalued_count,
            gettext("Incomplete"): run.incomplete_count,
            gettext("Lines"): run.line_count,
            gettext("Blocking problems"): severities["blocking"],
            gettext("Warnings"): severities["warning"],
            gettext("Total, RUB"): run.total or Decimal("0.00"),
        }
        rows |= {f"  {each.title}": each.value for each in totals_by_level(run)}
        width = max(map(len, rows))
        for label, figure in rows.items():
            self._line(f"  {label:<{width}}  {number(figure):>20}")


def _cells(explained: Explained) -> tuple[str, ...]:
    line, price = explained.line, explained.price
    units = line.amount if line.quantity is None else line.quantity
    unit = (
        "%" if explained.is_percent else "" if explained.currency in ("", "RUB") else f" {explained.currency}"
    )
    return (
        line.kind,
        _printable(line.item),
        _printable(line.deal or ""),
        line.step or "",
        explained.clause,
        "" if units is None else number(units),
        "" if price is None or line.quantity is None else number(price) + unit,
        gettext("no value") if line.value is None else number(line.value),
    )


def _printable(text: str) -> str:
    """Users' text must not drive the terminal."""
    return (
        text if text.isprintable() else "".join(c if c.isprintable() or c == "\u00a0" else "�" for c in text)
    )


def as_spreadsheet_text(cell: str | None) -> str | None:
    """A spreadsheet would run text that begins like a formula."""
    return f"'{cell}" if cell and cell[0] in "=+-@\t\r" else cell
