"""The units that came or went with no row of the account's own to say how many: only its lots tell."""

import datetime as dt
from collections.abc import Collection, Mapping

from audit.as_of import known_sql
from clients.models import Exchange, Transfer
from marketdata.models import Conversion
from reporting.movements import Entry
from valuation.calculation import Calculation
from valuation.engine.cash_kinds import meaning_of
from valuation.engine.dues import REDEMPTION
from valuation.engine.holdings import Converted
from valuation.engine.ledger import Moved
from valuation.engine.settlement import transfers_in
from valuation.inputs.aliases import Aliases
from valuation.models import Run
from valuation.prepared import prepared
from valuation.sql import array


def read_conversions(
    run: Run, met: Mapping[int, Collection[str]], first: dt.date
) -> dict[int, list[Converted]]:
    """Those from `first` to the run's date. `met` has what each account held, or moved, in those days."""
    reached = _converting(met, pin=run.pin, first=first, last=run.date)
    if not reached:
        return {}
    calculation = Calculation.of(run, whole_books=True)
    return {
        valued.account: [
            made
            for made in calculation.valuer(valued.version).conversions(valued.book)
            if made.conversion.date >= first
        ]
        for valued in calculation.value(reached)
    }


def _converting(met: Mapping[int, Collection[str]], *, pin: int, first: dt.date, last: dt.date) -> list[int]:
    aliases = Aliases(pin)
    sides = ", ".join(
        f"{aliases.resolved(Conversion, column)} AS {column}" for column in ("instrument_id", "into_id")
    )
    dated = known_sql(Conversion, pin, sides, key="f.date BETWEEN %(first)s AND %(last)s")
    sql = (
        f"SELECT i.code FROM ({dated}) f JOIN marketdata_instrument i ON i.id IN (f.instrument_id, f.into_id)"
    )
    converting = {code for (code,) in prepared(sql, {"first": first, "last": last})}
    return [account for account, codes in met.items() if not converting.isdisjoint(codes)]


def read_journals(
    run: Run,
    met: Mapping[int, Collection[str]],
    entries: Mapping[int, list[Entry]],
    *,
    pin: int,
    first: dt.date,
) -> dict[int, list[Moved]]:
    """From `first` to the run's date, for the accounts whose own rows may not tell the whole story."""
    reached = set(_converting(met, pin=pin, first=first, last=run.date))
    reached.update(account for account, own in entries.items() if any(map(_may_move_other_units, own)))
    dated = "f.date BETWEEN %(first)s AND %(last)s"
    exchanged = known_sql(
        Exchange, pin, "f.account_id", key="f.account_id = ANY(%(ids)s::bigint[])", where=dated
    )
    given = known_sql(
        Transfer, pin, "f.to_account_id", where=f"f.to_account_id = ANY(%(ids)s::bigint[]) AND {dated}"
    )
    found = prepared(f"{exchanged} UNION ALL {given}", {"ids": array(met), "first": first, "last": run.date})
    reached.update(account for (account,) in found)
    if not reached:
        return {}
    calculation = Calculation(
        pin=pin,
        day=run.date,
        price_day=run.price_day,
        coverage={},
        whole_books=True,
        engine=run.engine_version,
    )
    journals = {}
    for account, version, book, _ in calculation.value(sorted(reached)):
        currencies = [
            Moved(each.date, "transfer", each.instrument, each.quantity, each.ref)
            for each in transfers_in(book)
            if calculation.market.securities[each.instrument].kind == "fx"
        ]
        journals[account] = [
            each for each in (*calculation.valuer(version).journal(book), *currencies) if each.date >= first
        ]
    return journals


def _may_move_other_units(entry: Entry) -> bool:
    """A transfer out may find its bonds redeemed already, or too few units to give."""
    if entry.table == "cashflow":
        return bool(entry.instrument) and meaning_of(entry.label) == REDEMPTION
    return entry.table == "transfer" and entry.quantity < 0
