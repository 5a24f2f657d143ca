"""What a user or a saved mapping says about a file that the file does not say itself."""

from dataclasses import dataclass, field
from decimal import Decimal
from fnmatch import fnmatchcase

from intake.vocabulary import fold


def fits(text: str, pattern: str) -> bool:
    """Letter case, spaces and punctuation aside. A star stands for any text."""
    return fnmatchcase(fold(text), "*".join(map(fold, pattern.split("*"))))


@dataclass(frozen=True, slots=True)
class RowFilter:
    heading: str
    patterns: tuple[str, ...]
    keeps: bool  # Otherwise the rows that fit are left out.

    def passes(self, text: str) -> bool:
        return any(fits(text, pattern) for pattern in self.patterns) == self.keeps


@dataclass(frozen=True, slots=True)
class Layout:
    encoding: str = ""
    decimal_mark: str = ""
    date_format: str = ""  # Such as MM/DD/YYYY.
    constants: dict[str, str] = field(default_factory=dict)  # Our column: its value in every row.

    # The rest comes only from saved mappings.
    has_header: bool = True
    columns: dict[str, str] = field(default_factory=dict)  # Our column: their heading or position.
    replacements: dict[str, dict[str, str]] = field(default_factory=dict)  # Our column: their value: ours.
    empty_words: frozenset[str] = frozenset()
    number_signs: tuple[str, ...] = ()  # Such as $.
    lot_column: str = ""
    lot_sizes: dict[str, Decimal] = field(default_factory=dict)
    split_adjusted: bool = False
    sections: tuple[str, ...] = ()  # How their titles start.
    above: dict[str, str] = field(default_factory=dict)  # Our column: the label that its value follows.
    filters: tuple[RowFilter, ...] = ()
    sign_column: str = ""
    signs: dict[str, int] = field(default_factory=dict)  # A pattern for the sign column: 1 or −1.
    made_ids: bool = False
    ignored: tuple[str, ...] = ()  # Patterns for the headings, titles and values that are known and unwanted.

    @property
    def in_lots(self) -> bool:
        return bool(self.lot_column or self.lot_sizes)

    def ignores(self, text: str) -> bool:
        return any(fits(text, pattern) for pattern in self.ignored)
