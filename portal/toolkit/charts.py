"""A chart's data. `{% chart %}` draws it, with the same figures in a table for those who cannot see it."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

from portal.toolkit import formats


@dataclass(frozen=True, slots=True)
class Mark:
    """A point that stands out, and why. Tones: info, success, warning, danger."""

    note: Any
    tone: str = "warning"


@dataclass(frozen=True, slots=True)
class Series:
    """None is a gap in the line. `marks` go by position; `tones` colour each bar or slice."""

    label: Any
    values: Sequence[Decimal | int | None]
    marks: Mapping[int, Mark] = field(default_factory=dict)
    tones: Sequence[str] = ()
    reference: bool = False  # A thin grey line behind the others, drawn across its gaps.


@dataclass(frozen=True, slots=True)
class Chart:
    kind: Literal["line", "bar", "horizontal-bar", "doughnut"]
    title: Any
    labels: Sequence[Any]
    series: Sequence[Series]
    write: Callable[[Any], str] = formats.money
    stacked: bool = False
    # Where a click on each label's point leads.
    links: Sequence[str | None] = ()

    @property
    def has_figures(self) -> bool:
        return any(value is not None for series in self.series for value in series.values)

    def _labels(self) -> list[str]:
        return [formats.day(label) if isinstance(label, dt.date) else str(label) for label in self.labels]

    def _texts(self, series: Series) -> list[str]:
        return [
            f"{self.write(value)} · {series.marks[at].note}" if at in series.marks else self.write(value)
            for at, value in enumerate(series.values)
        ]

    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(self._labels(), *map(self._texts, self.series), strict=True))

    def data(self) -> dict[str, Any]:
        """The browser only places the points: every figure that it shows in full is written here."""
        return {
            "kind": self.kind,
            "stacked": self.stacked,
            "labels": self._labels(),
            "links": list(self.links),
            "series": [
                {
                    "label": series.label,
                    "values": list(series.values),
                    "texts": self._texts(series),
                    "marks": {at: mark.tone for at, mark in series.marks.items()},
                    "tones": list(series.tones),
                    "reference": series.reference,
                }
                for series in self.series
            ],
        }
