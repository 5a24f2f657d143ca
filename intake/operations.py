"""Loading files: all of them in one change set, or none."""

from collections.abc import Sequence
from functools import partial

from django.db import connection, transaction

from audit.changes import Actor, change_set
from audit.command import Progress
from audit.roles import EDIT_INPUTS
from intake import kinds
from intake.files import InputFile
from intake.layout import Layout
from intake.loading import PROGRESS_STEPS, READING_SHARE, Loading, Waiting
from intake.mappings import readings
from intake.models import Mapping, Receipt
from intake.report import LoadRefused, Report
from intake.signals import loaded

__all__ = ["PROGRESS_STEPS", "READING_SHARE", "Loading", "Waiting", "load"]

ANALYZED_FROM = 1_000  # Rows written.


def load(
    *,
    files: Sequence[InputFile],
    actor: Actor,
    reason: str,
    kind: str | None = None,
    mapping: str | None = None,
    layout: Layout | None = None,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> Report:
    """Load the files, or raise `LoadRefused` with every problem.

    `mapping` is a saved mapping's code, and `layout` adds to it. A dry run does all the same work
    and undoes it, as does a load that changes nothing. `progress` must not query the database: it
    is called during a COPY.
    """
    actor.require(EDIT_INPUTS)
    (form, layout), *parts = readings(kinds.table_named(kind) if kind else None, mapping, layout or Layout())
    table = kinds.table_named(form.name) if form else None
    with change_set(actor, reason) as change:
        report = Loading(change, table, layout, progress, mapping=mapping or "", parts=parts).run(files)
        if report.problem_count:
            raise LoadRefused(report)
        if dry_run or not report.written:
            transaction.set_rollback(True)
        else:
            report.change_set, total = change.pk, report.total
            used = (
                Mapping.objects.live().filter(code__iexact=mapping.strip()).order_by("code").first()
                if mapping
                else None
            )
            Receipt.objects.create(
                change_set=change, new=total.new, changed=total.changed, report=report.as_json(), mapping=used
            )
            _refresh_statistics(report)
            transaction.on_commit(partial(loaded.send_robust, Report, report=report))
    return report


def _refresh_statistics(report: Report) -> None:
    """The next valuation may start before autovacuum has looked at the new rows."""
    with connection.cursor() as cursor:
        for kind, outcome in report.kinds.items():
            if outcome.new + outcome.changed >= ANALYZED_FROM and (table := kinds.tables().get(kind)):
                facts, history = table.model._meta.db_table, table.model.history.model._meta.db_table
                cursor.execute("SELECT audit_analyze(%s, %s)", [facts, history])
