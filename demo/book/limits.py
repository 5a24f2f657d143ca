"""Investment declarations of the Solid accounts, the one methodology that controls structure."""

from collections.abc import Iterable, Mapping

from demo.book.paperwork import Paperwork, Row
from demo.book.portfolio import Portfolio
from demo.book.showcase import Script, bondholder, collector, traveller

STANDARD: list[Row] = [
    {"issuer": "*", "maximum": 60},
    {"issuer": "KAZNA", "maximum": 100},
    {"kind": "metal", "maximum": 30},
]
# One is broken from the start, one by a transfer, and one only by the last day's wrong price.
OWN: dict[Script, Row] = {
    bondholder: {"kind": "note", "maximum": 5},
    collector: {"issuer": "LUKOMOR", "maximum": 5},
    traveller: {"currency": "GBP", "maximum": 25},
}


def write_limits(
    accounts: Iterable[Portfolio], showcase: Mapping[tuple[Script, str], str], papers: Paperwork
) -> None:
    own = {showcase[script, "solid"]: [limit] for script, limit in OWN.items()}
    for account in accounts:
        if account.methodology == "solid":
            for limit in STANDARD + own.get(account.code, []):
                papers.add("limits", account.opened, account=account.code, from_=account.opened, **limit)
