"""One problem with its accounts and the ways to mend it; and signing problems off."""

from typing import cast

from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils.translation import gettext

from audit.errors import Refused
from audit.roles import APPROVE, EDIT_INPUTS, READ, START_RUNS, may, require
from portal.forms.entry import tell_affected
from portal.forms.mends import mend_forms
from portal.panels.run_tables import TouchedTable, problem_badge
from portal.panels.stages import leave_starting
from portal.reads.problems import ADVICE, attach_mends, attach_sign_offs, roubles_at_stake, touched_by
from portal.reads.runs import Status, runs_with_status
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.parameters import chosen_numbers, typed_comment
from portal.toolkit.tables import page
from portal.views.runs import launch
from valuation import review
from valuation.engine.problems import Code
from valuation.models import Problem, Run
from valuation.wording.problems import problem_title

OTHERS_NAMED = 10


def _onwards(request: HttpRequest, mended: Problem) -> HttpResponseBase:
    """To a new run, or to the next problem in the queue."""
    run = mended.run
    if "again" in request.POST:
        return launch(request, run.date, run.scope)
    queue = list(run.problems.open().worst_first().values_list("pk", "cause__item"))
    place = next((at for at, (pk, _item) in enumerate(queue) if pk == mended.pk), len(queue))
    following = next((pk for pk, item in queue[place + 1 :] if item != mended.cause.item), None)
    return redirect("portal:problem", following) if following else redirect("portal:run", run.pk)


@needs(READ)
def problem(request: HttpRequest, pk: int) -> HttpResponseBase:
    """A POST saves one of its forms."""
    found = get_object_or_404(Problem.objects.with_sign_off().select_related("cause"), pk=pk)
    run = found.run = runs_with_status().get(pk=found.run_id)
    attach_sign_offs([found])
    attach_mends([found], run)
    user, under_review = cast(User, request.user), run.status in (Status.UNAPPROVED, Status.APPROVED)
    mends = list(mend_forms(request, found)) if under_review and may(user, EDIT_INPUTS) else []
    if request.method == "POST":
        require(user, EDIT_INPUTS)
        if (sent := next((form for form in mends if form.is_bound), None)) is None:
            raise Refused(gettext("Nothing was saved: the run or its inputs have changed."))
        if entry := sent.save():
            messages.success(request, gettext("Saved: %(item)s.") % {"item": found.cause.item})
            tell_affected(request, entry.change.pk)
            return _onwards(request, found)
        mends.sort(key=lambda form: form is not sent)
    others = run.problems.filter(cause__item=found.cause.item).exclude(pk=pk).worst_first()
    context = {
        "title": f"{problem_title(found.cause.code)} · {found.cause.item}",
        "problem": found,
        "run": run,
        "badge": problem_badge(found),
        "roubles": roubles_at_stake(found, found.roubles),
        "advice": ADVICE[Code(found.cause.code)],
        "under_review": under_review,
        "mends": mends,
        "may_start": mends and may(user, START_RUNS) and not leave_starting(user),
        "others": [(other, problem_title(other.cause.code)) for other in others[:OTHERS_NAMED]],
        "table": TouchedTable(request, found, touched_by(found)),
    }
    return page(request, "portal/runs/problem.html", context, status=400 if request.method == "POST" else 200)


@action(APPROVE)
def sign_off(request: HttpRequest, pk: int) -> str:
    run = get_object_or_404(Run, pk=pk)
    chosen = chosen_numbers(request.POST, "problem")
    count = review.sign_off(run=run, problems=chosen, comment=typed_comment(request), actor=actor_of(request))
    return gettext("Problems signed off: %(count)s.") % {"count": count}


urlpatterns = [
    path("runs/problems/<int:pk>/", problem, name="problem"),
    path("runs/<int:pk>/sign-off/", sign_off, name="run-sign-off"),
]
