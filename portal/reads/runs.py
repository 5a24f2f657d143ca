"""Runs as a controller meets them: how each stands, which await approval, and how two differ."""

import datetime as dt
from decimal import Decimal
from enum import Enum, auto
from functools import cache, lru_cache
from typing import Any, NamedTuple

from django.db import models
from django.db.models import Case, Count, Exists, F, FilteredRelation, OuterRef, Q, QuerySet, Value, When
from django.db.models.functions import Abs, Coalesce
from django.utils.translation import pgettext_lazy

from audit.changes import latest_pin
from audit.fields import ExactField
from clients.models import Account
from marketdata.money import HUNDRED, ZERO
from valuation import engine
from valuation.calculation import Calculation
from valuation.impact import discrepancies
from valuation.inputs.changes import Changes
from valuation.models import Discrepancy, Run, RunState
from valuation.runs.writing import digest
from valuation.sql import rows

# How many accounts a page revalues to see whether a run is out of date. Approval tries them all.
SAMPLE = 40


class Status(models.TextChoices):
    RUNNING = "running", pgettext_lazy("run", "running")
    FAILED = "failed", pgettext_lazy("run", "failed")
    WHAT_IF = "what-if", pgettext_lazy("run", "what-if")
    UNAPPROVED = "unapproved", pgettext_lazy("run", "not approved")
    REPLACED = "replaced", pgettext_lazy("run", "replaced by a later run")
    APPROVED = "approved", pgettext_lazy("run", "approved")
    SUPERSEDED = "superseded", pgettext_lazy("run", "restated")


TONES = {
    Status.RUNNING: "info",
    Status.FAILED: "danger",
    Status.WHAT_IF: "info",
    Status.UNAPPROVED: "warning",
    Status.APPROVED: "success",
}


def runs_with_status() -> QuerySet[Any]:
    """Adds `status`; `successor`, the last later run of the same accounts; and the last approved one."""
    return _with_status().all()


@cache
def _with_status() -> QuerySet[Any]:
    """Only ever copied, never run: building it takes longer than running it."""
    covering = Run.objects.filter(
        Q(scope=[]) | Q(scope=OuterRef("scope")), date=OuterRef("date"), pk__gt=OuterRef("pk"), what_if=None
    ).order_by("-pk")
    found = Run.objects.annotate(
        successor=covering.exclude(state=RunState.FAILED).values("pk")[:1],
        approved_successor=covering.filter(approval__isnull=False).values("pk")[:1],
    )
    status = Case(
        When(~Q(state=RunState.COMPLETE), then=F("state")),
        When(what_if__isnull=False, then=Value(Status.WHAT_IF)),
        When(approval__isnull=True, successor__isnull=True, then=Value(Status.UNAPPROVED)),
        When(approval__isnull=True, then=Value(Status.REPLACED)),
        When(approved_successor__isnull=True, then=Value(Status.APPROVED)),
        default=Value(Status.SUPERSEDED),
        output_field=models.CharField(),
    )
    return found.annotate(status=status).select_related("started_by", "approval__by", "what_if__methodology")


def awaiting_approval() -> QuerySet[Any]:
    """The latest first. Running an approved date again asks for nothing, unless the date needs restating."""
    settled = Run.objects.filter(date=OuterRef("date"), scope=[], approval__isnull=False)
    needed = ~Exists(settled) | Exists(Discrepancy.objects.filter(date=OuterRef("date")))
    candidates = runs_with_status().filter(needed, approval__isnull=True, status=Status.UNAPPROVED)
    return candidates.defer("by_step").order_by("-date", "-pk")


class ProblemCounts(NamedTuple):
    blocking: int  # Open ones, as the warnings are.
    warnings: int
    signed_off: int


def problem_counts(run: Run) -> ProblemCounts:
    counts = run.problems.with_sign_off().aggregate(
        blocking=Count("pk", filter=Q(sign_off_id=None, cause__blocking=True)),
        warnings=Count("pk", filter=Q(sign_off_id=None, cause__blocking=False)),
        signed_off=Count("sign_off_id"),
    )
    return ProblemCounts(**counts)


class Freshness(Enum):
    CURRENT = auto()
    UNCERTAIN = auto()
    OUTDATED = auto()


def freshness(run: Run) -> Freshness:
    """Whether today's inputs still give the run's figures, as far as a page can afford to find out."""
    pin, valuations = latest_pin(), run.valuations.filter(date=run.date)
    if run.engine_version != engine.VERSION:
        return Freshness.UNCERTAIN
    if pin == run.pin:
        return Freshness.CURRENT
    # Quotes that came late may change no figure, and still clear a problem.
    if Calculation(pin=pin, day=run.date).market.coverage != run.coverage:
        return Freshness.OUTDATED
    reached = Changes(run.pin, pin, run.date).accounts(run.date)
    if reached is None:
        reached = set(valuations.values_list("account", flat=True)[: SAMPLE + 1])
    if run.scope:
        reached.intersection_update(run.scope)
    sample = sorted(reached)[:SAMPLE]
    if sample and any(
        discrepancies(valuations, sample, day=run.date, pin=pin, whole_book=not run.scope, new_blocks=True)
    ):
        return Freshness.OUTDATED
    return Freshness.UNCERTAIN if len(reached) > SAMPLE else Freshness.CURRENT


