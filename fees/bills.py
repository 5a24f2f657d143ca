"""Keeping a period's bills and sums in step with its fees. The caller holds the period's lock."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from audit.changes import Actor
from fees import arithmetic, working
from fees.calculator import Calculator
from fees.models import BillState, Period
from valuation.sql import array, cell, copy, execute, rows

NOTHING = Decimal("0.00")


class Before(NamedTuple):
    """An account's bill as it stood."""

    awaiting: int | None = None
    digest: int | None = None  # Of the fee that awaits approval.
    last_posted: int | None = None
    postings: int = 0
    posted: Decimal = NOTHING


@contextmanager
def locked(period: Period) -> Iterator[None]:
    with transaction.atomic():
        period.refresh_from_db(from_queryset=Period.objects.select_for_update(no_key=True))
        yield


def update(period: Period, calculator: Calculator, accounts: Sequence[int], actor: Actor) -> Counter[str]:
    """Store a fee where the working has changed, and count the new `fees` and `adjustments`."""
    before = _before(period, accounts)
    made: Counter[str] = Counter()
    fees, bills = [], []
    # Drawn beforehand, so that a bill can name its new fee. Those left over are only a gap in the numbers.
    ids = iter(rows("SELECT nextval('fees_fee_id_seq') FROM generate_series(1, %(n)s)", {"n": len(accounts)}))
    for account, outcome in calculator.outcomes(accounts):
        was, total = before.get(account, Before()), arithmetic.total(outcome.parts)
        if outcome.stopped:
            state, fee = BillState.STOPPED, was.last_posted
        elif was.postings and total == was.posted:
            state, fee = BillState.POSTED, was.last_posted
        elif was.postings or outcome.parts:
            text, digest = working.encode(outcome.parts)
            state, fee = BillState.AWAITING, was.awaiting
            if digest != was.digest:
                (fee,) = next(ids)
                incomplete = not all(day.complete for part in outcome.parts for day in part.days)
                figures = (was.postings, total, total - was.posted, incomplete, digest, text, calculator.pin)
                fees.append((fee, period.pk, account, *figures, actor.name, actor.user and actor.user.pk))
                made["adjustments" if was.postings else "fees"] += 1
        else:
            continue
        bills.append((period.pk, account, state, fee, was.posted, array(outcome.missing), outcome.unpriced))

    _copy(
        "fees_fee (id, period_id, account_id, sequence, total, amount, incomplete, digest, working, pin, "
        "actor, calculated_by_id)",
        fees,
    )
    execute(
        "DELETE FROM fees_bill WHERE period_id = %(period)s AND account_id = ANY(%(accounts)s::bigint[])",
        {"period": period.pk, "accounts": array(before)},
    )
    _copy("fees_bill (period_id, account_id, state, fee_id, posted, missing, unpriced)", bills)
    return made


def _copy(target: str, records: Sequence[Sequence[object]]) -> None:
    copy(target, ("\t".join(map(cell, record)) + "\n" for record in records))


def _before(period: Period, accounts: Sequence[int]) -> dict[int, Before]:
    found = rows(
        """SELECT b.account_id, f.id, f.digest, made.last, made.count, b.posted
        FROM unnest(%(accounts)s::bigint[]) a(id)
        CROSS JOIN LATERAL (
            SELECT * FROM fees_bill WHERE account_id = a.id AND period_id = %(period)s OFFSET 0
        ) b
        LEFT JOIN LATERAL (
            SELECT * FROM fees_fee WHERE id = b.fee_id AND b.state = 'awaiting' OFFSET 0
        ) f ON true
        CROSS JOIN LATERAL (
            SELECT max(fee_id) AS last, count(*) FROM fees_posting
            WHERE account_id = a.id AND period_id = b.period_id
        ) made""",
        {"period": period.pk, "accounts": array(accounts)},
    )
    return {account: Before(*rest) for account, *rest in found}


def add_up(period: Period) -> None:
    """Refresh the sums that the list of periods shows."""
    execute(
        """UPDATE fees_period p SET (
            bill_count, stopped_count, awaiting_count, adjustment_count, incomplete_count, awaiting, posted,
            last_fee
        ) = (
            SELECT count(*), count(*) FILTER (WHERE b.state = 'stopped'), count(f.id),
                count(*) FILTER (WHERE f.sequence > 0), count(*) FILTER (WHERE f.incomplete),
                coalesce(sum(f.amount), 0.00), coalesce(sum(b.posted), 0.00), coalesce(max(b.fee_id), 0)
            FROM fees_bill b LEFT JOIN LATERAL (
                SELECT * FROM fees_fee WHERE id = b.fee_id AND b.state = 'awaiting' OFFSET 0
            ) f ON true WHERE b.period_id = p.id
        ), missing = ARRAY(
            SELECT DISTINCT unnest(missing) FROM fees_bill
            WHERE period_id = p.id AND state = 'stopped' ORDER BY 1
        ) WHERE p.id = %(period)s""",
        {"period": period.pk},
    )
    period.refresh_from_db()
