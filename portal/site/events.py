"""What the site records in the audit log by itself: sign-ins and downloads."""

from typing import Any
from urllib.parse import unquote

from django.contrib.auth import signals
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from audit.events import record
from audit.models import EventKind


def record_of(request: HttpRequest | None, kind: EventKind, login: str, subject: str = "") -> None:
    record(kind, login, subject, request.META.get("REMOTE_ADDR", "") if request else "")


@receiver(signals.user_logged_in)
def _signed_in(request: HttpRequest, user: Any, **kwargs: Any) -> None:
    record_of(request, EventKind.SIGN_IN, user.get_username())


@receiver(signals.user_logged_out)
def _signed_out(request: HttpRequest, user: Any, **kwargs: Any) -> None:
    if user is not None:
        record_of(request, EventKind.SIGN_OUT, user.get_username())


@receiver(signals.user_login_failed)
def _failed(credentials: dict[str, Any], request: HttpRequest | None = None, **kwargs: Any) -> None:
    record_of(request, EventKind.FAILED_SIGN_IN, str(credentials.get("username") or ""))


class DownloadsMiddleware(MiddlewareMixin):
    """Whatever a page hands over as a file. The API records its own, by key."""

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        is_file = "Content-Disposition" in response and response.status_code == 200
        if is_file and not request.path_info.startswith("/api/") and request.user.is_authenticated:
            record_of(
                request, EventKind.EXPORT, request.user.get_username(), unquote(request.get_full_path())
            )
        return response
