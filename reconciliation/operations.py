"""Reconciling the balances that others keep for our clients with our own books."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import asdict

from django.conf import settings
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext

from audit.changes import Actor, change_set, latest_pin, store_file
from audit.command import Progress
from audit.errors import Refused
from audit.models import Origin
from audit.roles import EDIT_INPUTS
from intake.archives import unpacked
from intake.extraction import EXCHANGE_REPORT, streamed_reader
from intake.files import BadFile, InputFile
from intake.layout import Layout
from intake.mappings import readings
from intake.recognition import is_beside_the_data
from intake.report import LoadRefused, Report
from reconciliation.comparing import compare, staged
from reconciliation.file_forms import BALANCES
from reconciliation.models import Reconciliation
from reconciliation.pools import pools_of
from reconciliation.reading import BalanceReader
from valuation.runs.starting import FIRST_DAY, LAST_DAY
from valuation.sql import rows
from valuation.wording.figures import date

STATED = ("encoding", "decimal_mark", "date_format", "constants")  # The rest of a layout is a mapping's.


def reconcile(
    *,
    files: Sequence[InputFile],
    day: dt.date,
    actor: Actor,
    keeper: str = "",
    whole_book: bool = False,
    mapping: str | None = None,
    layout: Layout | None = None,
    progress: Progress = lambda done, total: None,
) -> Reconciliation:
    """Compare and store, or raise `LoadRefused` with every bad row and store nothing.

    Only the kinds of asset that the files have are compared and, unless `whole_book`, only their accounts.
    """
    actor.require(EDIT_INPUTS)
    if not FIRST_DAY <= day <= LAST_DAY:
        raise Refused(gettext("%(date)s cannot be the date of balances.") % {"date": day})
    stated, report = layout or Layout(), Report()
    first, *parts = (layout for _form, layout in readings(BALANCES, mapping, stated))
    reader = BalanceReader(day=day, layout=first, report=report, parts=parts)
    files = _in_memory(files, report)
    with transaction.atomic(), staged(batch for file in files for batch in reader.batches(file)) as assets:
        if not assets and not report.problem_count:
            report.refuse(gettext("There are no balances to reconcile."))
        if report.problem_count:
            raise LoadRefused(report)
        pools = pools_of(reader.pooled, day, report)
        reconciliation = Reconciliation(
            pk=_next_number(),
            date=day,
            pin=latest_pin(),
            keeper=keeper.strip(),
            whole_book=whole_book,
            assets=assets,
            mapping=mapping or "",
            layout={name: getattr(stated, name) for name in STATED},
            warnings=list(map(asdict, report.warnings)),
            matched_count=0,
            break_count=0,
        )
        compare(reconciliation, progress, pools)
        # What goes into the books is in the installation's language, whoever reconciles.
        with translation.override(settings.LANGUAGE_CODE):
            reason = gettext("Reconciliation as of %(date)s") % {"date": date(day)}
        # Opened last: it holds up every other writer, and comparing a large book takes a while.
        with change_set(actor, reason) as change:
            for file in files:
                store_file(change, name=file.name, data=file.read(), origin=Origin.TABLE)
            reconciliation.change_set = change
            reconciliation.save(force_insert=True)
    return reconciliation


def check_again(*, reconciliation: Reconciliation, actor: Actor) -> Reconciliation:
    """The same files against today's books, once those have been mended."""
    return reconcile(
        files=[InputFile(file.name, file.read()) for file in reconciliation.change_set.files.order_by("pk")],
        day=reconciliation.date,
        actor=actor,
        keeper=reconciliation.keeper,
        whole_book=reconciliation.whole_book,
        mapping=reconciliation.mapping,
        layout=Layout(**reconciliation.layout),
    )


def _in_memory(files: Sequence[InputFile], report: Report) -> list[InputFile]:
    """Each is read once, so that what is stored is what was compared."""
    names: dict[bytes, str] = {}
    for file in unpacked(files, report):
        try:
            if not _may_have_balances(file):
                report.warn(gettext("This is not a table of balances and was not read."), file.name)
            elif (data := _as_stored(file)) in names:
                cause = gettext("This is a copy of %(name)s and was not read.")
                report.warn(cause % {"name": names[data]}, file.name)
            else:
                names[data] = file.name
        except BadFile as fault:
            report.refuse(str(fault), file.name)
    return [InputFile(name, data) for data, name in names.items()]


def _may_have_balances(file: InputFile) -> bool:
    """A folder or an archive of the day's reports has the others too."""
    head = file.head()
    if known := streamed_reader(head):
        return bool(known.balances) or not file.incidental
    return not is_beside_the_data(file) and not (file.incidental and EXCHANGE_REPORT in head)


def _as_stored(file: InputFile) -> bytes:
    data, known = file.read(), streamed_reader(file.head())
    return b"".join(known.redacted(InputFile(file.name, data).chunks())) if known else data


def _next_number() -> int:
    """Its breaks are stored first, since its own row has their count and can never be updated."""
    table = Reconciliation._meta.db_table
    return rows("SELECT nextval(pg_get_serial_sequence(%(table)s, 'id'))", {"table": table})[0][0]
