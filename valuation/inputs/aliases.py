"""Rows that were stored under a code before an alias said what that code meant on their dates."""

from audit.as_of import history_table, known_sql
from audit.models import Fact
from marketdata.models import Alias
from valuation.sql import array, rows


class Aliases:
    """As of a pin. A row loaded after its alias was resolved then, and is never resolved again."""

    def __init__(self, pin: int) -> None:
        known = known_sql(Alias, pin, "f.id, f.code, f.instrument_id, f.first_day, f.last_day")
        self._found = rows(
            f"""SELECT a.id, i.id, a.instrument_id, first_day, coalesce(last_day, '9999-12-31')
            FROM ({known}) a JOIN marketdata_instrument i USING (code)"""
        )

    def __bool__(self) -> bool:
        return bool(self._found)

    def with_former(self, instruments: list[int]) -> list[int]:
        """With those under which some of their rows may be stored."""
        return [*instruments, *(own for _, own, meant, *_ in self._found if meant in instruments)]

    def former_of(self, instrument: str) -> str:
        """The same as SQL, for one instrument's id."""
        return f"ARRAY(SELECT {instrument} UNION SELECT own FROM {self._table} WHERE meant = {instrument})"

    @property
    def _table(self) -> str:
        values = ", ".join(
            f"({a}, {own}, {meant}, date '{first}', date '{last}')"
            for a, own, meant, first, last in self._found
        )
        return f"(VALUES {values}) a(id, own, meant, first_day, last_day)"

    def resolved(self, model: type[Fact], column: str = "instrument_id") -> str:
        """SQL for the id of the instrument that the column of row `f` means."""
        if not self._found:
            return f"f.{column}"
        day = model.declared.own_date
        return f"""CASE WHEN f.{column} = ANY('{array(row[1] for row in self._found)}') THEN coalesce((
            SELECT meant FROM {self._table} WHERE own = f.{column} AND {day} BETWEEN first_day AND last_day
                AND (SELECT min(change_set_id) FROM {history_table(model)} WHERE id = f.id) < (
                    SELECT min(change_set_id) FROM {history_table(Alias)} h
                    WHERE h.id = a.id AND NOT h.void AND coalesce(h.last_day >= {day}, true))
            ORDER BY first_day DESC LIMIT 1
        ), f.{column}) ELSE f.{column} END"""
