"""Which approved valuations later changes have made untrue."""

import datetime as dt
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Count, F, Max, QuerySet, Sum, Value
from django.db.models.functions import Coalesce, Greatest, Least
from django.utils.translation import gettext

from audit.changes import latest_pin
from audit.fields import ExactField
from marketdata.money import ZERO
from valuation import engine
from valuation.calculation import Calculation, batches
from valuation.engine.problems import BLOCKING
from valuation.engine.versions import ALL, Corrections, corrections_since
from valuation.inputs.changes import ChangedFigures
from valuation.inputs.versions import accounts_on, versions_in_force
from valuation.models import AccountValuation, Discrepancy, ImpactCheck, Run
from valuation.prepared import prepared
from valuation.runs.findings import cause_id, exposures
from valuation.runs.writing import digest
from valuation.signals import assessing
from valuation.sql import array, rows
from valuation.wording.figures import date

NAMED = 10
# However few its accounts, a date means reading its market and their whole past.
DATES_WHILE_SOMEONE_WAITS = 31


def discrepancies(
    valuations: QuerySet[AccountValuation],
    accounts: Collection[int] | None,
    *,
    day: dt.date,
    pin: int,
    whole_book: bool,
    new_blocks: bool = False,
) -> Iterator[Discrepancy]:
    """Revalue the accounts (None is all) and yield, unsaved, those whose lines are not what is stored.

    With `whole_book`, an account that now holds something and has no stored valuation counts too.
    With `new_blocks`, so does one whose figures stand but that now has a blocking problem that it had not.
    """
    methodologies = accounts_on(pin, day, accounts)
    if accounts is None:
        accounts = methodologies.keys() | set(valuations.values_list("account", flat=True))
    # Which quotes had come bears on problems only, and finding out reads the whole day's.
    calculation = Calculation(pin=pin, day=day, coverage=None if new_blocks else {})
    in_force = versions_in_force(pin, day)
    for batch in batches(sorted(accounts)):
        found = valuations.filter(account__in=batch).values_list(
            "account", "digest", "total", "line_count", "causes"
        )
        stored: dict[int, Any] = {account: rest for account, *rest in found}
        wanted = [a for a in batch if (whole_book or a in stored) and methodologies.get(a) in in_force]
        now = {valued.account: valued.result for valued in calculation.value(wanted)}
        for account in batch:
            sealed, total, line_count, causes = stored.get(account, (None, None, 0, ()))
            lines = now[account].lines if account in now else []
            raised = exposures(lines, now[account].notices) if new_blocks and account in now else ()
            blocks = {cause_id(c) for c in raised if c.code in BLOCKING}
            if ((lines or line_count) and digest(lines) != sealed) or not blocks.issubset(causes):
                current = now[account].total if account in now else None
                yield Discrepancy(
                    date=day, account_id=account, approved_total=total, current_total=current, pin=pin
                )


def assess(*, at_most: int | None = None) -> bool:
    """Try the changes made since the last assessment against every approved date.

    Returns whether it got through them all. `at_most` bounds the accounts revalued, for a page's sake,
    and with it the dates are bounded too.
    """
    assessing.send(ImpactCheck)
    pin = latest_pin()
    # After an upgrade every account of every date is tried, the latest date first.
    for day, since in (
        ImpactCheck.objects.exclude(engine_version=engine.VERSION)
        .order_by("-date")
        .values_list("date", "pin")
    ):
        if at_most is not None:
            at_most -= len(accounts_on(pin, day))
            if at_most < 0:
                return False
        _assess_day(day, None, since=since, pin=pin)
    behind, dates_left = ImpactCheck.objects.filter(pin__lt=pin), DATES_WHILE_SOMEONE_WAITS
    for since, until in behind.values_list("pin").annotate(Max("date")).order_by("pin"):
        changes = ChangedFigures(since, pin, until)
        checks = ImpactCheck.objects.filter(pin=since, date__lte=until)
        checks.filter(date__lt=changes.earliest or dt.date.max).update(pin=pin)
        untouched = []
        for day in list(checks.order_by("-date").values_list("date", flat=True)):
            if (accounts := changes.accounts(day)) == set():
                untouched.append(day)
                continue
            if at_most is not None:
                at_most -= len(accounts_on(pin, day) if accounts is None else accounts)
                dates_left -= 1
                if at_most < 0 or dates_left < 0:
                    return False
            _assess_day(day, accounts, since=since, pin=pin)
        checks.filter(date__in=untouched).update(pin=pin)
    return not behind.exists()


