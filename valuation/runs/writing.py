"""Turning valued accounts into stored rows, by text COPY.

An account's lines are one text, which the view `valuation_anyline` unpacks. A line's cells are its item,
step, quantity and value and then, unless it is a plain security's, its kind, amount, deal and detail.
"""

from collections.abc import Iterable
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from marketdata.money import ZERO, shown
from valuation.calculation import Valued
from valuation.engine.explanation import Basis, Decision, Detail, Line
from valuation.engine.problems import Cause
from valuation.hashing import hash64
from valuation.models import Run
from valuation.runs.findings import cause_id, exposures, store_causes
from valuation.sql import NULL, array, cell, copy, execute

LINES = "valuation_packedlines (run_id, date, account_id, decision_keys, lines)"
# ASCII's separators, which no code may hold and JSON escapes.
CELL, LINE = "\x1f", "\x1e"
VALUATIONS = (
    "valuation_accountvaluation (run_id, date, account_id, version_id, computed_in, digest, line_count, "
    "complete, total, causes, exposures)"
)
DECISION_COLUMNS = (
    "run_id, date, key, version_id, rank, overridden, item, subject, step, source, "
    "price, currency, unit, basis"
)


@cache
def codec(record: type) -> TypeAdapter[Any]:
    return TypeAdapter(record)


def _json_cell(record: Basis | Detail) -> str:
    kind: type = type(record)
    return codec(kind).serializer.to_json(record, exclude_defaults=True).decode().replace("\\", "\\\\")


def _number(figure: Decimal | None) -> str:
    if figure is None:
        return NULL
    return f"{figure:f}" if "E" in (text := str(figure)) else text


def _names(line: Line) -> str:
    return f"{line.kind}\t{cell(line.item)}\t{cell(line.deal)}\t{cell(line.step)}"


def digest(lines: Iterable[Line]) -> int:
    """Of what a client sees: the lines' names, quantities and values. It is stored, so its form is fixed."""
    return hash64(
        "\n".join([f"{_names(line)}\t{_number(line.quantity)}\t{_number(line.value)}" for line in lines])
    )


def _packed(text: str | None) -> str:
    if text and (CELL in text or LINE in text):
        raise ValueError(f"{text!r} has a control character, and cannot be stored")
    return cell(text or "")


class _Shape(NamedTuple):
    """What lines that are alike share."""

    key: str
    names: str  # As the digest has them.
    cells: str  # As they are stored.
    sums: list[Any]  # Their running count and sum.


class Writer:
    """Collects a chunk's rows and stores them. It remembers what it has stored from chunk to chunk."""

    def __init__(self, run: Run) -> None:
        self._prefix = f"{run.pk}\t{run.date}\t"
        self._run_id = run.pk
        self._keys: dict[Decision, str] = {}
        self._shapes: dict[object, _Shape] = {}
        self._sums: dict[tuple[int, str, str | None], list[Any]] = {}
        self._stored_causes: set[Cause] = set()
        self._lines: list[str] = []
        self._valuations: list[str] = []
        self._decisions: list[str] = []
        self._causes: set[Cause] = set()

    def add(self, valued: Valued) -> None:
        account, version, _, result = valued
        prefix, version_id, shapes = f"{self._prefix}{account}\t", version.id, self._shapes
        keys, stored, figures = [], [], []
        troubled = False
        for line in result.lines:
            kind, item, deal, _, quantity, amount, value, decision, detail, causes = line
            like = decision if kind == "security" else (version_id, decision, kind, item)
            key, names, cells, sums = shapes.get(like) or shapes.setdefault(
                like, self._shape(version_id, line)
            )
            units, roubles = (
                "" if quantity is None else _number(quantity),
                "" if value is None else str(value),
            )
            sums[0] += 1
            if value is not None:
                sums[1] += value
            keys.append(key)
            figures.append(f"{names if deal is None else _names(line)}\t{units or NULL}\t{roubles or NULL}")
            if kind == "security" and deal is None and detail is None and amount is None:
                stored.append(f"{cells}{units}{CELL}{roubles}")
            else:
                money, explained = "" if amount is None else str(amount), _json_cell(detail) if detail else ""
                rest = CELL.join((kind, money, _packed(deal), explained)).rstrip(CELL)
                stored.append(f"{cells}{units}{CELL}{roubles}{CELL}{rest}")
            if causes:
                troubled = True
        if stored:
            self._lines.append(f"{prefix}{{{','.join(keys)}}}\t{LINE.join(stored)}\n")

        problems = "{}\t{}"
        if troubled or result.notices:
            found = exposures(result.lines, result.notices)
            self._causes.update(found)
            problems = f"{array(map(cause_id, found))}\t{array(found.values())}"
        sealed = hash64("\n".join(figures))
        self._valuations.append(
            f"{prefix}{version_id}\t{self._run_id}\t{sealed}\t{len(figures)}\t{result.complete}\t{result.total!s}\t{problems}\n"
        )

    def _shape(self, version_id: int, line: Line) -> _Shape:
        decision = line.decision
        if decision and decision not in self._keys:
            key = hash64(f"{version_id} {decision.overrides} {decision.subject}")
            self._keys[decision] = str(key)
            self._decisions.append(self._decision_row(key, version_id, decision))
        sums = self._sums.setdefault((version_id, line.kind, line.step), [0, ZERO])
        return _Shape(
            self._keys[decision] if decision else "NULL",
            _names(line._replace(deal=None) if line.deal else line),
            f"{_packed(line.item)}{CELL}{_packed(line.step)}{CELL}",
            sums,
        )

    def _decision_row(self, key: int, version_id: int, decision: Decision) -> str:
        price, unit = decision.basis.price, decision.unit
        figure = price.figure if price else None
        cells = (
            f"{key}\t{version_id}\t{decision.rank}\t{bool(decision.overrides)}",
            cell(decision.item),
            cell(decision.subject),
            decision.step or NULL,
            price.source if price else "",
            _number(figure and shown(figure)),
            price.currency if price else "",
            _number(unit and shown(unit)),
            _json_cell(decision.basis),
        )
        return self._prefix + "\t".join(cells) + "\n"

    def store(self) -> list[list[Any]]:
        """Write what was added, inside the caller's transaction. Returns lines and roubles by step."""
        copy(LINES, self._lines)
        copy(VALUATIONS, self._valuations)
        # Other workers store the same decisions and causes: last, so that they wait only for the commit.
        if self._decisions:
            execute("CREATE TEMP TABLE deciding (LIKE valuation_decision)")
            copy(f"deciding ({DECISION_COLUMNS})", self._decisions)
            execute(
                "INSERT INTO valuation_decision SELECT * FROM deciding ORDER BY item, key "
                "ON CONFLICT DO NOTHING;"
                "DROP TABLE deciding"
            )
        store_causes(self._causes - self._stored_causes)
        self._stored_causes |= self._causes
        self._lines, self._valuations, self._decisions, self._causes = [], [], [], set()

        by_step = [[*step, sums[0], str(sums[1])] for step, sums in self._sums.items() if sums[0]]
        for sums in self._sums.values():
            sums[:] = 0, ZERO
        return by_step
