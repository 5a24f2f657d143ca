"""Fees as plain records, for statements and pages."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal

from fees import arithmetic, working
from fees.arithmetic import Part, Tier
from fees.models import Fee, Tariff
from marketdata.money import shown
from valuation.sql import array, rows


@dataclass(frozen=True, slots=True)
class DayRecord:
    date: dt.date
    value: Decimal
    valued_on: dt.date  # Earlier than `date` where a day off carries a value.
    run: int
    complete: bool
    charge: Decimal | None  # None unless the tariff is on the daily value.


@dataclass(frozen=True, slots=True)
class PartRecord:
    """Days under the same terms. Its sums are cut to twelve places: only the fee's total is rounded."""

    tariff: str
    tariff_name: str
    first_day: dt.date
    last_day: dt.date
    charged_on: str  # A value of `models.Base`.
    tiers: tuple[Tier, ...]  # The first is from 0; a flat rate has no other.
    tiering: str  # A value of `models.Tiering`.
    period_minimum: Decimal | None
    days_in_year: int
    base: Decimal | None  # The average or closing value; None on the daily value.
    accrued: Decimal
    minimum: Decimal  # These days' share of `period_minimum`.
    due: Decimal  # The greater of the two.
    days: tuple[DayRecord, ...]


@dataclass(frozen=True, slots=True)
class FeeRecord:
    id: int
    period: str  # 2025-03 or 2025-Q1.
    first_day: dt.date
    last_day: dt.date
    adjustment: bool
    total: Decimal  # The fee for the whole period.
    posted_before: Decimal
    amount: Decimal  # What this one takes from cash; negative for a refund.
    incomplete: bool  # Some day's valuation had a line with no value.
    posted_on: dt.date | None
    cash_ref: str | None  # The id of its cash movement.
    parts: tuple[PartRecord, ...]


def for_statements(
    accounts: Collection[int], first_day: dt.date, last_day: dt.date
) -> Mapping[int, list[FeeRecord]]:
    """The approved fees and adjustments for periods that end within these dates, or posted within them."""
    # Most statements have none, and the whole query takes far longer to build than this one to answer.
    ids = rows(
        """SELECT f.id FROM fees_fee f JOIN fees_posting s ON s.fee_id = f.id
        JOIN fees_period p ON p.id = f.period_id WHERE f.account_id = ANY(%(ids)s::bigint[])
            AND (p.last_day BETWEEN %(first)s AND %(last)s OR s.date BETWEEN %(first)s AND %(last)s)""",
        {"ids": array(accounts), "first": first_day, "last": last_day},
    )
    found: dict[int, list[FeeRecord]] = defaultdict(list)
    if not ids:
        return found
    fees = Fee.objects.filter(pk__in=[pk for (pk,) in ids])
    ordered = fees.order_by("period__last_day", "-period__first_day", "sequence")
    names: dict[str, str] = {}
    for fee in ordered.select_related("period", "posting__cash_flow"):
        found[fee.account_id].append(_record(fee, names))
    return found


def record(fee: Fee) -> FeeRecord:
    return _record(fee, {})


def _record(fee: Fee, names: dict[str, str]) -> FeeRecord:
    """`names` keeps the tariffs' names from one fee to the next."""
    parts, posting = working.decode(fee.working), getattr(fee, "posting", None)
    if codes := {part.terms.tariff for part in parts} - names.keys():
        names.update(Tariff.objects.filter(code__in=codes).values_list("code", "name"))
    return FeeRecord(
        id=fee.pk,
        period=fee.period.span.code,
        first_day=fee.period.first_day,
        last_day=fee.period.last_day,
        adjustment=fee.sequence > 0,
        total=fee.total,
        posted_before=fee.total - fee.amount,
        amount=fee.amount,
        incomplete=fee.incomplete,
        posted_on=posting.date if posting else None,
        cash_ref=posting.cash_flow.ref if posting and posting.cash_flow else None,
        parts=tuple(_part(part, names[part.terms.tariff]) for part in parts),
    )


def _part(part: Part, name: str) -> PartRecord:
    terms = part.terms
    return PartRecord(
        tariff=terms.tariff,
        tariff_name=name,
        first_day=part.days[0].date,
        last_day=part.days[-1].date,
        charged_on=terms.base,
        tiers=terms.tiers,
        tiering=terms.tiering,
        period_minimum=terms.minimum,
        days_in_year=arithmetic.days_in_year(part.days[0].date),
        base=_cut(part.base),
        accrued=shown(part.accrued),
        minimum=shown(part.minimum),
        due=shown(part.due),
        days=tuple(DayRecord(*day, _cut(arithmetic.day_charge(terms, day))) for day in part.days),
    )


def _cut(figure: Decimal | None) -> Decimal | None:
    return None if figure is None else shown(figure)
