"""Loading files from the browser: upload, preview, confirm; templates; past loads."""

import re
from dataclasses import asdict
from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils.html import format_html_join
from django.utils.http import content_disposition_header
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import Actor
from audit.errors import Refused
from audit.roles import EDIT_INPUTS, READ
from intake import blanks, kinds, limits, queries, uploads
from intake.files import InputFile
from intake.layout import Layout
from intake.mappings import pairs
from intake.models import DecimalMark, Mapping, Receipt, Upload
from intake.report import Report
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.columns import IdColumn, MomentColumn, QuantityColumn
from portal.toolkit.filters import Filters, SearchFilter
from portal.toolkit.tables import Table, page

FILES_NAMED = 3
OPTION = re.compile(r" \(--(?:kind|set|encoding|decimal-mark|date-format)\b[^)]*\)")
BLANKS = {
    "csv": (blanks.blank_csv, "text/csv; charset=utf-8"),
    "xlsx": (blanks.blank_xlsx, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[InputFile]:
        sent = [super(FilesField, self).clean(file, initial) for file in data or [None]]
        if sum(file.size for file in sent) > limits.UPLOAD_BYTES:
            raise forms.ValidationError(
                gettext("One upload takes up to %(limit)d MB. Split it, or use the load command.")
                % {"limit": limits.UPLOAD_BYTES // limits.MEGABYTE}
            )
        return [InputFile(file.name, file.read()) for file in sent]


def _kinds() -> list[tuple[str, Any]]:
    return [("", _("By the name of the file or sheet")), *kinds.choices()]


def mapping_choices(readable: list[str]) -> list[tuple[str, Any]]:
    return [
        ("", _("None: our own columns")),
        *Mapping.objects.live().filter(kind__in=readable).order_by("name").values_list("code", "name"),
    ]


class UploadForm(forms.Form):
    attached = FilesField(
        label=_("Files"),
        allow_empty_file=True,
        help_text=_(
            "Tables, the exchange's reports, QUIK's files, replies of the feeds, or a zip of any of these."
        ),
    )
    reason = forms.CharField(label=_("Reason"), max_length=1000, help_text=_("It goes into the audit log."))
    kind = forms.ChoiceField(label=_("Kind of table"), choices=_kinds, required=False)
    mapping = forms.ChoiceField(
        label=_("Column mapping"), choices=lambda: mapping_choices(list(kinds.tables())), required=False
    )
    constants = forms.CharField(
        label=_("Values for all rows"),
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 2, "placeholder": _("instrument = BP\nvenue = LSE")}),
        help_text=_("For columns that the file lacks, one a line."),
    )
    decimal_mark = forms.ChoiceField(
        label=_("Decimal mark"), choices=[("", _("As the file shows")), *DecimalMark.choices], required=False
    )
    date_format = forms.CharField(
        label=_("Date format"),
        required=False,
        max_length=20,
        widget=forms.TextInput({"placeholder": _("MM/DD/YYYY")}),
    )
    encoding = forms.CharField(
        label=_("Encoding"), required=False, max_length=20, widget=forms.TextInput({"placeholder": "cp866"})
    )

    def layout(self) -> Layout:
        data = self.cleaned_data
        return Layout(
            encoding=data["encoding"],
            decimal_mark=data["decimal_mark"],
            date_format=data["date_format"],
            constants=pairs(data["constants"].splitlines()),
        )

    def preview(self, actor: Actor) -> Upload:
        data = self.cleaned_data
        chosen = {name: data[name] for name in ("reason", "kind", "mapping")}
        return uploads.preview(files=data["attached"], actor=actor, layout=self.layout(), **chosen)


class LoadFilters(Filters):
    q = SearchFilter("change_set__reason", "change_set__actor", "names")


class LoadTable(Table):
    name, title = "loads", _("Past loads")
    filters = LoadFilters
    page_size = 20
    empty, empty_hint = (
        _("Nothing has been loaded yet"),
        _("Loads from this page and from the command line appear here."),
    )

    number = IdColumn(_("Change set"), accessor="change_set_id", linkify=("portal:load", [tables.A("pk")]))
    at = MomentColumn(_("Time"), accessor="change_set__at")
    actor = tables.Column(_("Person"), accessor="change_set__actor")
    names = tables.Column(_("Files"), orderable=False)
    reason = tables.Column(_("Reason"), accessor="change_set__reason", orderable=False)
    new = QuantityColumn(_("New rows"))
    changed = QuantityColumn(_("Changed rows"))

    def render_names(self, value: list[str]) -> str:
        return ", ".join(value[:FILES_NAMED]) + ", …" * (len(value) > FILES_NAMED)

    def value_names(self, value: list[str]) -> str:
        return ", ".join(value)


class KindTable(Table):
    name, title = "kinds", _("By kind of table")

    kind = tables.Column(_("Kind of table"))
    new = QuantityColumn(_("New rows"))
    changed = QuantityColumn(_("Changed rows"))
    unchanged = QuantityColumn(_("Unchanged rows"))
    refused = QuantityColumn(_("Refused rows"))


class RemarkTable(Table):
    page_size = 20

    file = tables.Column(_("File"))
    row = IdColumn(_("Row"))
    column = tables.Column(_("Column"))
    cause = tables.Column(_("Cause"))

    def render_cause(self, value: str) -> str:
        """The command's options are fields of the form here."""
        return OPTION.sub("", value)


class ChangeTable(Table):
    """A line for each cell that a load changes."""

    name, title = "changed", _("What changes")
    page_size = 20

    file = tables.Column(_("File"))
    row = IdColumn(_("Row"))
    key = tables.Column(_("Row's key"))
    column = tables.Column(_("Column"))
    before = tables.Column(_("Before"))
    after = tables.Column(_("After"))


class NewTable(Table):
    name, title = "new", _("The first new rows")
    page_size = 20

    file = tables.Column(_("File"))
    row = IdColumn(_("Row"))
    key = tables.Column(_("Row's key"))
    differences = tables.Column(_("Values"), orderable=False)

    def render_differences(self, value: list[Any]) -> str:
        cells = ((cell.column, cell.after) for cell in value)
        return format_html_join(" ", '<span class="me-2"><span class="muted">{}</span>&nbsp;{}</span>', cells)


def report_tables(request: HttpRequest, report: Report) -> dict[str, Any]:
    """What a preview, a past load and an inbox's file share. A table with no rows is left out."""
    samples = [sample for outcome in report.kinds.values() for sample in outcome.samples]
    changed = [sample for sample in samples if not sample.new]
    rows: dict[str, list[Any]] = {
        "problems": report.problems,
        "warnings": report.warnings,
        "by_kind": [asdict(outcome) | {"kind": kinds.label(kind)} for kind, outcome in report.kinds.items()],
        "changes": [asdict(sample) | asdict(cell) for sample in changed for cell in sample.differences],
        "new_rows": [sample for sample in samples if sample.new],
    }
    shown = {
        "problems": RemarkTable(request, rows["problems"], name="problems", title=_("What to mend")),
        "warnings": RemarkTable(request, rows["warnings"], name="warnings", title=_("Warnings")),
        "by_kind": KindTable(request, rows["by_kind"]),
        "changes": ChangeTable(request, rows["changes"]),
        "new_rows": NewTable(request, rows["new_rows"]),
    }
    filled = {name: table for name, table in shown.items() if rows[name]}
    return {**filled, "report": report, "total": report.total, "changes_shown": len(changed)}


@needs(READ)
def index(request: HttpRequest) -> HttpResponseBase:
    actor, sent = actor_of(request), request.method == "POST"
    form = UploadForm(request.POST, request.FILES) if sent else UploadForm()
    if sent:
        actor.require(EDIT_INPUTS)
    if form.is_valid():
        try:
            return redirect("portal:upload", form.preview(actor).pk)
        except Refused as refusal:
            form.add_error(None, str(refusal))
    context = {
        "title": _("Uploads"),
        "form": form,
        "waiting": queries.open_uploads()
        .filter(user=actor.user, files__isnull=False, is_sample=False)
        .distinct()
        .defer("report"),
        "kinds": sorted((kinds.label(kind), kind) for kind in kinds.tables()),
        "loads": LoadTable(request, queries.past_loads()),
    }
    return page(request, "portal/uploads/index.html", context)


def _upload(pk: int) -> Upload:
    if upload := queries.open_uploads().filter(pk=pk, is_sample=False).first():
        return upload
    raise Refused(gettext("This upload has been confirmed or discarded, or has expired."))


@needs(EDIT_INPUTS)
def preview(request: HttpRequest, pk: int) -> HttpResponseBase:
    upload = _upload(pk)
    context = {"title": _("Preview of the upload"), "upload": upload}
    return page(
        request,
        "portal/uploads/preview.html",
        context | report_tables(request, Report.from_json(upload.report)),
    )


@action(EDIT_INPUTS)
def confirm(request: HttpRequest, pk: int) -> HttpResponseBase:
    report = uploads.confirm(upload=_upload(pk), actor=actor_of(request))
    messages.success(request, gettext("The files are loaded."))
    return redirect("portal:load", report.change_set)


@action(EDIT_INPUTS)
def discard(request: HttpRequest, pk: int) -> HttpResponseBase:
    uploads.discard(upload=_upload(pk), actor=actor_of(request))
    return redirect("portal:uploads")


@needs(READ)
def past_load(request: HttpRequest, pk: int) -> HttpResponseBase:
    receipt = get_object_or_404(Receipt.objects.select_related("change_set"), pk=pk)
    context = {"title": gettext("Load %(number)d") % {"number": pk}, "change": receipt.change_set}
    return page(
        request,
        "portal/uploads/load.html",
        context | report_tables(request, Report.from_json(receipt.report)),
    )


@needs(READ)
def blank(request: HttpRequest, kind: str, suffix: str) -> HttpResponseBase:
    if kind not in kinds.tables() or suffix not in BLANKS:
        raise Http404
    make, content_type = BLANKS[suffix]
    headers = {"Content-Disposition": content_disposition_header(True, f"{kind}.{suffix}")}
    return HttpResponse(make(kinds.tables()[kind]), content_type, headers=headers)


urlpatterns = [
    path("uploads/", index, name="uploads"),
    path("uploads/<int:pk>/", preview, name="upload"),
    path("uploads/<int:pk>/confirm/", confirm, name="upload-confirm"),
    path("uploads/<int:pk>/discard/", discard, name="upload-discard"),
    path("uploads/loads/<int:pk>/", past_load, name="load"),
    path("uploads/templates/<slug:kind>.<slug:suffix>", blank, name="upload-template"),
]
