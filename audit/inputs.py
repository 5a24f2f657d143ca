"""What a fact declares about itself, once. The rest follows from it.

| Follows | In |
|---|---|
| the file kind and its columns | `intake.kinds` |
| the admin page | `portal.site.default_admin` |
| the pinned read | `valuation.inputs.reading` |
| the accounts that a change reaches | `valuation.inputs.changes` |
| which carried holdings a change makes untrue | `valuation.inputs.forgetting` |

SQL here is over one version of the row, called `f`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

ALWAYS = "make_date(1, 1, 1)"


class Reach(NamedTuple):
    """Whose value a row bears on."""

    whom: Literal["account", "new-account", "instrument", "party", "currency", "everything"]
    subject: str = "NULL"  # Its id, or the currency.
    where: str = "true"


ITS_ACCOUNT = (Reach("account", "f.account_id"),)
ITS_INSTRUMENT = (Reach("instrument", "f.instrument_id"),)
EVERYTHING = (Reach("everything"),)


@dataclass(frozen=True, slots=True)
class Input:
    reaches: tuple[Reach, ...]  # Empty for a fact that no valuation reads.
    dated: str = ""  # The field that gives the row its own date.
    counts_from: str = ""  # The first valuation date that it can alter, where that is not its own date.
    cosmetic: tuple[str, ...] = ()  # Columns whose change alone reaches nobody.
    by_hand: str = "true"  # Which versions one person can write alone, and so a second must see.
    read_ahead: bool = False  # An agreed term, which bears on open deals and trades before its date.
    # The field of the engine's `Book` or `Security` that takes the rows. Its record's fields are filled
    # from the model's of the same names, and from `columns`.
    read_into: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    # Which rows go into lots and cash, and the first day whose holdings they alter, if not `counts_from`.
    folded: str = "false"
    folded_from: str = ""
    absorbed: str = ""  # The day from which an account's holdings have all of the row, if not its own date.
    # The kind of file and its Russian names, unless the app's `tables.py` declares it at length.
    kind: str = ""
    russian: str = ""

    @property
    def own_date(self) -> str:
        return f'f."{self.dated}"' if self.dated else ALWAYS

    @property
    def first_day(self) -> str:
        return self.counts_from or self.own_date


NOT_VALUED = Input(reaches=())
