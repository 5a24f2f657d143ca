"""Putting statements together from stored valuations, many accounts in the same few queries."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple, get_args

from fees.periods import Span
from fees.queries import FeeRecord, for_statements
from reporting import balances, queries
from reporting.conversions import read_journals
from reporting.costs import with_costs
from reporting.details import Holder, broker_details, holders
from reporting.document import Fee, Opening, Replaced, Restatement, Section, StatementDocument, Subtotal
from reporting.flows import Flows
from reporting.groups import totals
from reporting.lines import SECTIONS, Presenter, total_of
from reporting.models import Issued
from reporting.movements import Chronicle, falls_in, read_amendments, read_entries
from reporting.queries import Dated
from reporting.results import Ends, pin_of, reckon_all, values_between
from valuation.approved_days import approved_calendar
from valuation.engine.explanation import Line
from valuation.engine.windows import DAY
from valuation.inputs.versions import Version
from valuation.models import AccountValuation, Run
from valuation.runs.reading import lines_by_account


class Draft(NamedTuple):
    """What one statement is made from. With no number it is preliminary."""

    closing: AccountValuation
    opening: AccountValuation | None
    number: int | None = None
    replaces: Issued | None = None
    restatement: Restatement | None = None
    pin: int = 0  # As of which movements are read, if later than its valuations' own.
    gaps: tuple[str, ...] = ()  # Once composed: the currencies and instruments that do not add up.

    @property
    def ends(self) -> Ends:
        return Ends(self.opening, self.closing)


def next_revision(replaces: Issued | None) -> int:
    return replaces.revision + 1 if replaces else 1


def heading(holder: Holder, version: Version, number: int | None, replaces: Issued | None) -> dict[str, Any]:
    """The fields that say whose document it is, and which."""
    return {
        "format": 1,
        "number": number,
        "revision": number and next_revision(replaces),
        "replaces": replaces
        and Replaced(number=replaces.pk, revision=replaces.revision, issued_at=replaces.issued_at),
        "account": holder.account,
        "client": holder.client,
        "methodology": version.rules.code,
        "methodology_name": version.rules.name,
        "methodology_version": version.number,
    }


def compose(
    drafts: Sequence[Draft], *, first_day: dt.date, now: dt.datetime
) -> Iterator[tuple[Draft, StatementDocument]]:
    by_run: dict[tuple[int, int], list[Draft]] = defaultdict(list)
    openings: dict[dt.date, list[AccountValuation]] = defaultdict(list)
    between = values_between([draft.ends for draft in drafts])
    for draft in drafts:
        pin = max(draft.pin, pin_of(draft.ends, between.get(draft.closing.account_id, ())))
        by_run[draft.closing.run_id, pin].append(draft)
        if draft.opening:
            openings[draft.opening.date].append(draft.opening)
    opening_lines = {a: lines for found in openings.values() for a, lines in lines_by_account(found).items()}
    common = {"broker": broker_details(), "first_day": first_day, "issued_at": now}
    for (_, pin), group in by_run.items():
        run = Run.objects.defer("by_step").get(pk=group[0].closing.run_id)
        yield from _of_run(run, pin, group, opening_lines, between, common)


def _of_run(
    run: Run,
    pin: int,
    drafts: list[Draft],
    opening_lines: Mapping[int, list[Line]],
    between: Mapping[int, list[Dated]],
    common: dict[str, Any],
) -> Iterator[tuple[Draft, StatementDocument]]:
    first_day = common["first_day"]
    since = {d.closing.account_id: d.opening.date + DAY if d.opening else first_day for d in drafts}
    holder_of = holders(since, run.pin, run.date)
    lines = lines_by_account([draft.closing for draft in drafts])
    earliest = min(since.values())
    entries = read_entries(since, pin=pin, first=earliest, last=run.date)
    met = {
        account: [
            *(line.item for line in (*opening_lines.get(account, ()), *lines[account])),
            *(entry.instrument for entry in entries.get(account, ())),
        ]
        for account in since
    }
    journals = read_journals(run, met, entries, pin=pin, first=earliest)
    amendments = read_amendments(entries, pin)
    moved = {entry.instrument for own in entries.values() for entry in own if entry.instrument}
    moved.update(each.instrument for each in chain.from_iterable(journals.values()))
    moved.update(line.item for account in since for line in opening_lines.get(account, ()) if line.quantity)
    presenter = Presenter(pin, lines.values(), moved)
    chronicle = Chronicle(pin=pin, day=run.date, names=presenter.names, engine=run.engine_version)
    versions = queries.published(
        {d.closing.version_id for d in drafts} | {v.version for a in since for v in between.get(a, ())}
    )
    flows = Flows(run, pin, since, entries)
    results = reckon_all(
        [draft.ends for draft in drafts], between, flows, amendments, versions, (opening_lines, lines)
    )
    holding = [account for account in since if any(line.kind == "security" for line in lines[account])]
    held = flows.calculation.held(holding) if holding else {}
    fees = for_statements(since, first_day, _fees_until(first_day, run.date))
    outdated = _outdated(fees)

    for draft in drafts:
        closing, opening = draft.closing, draft.opening
        account, version = closing.account_id, versions[closing.version_id]
        shown, notes = presenter.present(lines[account], version.rules)
        own = {"journal": journals.get(account), "amendments": amendments.get(account, ())}
        activity = chronicle.activity(entries.get(account, []), [], version, since[account], **own)  # type: ignore[arg-type]
        movements, tenure, left = activity.movements, holder_of[account].tenure, {}
        if opening:
            was, days = opening_lines.get(account, []), (since[account], run.date)
            left = balances.gaps(was, lines[account], movements, presenter.names, *days)
            more = balances.endings(left, [*was, *lines[account]], presenter.names, *days)
            if opening.version_id != closing.version_id:
                more += balances.recalculations(left, since[account])
            movements = sorted([*movements, *more], key=lambda movement: movement.date)
        result, working, counted = results[account]
        movements = list(map(counted.marked, movements))
        in_period = [m for m in movements if falls_in(m, first_day, run.date)]
        document = StatementDocument(
            **common,
            **heading(holder_of[account], version, draft.number, draft.replaces),
            date=run.date,
            preliminary=draft.number is None,
            run=run.pk,
            pin=pin,
            total=closing.total,
            complete=closing.complete,
            opening=opening
            and Opening(
                date=opening.date, run=opening.run_id, total=opening.total, complete=opening.complete
            ),
            sections=_subtotals(opening_lines.get(account, []) if opening else None, lines[account]),
            lines=with_costs(shown, lines[account], closing.total, held.get(account)),
            notes=notes,
            movements=in_period,
            movement_totals=totals(in_period),
            earlier_movements=[m for m in movements if not falls_in(m, first_day, run.date)],
            unsettled_trades=list(map(counted.marked, activity.unsettled_trades)),
            deals=activity.deals,
            fees=[
                Fee.model_validate(fee, from_attributes=True).model_copy(
                    update={"outdated": fee.id in outdated}
                )
                for fee in fees.get(account, ())
                if tenure.covers(fee.first_day, fee.last_day)
            ],
            restatement=draft.restatement,
            contract=holder_of[account].contract or None,
            result=result,
            result_working=working,
            deposits=activity.deposits,
        )
        yield draft._replace(gaps=tuple(sorted(item for _, item in left))), document


def _outdated(fees: Mapping[int, list[FeeRecord]]) -> set[int]:
    """Of each period's last fee or adjustment, those charged on a value that has been restated since."""
    used = {
        (account, fee.id): [
            day for part in fee.parts for day in (part.days[-1:] if part.charged_on == "end" else part.days)
        ]
        for account, own in fees.items()
        for fee in {fee.period: fee for fee in own}.values()
    }
    dates = [day.valued_on for days in used.values() for day in days]
    values = queries.approved_values(dict.fromkeys(fees, (min(dates), max(dates)))) if dates else {}
    now = {(account, each.date): each.total for account, own in values.items() for each in own}
    return {
        fee
        for (account, fee), days in used.items()
        if any(now.get((account, day.valued_on)) != day.value for day in days)
    }


def _fees_until(first_day: dt.date, day: dt.date) -> dt.date:
    """A month's statement ends on its last trading day, but its fee runs to the end of the month."""
    if first_day.day != 1 or first_day == day:
        return day
    last_day = Span.around(day, "monthly").last_day
    return last_day if approved_calendar().price_day(last_day) <= day else day


def _subtotals(opening: list[Line] | None, closing: list[Line]) -> list[Subtotal]:
    def subtotal(lines: list[Line], section: Section) -> Any:
        return total_of(line.value for line in lines if SECTIONS[line.kind] == section)

    present = {SECTIONS[line.kind] for line in (*(opening or ()), *closing)}
    return [
        Subtotal(
            section=section,
            opening=None if opening is None else subtotal(opening, section),
            closing=subtotal(closing, section),
        )
        for section in get_args(Section)
        if section in present
    ]
