"""One problem with its accounts and the ways to mend it; and signing problems off."""

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils.translation import gettext

from audit.roles import APPROVE, READ
from portal.panels.run_tables import TouchedTable, problem_badge
from portal.reads.problems import ADVICE, attach_mends, attach_sign_offs, roubles_at_stake, touched_by
from portal.reads.runs import Status, runs_with_status
from portal.toolkit.access import action, actor_of, needs
from portal.toolkit.parameters import typed_comment
from portal.toolkit.tables import page
from valuation import review
from valuation.engine.problems import Code
from valuation.models import Problem, Run
from valuation.wording.problems import problem_title


@needs(READ)
def problem(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Problem.objects.with_sign_off().select_related("cause"), pk=pk)
    run = found.run = runs_with_status().get(pk=found.run_id)
    attach_sign_offs([found])
    attach_mends([found], run)
    context = {
        "title": f"{problem_title(found.cause.code)} · {found.cause.item}",
        "problem": found,
        "run": run,
        "badge": problem_badge(found),
        "roubles": roubles_at_stake(found, found.roubles),
        "advice": ADVICE[Code(found.cause.code)],
        "under_review": run.status in (Status.UNAPPROVED, Status.APPROVED),
        "table": TouchedTable(request, found, touched_by(found)),
    }
    return page(request, "portal/runs/problem.html", context)


@action(APPROVE)
def sign_off(request: HttpRequest, pk: int) -> str:
    run = get_object_or_404(Run, pk=pk)
    chosen = [int(each) for each in request.POST.getlist("problem") if each.isdecimal() and len(each) < 19]
    count = review.sign_off(run=run, problems=chosen, comment=typed_comment(request), actor=actor_of(request))
    return gettext("Problems signed off: %(count)s.") % {"count": count}


urlpatterns = [
    path("runs/problems/<int:pk>/", problem, name="problem"),
    path("runs/<int:pk>/sign-off/", sign_off, name="run-sign-off"),
]
