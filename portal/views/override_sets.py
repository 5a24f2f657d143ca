"""Many overrides at once: a table proposed after one preview, and one decision on them all."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.roles import APPROVE, PROPOSE_OVERRIDES, READ
from intake.files import InputFile
from intake.report import LoadRefused
from portal.panels.joint_effect import SALT, JointTally, joint_fingerprint, joint_panel
from portal.reads.overrides import latest_valued, overrides_with_phase
from portal.reads.people import names, on_duty
from portal.reads.runs import awaiting_approval
from portal.toolkit.access import action, actor_of, in_place, needs
from portal.toolkit.fields import TypedDay
from portal.toolkit.parameters import asked_number, asking, chosen_numbers, typed_comment
from portal.toolkit.portions import unpacked
from portal.toolkit.tables import page
from portal.views.override_proposals import ProposalForm
from portal.views.overrides import OverrideTable
from valuation import override_sets, overrides
from valuation.models import Override, OverrideState
from valuation.override_tables import MOST_ROWS, pasted_file, read_overrides

MOST_BYTES = 5 * 1024 * 1024


class TableForm(forms.Form):
    pasted = forms.CharField(
        label=_("Paste the table"),
        required=False,
        strip=False,
        widget=forms.Textarea(
            {"rows": 8, "placeholder": "SBER\t305,10\nRU000A105TJ2\t98,4", "autofocus": True}
        ),
        help_text=_(
            "A ticker or an ISIN, and the price; for a bond, percent of face. "
            "Under headings it may also have the columns kind, currency, from, to and accounts."
        ),
    )
    file = forms.FileField(label=_("Or choose a CSV or XLSX file"), required=False, max_length=200)
    first_day = TypedDay(label=_("First day"))
    last_day = TypedDay(label=_("Last day"))

    table: InputFile
    drafts: list[Override]
    warnings: list[str]

    def clean(self) -> None:
        asked = self.cleaned_data
        if self.errors:
            return
        file, text = asked["file"], asked["pasted"]
        if bool(file) == bool(text.strip()):
            raise forms.ValidationError(gettext("Either paste a table or choose a file."))
        if file and file.size > MOST_BYTES:
            raise forms.ValidationError(
                gettext("A table has from 1 to %(count)s overrides.") % {"count": MOST_ROWS}
            )
        self.table = InputFile(file.name, file.read()) if file else pasted_file(text)
        try:
            self.drafts, self.warnings = read_overrides(self.table, asked["first_day"], asked["last_day"])
        except LoadRefused as refusal:
            raise forms.ValidationError([str(problem) for problem in refusal.report.problems]) from None
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


class TableProposalForm(TableForm):
    reason = ProposalForm.base_fields["reason"]
    client_text = ProposalForm.base_fields["client_text"]
    document = ProposalForm.base_fields["document"]

    def propose(self, request: HttpRequest) -> int:
        if request.POST.get("seen") != joint_fingerprint(self.drafts):
            raise Refused(gettext("The terms have changed. Look at their effect, then propose again."))
        file = self.cleaned_data["document"]
        return override_sets.propose_all(
            overrides=self.drafts,
            table=self.table,
            reason=self.cleaned_data["reason"],
            client_text=self.cleaned_data["client_text"],
            document=(file.name, file.read(overrides.MAX_DOCUMENT + 1)) if file else None,
            actor=actor_of(request),
        ).pk


@needs(PROPOSE_OVERRIDES)
def new(request: HttpRequest) -> HttpResponseBase:
    if request.method != "POST":
        day = latest_valued() or timezone.localdate()
        form = TableProposalForm(initial={"first_day": day, "last_day": day})
    else:
        form = TableProposalForm(request.POST, request.FILES)
        try:
            if form.is_valid():
                proposal = form.propose(request)
                message = gettext("Overrides proposed: %(count)s. They count once they are approved.")
                messages.success(request, message % {"count": len(form.drafts)})
                return redirect(asking("portal:override-set", proposal=proposal) or "")
        except Refused as refusal:
            form.add_error(None, str(refusal))
        for name in request.FILES.keys() & form.fields.keys():
            form.add_error(name, gettext("Choose the file again."))
    context = {"title": gettext("A table of overrides"), "form": form}
    return render(request, "portal/overrides/table.html", context, status=400 if form.errors else 200)


@action(PROPOSE_OVERRIDES)
def preview(request: HttpRequest) -> HttpResponseBase:
    form = TableForm(request.POST, request.FILES)
    if form.is_valid():
        return joint_panel(request, JointTally.of(form.drafts, form.warnings))
    faults = [
        f"{form[name].label}: {message}" if name in form.fields else message
        for name, errors in form.errors.items()
        for message in errors
    ]
    return render(request, "portal/overrides/no_effect.html", {"faults": faults})


@action(READ)
def next_portion(request: HttpRequest) -> HttpResponseBase:
    if (tally := unpacked(JointTally, request.POST.get("tally", ""), SALT)) is None:
        raise Refused(gettext("The server did not answer as expected. Reload the page."))
    return joint_panel(request, tally)


def _asked(request: HttpRequest) -> QuerySet[Any]:
    """Those of one proposal, or those ticked in the list."""
    ids: Any = chosen_numbers(request.GET, "override")[:MOST_ROWS]
    if proposal := asked_number(request, "proposal"):
        ids = override_sets.proposed_in(proposal).values("pk")
    found = overrides_with_phase(timezone.localdate()).filter(pk__in=ids).order_by("pk")
    if not found:
        raise Refused(gettext("Choose the overrides."))
    return found


@needs(READ)
def together(request: HttpRequest) -> HttpResponseBase:
    found = _asked(request)
    waiting = [each for each in found if each.state == OverrideState.PROPOSED]
    proposers = {each.proposed_by for each in waiting}
    span = (min(each.first_day for each in found), max(each.last_day for each in found))
    context = {
        "title": gettext("Overrides: %(count)s") % {"count": len(found)},
        "waiting": waiting,
        "grounds": list({(o.proposed_by, o.reason, o.client_text, o.document_id): o for o in found}.values()),
        "has_mine": request.user in proposers,
        "all_mine": proposers == {request.user},
        "deciders": names(user for user in on_duty(APPROVE) if user not in proposers),
        "run": awaiting_approval().filter(date__range=span).first(),
        "table": None
        if len(waiting) == len(found)
        else OverrideTable(request, found.all(), exclude=["pick"]),
    }
    return page(request, "portal/overrides/together.html", context)


@needs(READ)
def effect(request: HttpRequest) -> HttpResponseBase:
    if not (waiting := list(_asked(request).filter(state=OverrideState.PROPOSED))):
        return render(request, "portal/overrides/no_effect.html")
    return joint_panel(request, JointTally.of(waiting))


@action(PROPOSE_OVERRIDES)
def decide(request: HttpRequest) -> HttpResponseBase:
    """On the overrides that the page showed. Each operation asks for its own role."""
    decisions: dict[str, tuple[Any, str]] = {
        "approve": (overrides.approve, gettext("Overrides approved: %(count)s.")),
        "reject": (overrides.reject, gettext("Overrides rejected: %(count)s.")),
        "withdraw": (overrides.withdraw, gettext("Overrides withdrawn: %(count)s.")),
    }
    operation, done = decisions.get(request.POST.get("decision", ""), (None, ""))
    chosen = list(Override.objects.filter(pk__in=chosen_numbers(request.POST, "override")).order_by("pk"))
    if operation is None:
        raise Refused(gettext("Choose the overrides."))
    count = override_sets.decide_all(
        operation, overrides=chosen, actor=actor_of(request), comment=typed_comment(request)
    )
    messages.success(request, done % {"count": count})
    return in_place(request)


urlpatterns = [
    path("overrides/table/", new, name="override-table"),
    path("overrides/table/effect/", preview, name="override-table-preview"),
    path("overrides/together/", together, name="override-set"),
    path("overrides/together/effect/", effect, name="override-set-effect"),
    path("overrides/together/effect/more/", next_portion, name="override-set-portion"),
    path("overrides/together/decide/", decide, name="override-set-decide"),
]
