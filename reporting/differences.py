"""What a restatement did to a statement, line by line, and why."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal, localcontext
from typing import Literal

from marketdata.money import EXACT
from reporting.document import NEUTRAL_REASON, Difference, Reading, Restatement, both
from reporting.lines import total_of
from reporting.models import Statement
from valuation.models import AccountValuation
from valuation.runs.reading import lines_of, version_of
from valuation.wording.lines import Explained

Name = tuple[str, str, str | None]  # Kind, item and deal.


def restatement(
    replaced: Statement, opening: AccountValuation | None, closing: AccountValuation
) -> Restatement | None:
    """None where no figure differs."""
    issued = AccountValuation.objects.filter(account=replaced.account_id)
    old_closing = issued.get(run=replaced.run_id, date=replaced.date)
    old_opening = None
    if replaced.opening_date:
        old_opening = issued.get(run=replaced.opening_run_id, date=replaced.opening_date)
    differences = [*_compare("opening", old_opening, opening), *_compare("closing", old_closing, closing)]
    if not differences:
        return None
    reasons = [*(_reasons(old_opening) if old_opening else ()), *_reasons(old_closing)]
    return Restatement(
        reasons=list(dict.fromkeys(reasons)),
        previous_opening=replaced.document.opening,
        previous_total=replaced.total,
        change=EXACT.subtract(closing.total, replaced.total),
        differences=differences,
    )


def _reasons(old: AccountValuation) -> Iterator[str]:
    """Of the later approvals of its date, only those that changed this account."""
    later = AccountValuation.objects.approved().filter(
        account=old.account_id, date=old.date, run__date=old.date, run__gt=old.run_id
    )
    digest = old.digest
    for restated, reason in later.order_by("run").values_list("digest", "run__approval__client_text"):
        if restated != digest:
            yield reason or NEUTRAL_REASON
        digest = restated


def _compare(
    which: Literal["opening", "closing"], old: AccountValuation | None, new: AccountValuation | None
) -> Iterator[Difference]:
    if old and new and old.digest == new.digest:
        return
    was, now = _by_name(old), _by_name(new)
    for name in {**now, **was}:
        before, after = was.get(name, []), now.get(name, [])
        if _figures(before) != _figures(after):
            old_sum, new_sum = (total_of(e.line.value for e in lines) for lines in (before, after))
            yield Difference(
                valuation=which,
                kind=name[0],
                item=name[1],
                deal=name[2],
                before=_reading(before),
                after=_reading(after),
                change=EXACT.subtract(new_sum, old_sum),
            )


def _by_name(valuation: AccountValuation | None) -> dict[Name, list[Explained]]:
    named = defaultdict(list)
    if valuation:
        rules = version_of(valuation).rules
        for line in lines_of(valuation):
            named[line.kind, line.item, line.deal].append(Explained(line, rules))
    return named


def _figures(lines: list[Explained]) -> list[tuple[str | None, Decimal | None, Decimal | None]]:
    return [(e.line.step, e.line.quantity, e.line.value) for e in lines]


def _reading(lines: list[Explained]) -> Reading | None:
    if not lines:
        return None
    quantities = [e.line.quantity for e in lines if e.line.quantity is not None]
    values = [e.line.value for e in lines]
    with localcontext(EXACT):
        return Reading(
            quantity=sum(quantities, Decimal(0)) if quantities else None,
            price=lines[0].price if len(lines) == 1 else None,
            value=None if None in values else total_of(values),
            basis=both(lambda: "; ".join(e.title for e in lines)),
        )
