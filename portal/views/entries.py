"""Quotes, coupons and corporate actions entered from an instrument's page."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.utils.translation import gettext

from audit.roles import EDIT_INPUTS
from marketdata.models import Instrument, Quote
from portal.forms.entry import EntryForm, tell_affected
from portal.forms.market import QuoteCorrectionForm, forms_for
from portal.toolkit.access import needs
from portal.toolkit.parameters import asked_day, asking

# The instrument's tab that shows what a form has entered. Corporate actions share one.
TABS = {
    "quote": "quotes",
    "correction": "quotes",
    "coupon": "coupons",
    "dividend": "payments",
    "default": "events",
}


def _entry_page(request: HttpRequest, instrument: Instrument, form: EntryForm) -> HttpResponseBase:
    """A change that alters approved dates leads on to restating them."""
    back = asking("portal:instrument", instrument.pk, tab=TABS.get(form.slug, "conversions")) or ""
    if entry := form.save():
        messages.success(request, gettext("Saved: %(item)s.") % {"item": instrument.code})
        return redirect("portal:restatements" if tell_affected(request, entry.change.pk) else back)
    context = {"title": form.title, "instrument": instrument, "form": form, "back": back}
    return render(request, "portal/entries/instrument.html", context, status=400 if form.errors else 200)


@needs(EDIT_INPUTS)
def enter(request: HttpRequest, pk: int, what: str) -> HttpResponseBase:
    instrument = get_object_or_404(Instrument.objects.live(), pk=pk)
    if (form := forms_for(instrument).get(what)) is None:
        raise Http404
    return _entry_page(
        request, instrument, form(request, instrument, asked_day(request) or timezone.localdate())
    )


@needs(EDIT_INPUTS)
def correct_quote(request: HttpRequest, pk: int) -> HttpResponseBase:
    quote = get_object_or_404(Quote.objects.live(), pk=pk)
    return _entry_page(request, quote.instrument, QuoteCorrectionForm(request, quote))


urlpatterns = [
    path("instruments/<int:pk>/enter/<slug:what>/", enter, name="instrument-entry"),
    path("instruments/quotes/<int:pk>/", correct_quote, name="quote-correction"),
]
