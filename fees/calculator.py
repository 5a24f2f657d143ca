"""Working out a period's fees from the tariffs and the approved values, as they stood at one moment."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache
from itertools import groupby
from typing import NamedTuple

from django.db.models import Max

from audit.as_of import known, known_sql
from audit.changes import latest_pin
from clients.models import Account
from fees import arithmetic, tiers
from fees.arithmetic import Day, Part, Terms, Tier
from fees.models import TariffAssignment, TariffTerms
from fees.periods import Span
from marketdata.calendar import days
from marketdata.money import ZERO
from valuation.approved_days import approved_calendar
from valuation.models import Approval
from valuation.sql import array, rows


class Assigned(NamedTuple):
    first_day: dt.date
    last_day: dt.date | None
    tariff: int


class Plan(NamedTuple):
    """Which days an account is billed for, and on what terms. Most accounts of a book share a few plans."""

    stretches: list[tuple[Terms, list[dt.date]]]
    unpriced: dt.date | None  # The first day on which the account's tariff has no terms.


class Outcome(NamedTuple):
    """No parts and nothing that stops it: the account owes nothing for this period."""

    parts: Sequence[Part] = ()
    missing: Sequence[dt.date] = ()
    unpriced: dt.date | None = None

    @property
    def stopped(self) -> bool:
        return bool(self.missing or self.unpriced)


class Calculator:
    def __init__(self, span: Span, pin: int | None = None) -> None:
        self.span, self.pin = span, latest_pin() if pin is None else pin
        self.last_approval: int = Approval.objects.aggregate(last=Max("pk", default=0))["last"]
        calendar = approved_calendar(self.pin)
        self.carried_from = calendar.price_day(span.first_day)
        self._trading = {day: calendar.is_trading(day) for day in days(self.carried_from, span.last_day)}
        self._terms: dict[int, list[tuple[dt.date, str, Terms]]] = defaultdict(list)
        for row in known(TariffTerms, self.pin).select_related("tariff").order_by("-first_day"):
            scale = (Tier(ZERO, row.rate), *tiers.parse(row.tiers))
            terms = Terms(row.tariff.code, row.base, scale, row.tiering, row.minimum)
            self._terms[row.tariff_id].append((row.first_day, row.billing, terms))
        self._runs = self._current_runs()
        self._plan = cache(self._make_plan)

    def _current_runs(self) -> list[int]:
        """For each date, its last approved run of the whole book and the later ones of single accounts."""
        approved = Approval.objects.filter(
            pk__lte=self.last_approval, run__date__range=(self.carried_from, self.span.last_day)
        )
        runs: dict[dt.date, list[int]] = defaultdict(list)
        for run, date, scope in approved.order_by("run").values_list("run", "run__date", "run__scope"):
            runs[date] = [*runs[date], run] if scope else [run]
        return [run for of_date in runs.values() for run in of_date]

    def accounts(self) -> set[int]:
        """Those that may owe something: ever assigned a tariff that is billed by this kind of period."""
        billed = [
            tariff
            for tariff, versions in self._terms.items()
            if any(billing == self.span.billing for _, billing, _ in versions)
        ]
        sql = known_sql(
            TariffAssignment,
            self.pin,
            "f.account_id",
            key="f.first_day <= %(last)s",
            where="f.tariff_id = ANY(%(billed)s::bigint[]) OR f.tariff_id <> ALL(%(priced)s::bigint[])",
        )
        params = {"last": self.span.last_day, "billed": array(billed), "priced": array(self._terms)}
        return {account for (account,) in rows(sql, params)}

    def outcomes(self, accounts: Sequence[int]) -> Iterator[tuple[int, Outcome]]:
        """For a batch of accounts, in three queries."""
        plans = self._plans(accounts)
        valued = self._valued([account for account, (_, plan) in plans.items() if plan.stretches])
        for account in accounts:
            if account in plans:
                yield account, self._outcome(*plans[account], valued[account])
            else:
                yield account, Outcome()

    def _plans(self, accounts: Sequence[int]) -> dict[int, tuple[dt.date, Plan]]:
        params = {"ids": array(accounts), "from": self.carried_from, "last": self.span.last_day}
        assigned: dict[int, list[Assigned]] = defaultdict(list)
        assignments = known_sql(
            TariffAssignment,
            self.pin,
            "f.account_id, f.first_day, f.last_day, f.tariff_id",
            key="f.account_id = ANY(%(ids)s::bigint[]) AND f.first_day <= %(last)s",
        )
        for account, first_day, last_day, tariff in rows(f"{assignments} ORDER BY 2 DESC", params):
            assigned[account].append(Assigned(max(first_day, self.span.first_day), last_day, tariff))
        lives = known_sql(
            Account,
            self.pin,
            "f.id, greatest(f.opened, %(from)s), least(f.closed, %(last)s)",
            key="f.id = ANY(%(ids)s::bigint[])",
        )
        return {
            account: (opened, self._plan(opened, closed, tuple(assigned[account])))
            for account, opened, closed in rows(lives, params)
        }

    def _make_plan(self, opened: dt.date, closed: dt.date, assigned: tuple[Assigned, ...]) -> Plan:
        billed: list[tuple[dt.date, Terms | None]] = []
        unpriced = None
        for day in days(max(opened, self.span.first_day), closed):
            terms = None
            current = next((found for found in assigned if found.first_day <= day), None)
            if current and day <= (current.last_day or day):
                versions = self._terms.get(current.tariff, [])
                if version := next((found for found in versions if found[0] <= day), None):
                    terms = version[2] if version[1] == self.span.billing else None
                elif (versions[-1][1] if versions else "monthly") == self.span.billing:
                    unpriced = unpriced or day
            billed.append((day, terms))
        groups = groupby(billed, key=lambda pair: pair[1])
        return Plan([(terms, [day for day, _ in group]) for terms, group in groups if terms], unpriced)

    def _valued(self, accounts: Sequence[int]) -> dict[int, dict[dt.date, Day]]:
        found = rows(
            """SELECT v.account_id, r.date, r.id, v.total, v.complete
            FROM valuation_run r CROSS JOIN LATERAL (
                SELECT * FROM valuation_accountvaluation
                WHERE date = r.date AND run_id = r.id AND account_id = ANY(%(accounts)s::bigint[]) OFFSET 0
            ) v WHERE r.id = ANY(%(runs)s::bigint[]) ORDER BY r.id""",
            {"accounts": array(accounts), "runs": array(self._runs)},
        )
        valued: dict[int, dict[dt.date, Day]] = defaultdict(dict)
        total: Decimal
        for account, date, run, total, complete in found:
            valued[account][date] = Day(date, total, date, run, complete)
        return valued

    def _outcome(self, opened: dt.date, plan: Plan, valued: dict[dt.date, Day]) -> Outcome:
        standing = self._standing(opened, valued) if plan.stretches else {}
        stretches = [
            (terms, [standing[date] for date in dates if date in standing]) for terms, dates in plan.stretches
        ]
        missing = sorted({day for _, found in stretches for day in found if not isinstance(day, Day)})
        if missing or plan.unpriced:
            return Outcome((), missing, plan.unpriced)
        billed = [(terms, [day for day in found if isinstance(day, Day)]) for terms, found in stretches]
        return Outcome(
            [arithmetic.charge(terms, found, self.span.length) for terms, found in billed if found]
        )

    def _standing(self, opened: dt.date, valued: dict[dt.date, Day]) -> dict[dt.date, Day | dt.date]:
        """Each date's value, or else the trading day whose value it lacks.

        Days off between an account's opening and its first valuation have nothing to carry, and are left out.
        """
        standing: dict[dt.date, Day | dt.date] = {}
        last: Day | dt.date | None = None
        for date, trading in self._trading.items():
            if date < opened:
                continue
            if date in valued:
                last = valued[date]
            elif trading:
                last = date
            elif isinstance(last, Day):
                last = Day(date, *last[1:])
            if last:
                standing[date] = last
        return standing
