"""The fee that has accrued and is not charged yet, written down for the methodologies that deduct it."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal, localcontext

from django.db.models import Min, Q
from django.utils.translation import gettext
from pydantic import TypeAdapter

from audit.changes import Actor, change_set, inputs_held_still, latest_pin
from audit.models import Channel
from fees.arithmetic import Part, days_in_year
from fees.calculator import Assigned, Calculator, Outcome, Plan
from fees.models import Billing, Posting, TariffAssignment, TariffTerms
from fees.periods import Span
from marketdata.money import EXACT, ZERO, shown, to_kopecks
from valuation.calculation import batches
from valuation.engine.explanation import FeeAccrual, FeePart
from valuation.engine.windows import DAY
from valuation.inputs.versions import accounts_on, versions_in_force
from valuation.models import AccruedFee, ImpactCheck, MethodologyVersion, Run

AS_JSON = TypeAdapter(FeeAccrual)


class SoFar(Calculator):
    """A period's days from `first` to `last`. A day that is not approved yet takes its latest run."""

    def __init__(self, span: Span, pin: int, first: dt.date, last: dt.date) -> None:
        self._first, self._last = first, last
        super().__init__(span, pin)

    def _current_runs(self) -> list[int]:
        approved = super()._current_runs()
        of_book = Run.objects.of_record().filter(scope=[], date__range=(self.carried_from, self._last))
        waiting = of_book.exclude(date__in=of_book.filter(pk__in=approved).values("date"))
        return [*approved, *waiting.order_by("date", "-pk").distinct("date").values_list("pk", flat=True)]

    def _make_plan(self, opened: dt.date, closed: dt.date, assigned: tuple[Assigned, ...]) -> Plan:
        return super()._make_plan(max(opened, self._first), min(closed, self._last), assigned)


def accruals(
    accounts: Collection[int], day: dt.date, pin: int
) -> dict[int, tuple[Decimal | None, FeeAccrual]]:
    """For the days before `day` of every period whose fee has not reached the account's cash by then."""
    outcomes: dict[int, list[Outcome]] = defaultdict(list)
    first = _first_valued()
    for span in _spans(first, day - DAY) if first else ():
        posted = Posting.objects.filter(
            period__first_day=span.first_day, period__last_day=span.last_day, date__lte=day
        )
        if not (owing := set(accounts).difference(posted.values_list("account", flat=True))):
            continue
        calculator = SoFar(span, pin, first or day, day - DAY)
        for batch in batches(sorted(owing & calculator.accounts())):
            for account, outcome in calculator.outcomes(batch):
                if outcome.parts or outcome.stopped:
                    outcomes[account].append(outcome)
    return {account: _added_up(found) for account, found in outcomes.items()}


def _first_valued() -> dt.date | None:
    """Earlier days are not billed here. A trial run of a distant date does not count once any is approved."""
    runs = Run.objects.of_record().filter(scope=[])
    found = runs.aggregate(approved=Min("date", filter=Q(approval__isnull=False)), any=Min("date"))
    return found["approved"] or found["any"]


def _spans(first: dt.date, last: dt.date) -> Iterator[Span]:
    for billing in Billing.values:
        since = first
        while since <= last:
            yield (span := Span.around(since, billing))
            since = span.last_day + DAY


def _added_up(outcomes: Sequence[Outcome]) -> tuple[Decimal | None, FeeAccrual]:
    """With no minimum, and rounded once."""
    if any(outcome.stopped for outcome in outcomes):
        unvalued = min((day for outcome in outcomes for day in outcome.missing), default=None)
        return None, FeeAccrual((), unvalued, min(filter(None, (o.unpriced for o in outcomes)), default=None))
    parts = sorted(
        (part for outcome in outcomes for part in outcome.parts), key=lambda part: part.days[0].date
    )
    with localcontext(EXACT):
        return to_kopecks(sum((part.accrued for part in parts), ZERO)), FeeAccrual(
            tuple(map(_explained, parts))
        )


def _explained(part: Part) -> FeePart:
    days, tiers = part.days, part.terms.tiers
    base = sum((max(day.value, ZERO) for day in days), ZERO) / len(days) if part.base is None else part.base
    rate = tiers[0].rate if len(tiers) == 1 else None
    first, last = days[0].date, days[-1].date
    return FeePart(
        part.terms.tariff, first, last, len(days), days_in_year(first), shown(base), rate, shown(part.accrued)
    )


def _deducting(day: dt.date, pin: int) -> set[int]:
    methodologies = {
        pk for pk, version in versions_in_force(pin, day).items() if "fee" in version.rules.debts.count
    }
    return (
        {account for account, pk in accounts_on(pin, day).items() if pk in methodologies}
        if methodologies
        else set()
    )


def record(*, day: dt.date, actor: Actor, what_if: MethodologyVersion | None = None) -> None:
    """Bring the day's rows up to date. Inside a transaction, inputs then stay still until it ends."""
    if not TariffAssignment.objects.exists():
        return
    everyone = what_if is not None and "fee" in what_if.rules.debts.count
    if not everyone and not _deducting(day, latest_pin()):
        return
    with inputs_held_still() as pin:
        accounts = set(accounts_on(pin, day)) if everyone else _deducting(day, pin)
        wanted = {
            account: (amount, AS_JSON.dump_json(working).decode())
            for account, (amount, working) in accruals(accounts, day, pin).items()
        }
        changed = []
        for row in AccruedFee.objects.filter(date=day):
            was = None if row.void else (row.amount, row.working)
            if row.account_id in accounts and (now := wanted.pop(row.account_id, None)) != was:
                (row.amount, row.working), row.void = now or (row.amount, row.working), now is None
                changed.append(row)
        if changed or wanted:
            # Nobody typed these, so they are no change by hand of whoever set them off.
            with change_set(
                Actor(actor.name, Channel.TASK), gettext("Accrued fees for %(date)s") % {"date": day}
            ):
                AccruedFee.objects.bulk_update(changed, ["amount", "working", "void"], batch_size=1000)
                AccruedFee.objects.bulk_create(
                    (
                        AccruedFee(account_id=account, date=day, amount=amount, working=working)
                        for account, (amount, working) in wanted.items()
                    ),
                    batch_size=5000,
                )


def after_approval(run: Run) -> None:
    """A later date's fee may rest on the values that it replaced, and its own on a tariff changed since."""
    later = AccruedFee.objects.filter(date__gt=run.date).order_by("date").values_list("date", flat=True)
    for day in (run.date, *later.distinct()):
        record(day=day, actor=Actor.scheduler())


def after_tariffs() -> None:
    """For the approved dates that a change to tariffs, since they were last tried, may reach."""
    since = ImpactCheck.objects.aggregate(pin=Min("pin"))["pin"]
    for model in (TariffTerms, TariffAssignment) if since is not None else ():
        reached = Q(pk__in=[])
        for pin, first in (
            model.objects.filter(change_set_id__gt=since).values_list("change_set").annotate(Min("first_day"))
        ):
            reached |= Q(pin__lt=pin, date__gt=first)
        for day in ImpactCheck.objects.filter(reached).order_by("date").values_list("date", flat=True):
            record(day=day, actor=Actor.scheduler())
