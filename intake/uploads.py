"""A load in two steps: files wait with their preview until the person who sent them confirms it."""

import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from django.db import transaction
from django.db.models.functions import Now
from django.utils.translation import gettext

from audit.changes import Actor
from audit.errors import Refused
from audit.roles import EDIT_INPUTS
from intake.files import InputFile
from intake.layout import Layout
from intake.models import Upload, UploadedFile
from intake.operations import load
from intake.report import LoadRefused, Report

STATED = ("encoding", "decimal_mark", "date_format", "constants")


def preview(
    *,
    files: Sequence[InputFile],
    actor: Actor,
    reason: str,
    kind: str = "",
    mapping: str = "",
    layout: Layout | None = None,
) -> Upload:
    """Try the load, and keep its report. The files are kept too, if there is anything to confirm."""
    stated = {name: value for name, value in asdict(layout or Layout()).items() if name in STATED}
    upload = Upload(user=actor.user, reason=reason, kind=kind, mapping=mapping, layout=stated)
    report = _tried(upload, files, actor, dry_run=True)
    upload.names, upload.report = [file.name for file in files], report.as_json()
    with transaction.atomic():
        Upload.objects.filter(at__lt=Now() - Upload.KEPT_FOR).delete()
        upload.save()
        for file in files if report.written and not report.problem_count else ():
            UploadedFile.objects.create(upload=upload, name=file.name, data=zlib.compress(file.read(), 1))
    return upload


def confirm(*, upload: Upload, actor: Actor) -> Report:
    """Store what the preview showed. If the load would now do something else, renew the preview instead."""
    _require_sender(upload, actor)
    with transaction.atomic():
        waiting = Upload.objects.select_for_update().filter(pk=upload.pk).first()
        files = (
            [InputFile(f.name, zlib.decompress(f.data)) for f in waiting.files.order_by("pk")]
            if waiting
            else []
        )
        if not (waiting and files):
            raise Refused(gettext("This upload has nothing left to confirm."))
        shown = _effect(Report.from_json(waiting.report))
        with suppress(_Outdated), transaction.atomic():
            report = _tried(waiting, files, actor, dry_run=False)
            if report.problem_count or _effect(report) != shown:
                raise _Outdated
            waiting.delete()
            return report
        waiting.report = replace(report, change_set=None).as_json()
        waiting.save()
    raise Refused(
        gettext("The data changed after the preview, so nothing was stored. Review the new preview.")
    )


def discard(*, upload: Upload, actor: Actor) -> None:
    _require_sender(upload, actor)
    upload.delete()


def _require_sender(upload: Upload, actor: Actor) -> None:
    actor.require(EDIT_INPUTS)
    if upload.user != actor.user:
        raise Refused(gettext("Only the person who uploaded the files can confirm or discard them."))


class _Outdated(Exception):
    """Undoes a load that was not what the person agreed to."""


def _tried(upload: Upload, files: Sequence[InputFile], actor: Actor, *, dry_run: bool) -> Report:
    try:
        return load(
            files=files,
            actor=actor,
            reason=upload.reason,
            kind=upload.kind,
            mapping=upload.mapping,
            layout=Layout(**upload.layout),
            dry_run=dry_run,
        )
    except LoadRefused as refusal:
        return refusal.report


def _effect(report: Report) -> dict[str, Any]:
    return {
        kind: (outcome.new, outcome.changed, [sample for sample in outcome.samples if not sample.new])
        for kind, outcome in report.kinds.items()
    }
