"""How a feed's replies plug into `load`: they are recognised by content, and read by their own app."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from audit.models import Origin, SourceFile


@dataclass(slots=True)
class Tally:
    """What a load did to one kind of row."""

    new: int = 0
    changed: int = 0
    unchanged: int = 0


@dataclass(slots=True)
class Applied:
    tallies: dict[str, Tally] = field(default_factory=dict)  # By kind: "quotes", "instruments", ...
    warnings: list[str] = field(default_factory=list)
    # What must see the tables of the same load before it writes.
    after_tables: "Callable[[], Applied] | None" = None


class ReplyFormat(Protocol):
    origin: Origin

    def recognises(self, data: bytes) -> bool:
        """Judged from the first bytes alone, since every loaded file is offered."""

    def apply(self, replies: Sequence[tuple[SourceFile, bytes]]) -> Applied:
        """Write the replies inside the open change set, or raise `Refused` naming each file at fault."""


# Apps add theirs in `ready()`. Replies load before tables, which may name what they create.
FORMATS: list[ReplyFormat] = []
