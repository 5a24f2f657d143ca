"""The conversions and splits that reached accounts. No account has a row for one: its lots tell."""

import datetime as dt
from collections.abc import Collection, Mapping

from audit.as_of import known_sql
from marketdata.models import Conversion
from reporting.sql import prepared
from valuation.calculation import Calculation
from valuation.engine.holdings import Converted
from valuation.models import Run


def read_conversions(
    run: Run, met: Mapping[int, Collection[str]], first: dt.date
) -> dict[int, list[Converted]]:
    """Those from `first` to the run's date. `met` has what each account held, or moved, in those days."""
    sides = "f.instrument_id, f.into_id"
    dated = known_sql(Conversion, run.pin, sides, key="f.date BETWEEN %(first)s AND %(last)s")
    sql = f"SELECT i.code FROM ({dated}) f JOIN marketdata_instrument i ON i.id IN ({sides})"
    converting = {code for (code,) in prepared(sql, {"first": first, "last": run.date})}
    reached = [account for account, codes in met.items() if not converting.isdisjoint(codes)]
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
