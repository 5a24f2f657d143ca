"""Building a column mapping from a sample: upload it, say what its columns are, see the rows, save."""

import datetime as dt
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import path
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.roles import EDIT_INPUTS
from intake import building, kinds, queries
from intake.cells import Keyword
from intake.models import Upload
from intake.schema import Column, Form
from intake.vocabulary import keyword
from portal.forms.mappings import MappingForm, column_label
from portal.toolkit import formats
from portal.toolkit.access import actor_of, needs
from portal.toolkit.tables import page
from portal.views.uploads import FilesField


def _kinds() -> list[tuple[str, str]]:
    return sorted(((kind, kinds.label(kind)) for kind in kinds.forms()), key=lambda choice: choice[1])


class SampleForm(forms.Form):
    attached = FilesField(
        label=_("Sample"), help_text=_("One file of another system, as it comes. It is kept for a day.")
    )
    encoding = forms.CharField(
        label=_("Encoding"), required=False, max_length=20, help_text=_("Only if it is not found by itself.")
    )


@needs(EDIT_INPUTS)
def sample(request: HttpRequest) -> HttpResponseBase:
    form = SampleForm(request.POST, request.FILES) if request.method == "POST" else SampleForm()
    if form.is_valid():
        data = form.cleaned_data
        try:
            kept = building.keep_sample(
                file=data["attached"][0], actor=actor_of(request), encoding=data["encoding"]
            )
            return redirect("portal:mapping-build", kept.pk)
        except Refused as refusal:
            form.add_error(None, str(refusal))
    return page(request, "portal/uploads/sample.html", {"title": _("Build a mapping"), "form": form})


@needs(EDIT_INPUTS)
def build(request: HttpRequest, pk: int) -> HttpResponseBase:
    if not (upload := queries.open_uploads().filter(pk=pk, is_sample=True).first()):
        raise Refused(gettext("This sample has expired. Upload it again."))
    file, encoding = building.file_of(upload), upload.layout["encoding"]
    tables = building.sample_tables(file, encoding)
    chosen = request.GET.get("table", "0")
    if not chosen.isdecimal() or int(chosen) >= len(tables):
        raise Http404
    table = tables[int(chosen)]
    kind = kinds.forms().get(request.GET.get("kind", "")) or _likeliest(table)
    others = [each for each in tables if each is not table]
    form = MappingForm(request.POST or None, form=kind, table=table, others=others, encoding=encoding)
    if whole := request.GET.get("part_of"):
        form.initial["part_of"] = whole
    context: dict[str, Any] = {"title": _("Build a mapping"), "upload": upload, "form": form, "whole": whole}
    context |= {"tables": tables, "chosen": int(chosen), "kind": kind.name, "kinds": _kinds()}
    if form.is_valid():
        trial = building.try_mapping(form.instance, file)
        context |= {
            "trial": trial,
            "report": trial.report,
            "headings": list(map(column_label, trial.columns)),
            "rows": [(number, list(map(_shown, trial.columns, cells))) for number, cells in trial.rows],
        }
        if "save" in request.POST:
            try:
                return _saved(
                    request,
                    form,
                    trial,
                    upload,
                    following=int(chosen) + 1 if table is not tables[-1] else None,
                )
            except Refused as refusal:
                form.add_error(None, str(refusal))
    return page(request, "portal/uploads/build.html", context)


def _saved(
    request: HttpRequest, form: MappingForm, trial: building.Trial, upload: Upload, *, following: int | None
) -> HttpResponseBase:
    if not trial.count:
        raise Refused(gettext("The mapping reads no row of the sample, so it was not saved."))
    mapping = form.instance
    building.save_mapping(mapping=mapping, actor=actor_of(request), sample=str(upload))
    messages.success(
        request,
        gettext("The mapping “%(name)s” is saved. Choose it when you upload such files.")
        % {"name": mapping.name},
    )
    if following is None:
        return redirect("portal:uploads")
    messages.info(request, gettext("The sample has another table, which can be a part of the same mapping."))
    return redirect(f"{request.path}?table={following}&part_of={mapping.part_of_id or mapping.pk}")


def _likeliest(table: building.SampleTable) -> Form:
    def fit(form: Form) -> tuple[int, bool]:
        guessed = {name for name, _sign in table.guesses(form).values()}
        lacking = sum(c.required and c.name not in {*guessed, "id", "account"} for c in form.columns.values())
        return len(guessed) - lacking, form.name == "cash"

    return max(kinds.forms().values(), key=fit)


def _shown(column: Column, value: Any) -> str:
    if isinstance(column.cell, Keyword) and value is not None:
        return keyword(value if isinstance(value, str) else "yes" if value else "no")
    if isinstance(value, Decimal):
        return formats.quantity(value)
    return formats.day(value) if isinstance(value, dt.date) else "" if value is None else str(value)


urlpatterns = [
    path("uploads/mappings/new/", sample, name="mapping-sample"),
    path("uploads/mappings/new/<int:pk>/", build, name="mapping-build"),
]
