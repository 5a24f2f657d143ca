"""The grammar of conditions: `listed`, `not documented`, `open or interval`, `in government`."""

import re
from functools import cache
from typing import NamedTuple

from valuation.engine.faults import Unsound

KINDS = ("share", "bond", "fund", "note", "metal")
FEATURES = ("discount", "commercial", "structured", "open", "interval")
_STANDING = ("listed", "sound", "defaulted", "troubled", "ever-priced", "bankrupt", "proceedings")
OF_LOTS = ("long", "short", "documented", "primary", "converted", "blocked", "overdue")
ACTIVE = "active"
TERMS = (*KINDS, *FEATURES, *_STANDING, ACTIVE, *OF_LOTS)

LIST_NAME = "[a-zа-яё0-9][a-zа-яё0-9_-]{0,39}"
IN_LIST, ACTIVE_ON = "in ", "active on "
_TERM = "|".join((*TERMS, IN_LIST + LIST_NAME, ACTIVE_ON + "[A-Z0-9_-]{1,20}"))
PATTERN = f"^(not +)?({_TERM})( +or +(not +)?({_TERM}))*$"


class Word(NamedTuple):
    term: str
    wanted: bool


@cache
def parse(condition: str) -> tuple[Word, ...]:
    """The alternatives of a condition; it holds when any of them does."""
    words = tuple(
        Word(part.removeprefix("not "), not part.startswith("not "))
        for part in " ".join(condition.split()).split(" or ")
    )
    for word in words:
        if not re.fullmatch(_TERM, word.term):
            raise Unsound(
                "condition", term=word.term, terms=", ".join((*TERMS, "in list-name", "active on VENUE"))
            )
    return words


def parse_of_security(condition: str) -> tuple[Word, ...]:
    """Where there is no lot to ask about, and the test of an active market may be what is asking."""
    for word in (words := parse(condition)):
        if word.term in OF_LOTS or word.term.startswith(ACTIVE):
            raise Unsound("step_condition", term=word.term)
    return words
