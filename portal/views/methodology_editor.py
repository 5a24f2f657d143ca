"""Writing a draft of a methodology, with its rules checked as they are typed."""

from typing import Any, get_args

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import inputs_held_still
from audit.errors import Refused
from audit.roles import DRAFT_METHODOLOGIES
from clients.models import Methodology
from portal.reads.methodologies import doubts_of, examples_of, rewordings
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.names import version_name
from portal.toolkit.parameters import asked_number
from portal.views.methodology_steps import step_context
from portal.wording.policies import waterfalls
from valuation import methodologies as operations
from valuation.engine import windows
from valuation.engine.sources import PriceField
from valuation.models import MethodologyVersion, VersionState
from valuation.wording.faults import fault_text
from valuation.wording.lines import say
from valuation.wording.steps import TERMS, field_name, term_text

EDITOR = {"spellcheck": "false", "wrap": "off", "rows": 28, "autocapitalize": "off"}


class DraftForm(forms.Form):
    text = forms.CharField(label=_("Rules"), strip=False, widget=forms.Textarea(EDITOR))
    first_day = forms.DateField(label=_("In force from"), required=False)
    note = forms.CharField(label=_("What changes, and why"), max_length=2000)
    seen = forms.IntegerField(required=False, widget=forms.HiddenInput)


def _verdict(text: str) -> dict[str, Any]:
    """What `methodologies/verdict.html` says of a rules file."""
    try:
        rules = operations.check_rules(text.replace("\r\n", "\n"))
        operations.check_venues(rules)
    except operations.RulesRefused as refusal:
        return {"faults": [(fault.line, fault_text(fault, in_words=True)) for fault in refusal.faults]}
    except Refused as refusal:
        return {"faults": [(None, str(refusal))]}
    today = timezone.localdate()
    verdict = {"rules": rules, "name": say(rules.name), "waterfalls": waterfalls(rules)}
    verdict |= {"doubts": doubts_of(rules), "examples": examples_of(rules)}
    if methodology := Methodology.objects.filter(code=rules.code).first():
        verdict |= {"methodology": methodology, "earliest": operations.earliest_first_day(methodology, today)}
        if base := methodology.versions.filter(state=VersionState.PUBLISHED).order_by("number").last():
            verdict |= {"base": version_name(base), "rewordings": list(rewordings(base.rules, rules))}
    return verdict


def _save(request: HttpRequest, form: DraftForm, draft: MethodologyVersion | None) -> MethodologyVersion:
    terms = dict(form.cleaned_data)
    seen = terms.pop("seen")
    with inputs_held_still():
        if draft:
            draft.refresh_from_db()
            if seen != draft.change_set_id:
                # The next save is made knowingly.
                form.data = {**request.POST.dict(), "seen": draft.change_set_id}
                message = gettext(
                    "%(person)s has changed this draft since you opened it. Saving again replaces their text."
                )
                raise Refused(message % {"person": draft.change_set.actor})
        return operations.save_draft(**terms, draft=draft, actor=actor_of(request))


def _editor(
    request: HttpRequest, title: str, initial: dict[str, Any], draft: MethodologyVersion | None = None
) -> HttpResponseBase:
    form = DraftForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        try:
            saved = _save(request, form, draft)
        except operations.RulesRefused:
            form.add_error(
                None, gettext("Nothing was saved: mend the faults that are listed beside the rules.")
            )
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, gettext("The draft is saved. A second person publishes it."))
            return redirect("portal:version-changes" if saved.number > 1 else "portal:version", saved.pk)
    context = {
        "title": title,
        "form": form,
        "draft": draft,
        "conditions": [
            (term, term_text(term, True)) for term in (*TERMS, gettext("in government"), "active on MOEX")
        ],
        "quote_fields": [(name, field_name(name)) for name in get_args(PriceField)],
        "windows": windows.FORMS.replace("'", "").split(", "),
        **step_context(form["text"].value() or ""),
        **_verdict(form["text"].value() or ""),
    }
    return render(request, "portal/methodologies/editor.html", context)


@needs(DRAFT_METHODOLOGIES)
def new(request: HttpRequest) -> HttpResponseBase:
    """A copy of `?from=`, or else the skeleton of a new methodology."""
    if (source := asked_number(request, "from")) is None:
        return _editor(
            request,
            gettext("New methodology"),
            {"text": render_to_string("portal/methodologies/skeleton.yaml")},
        )
    base, today = get_object_or_404(MethodologyVersion, pk=source), timezone.localdate()
    initial = {
        "text": base.text,
        "first_day": operations.earliest_first_day(base.methodology, today) or today,
    }
    return _editor(
        request, gettext("New version, from %(version)s") % {"version": version_name(base)}, initial
    )


@needs(DRAFT_METHODOLOGIES)
def edit(request: HttpRequest, pk: int) -> HttpResponseBase:
    draft = get_object_or_404(MethodologyVersion, pk=pk)
    # A POST goes on, to be refused with the typed text still on the page.
    if request.method != "POST" and (draft.void or draft.state != VersionState.DRAFT):
        raise Refused(gettext("Only a draft can be changed. Start a new version from this one."))
    initial = {
        "text": draft.text,
        "first_day": draft.first_day,
        "note": draft.note,
        "seen": draft.change_set_id,
    }
    return _editor(request, gettext("Draft %(version)s") % {"version": version_name(draft)}, initial, draft)


@action(DRAFT_METHODOLOGIES)
def check(request: HttpRequest) -> HttpResponse:
    return render(request, "portal/methodologies/verdict.html", _verdict(request.POST.get("text", "")))


urlpatterns = [
    path("methodologies/new/", new, name="version-new"),
    path("methodologies/check/", check, name="version-check"),
    path("methodologies/versions/<int:pk>/edit/", edit, name="version-edit"),
]
