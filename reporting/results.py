"""A period's result. Statements, the account's page and the API all take it from here."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from marketdata.money import EXACT
from reporting import queries
from reporting.document import MovementGroup, Point, Result, ResultWorking
from reporting.flows import Counted, Flows
from reporting.lines import total_of
from reporting.movements import read_amendments, read_entries
from reporting.queries import Dated
from reporting.returns import FLOWS, Amount, reckon
from valuation.engine.book import Amendment
from valuation.engine.explanation import Line
from valuation.engine.windows import DAY
from valuation.impact import affected_now
from valuation.inputs.versions import Version
from valuation.models import AccountValuation, Run
from valuation.runs.reading import lines_by_account

_PAYABLE: dict[str, MovementGroup] = {"fee": "fee", "expense": "fee", "tax": "tax"}  # By kind of line.


class Ends(NamedTuple):
    """One account's period. With no opening it has movements, but no result."""

    opening: AccountValuation | None
    closing: AccountValuation


class Reckoned(NamedTuple):
    result: Result | None
    working: ResultWorking | None
    counted: Counted


def values_between(periods: Sequence[Ends]) -> dict[int, list[Dated]]:
    """Each account's approved valuations after its opening and before its closing, oldest first."""
    spans = {
        closing.account_id: (opening.date + DAY, closing.date - DAY)
        for opening, closing in periods
        if opening and opening.date + DAY < closing.date
    }
    return queries.approved_values(spans)


def pin_of(ends: Ends, between: Collection[Dated]) -> int:
    """A valuation that was restated later knows of corrections that the closing run did not."""
    return max(*(valued.run.pin for valued in ends if valued), *(each.pin for each in between), 0)


def reckon_all(
    periods: Sequence[Ends],
    between: Mapping[int, list[Dated]],
    flows: Flows,
    amendments: Mapping[int, list[Amendment]],
    versions: Mapping[int, Version],
    lines: tuple[Mapping[int, list[Line]], Mapping[int, list[Line]]],
) -> dict[int, Reckoned]:
    """For periods that one run closes. `versions` has those of the closings and of `between`.

    `lines` are the openings' and the closings'.
    """
    counted = {}
    for _, closing in periods:
        account = closing.account_id

        def version_on(day: dt.date, closing: AccountValuation = closing) -> Version:
            later = (each.version for each in between.get(closing.account_id, ()) if each.date >= day)
            return versions[next(later, closing.version_id)]

        counted[account] = flows.of(account, version_on, amendments.get(account, ()))
    stale = _stale({a: between.get(a, []) for a, own in counted.items() if _has_flows(own)})
    found = {}
    for opening, closing in periods:
        account = closing.account_id
        if opening is None:
            found[account] = Reckoned(None, None, counted[account])
            continue
        linked = [each for each in between.get(account, ()) if (account, each.date) not in stale]
        dated: list[AccountValuation | Dated] = [opening, *linked, closing]
        values = [Point(date=each.date, total=each.total, complete=each.complete) for each in dated]
        was, now = (of.get(account, []) for of in lines)
        amounts = [*counted[account].amounts, *_accrued(was, now, closing.date)]
        found[account] = Reckoned(*reckon(values, amounts), counted[account])
    return found


def _accrued(opening: Sequence[Line], closing: Sequence[Line], day: dt.date) -> Iterator[Amount]:
    """Where a methodology counts fees and taxes payable, they are expenses as they accrue, not when paid."""
    for kind, group in _PAYABLE.items():
        was, now = (
            total_of(line.value for line in lines if line.kind == kind) for lines in (opening, closing)
        )
        yield Amount(day, group, kind, EXACT.subtract(now, was))


def result_of(opening: AccountValuation, closing: AccountValuation) -> tuple[Result, ResultWorking]:
    """What a statement between these two valuations would say."""
    ends, account = Ends(opening, closing), closing.account_id
    between = values_between([ends])
    run = Run.objects.defer("by_step").get(pk=closing.run_id)
    pin, since = pin_of(ends, between.get(account, ())), {account: opening.date + DAY}
    entries = read_entries(since, pin=pin, first=since[account], last=run.date)
    versions = queries.published({closing.version_id, *(each.version for each in between.get(account, ()))})
    flows = Flows(run, pin, since, entries)
    lines, amendments = (
        (lines_by_account([opening]), lines_by_account([closing])),
        read_amendments(entries, pin),
    )
    result, working, _ = reckon_all([ends], between, flows, amendments, versions, lines)[account]
    assert result is not None
    assert working is not None
    return result, working


def _has_flows(counted: Counted) -> bool:
    return any(each.group in FLOWS for each in counted.amounts)


def _stale(between: Mapping[int, list[Dated]]) -> set[tuple[int, dt.date]]:
    """Valuations that await restating because a flow was corrected. Linked, they would read it as a gain."""
    since = {account: min(each.pin for each in own) for account, own in between.items() if own}
    by_day = defaultdict(list)
    for account, changes in queries.flows_changed(since).items():
        for valued in between[account]:
            if any(valued.pin < change and day <= valued.date for change, day in changes):
                by_day[valued.date].append(account)
    return {(account, day) for day, accounts in by_day.items() for account in affected_now(day, accounts)}
