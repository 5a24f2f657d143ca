"""The changes by hand that a run may rest on, and that no second person has approved yet."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db.models import F, Q

from audit.as_of import history_table
from audit.errors import Refused
from audit.models import ChangeSet, Fact
from intake.models import Mapping, Receipt
from marketdata.models import Conversion, Instrument, Quote
from marketdata.money import ZERO
from valuation.calculation import Calculation
from valuation.inputs.changes import accounts_reached, versions_sql, with_receivers, written_between
from valuation.inputs.versions import accounts_on
from valuation.models import Approval, Confirmation, Decision, HandSpan, Run
from valuation.sql import array, execute, rows


class HandChange(NamedTuple):
    change_set: int
    model: type[Fact]
    version: int  # Its history id.
    author: int
    reaches: str
    subject: str | None
    confirmed: bool  # By a second person, short of an approval.


class Roubles(NamedTuple):
    """What a change did, summed apart over the accounts that gained and those that lost."""

    rises: Decimal = ZERO
    falls: Decimal = ZERO

    @classmethod
    def of(cls, differences: Iterable[Decimal]) -> "Roubles":
        each = list(differences)
        return cls(sum((d for d in each if d > 0), ZERO), sum((d for d in each if d < 0), ZERO))


class _Look(NamedTuple):
    """Someone was shown the changes up to a pin that count on or before a date."""

    date: dt.date
    pin: int
    by: int | None  # None where it serves for every author.


def hand_changes(run: Run, author: User | None = None) -> list[HandChange]:
    """The latest first. An approval of a later date does not clear one for an earlier date."""
    sets = ChangeSet.objects.by_hand().filter(pk__lte=run.pin)
    by_author = defaultdict(list)
    for pk, user, last_day in _with_last_days(sets.filter(user=author) if author else sets):
        by_author[user].append((pk, last_day))
    if not by_author:
        return []
    approvals, confirmations = _looks(Approval, run), _looks(Confirmation, run)
    found = []
    for user, own in by_author.items():
        approved = _farthest(approvals, user)
        open_sets = [pk for pk, last_day in own if not _covers(approved, pk, last_day)]
        confirmed = _farthest(confirmations, user)
        for model, version, change_set, reaches, subject, needed_pin, day in _written(open_sets, run):
            if not _covers(approved, needed_pin, day):
                found.append(
                    HandChange(
                        change_set,
                        model,
                        version,
                        user,
                        reaches,
                        subject,
                        _covers(confirmed, needed_pin, day),
                    )
                )
    return sorted(found, key=lambda change: (-change.change_set, change.model.__name__, change.version))


def _looks(kind: Any, run: Run) -> list[_Look]:
    whole = Q(run__scope=[]) | Q(run__scope__contains=run.scope) if run.scope else Q(run__scope=[])
    given = kind.objects.filter(whole, run__date__lte=run.date)
    # An approved run goes on listing what its approver was shown.
    if kind is Approval and hasattr(run, "approval"):
        given = given.filter(pk__lt=run.approval.pk)
    # The first engine's approvals were given before this rule, and stand whoever gave them.
    return [
        _Look(date, pin, None if kind is Approval and engine == "1" else by)
        for date, pin, by, engine in given.values_list("run__date", "run__pin", "by", "run__engine_version")
    ]


def _farthest(looks: list[_Look], author: int) -> list[_Look]:
    """Other people's, without those that one of a later date and pin makes needless."""
    kept: list[_Look] = []
    for look in sorted(
        (look for look in looks if look.by != author), key=lambda look: look[:2], reverse=True
    ):
        if not kept or look.pin > kept[-1].pin:
            kept.append(look)
    return kept


def _covers(looks: list[_Look], pin: int, day: dt.date) -> bool:
    return any(look.pin >= pin and look.date >= day for look in looks)


def _with_last_days(sets: Any) -> list[tuple[int, int, dt.date]]:
    found = list(sets.values_list("pk", "user"))
    known = dict(HandSpan.objects.filter(pk__in=sets.values("pk")).values_list("pk", "last_day"))
    if new := [pk for pk, _ in found if pk not in known]:
        each = " UNION ALL ".join(
            f"SELECT changed_in, {model.declared.first_day} FROM ({versions_sql(model, _IN_SETS)}) f"
            for model in written_between(min(new) - 1, max(new))
        )
        none = "SELECT unnest(%(sets)s::bigint[]), date '0001-01-01'"
        # A mapping counts from the first load that uses it, which may be any time later.
        mappings = f"SELECT change_set_id, '9999-12-31' FROM {history_table(Mapping)} h WHERE {_IN_SETS}"
        execute(
            f"""INSERT INTO valuation_handspan SELECT pk, max(day)
            FROM ({" UNION ALL ".join(filter(None, [none, mappings, each]))}) c(pk, day) GROUP BY 1 ORDER BY 1
            ON CONFLICT DO NOTHING""",
            {"sets": array(new)},
        )
        known |= HandSpan.objects.filter(pk__in=new).values_list("pk", "last_day")
    return [(pk, user, known[pk]) for pk, user in found]


_IN_SETS = "h.change_set_id = ANY(%(sets)s::bigint[])"


