"""What a field offers while an account, a client or an instrument is being typed."""

from django.http import Http404, HttpRequest, HttpResponseBase, JsonResponse
from django.urls import path

from audit.models import Fact
from audit.queries import nearest_first
from audit.roles import READ
from clients.models import Account, Client
from marketdata.models import Instrument
from portal.toolkit.access import needs
from portal.toolkit.filters import SearchFilter

OFFERED, LONGEST = 8, 100
# The model, and the fields searched besides its code. The first of them names a row.
SOURCES: dict[str, tuple[type[Fact], tuple[str, ...]]] = {
    "accounts": (Account, ("client__name",)),
    "clients": (Client, ("name", "inn")),
    "instruments": (Instrument, ("name", "isin")),
}


@needs(READ)
def suggestions(request: HttpRequest, what: str) -> HttpResponseBase:
    if what not in SOURCES:
        raise Http404
    model, fields = SOURCES[what]
    text = request.GET.get("q", "").replace("\0", "").strip()[:LONGEST]
    found = SearchFilter("code", *fields).filter(model.objects.live(), text)
    nearest = nearest_first(found, text)
    return JsonResponse({"found": list(nearest.values_list("code", fields[0])[:OFFERED]) if text else []})


urlpatterns = [path("suggestions/<slug:what>/", suggestions, name="suggestions")]
