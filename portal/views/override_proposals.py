"""Proposing an override. Nobody can propose terms whose effect they have not been shown."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from audit.roles import PROPOSE_OVERRIDES
from clients.models import Account
from marketdata.models import Instrument, Kind
from portal.panels.override_effect import effect_panel, fingerprint
from portal.reads.overrides import latest_valued
from portal.reads.problems import touched_by
from portal.toolkit.access import actor_of, needs
from portal.toolkit.fields import TypedAccounts, TypedFigure, TypedInstrument
from portal.toolkit.parameters import asked_day, asked_number
from valuation import overrides
from valuation.models import Override, OverrideKind, Problem
from valuation.runs.starting import FIRST_DAY, LAST_DAY

ACCOUNTS_TYPED = 50


class TermsForm(forms.Form):
    kind = forms.ChoiceField(label=_("What to set"), choices=OverrideKind, widget=forms.RadioSelect)
    instrument = TypedInstrument(label=_("Instrument"), required=False, help_text=_("Ticker, ISIN or name."))
    currency = forms.CharField(label=_("Currency"), required=False, max_length=3)
    figure = TypedFigure(
        label=_("Figure"),
        help_text=_("A clean price (for a bond, percent of face), coupon per bond, or roubles for one unit."),
    )
    adds_accrued = forms.BooleanField(label=_("For a bond, add accrued coupon to the price"), required=False)
    first_day = forms.DateField(label=_("First day"))
    last_day = forms.DateField(label=_("Last day"))
    accounts = TypedAccounts(
        label=_("Accounts"), help_text=_("Type a number or a client's name. Empty means the whole book.")
    )

    # For a problem with more accounts than could be read in the field above, or travel in an address.
    problem = forms.ModelChoiceField(Problem.objects.all(), required=False, widget=forms.HiddenInput)
    only_affected = forms.BooleanField(label=_("Only the accounts that have the problem"), required=False)

    draft: Override

    def clean(self) -> None:
        terms = self.cleaned_data
        if terms.get("kind") == OverrideKind.RATE:
            self.errors.pop("instrument", None)  # The field is hidden for a rate.
            terms["instrument"], needed = None, "currency"
        else:
            needed = "instrument"
        if needed not in self.errors and not terms[needed]:
            self.add_error(
                needed, forms.ValidationError(forms.Field.default_error_messages["required"], "required")
            )
        for end in ("first_day", "last_day"):
            if end in terms and not FIRST_DAY <= terms[end] <= LAST_DAY:
                self.add_error(end, gettext("%(date)s cannot be a valuation date.") % {"date": terms[end]})
        if self.errors:
            return
        chosen = {name: terms[name] for name in TermsForm.base_fields}
        problem, only_affected = chosen.pop("problem"), chosen.pop("only_affected")
        if problem and only_affected and not chosen["accounts"]:
            chosen["accounts"] = list(touched_by(problem).values_list("account", flat=True))
        try:
            self.draft = overrides.draft_override(**chosen | {"currency": terms["currency"].upper()})
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None

    @property
    def faults(self) -> list[str]:
        """What is wrong with the fields that have been filled in."""
        return [
            f"{self[name].label}: {message}" if name in self.fields else message
            for name, errors in self.errors.as_data().items()
            for error in errors
            if error.code != "required"
            for message in error.messages
        ]


class ProposalForm(TermsForm):
    reason = forms.CharField(
        label=_("Reason"), widget=forms.Textarea, help_text=_("For staff. Clients never see it.")
    )
    client_text = forms.CharField(
        label=_("Text for clients"),
        required=False,
        max_length=1000,
        help_text=_(
            "Every holder reads it in their statement, so name no client. Empty gives neutral words."
        ),
    )
    document = forms.FileField(
        label=_("Document"),
        required=False,
        max_length=200,
        help_text=_("Optional: a report, minutes, a quote."),
    )

    def propose(self, request: HttpRequest) -> Override:
        if request.POST.get("seen") != fingerprint(self.draft):
            raise Refused(gettext("The terms have changed. Look at their effect, then propose again."))
        file = self.cleaned_data["document"]
        return overrides.propose(
            override=self.draft,
            reason=self.cleaned_data["reason"],
            client_text=self.cleaned_data["client_text"],
            document=(file.name, file.read(overrides.MAX_DOCUMENT + 1)) if file else None,
            actor=actor_of(request),
        )


def _prefilled(request: HttpRequest) -> dict[str, Any]:
    instrument = Instrument.objects.filter(pk=asked_number(request, "instrument") or 0).first()
    account = Account.objects.filter(pk=asked_number(request, "account") or 0).first()
    currency, kind = request.GET.get("currency", ""), request.GET.get("kind")
    if instrument and instrument.kind == Kind.FX:
        currency, kind, instrument = instrument.underlying_currency, OverrideKind.RATE, None
    day = asked_day(request) or latest_valued() or timezone.localdate()
    return {
        "kind": kind or (OverrideKind.RATE if currency else OverrideKind.PRICE),
        "instrument": instrument and instrument.code,
        "currency": currency,
        "adds_accrued": True,
        "first_day": day,
        "last_day": day,
        "accounts": account and account.code,
        **_accounts_with(Problem.objects.filter(pk=asked_number(request, "problem") or 0).first()),
    }


def _accounts_with(problem: Problem | None) -> dict[str, Any]:
    """The others have a value by their own methodology, which the override should leave alone."""
    if problem is None:
        return {}
    if problem.account_count > ACCOUNTS_TYPED:
        return {"problem": problem.pk, "only_affected": True}
    return {"accounts": ", ".join(sorted(touched_by(problem).values_list("account__code", flat=True)))}


@needs(PROPOSE_OVERRIDES)
def new(request: HttpRequest) -> HttpResponseBase:
    if request.method != "POST":
        form = ProposalForm(initial=_prefilled(request))
        first = "figure" if form.initial["instrument"] or form.initial["currency"] else "instrument"
        form.fields[first].widget.attrs["autofocus"] = True
    else:
        form = ProposalForm(request.POST, request.FILES)
        try:
            if form.is_valid():
                override = form.propose(request)
                messages.success(request, gettext("The override is proposed. It counts once it is approved."))
                return redirect("portal:override", override.pk)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        if request.FILES:
            form.add_error("document", gettext("Choose the file again."))
    context = {"title": gettext("Propose an override"), "form": form}
    return render(request, "portal/overrides/new.html", context, status=400 if form.errors else 200)


@needs(PROPOSE_OVERRIDES)
def preview(request: HttpRequest) -> HttpResponseBase:
    form = TermsForm(request.GET)
    if form.is_valid():
        return effect_panel(request, form.draft)
    return render(request, "portal/overrides/no_effect.html", {"faults": form.faults})


urlpatterns = [
    path("overrides/new/", new, name="override-new"),
    path("overrides/new/effect/", preview, name="override-preview"),
]
