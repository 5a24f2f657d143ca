"""Which accounts are valued on a day, and by which version of which methodology, as of a pin."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

from audit.as_of import known, known_sql
from clients.models import Account, Assignment
from valuation.engine.rules import Rules
from valuation.engine.rules_file import parse_rules
from valuation.models import MethodologyVersion, VersionState
from valuation.sql import array, rows


@dataclass(frozen=True, slots=True)
class Version:
    """A methodology version as it read at a pin. A draft may have read otherwise since."""

    id: int
    number: int
    text: str

    @property
    def rules(self) -> Rules:
        return parse_rules(self.text)


def versions_at(pin: int, ids: Collection[int]) -> dict[int, Version]:
    found = known(MethodologyVersion, pin, void=True).filter(id__in=ids)
    return {row[0]: Version(*row) for row in found.values_list("id", "number", "text")}


def versions_in_force(pin: int, day: dt.date) -> dict[int, Version]:
    """By methodology: the one with the latest first day up to the day; of two, the later published."""
    published = known(MethodologyVersion, pin).filter(state=VersionState.PUBLISHED).exclude(first_day__gt=day)
    ordered = sorted(published, key=lambda v: (v.first_day or dt.date.min, v.change_set_id, v.id))
    return {v.methodology_id: Version(v.id, v.number, v.text) for v in ordered}


def accounts_on(pin: int, day: dt.date, among: Collection[int] | None = None) -> dict[int, int]:
    """The methodology of each account that is open on the day, in the order of their ids."""

    def chosen(column: str) -> str:
        return "true" if among is None else f"f.{column} = ANY(%(among)s::bigint[])"

    is_open = "coalesce(f.opened <= %(day)s, true) AND coalesce(f.closed >= %(day)s, true)"
    accounts = known_sql(Account, pin, "f.id, f.methodology_id", key=chosen("id"), where=is_open)
    assignments = known_sql(
        Assignment,
        pin,
        "f.account_id, f.first_day, f.methodology_id",
        key=f"{chosen('account_id')} AND f.first_day <= %(day)s",
    )
    sql = f"""SELECT a.id, coalesce(moved.methodology_id, a.methodology_id) AS methodology_id
        FROM ({accounts}) a LEFT JOIN (
            SELECT DISTINCT ON (account_id) * FROM ({assignments}) s ORDER BY account_id, first_day DESC
        ) moved ON moved.account_id = a.id ORDER BY 1"""
    return dict(rows(sql, {"day": day, "among": array(among or ())}))
