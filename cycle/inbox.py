"""The inbox: a folder whose files are loaded once each, when they have finished arriving.

Files are only read. What became of each version of one is an `Arrival`.
"""

import datetime as dt
import hashlib
import logging
import os
import re
from fnmatch import fnmatchcase
from pathlib import Path, PurePath

from django.conf import settings
from django.db import OperationalError, transaction
from django.db.models import Exists, OuterRef
from django.utils import translation
from django.utils.translation import gettext

from audit.changes import Actor, latest_pin
from audit.errors import Refused
from audit.models import SourceFile
from audit.roles import EDIT_INPUTS
from cycle.expected import BALANCES
from cycle.jobs import mail
from cycle.locks import inbox_lock
from cycle.models import Arrival, ArrivalState, InboxRule
from cycle.runner import launch
from intake import kinds
from intake.archives import unpacked
from intake.extraction import EXCHANGE_REPORT, readers, streamed_reader
from intake.files import LITTER, InputFile, day_in_name, natural_order, readable
from intake.models import Receipt
from intake.operations import load
from intake.recognition import is_beside_the_data
from intake.report import Delivery, LoadRefused, Report
from marketdata.models import Instrument
from reconciliation.operations import reconcile
from reconciliation.reading import day_of_balances

logger = logging.getLogger(__name__)

QUIET = dt.timedelta(seconds=50)  # A file has arrived when it has not changed for this long.
RETRIED_FOR = dt.timedelta(days=14)
BEING_COPIED = re.compile(r".*\.(part|partial|filepart|crdownload|tmp)", re.IGNORECASE)
SETTLED = (ArrivalState.LOADED, ArrivalState.REPEAT)


class _StillArriving(Exception):
    """Undoes the load of a file that changed while it was read."""


def watch(now: dt.datetime) -> None:
    if not settings.INBOX:
        return
    with inbox_lock() as held, translation.override(settings.LANGUAGE_CODE):
        if not held:
            return
        try:
            present = _look(now)
        except OSError:
            logger.exception("The inbox cannot be read")
            return
        due = [each for each in present if _is_due(each, now)]
        # Each file is a load of its own, and one may need what a later one brings.
        waiting = sorted(due, key=lambda each: _turn(each, present[each]))
        while waiting:
            before = latest_pin()
            for arrival in waiting:
                _take(arrival, present[arrival])
            progressed = latest_pin() != before
            waiting = [each for each in waiting if progressed and each.state == ArrivalState.REFUSED]
        for arrival in Arrival.objects.filter(state=ArrivalState.REFUSED):
            launch(
                mail.refusal, actor=Actor.scheduler(), cause=str(arrival.pk), once=True, arrival=arrival.pk
            )


def try_again(*, arrival: Arrival, actor: Actor) -> None:
    """At the inbox's next look."""
    actor.require(EDIT_INPUTS)
    if not Arrival.objects.filter(
        pk=arrival.pk, state__in=(ArrivalState.REFUSED, ArrivalState.SKIPPED)
    ).update(state=ArrivalState.ARRIVING):
        raise Refused(gettext("This file has not been refused."))


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}"


def _look(now: dt.datetime) -> dict[Arrival, Path]:
    """Notes what is new and what has gone, and returns the files that may still need loading."""
    paths = {}
    with os.scandir(settings.INBOX) as entries:
        for entry in entries:
            if entry.is_file(follow_symlinks=False) and not (
                LITTER.fullmatch(entry.name) or BEING_COPIED.fullmatch(entry.name)
            ):
                paths[readable(entry.name), _stamp(Path(entry.path))] = Path(entry.path)
    known = {
        (name, stamp): (pk, state)
        for pk, name, stamp, state in Arrival.objects.values_list("pk", "name", "stamp", "state")
    }
    Arrival.objects.bulk_create(
        Arrival(name=name, stamp=stamp, seen_at=now) for name, stamp in paths.keys() - known.keys()
    )
    gone = Arrival.objects.filter(
        pk__in=[
            pk
            for key, (pk, state) in known.items()
            if key not in paths and state in (ArrivalState.ARRIVING, ArrivalState.REFUSED)
        ]
    )
    gone.filter(state=ArrivalState.ARRIVING).delete()
    gone.update(state=ArrivalState.WITHDRAWN)
    back = [pk for key, (pk, state) in known.items() if key in paths and state == ArrivalState.WITHDRAWN]
    Arrival.objects.filter(pk__in=back).update(state=ArrivalState.ARRIVING, seen_at=now)
    unfinished = {"seen_at__gte": now - RETRIED_FOR, "report__deliveries__contains": [{"unfinished": True}]}
    open_ones = Arrival.objects.filter(
        state__in=(ArrivalState.ARRIVING, ArrivalState.REFUSED)
    ) | Arrival.objects.filter(**unfinished)
    return {each: paths[each.name, each.stamp] for each in open_ones if (each.name, each.stamp) in paths}


