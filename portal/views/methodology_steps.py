"""The editor's form for a step. It stores nothing: it answers with the rules' new text."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path

from audit.errors import Refused
from audit.roles import DRAFT_METHODOLOGIES
from portal.panels.step_form import StepForm
from portal.toolkit.access import action
from portal.wording.policies import waterfalls
from valuation import step_editing
from valuation.methodologies import RulesRefused, check_rules


def step_context(text: str, step_id: str = "") -> dict[str, Any]:
    """For `methodologies/step.html`. Rules that are not valid have no steps to show."""
    try:
        rules = check_rules(text.replace("\r\n", "\n"))
    except RulesRefused:
        return {}
    step = rules.step(step_id)
    return {"step_groups": waterfalls(rules), "step_form": step and StepForm(step)}


def _done(what: str, text: str, form: StepForm) -> tuple[str, str]:
    """The new text, and the step to show."""
    text, step_id = form.applied_to(text), form.step.id
    if what in ("up", "down"):
        text = step_editing.moved(text, step_id, -1 if what == "up" else 1)
    elif what == "copy":
        text, step_id = step_editing.copied(text, step_id)
    elif what == "remove":
        text = step_editing.removed(text, step_id)
    check_rules(text)
    return text, step_id


@action(DRAFT_METHODOLOGIES)
def step(request: HttpRequest) -> HttpResponse:
    asked = request.POST
    text, what = asked.get("text", "").replace("\r\n", "\n"), asked.get("do", "open")
    # The step whose fields came with the request may not be the one that has just been chosen.
    context = step_context(text, asked.get("shown", ""))
    if context.get("step_form") and what != "refresh":
        form = StepForm(context["step_form"].step, asked)
        try:
            if form.is_valid():
                text, step_id = _done(what, text, form)
                context = step_context(text, asked.get("chosen", "") if what == "open" else step_id)
                return render(request, "portal/methodologies/step.html", {**context, "new_text": text})
        except Refused as refusal:
            form.add_error(None, str(refusal))
        context["step_form"] = form
    else:
        context = step_context(text, asked.get("chosen", ""))
    return render(request, "portal/methodologies/step.html", context)


urlpatterns = [path("methodologies/step/", step, name="version-step")]