def _assess_day(day: dt.date, accounts: set[int] | None, *, since: int, pin: int) -> None:
    with transaction.atomic():
        # An approval, or another assessment, may have moved the date on meanwhile.
        tried_all = {"engine_version": engine.VERSION} if accounts is None else {}
        if not ImpactCheck.objects.filter(date=day, pin=since).update(pin=pin, **tried_all):
            return
        whole_book = Run.objects.filter(date=day, scope=[], approval__isnull=False).exists()
        current = AccountValuation.objects.filter(date=day).current()
        found = list(discrepancies(current, accounts, day=day, pin=pin, whole_book=whole_book))
        _blame_corrections(found, current, day=day, pin=pin)
        tried = Discrepancy.objects.filter(date=day)
        (tried if accounts is None else tried.filter(account__in=accounts)).delete()
        Discrepancy.objects.bulk_create(found, batch_size=5000)


def _blame_corrections(
    found: list[Discrepancy], current: QuerySet[AccountValuation], *, day: dt.date, pin: int
) -> None:
    """Name, for each, the engine's corrections since its run without which it would come out otherwise."""
    by_account = {each.account_id: each for each in found}
    older = current.filter(account__in=by_account).exclude(run__engine_version=engine.VERSION)
    for version in older.values_list("run__engine_version", flat=True).distinct() if found else ():
        own = set(older.filter(run__engine_version=version).values_list("account", flat=True))
        in_force = versions_in_force(pin, day)
        accounts = [
            account for account, methodology in accounts_on(pin, day, own).items() if methodology in in_force
        ]

        def digests(corrections: Corrections, accounts: list[int] = accounts) -> dict[int, int]:
            valued = Calculation(pin=pin, day=day, engine=corrections).value(accounts)
            return {each.account: digest(each.result.lines) for each in valued}

        newest = digests(ALL)
        for correction in corrections_since(version):
            for account, without in digests(ALL - {correction}).items():
                if without != newest[account]:
                    by_account[account].corrections.append(correction.value)


def affected_now(day: dt.date, accounts: Collection[int]) -> set[int]:
    """Those of the accounts whose approved valuation of the day today's inputs no longer give."""
    checked = prepared(
        """SELECT pin, engine_version, (SELECT coalesce(max(id), 0) FROM audit_changeset)
        FROM valuation_impactcheck WHERE date = %(day)s""",
        {"day": day},
    )
    if not checked:
        return set()
    [(since, version, pin)] = checked
    reached = ChangedFigures(since, pin, day).accounts(day) if version == engine.VERSION else None
    untried = set(accounts) if reached is None else reached.intersection(accounts)
    known = rows(
        """SELECT account_id FROM valuation_discrepancy
        WHERE date = %(day)s AND account_id = ANY(%(ids)s::bigint[])""",
        {"day": day, "ids": array(set(accounts) - untried)},
    )
    affected = {account for (account,) in known}
    if untried:
        current = AccountValuation.objects.filter(date=day).current()
        found = discrepancies(current, untried, day=day, pin=pin, whole_book=False)
        affected.update(each.account_id for each in found)
    return affected


class _Affected(NamedTuple):
    date: dt.date
    accounts: int
    difference: Decimal


class AffectedDate(_Affected):
    """It unpacks as three. `rises` and `falls` are the parts of the difference, which would cancel."""

    rises = falls = ZERO


def affected_dates() -> list[AffectedDate]:
    """As of the last `assess`. The accounts of a date are its `Discrepancy` rows."""
    difference = Coalesce(F("current_total"), ZERO, output_field=ExactField()) - Coalesce(
        F("approved_total"), ZERO, output_field=ExactField()
    )
    sums = {
        name: Sum(side(difference, Value(ZERO), output_field=ExactField()))
        for name, side in (("rises", Greatest), ("falls", Least))
    }
    by_date = Discrepancy.objects.values_list("date").annotate(Count("pk"), roubles=Sum(difference), **sums)
    found = []
    for *figures, rises, falls in by_date.order_by("date"):
        found.append(affected := AffectedDate(*figures))
        affected.rises, affected.falls = rises, falls
    return found


def affected_text(found: QuerySet[Discrepancy]) -> str:
    """One sentence that names the dates and accounts; empty where there are none."""

    def some(values: list[str]) -> str:
        return ", ".join(values[:NAMED]) + (f" … ({len(values)})" if len(values) > NAMED else "")

    dates = [date(day) for day in found.order_by("date").values_list("date", flat=True).distinct()]
    codes = list(found.order_by("account__code").values_list("account__code", flat=True).distinct())
    message = gettext(
        "Approved valuations are affected and need restating. Dates: %(dates)s. Accounts: %(codes)s."
    )
    return message % {"dates": some(dates), "codes": some(codes)} if dates else ""
