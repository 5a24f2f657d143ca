"""What a load did or would do, and why it was refused."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self

from django.utils.translation import gettext, ngettext

from audit.errors import Refused
from intake import limits
from intake.replies import Tally


@dataclass(frozen=True, slots=True)
class Remark:
    """A problem or a warning, with its place. `row` is the line in an editor, or the row in Excel."""

    cause: str
    file: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        place = [
            self.file,
            gettext("row %(row)d") % {"row": self.row} if self.row else "",
            gettext("column %(column)s") % {"column": self.column} if self.column else "",
        ]
        return f"{', '.join(filter(None, place))}: {self.cause}" if any(place) else self.cause


@dataclass(frozen=True, slots=True)
class Difference:
    column: str
    before: str
    after: str


@dataclass(frozen=True, slots=True)
class Sample:
    """A row that is new or changed. A new row's differences are its filled cells."""

    file: str
    row: int
    key: str
    new: bool
    differences: list[Difference]


@dataclass(slots=True)
class Outcome:
    """The rows of one kind."""

    new: int = 0
    changed: int = 0
    unchanged: int = 0
    refused: int = 0
    samples: list[Sample] = field(default_factory=list)

    def add(self, other: "Outcome | Tally") -> None:
        self.new += other.new
        self.changed += other.changed
        self.unchanged += other.unchanged


@dataclass(slots=True)
class Delivery:
    """What a file proved to be: a reader's code or a kind of table, and the day that it says it is for."""

    file: str
    kind: str
    day: str = ""
    sha256: str = ""  # Of a report as it came, before personal details were blanked.
    unfinished: bool = False  # Some of its rows wait for instruments or trades that are not on file.


@dataclass(slots=True)
class Report:
    kinds: dict[str, Outcome] = field(default_factory=dict)
    problems: list[Remark] = field(default_factory=list)
    unlisted_problems: int = 0
    warnings: list[Remark] = field(default_factory=list)
    change_set: int | None = None  # Set only when something was stored.
    deliveries: list[Delivery] = field(default_factory=list)

    @property
    def total(self) -> Outcome:
        total = Outcome()
        for outcome in self.kinds.values():
            total.add(outcome)
            total.refused += outcome.refused
        return total

    @property
    def written(self) -> int:
        return self.total.new + self.total.changed

    @property
    def problem_count(self) -> int:
        return len(self.problems) + self.unlisted_problems

    @property
    def warning_count(self) -> int:
        return len(self.warnings)

    def as_json(self) -> dict[str, Any]:
        # The kinds go as a list, since PostgreSQL does not keep the order of an object's keys.
        return asdict(self) | {"kinds": [[kind, asdict(outcome)] for kind, outcome in self.kinds.items()]}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        from pydantic import TypeAdapter

        return TypeAdapter(cls).validate_python(stored | {"kinds": dict(stored["kinds"])})

    def outcome(self, kind: str) -> Outcome:
        return self.kinds.setdefault(kind, Outcome())

    def refuse(self, cause: str, file: str = "", row: int | None = None, column: str = "") -> None:
        if len(self.problems) < limits.LISTED_PROBLEMS:
            self.problems.append(Remark(cause, file, row, column))
        else:
            self.unlisted_problems += 1

    def warn(self, cause: str, file: str = "", row: int | None = None, column: str = "") -> None:
        self.warnings.append(Remark(cause, file, row, column))


class LoadRefused(Refused):
    """Nothing was stored. The report has every problem, and what the sound rows would have done."""

    def __init__(self, report: Report) -> None:
        files = {file: place for place, file in enumerate(dict.fromkeys(p.file for p in report.problems))}
        report.problems.sort(key=lambda problem: (files[problem.file], problem.row or 0))
        count = report.problem_count
        heading = ngettext(
            "Nothing was loaded: %(count)d problem.", "Nothing was loaded: %(count)d problems.", count
        )
        lines = [heading % {"count": count}, *(f"  {problem}" for problem in report.problems)]
        if report.unlisted_problems:
            lines.append("  " + gettext("Not listed: %(count)d more.") % {"count": report.unlisted_problems})
        super().__init__("\n".join(lines))
        self.report = report


def quoted(value: object) -> str:
    """A user's value inside a message: short, on one line, with nothing that a terminal would obey."""
    text = str(value)
    shown = "".join(c if c.isprintable() or c == "\xa0" else ascii(c)[1:-1] for c in text[:60])
    return gettext("“%(text)s”") % {"text": shown + "…" * (len(text) > 60)}


def and_others(cause: str, rows: int) -> str:
    """One remark stands for all the rows that share its cause."""
    if rows == 1:
        return cause
    return f"{cause} " + gettext("Rows like this: %(count)d.") % {"count": rows}