def differing_accounts(earlier: Run, later: Run) -> QuerySet[Any]:
    """Adds `before`, `after` and `difference`; largest first. Of partial runs, only the accounts of both."""
    accounts: Any = Account.objects.all()
    for side, run in (("was", earlier), ("now", later)):
        valued = Q(valuations__run=run.pk, valuations__date=run.date)
        accounts = accounts.annotate(**{side: FilteredRelation("valuations", condition=valued)})
        if run.scope:
            accounts = accounts.filter(pk__in=run.scope)
    empty, nothing = Value(digest([]), models.BigIntegerField()), Value(ZERO, ExactField())
    return (
        accounts.annotate(before=F("was__total"), after=F("now__total"))
        .annotate(difference=Coalesce("after", nothing) - Coalesce("before", nothing))
        .alias(changed=Coalesce("was__digest", empty).bitxor(Coalesce("now__digest", empty)))
        .exclude(changed=0)
        .order_by(Abs("difference").desc())
    )


def account_moves(earlier: Run, later: Run, limit: int) -> QuerySet[Any]:
    """The differing accounts whose value moved the most."""
    return differing_accounts(earlier, later).filter(pk__in=largest_moves(earlier, later, limit))


def largest_moves(earlier: Run, later: Run, limit: int) -> list[int]:
    return _largest_moves(earlier, later, limit, (earlier.started_at, later.started_at))


@lru_cache(maxsize=32)
def _largest_moves(earlier: Run, later: Run, limit: int, _started: tuple[dt.datetime, ...]) -> list[int]:
    """Complete runs never change. Their times tell them from others that a restored backup numbers alike."""
    moved = differing_accounts(earlier, later).exclude(difference=0).order_by(Abs("difference").desc(), "pk")
    return list(moved.values_list("pk", flat=True)[:limit])


def largest_clients(run: Run, limit: int) -> list[int]:
    """Summed by their accounts alone: joining the clients first takes twice as long."""
    sql = """SELECT a.client_id
        FROM valuation_accountvaluation v JOIN clients_account a ON a.id = v.account_id
        WHERE v.date = %(day)s AND v.run_id = %(run)s
            AND a.client_id NOT IN (SELECT id FROM clients_client WHERE void)
        GROUP BY 1 ORDER BY sum(v.total) DESC, 1 DESC LIMIT %(limit)s"""
    return [pk for (pk,) in rows(sql, {"day": run.date, "run": run.pk, "limit": limit})]


class PriceMove(NamedTuple):
    instrument: int
    code: str
    name: str
    before: Decimal
    after: Decimal
    currency: str

    @property
    def percent(self) -> Decimal:
        return (self.after - self.before) * HUNDRED / self.before


def price_moves(earlier: Run, later: Run, limit: int) -> list[PriceMove]:
    """Of quoted prices, each under one methodology in both runs. A recorded split is no move."""

    def quoted(side: str) -> str:
        return f"""SELECT DISTINCT ON (item, key) item, key, source, price, currency FROM valuation_decision
            WHERE date = %({side}_day)s AND run_id = ANY(%({side})s::bigint[])
            ORDER BY item, key, run_id DESC"""

    # Grouped, not joined: the planner takes each side for a few rows, and would compare every pair.
    sql = f"""SELECT i.id, i.code, i.name, before, after,
        CASE i.kind WHEN 'bond' THEN '%%' ELSE m.currency END
    FROM (
        SELECT DISTINCT ON (item) *, abs(after / before - 1) AS size FROM (
            SELECT item, currency, max(price) FILTER (WHERE NOT later) AS before,
                max(price) FILTER (WHERE later) AS after
            FROM (
                SELECT *, false AS later FROM ({quoted("was")}) was
                UNION ALL SELECT *, true FROM ({quoted("now")}) now
            ) sides WHERE source = 'quote' GROUP BY item, key, currency
        ) paired WHERE before > 0 AND after <> before ORDER BY item, size DESC
    ) m JOIN marketdata_instrument i ON i.code = m.item
    WHERE i.id NOT IN (
        SELECT instrument_id FROM marketdata_conversion
        WHERE NOT void AND date > %(was_day)s AND date <= %(now_day)s
    ) ORDER BY size DESC, i.code LIMIT %(limit)s"""
    days: dict[str, dt.date] = {"was_day": earlier.date, "now_day": later.date}
    params = {"was": earlier.sources, "now": later.sources, "limit": limit, **days}
    return list(map(PriceMove._make, rows(sql, params)))
