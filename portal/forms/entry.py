"""A form that writes inputs, and what its author is told afterwards."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import latest_pin
from audit.errors import Refused
from intake.entering import Entry
from portal.toolkit.access import actor_of
from portal.toolkit.links import url_of
from valuation import impact
from valuation.models import Discrepancy
from valuation.wording.figures import months_named

# The accounts that saving may revalue. The background check does the rest.
CHECKED_ON_SAVE = 3000
COMPARED = 10_000


class EntryForm(forms.Form):
    """`slug` tells it from the page's other forms: it is bound only by a POST of its own."""

    slug: str
    title: Any
    hint: Any = ""

    reason = forms.CharField(
        label=_("Grounds"), help_text=_("The source or the document. Kept in the audit log with your name.")
    )
    seen = forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=2**62)

    def __init__(self, request: HttpRequest, **initial: Any) -> None:
        data = request.POST if f"{self.slug}-seen" in request.POST else None
        super().__init__(data, prefix=self.slug, initial={"seen": latest_pin(), **initial})
        self.request = request
        self.fields["reason"] = self.fields.pop("reason")

    def enter(self, **values: Any) -> Entry:
        """Given the cleaned fields and the `actor`."""
        raise NotImplementedError

    def save(self) -> Entry | None:
        """None where the form is not bound, or now has errors to show."""
        if not self.is_valid():
            return None
        try:
            entry = self.enter(actor=actor_of(self.request), **self.cleaned_data)
        except Refused as refusal:
            self.add_error(None, str(refusal))
            return None
        for warning in entry.warnings:
            messages.warning(self.request, warning)
        return entry


def tell_affected(request: HttpRequest, change_set: int) -> bool:
    """Names the approved dates that a change has made untrue. Returns whether there may be any."""
    figures = ("date", "account", "current_total")
    known = set(Discrepancy.objects.filter(pin__lt=change_set).values_list(*figures)[:COMPARED])
    checked = impact.assess(at_most=CHECKED_ON_SAVE)
    # An account that is tried again is found wrong again on the dates that earlier changes had affected.
    tried = Discrepancy.objects.filter(pin__gte=change_set)
    old = [pk for pk, *found in tried.values_list("pk", *figures)[:COMPARED] if tuple(found) in known]
    with months_named(True):
        said = impact.affected_text(tried.exclude(pk__in=old))
    if not checked:
        said += " " + gettext("This may affect approved valuations; the check for that is still under way.")
    if said:
        onwards = (url_of("portal:restatements"), gettext("See what to restate"))
        messages.warning(request, format_html('{} <a href="{}">{}</a>', said, *onwards))
    return bool(said)
