"""What a user or a saved mapping says about a file that the file does not say itself."""

from dataclasses import dataclass, field
from decimal import Decimal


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

    @property
    def in_lots(self) -> bool:
        return bool(self.lot_column or self.lot_sizes)