def _is_due(arrival: Arrival, now: dt.datetime) -> bool:
    if arrival.state == ArrivalState.ARRIVING:
        return now - arrival.seen_at >= QUIET
    if arrival.pin == latest_pin():
        return False
    deliveries = arrival.outcome.deliveries
    if arrival.state == ArrivalState.REFUSED:
        # A table is not tried again by itself: by then a later one may have taken its place.
        is_report = bool(deliveries) and all(each.kind in readers() for each in deliveries)
        return _was_loaded_by_hand(arrival) or (is_report and now - arrival.seen_at <= RETRIED_FOR)
    # Some of its rows named instruments or trades that were not on file.
    instruments = Instrument.history.filter(change_set_id__gt=arrival.pin, history_type="+")
    trades = Receipt.objects.filter(pk__gt=arrival.pin, report__deliveries__contains=[{"kind": "sem03"}])
    return arrival.state == ArrivalState.LOADED and (instruments.exists() or trades.exists())


def _was_loaded_by_hand(arrival: Arrival) -> bool:
    copies = SourceFile.objects.filter(change_set=OuterRef("pk"), content=arrival.sha256)
    return arrival.pin is not None and Receipt.objects.filter(Exists(copies), pk__gt=arrival.pin).exists()


def _turn(arrival: Arrival, path: Path) -> tuple[object, ...]:
    """Reference tables, opening balances, the rest by the day, and then what is reconciled."""
    try:
        reader = streamed_reader(InputFile(arrival.name, path).head())
    except Refused:
        reader = None
    table = kinds.table_starting(arrival.name)
    place = list(kinds.tables()).index(table.name) if table and not reader else len(kinds.tables())
    if reader:
        stage = 1 + reader.turn if reader.rows else 99
    else:
        stage = 0 if table and "ref" not in table.model.key_fields() else 2
    return stage, place, arrival.seen_at, natural_order(PurePath(arrival.name))


def _take(arrival: Arrival, path: Path) -> None:
    """The load and its record are one transaction, so a worker that dies leaves neither."""
    file = InputFile(arrival.name, path, incidental=True)
    try:
        with transaction.atomic():
            _settle(arrival, file)
            if _stamp(path) != arrival.stamp:
                raise _StillArriving
            arrival.pin = latest_pin()
            arrival.save()
    except (_StillArriving, FileNotFoundError):
        arrival.refresh_from_db()
    except OperationalError:
        raise
    except Exception as error:
        arrival.refresh_from_db(fields=["change_set", "reconciliation"])
        arrival.state, arrival.pin, arrival.report = (
            ArrivalState.REFUSED,
            latest_pin(),
            _refusal(error, file).as_json(),
        )
        arrival.save()


def _refusal(error: Exception, file: InputFile) -> Report:
    if isinstance(error, LoadRefused):
        return error.report
    if not isinstance(error, Refused):
        logger.exception("The inbox failed on %s", file.name)
    report = Report()
    report.refuse(
        str(error) if isinstance(error, Refused) else gettext("An internal error. See the server's log."),
        file.name,
    )
    return report


def _settle(arrival: Arrival, file: InputFile) -> None:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    arrival.sha256 = digest.hexdigest()
    # A day's empty table may equal yesterday's, and is still that day's.
    copies = Arrival.objects.filter(sha256=arrival.sha256, state__in=SETTLED).exclude(pk=arrival.pk)
    again = any(
        day_in_name(name) == day_in_name(arrival.name) for name in copies.values_list("name", flat=True)
    )
    if arrival.state != ArrivalState.LOADED and (again or _was_loaded_by_hand(arrival)):
        arrival.state = ArrivalState.REPEAT
        earlier = copies.last()
        arrival.report = Report(deliveries=earlier.outcome.deliveries if earlier else []).as_json()
        return
    report = _read(arrival, file)
    if arrival.state == ArrivalState.LOADED and not report.written:
        report = arrival.outcome
    arrival.state = ArrivalState.LOADED if report.deliveries or report.kinds else ArrivalState.SKIPPED
    arrival.report, arrival.change_set_id = report.as_json(), report.change_set


def _read(arrival: Arrival, file: InputFile) -> Report:
    rules = InboxRule.objects.live().exclude(pattern="").select_related("mapping").order_by("pk")
    rule = next((each for each in rules if fnmatchcase(file.name.casefold(), each.pattern.casefold())), None)
    mapping = rule.mapping.code if rule and rule.mapping else None
    report, actor = Report(), Actor.scheduler()
    files = list(unpacked([InputFile(file.name, file.content, incidental=not rule)], report))
    if report.problem_count:
        raise LoadRefused(report)
    balances = [each for each in files if (rule and rule.kind == BALANCES) or _is_of_balances(each)]
    others = [each for each in files if each not in balances]
    if any(map(_is_data, others)):
        kind = rule.kind if rule and not mapping and rule.kind in kinds.tables() else None
        reason = gettext("From the inbox: %(file)s") % {"file": file.name}
        report = load(files=others, actor=actor, reason=reason, kind=kind, mapping=mapping)
    if balances and arrival.reconciliation is None:
        day = day_of_balances(balances[0])
        arrival.reconciliation = reconcile(files=balances, day=day, actor=actor, mapping=mapping)
        codes = {reader.code for each in balances if (reader := streamed_reader(each.head()))}
        report.deliveries += [Delivery(file.name, kind, str(day)) for kind in sorted({BALANCES, *codes})]
    return report


def _is_of_balances(file: InputFile) -> bool:
    reader = streamed_reader(file.head())
    return bool(reader and not reader.rows)


def _is_data(file: InputFile) -> bool:
    head = file.head()
    return bool(streamed_reader(head)) or not (is_beside_the_data(file) or EXCHANGE_REPORT in head)
