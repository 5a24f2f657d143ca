"""What the checks share: the run, its tolerances, and what its stored lines hold."""

import datetime as dt
from collections.abc import Collection, Iterator
from decimal import Decimal
from functools import cached_property
from typing import Any

from audit.as_of import known_sql
from audit.models import Fact
from clients.models import CashFlow
from marketdata.models import Rate
from valuation.engine.cash_kinds import meaning_of
from valuation.engine.dues import REDEMPTION
from valuation.engine.policies import Tolerances
from valuation.engine.problems import Cause, Code, cause
from valuation.inputs.aliases import Aliases
from valuation.inputs.versions import versions_at
from valuation.models import Run
from valuation.sql import array, rows, valuation_of

Findings = Iterator[tuple[Cause, Decimal]]  # Each with its roubles.
# With no earlier run, how far back anything is news.
LATELY = dt.timedelta(days=31)


class Scene:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.since = run.previous.date if run.previous else run.date - LATELY
        self.aliases = Aliases(run.pin)

    def rows(self, sql: str, **more: Any) -> list[Any]:
        """With `day`, `run`, `since`, and the previous run's id and pin as `previous` and `seen`."""
        run, previous = self.run, self.run.previous
        known = {"day": run.date, "run": run.pk, "since": self.since, "previous": run.previous_id}
        return rows(sql, {**known, "seen": previous.pin if previous else run.pin, **more})

    def known(self, model: type[Fact], columns: str, **conditions: Any) -> str:
        return known_sql(model, self.run.pin, columns, **conditions)

    @cached_property
    def tolerances(self) -> dict[int, Tolerances]:
        """By version."""
        return {
            pk: version.rules.checks for pk, version in versions_at(self.run.pin, self.run.versions).items()
        }

    @cached_property
    def redeemed(self) -> set[str]:
        """The bonds that cash rows have redeemed since the previous run."""
        named = self.known(
            CashFlow,
            "f.instrument_id, f.kind",
            where="f.instrument_id IS NOT NULL AND (f.date > %(since)s OR f.change_set_id > %(seen)s)",
        )
        found = self.rows(
            f"SELECT DISTINCT i.code, f.kind FROM ({named}) f JOIN marketdata_instrument i ON i.id = "
            f"f.instrument_id"
        )
        return {code for code, kind in found if meaning_of(kind) == REDEMPTION}

    def shown_before(self, code: Code) -> list[Cause]:
        """What the previous run had, which goes on showing until a run that showed it is approved."""
        problems = self.run.previous.problems.filter(cause__code=code) if self.run.previous else None
        found = problems.values_list("cause__item", "cause__params") if problems is not None else ()
        return [cause(code, item, **params) for item, params in found]

    def held(self, codes: Collection[str]) -> dict[str, Decimal]:
        """The roubles in those of the instruments that the run holds."""
        keys = codes and self.rows(
            """SELECT key FROM valuation_decision
            WHERE date = %(day)s AND run_id = ANY(%(sources)s) AND item = ANY(%(codes)s)""",
            sources=self.run.sources,
            codes=list(codes),
        )
        if not keys:
            return {}
        found = self.rows(
            f"""SELECT l.item, coalesce(sum(abs(l.value)), 0) FROM valuation_anyline l
            {valuation_of("l.account_id")}
            WHERE v.computed_in = l.run_id AND l.date = %(day)s AND l.run_id = ANY(%(sources)s)
                AND l.decision_keys && %(keys)s::bigint[] AND l.decision_key = ANY(%(keys)s::bigint[])
                AND l.item = ANY(%(codes)s) AND l.kind IN ('security', 'derivative') GROUP BY 1""",
            keys=array({key for (key,) in keys}),
            sources=self.run.sources,
            codes=list(codes),
        )
        return dict(found)

    def roubles(self, amount: str, currency: str, day: str = "%(day)s") -> str:
        """SQL that sizes a sum by the latest official rate, or as 0 if there is none."""
        rates = self.known(
            Rate,
            "f.date AS since, f.rate / f.nominal AS worth",
            key=f"f.currency = replace({currency}, 'GBX', 'GBP') AND f.date <= {day}",
        )
        return f"""({amount}) * CASE {currency} WHEN 'RUB' THEN 1 ELSE CASE {currency} WHEN 'GBX'
            THEN 0.01 ELSE 1 END
            * coalesce((SELECT worth FROM ({rates}) r ORDER BY since DESC LIMIT 1), 0) END"""
