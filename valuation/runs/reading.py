"""Reading a run back into the engine's own records, explanations included."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from valuation.calculation import BATCH
from valuation.engine.explanation import Basis, Decision, Detail, Line
from valuation.inputs.versions import Version, versions_at
from valuation.models import AccountValuation, Run
from valuation.runs.writing import codec
from valuation.sql import array, rows

Decisions = dict[tuple[int, int], Decision]  # By run and key.


class AccountLines(NamedTuple):
    account: int
    code: str
    version: Version
    total: Decimal
    complete: bool
    lines: list[Line]  # A line's place in the list is its `position`.


def lines_of(valuation: AccountValuation) -> list[Line]:
    """Two queries, however many lines."""
    return lines_by_account([valuation])[valuation.account_id]


def version_of(valuation: AccountValuation) -> Version:
    return versions_at(valuation.run.pin, [valuation.version_id])[valuation.version_id]


def lines_by_account(
    valuations: Sequence[AccountValuation], decisions: Decisions | None = None
) -> dict[int, list[Line]]:
    """For valuations of one date. `decisions` is a cache to keep from one call to the next."""
    lines: dict[int, list[Line]] = defaultdict(list)
    if not valuations:
        return lines
    decisions = {} if decisions is None else decisions
    day = valuations[0].date
    # `line_count` was sealed with the valuation: a line slipped in later is never read.
    found = rows(
        """SELECT l.*
        FROM unnest(%(runs)s::bigint[], %(accounts)s::bigint[], %(counts)s::int[]) v(run, account, n)
        CROSS JOIN LATERAL (
            SELECT account_id, run_id, decision_key, detail, kind, item, deal, step, quantity, amount, value
            FROM valuation_anyline
            WHERE date = %(day)s AND run_id = v.run AND account_id = v.account AND position < v.n
            ORDER BY position
        ) l""",
        {
            "day": day,
            "runs": array(v.computed_in for v in valuations),
            "accounts": array(v.account_id for v in valuations),
            "counts": array(v.line_count for v in valuations),
        },
    )
    wanted = {(row[1], row[2], row[5]) for row in found if row[2] is not None and row[1:3] not in decisions}
    if wanted:
        runs, keys, items = zip(*wanted, strict=True)
        sql = """SELECT d.*
        FROM unnest(%(runs)s::bigint[], %(keys)s::bigint[], %(items)s::text[]) w(run, key, item)
        CROSS JOIN LATERAL (
            SELECT run_id, key, subject, item, step, basis, rank, unit FROM valuation_decision
            WHERE date = %(day)s AND run_id = w.run AND item = w.item AND key = w.key LIMIT 1
        ) d"""
        params = {"day": day, "runs": array(runs), "keys": array(keys), "items": list(items)}
        for run, key, subject, item, step, basis, rank, unit in rows(sql, params):
            decisions[run, key] = Decision(subject, item, step, codec(Basis).validate_json(basis), rank, unit)
    for account, run, key, detail, kind, item, deal, step, quantity, amount, value in found:
        working = detail and codec(Detail).validate_json(detail)
        decision = decisions.get((run, key))
        lines[account].append(Line(kind, item, deal, step, quantity, amount, value, decision, working))
    return lines


def account_codes(run: Run) -> list[tuple[int, str]]:
    """The run's accounts, in the order of their codes."""
    found = run.valuations.filter(date=run.date).values_list("account", "account__code")
    return sorted(found, key=lambda account: account[1])


def stored_accounts(run: Run, accounts: Sequence[tuple[int, str]] | None = None) -> Iterator[AccountLines]:
    """Every account of the run with its lines, a batch in memory at a time."""
    versions = versions_at(run.pin, run.versions)
    accounts = account_codes(run) if accounts is None else accounts
    decisions: Decisions = {}
    for start in range(0, len(accounts), BATCH):
        codes = dict(accounts[start : start + BATCH])
        valuations = {v.account_id: v for v in run.valuations.filter(date=run.date, account__in=codes)}
        lines = lines_by_account(list(valuations.values()), decisions)
        for account, code in codes.items():
            stored = valuations[account]
            version = versions[stored.version_id]
            yield AccountLines(account, code, version, stored.total, stored.complete, lines[account])
