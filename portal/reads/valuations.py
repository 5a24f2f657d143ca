"""Which valuation of an account to show, and how it stands. Every read goes by run, as the keys do."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from django.db import models
from django.db.models import F, FilteredRelation, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import pgettext_lazy

from clients.models import Assignment
from portal.reads.problems import roubles_at_stake
from valuation.models import AccountValuation, Problem, Run, SignOff


class Standing(models.TextChoices):
    APPROVED = "approved", pgettext_lazy("valuation", "approved")
    SUPERSEDED = "superseded", pgettext_lazy("valuation", "superseded")
    UNAPPROVED = "unapproved", pgettext_lazy("valuation", "not approved")
    WHAT_IF = "what-if", pgettext_lazy("valuation", "what-if")


TONES = {Standing.APPROVED: "success", Standing.UNAPPROVED: "warning", Standing.WHAT_IF: "info"}


@dataclass(frozen=True, slots=True)
class Shown:
    """An account's valuation in one run."""

    valuation: AccountValuation
    approved: bool
    superseded_by: int | None

    @property
    def run(self) -> Run:
        return self.valuation.run

    @property
    def standing(self) -> Standing:
        if self.run.what_if_id:
            return Standing.WHAT_IF
        if not self.approved:
            return Standing.UNAPPROVED
        return Standing.SUPERSEDED if self.superseded_by else Standing.APPROVED

    @property
    def tone(self) -> str:
        return TONES.get(self.standing, "neutral")


def _runs() -> QuerySet[Any]:
    return Run.objects.complete().defer("by_step").annotate(approval_number=F("approval"))


def valuations_between(accounts: Collection[int], first: dt.date, last: dt.date) -> list[Shown]:
    """In every complete run, oldest first."""
    runs = _runs().filter(date__range=(first, last)).order_by("pk").in_bulk()
    approved = defaultdict(list)
    for run in runs.values():
        if run.approval_number:
            approved[run.date].append(run)
    found = AccountValuation.objects.filter(
        run__in=list(runs), account__in=accounts, date__range=(first, last)
    )
    shown = []
    for valuation in found.order_by("date", "run"):
        run = valuation.run = runs[valuation.run_id]
        later = (
            other.pk
            for other in approved[run.date]
            if other.pk > run.pk and (not other.scope or valuation.account_id in other.scope)
        )
        shown.append(Shown(valuation, bool(run.approval_number), max(later, default=None)))
    return shown


def valuation_in(run_id: int, account: int) -> Shown | None:
    day = Run.objects.filter(pk=run_id).values_list("date", flat=True).first()
    found = valuations_between([account], day, day) if day else []
    return next((shown for shown in found if shown.run.pk == run_id), None)


def of_record(valuations: Iterable[Shown]) -> dict[dt.date, dict[int, Shown]]:
    """By date and account: the current approved valuation or, with none, the latest that awaits approval."""
    chosen: dict[dt.date, dict[int, Shown]] = {}
    for shown in sorted(valuations, key=lambda s: (s.run.date, s.approved, s.run.pk)):
        if not shown.run.what_if_id and not shown.superseded_by:
            chosen.setdefault(shown.run.date, {})[shown.valuation.account_id] = shown
    return chosen


def last_valued(accounts: Collection[int], until: dt.date | None = None) -> dt.date | None:
    """The latest date on which any of the accounts was valued by its own methodology."""
    there = AccountValuation.objects.filter(run=OuterRef("pk"), date=OuterRef("date"), account__in=accounts)
    # A scalar subquery is probed run by run; EXISTS could become a scan of every partition.
    runs = Run.objects.of_record().alias(lines=Subquery(there.values("line_count")[:1])).filter(lines__gte=0)
    return (
        runs.filter(date__lte=until or dt.date.max).order_by("-date").values_list("date", flat=True).first()
    )


def _book_runs() -> QuerySet[Any]:
    """Of the whole book, the latest date first; within a date, an approved one first."""
    runs = _runs().filter(what_if=None, scope=[])
    return runs.order_by("-date", F("approval_number").desc(nulls_last=True), "-pk")


def book_run(until: dt.date | None = None) -> Any:
    """The run that lists show. Its `approval_number` is None unless it is approved."""
    return _book_runs().filter(date__lte=until or dt.date.max).first()


def book_runs(first: dt.date, last: dt.date) -> list[Run]:
    """One for each date, oldest first."""
    return list(_book_runs().filter(date__range=(first, last)).distinct("date"))[::-1]


def valued_in(run: Run | None, path: str) -> FilteredRelation:
    """The valuations at the end of the path, in one run and so in one partition."""
    wanted = {f"{path}__run": run.pk if run else 0, f"{path}__date": run.date if run else dt.date.min}
    return FilteredRelation(path, condition=Q(**wanted))


def methodology_on(day: dt.date) -> Coalesce:
    """For a query of accounts: the id of the methodology that each one's contract names on the day."""
    moves = Assignment.objects.live().filter(account=OuterRef("pk"), first_day__lte=day)
    latest = Subquery(moves.order_by("-first_day").values("methodology")[:1])
    return Coalesce(latest, F("methodology"), output_field=models.BigIntegerField())


def problems_of(valuation: AccountValuation, causes: Collection[int]) -> list[Any]:
    """The run's problems with these causes, each with its `sign_off` and its `exposure` in this account."""
    exposures = dict(zip(valuation.causes, valuation.exposures, strict=True))
    chosen = Problem.objects.filter(run=valuation.run_id, cause__in=exposures.keys() & set(causes))
    problems: list[Any] = list(chosen.with_sign_off().worst_first())
    signed = SignOff.objects.select_related("by").in_bulk([p.sign_off_id for p in problems if p.sign_off_id])
    for problem in problems:
        problem.sign_off = signed.get(problem.sign_off_id)
        problem.exposure = roubles_at_stake(problem, exposures[problem.cause_id])
    return problems