def _written(sets: list[int], run: Run) -> Iterable[tuple[Any, ...]]:
    """Each version that counts by the run's date, with the pin and the date at which a look would cover
    it.
    """
    for model in written_between(min(sets) - 1, max(sets)) if sets else ():
        declared = model.declared
        each = " UNION ALL ".join(
            f"""SELECT change, changed_in, '{reach.whom}', ({reach.subject})::text, {declared.first_day}
            FROM versions f WHERE {declared.by_hand}"""
            for reach in declared.reaches
            if reach.whom != "new-account"
        )
        found = rows(
            f"""WITH versions AS ({versions_sql(model, _IN_SETS)})
            SELECT change, changed_in, reaches, subject, changed_in,
                CASE WHEN max(day) <= %(day)s THEN max(day) ELSE min(day) END
            FROM ({each}) c(change, changed_in, reaches, subject, day)
            WHERE reaches = 'everything' OR subject <> '' GROUP BY 1, 2, 3, 4 HAVING min(day) <= %(day)s""",
            {"sets": array(sets), "day": run.date},
        )
        yield from ((model, *row) for row in found)
    for version in Mapping.history.filter(change_set__in=sets) if sets else ():
        loads = Receipt.objects.filter(
            mapping=version.id, change_set__gt=version.change_set_id, change_set__lte=run.pin
        )
        if load := loads.order_by("pk").first():
            yield Mapping, version.history_id, version.change_set_id, "everything", None, load.pk, dt.date.min


def accounts_of(changes: Sequence[HandChange], run: Run) -> set[int] | None:
    """Those of the run that they may bear on. None is all."""

    def subjects(reaches: str) -> set[Any]:
        return {change.subject for change in changes if change.reaches == reaches}

    if subjects("everything"):
        return set(run.scope) or None
    reached = with_receivers(set(map(int, subjects("account"))), run.pin) | accounts_reached(
        instruments=map(int, subjects("instrument")),
        parties=map(int, subjects("party")),
        currencies=subjects("currency"),
        pin=run.pin,
    )
    return reached.intersection(run.scope) if run.scope else reached


def own_changes(run: Run, user: User) -> list[HandChange]:
    """This person's that nobody else has seen. Empty unless one of them bears on the run."""
    own = [change for change in hand_changes(run, user) if not change.confirmed]
    superseded = _superseded_quotes(run, [change.version for change in own if change.model is Quote])
    own = [change for change in own if change.model is not Quote or change.version not in superseded]
    return own if own and accounts_of(own, run) != set() else []


def _superseded_quotes(run: Run, versions: list[int]) -> set[int]:
    """Those of securities that the run prices wholly from later quotes of the same venue."""
    converted = Conversion.objects.exclude(into=F("instrument")).values("instrument")
    quotes = Quote.history.filter(history_id__in=versions, date__lt=run.price_day, accrued=None).exclude(
        instrument__in=converted
    )
    found = list(
        quotes.exclude(instrument__kind__in=["fx", "future"]).values_list(
            "history_id", "instrument__code", "date", "venue"
        )
    )
    prices = defaultdict(list)
    decisions = Decision.objects.filter(
        date=run.date, run__in=run.sources, item__in={row[1] for row in found}
    )
    for item, basis in decisions.values_list("item", "basis") if found else ():
        known = json.loads(basis)
        # An earlier day's turnover may have decided the venue, or whether the market is active.
        prices[item].append({} if known.get("trading") else known.get("price") or {})
    return {
        version
        for version, code, day, venue in found
        if prices[code]
        and all(price.get("venue") == venue and price.get("date", "") > str(day) for price in prices[code])
    }


def items_of(changes: Iterable[HandChange]) -> set[str]:
    """The instruments and currencies that they name."""
    changes = list(changes)
    ids = [change.subject for change in changes if change.reaches == "instrument"]
    parties = [change.subject for change in changes if change.reaches == "party"]
    codes = Instrument.objects.filter(Q(pk__in=ids) | Q(issuer__in=parties)).values_list("code", flat=True)
    return {*codes, *(str(change.subject) for change in changes if change.reaches == "currency")}


def roubles_of(
    changes: Sequence[HandChange], run: Run, at_most: int | None = None
) -> dict[HandChange, Roubles]:
    """On the run's date: the book just after each change set, against the book just before it.

    The latest come first, and one is left out if it would take the accounts valued over `at_most` in all.
    An instrument's counts for its own lines alone.
    """
    found = {}
    for change_set in sorted({change.change_set for change in changes}, reverse=True):
        reached, valued = {}, set[int]()
        for change in (change for change in changes if change.change_set == change_set):
            accounts = accounts_of([change], run)
            accounts = set(accounts_on(run.pin, run.date)) if accounts is None else accounts
            if change.model is not Mapping and (at_most is None or len(valued | accounts) <= at_most):
                reached[change] = accounts
                valued |= accounts
        if at_most is not None:
            at_most -= len(valued)
        try:
            moves = (_moves if at_most is None else _kept_moves)(
                change_set, tuple(sorted(valued)), run.date, run.started_at
            )
        except Refused:  # No methodology was in force yet.
            continue
        for change, accounts in reached.items():
            items = items_of([change]) if change.reaches == "instrument" else set()
            own = items if any(items & moves[account].keys() for account in accounts) else None
            found[change] = Roubles.of(
                sum((move for item, move in moves[account].items() if own is None or item in own), ZERO)
                for account in accounts
            )
    return found


def _moves(
    change_set: int, accounts: Sequence[int], day: dt.date, _started: dt.datetime
) -> dict[int, dict[str, Decimal]]:
    """They never change. The run's time tells it from another that a restored backup numbers alike."""
    moves: dict[int, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for pin, sign in ((change_set, 1), (change_set - 1, -1)) if accounts else ():
        for valued in Calculation(pin=pin, day=day, coverage={}).value(accounts):
            for line in valued.result.lines:
                moves[valued.account][line.item] += sign * (line.value or ZERO)
    return moves


_kept_moves = lru_cache(maxsize=64)(_moves)
