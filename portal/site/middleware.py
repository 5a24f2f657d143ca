"""What holds for every request: it needs a login and a role, and its reply has a content policy."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext

from audit.roles import READ, may
from portal.site.credentials import next_step

# Named here, not marked on the views: libraries mark their own views as open.
# The API's description holds nobody's data, and its readers have a key but no login.
OPEN_PATHS = frozenset({"/healthz", "/login/", "/logout/", "/language/", "/api/schema/", "/api/docs/"})
KEYED_API = "/api/v1/"

CONTENT_POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


class ContentPolicyMiddleware(MiddlewareMixin):
    """No inline script or style, and nothing from another host. A view that sets the header keeps its own."""

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        response.headers.setdefault("Content-Security-Policy", CONTENT_POLICY)
        return response


class RoleRequiredMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Callable, *args: Any) -> HttpResponse | None:
        if request.path_info in OPEN_PATHS or request.path_info.startswith(KEYED_API):
            return None
        if not request.user.is_authenticated:
            if "HX-Request" in request.headers:
                # A redirect would draw the login page inside a fragment; reloading leads to it properly.
                return HttpResponse(status=401, headers={"HX-Refresh": "true"})
            return redirect_to_login(request.get_full_path(), reverse("portal:login"))
        if not may(request.user, READ):
            raise PermissionDenied(gettext("Your login has no role yet. Ask an administrator for one."))
        if (step := next_step(request.user)) and request.path_info != reverse(step):
            if "HX-Request" in request.headers:
                return HttpResponse(status=401, headers={"HX-Refresh": "true"})
            return redirect_to_login(request.get_full_path(), reverse(step))
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        # Clients' figures must not stay in a shared browser's cache after signing out.
        if "Cache-Control" not in response:
            add_never_cache_headers(response)
        return response
