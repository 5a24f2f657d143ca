"""Decorators that tie a view to a duty, and turn an operation's refusal into a message."""

import json
from collections.abc import Callable
from functools import wraps
from typing import Any, cast

from django.contrib import messages
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from audit.changes import Actor
from audit.errors import NotPermitted, Refused
from audit.roles import Duty, require
from valuation.wording.figures import months_named

View = Callable[..., HttpResponseBase]


def actor_of(request: HttpRequest) -> Actor:
    return Actor.of(cast(User, request.user))


def back(request: HttpRequest) -> HttpResponse:
    """To the form's `next`, else to the page that the request came from, else home."""
    for url in (request.POST.get("next"), request.headers.get("Referer")):
        if url and url_has_allowed_host_and_scheme(url, {request.get_host()}):
            return HttpResponseRedirect(url)
    return HttpResponseRedirect("/")


def needs(duty: Duty) -> Callable[[View], View]:
    """403 without the duty. A refused POST goes back with the reason; a refused GET shows it."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            try:
                require(request.user, duty)
                with months_named(request.method == "GET"):  # What a POST words may be stored.
                    return view(request, *args, **kwargs)
            except NotPermitted as refusal:
                raise PermissionDenied(str(refusal)) from refusal
            except Refused as refusal:
                if request.method != "POST":
                    return render(request, "portal/refused.html", {"reason": str(refusal)}, status=409)
                messages.error(request, str(refusal))
                return _as_whole_page(request, back(request))

        return guarded

    return decorate


def action(duty: Duty) -> Callable[[Callable[..., HttpResponseBase | str]], View]:
    """A POST-only view. It returns a response, or a message of success to go back with."""

    def decorate(view: Callable[..., HttpResponseBase | str]) -> View:
        @wraps(view)
        def act(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            outcome = view(request, *args, **kwargs)
            if not isinstance(outcome, HttpResponseBase):
                messages.success(request, outcome)
                outcome = back(request)
            return _as_whole_page(request, outcome)

        return needs(duty)(require_POST(act))

    return decorate


def _as_whole_page(request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
    """htmx would follow a redirect and draw the whole page inside a fragment."""
    if "HX-Request" in request.headers and isinstance(response, HttpResponseRedirect):
        return HttpResponse(headers={"HX-Redirect": response.url})
    return response


def in_place(request: HttpRequest) -> HttpResponse:
    """Ends an action by drawing its page again where it stands. Without htmx, it goes back to it."""
    response = back(request)
    if "HX-Request" not in request.headers:
        return response
    where = {"path": response["Location"], "target": "#main", "select": "#main", "swap": "outerHTML"}
    return HttpResponse(headers={"HX-Location": json.dumps(where)})
