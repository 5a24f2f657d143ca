"""What holds for every route: a key, a rate limit, one form of error, pages and ETags."""

import datetime as dt
import hashlib
import logging
from collections.abc import Callable, Sequence
from typing import Any, cast

from django.contrib.auth.models import AnonymousUser
from django.http import HttpResponseBase, HttpResponseNotModified
from django.utils import timezone, translation
from django.utils.cache import patch_vary_headers
from django.utils.http import parse_etags
from django.utils.translation import gettext
from rest_framework import exceptions, serializers
from rest_framework.authentication import BaseAuthentication
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.pagination import PageNumberPagination
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.throttling import BaseThrottle
from rest_framework.views import APIView, exception_handler

from api import keys
from api.models import Key, KeyState
from audit.errors import Refused
from clients.models import Account
from reporting.files import LANGUAGES
from reporting.statements import NotApproved

SCHEMES = ("bearer", "token", "api-key")

logger = logging.getLogger(__name__)


class KeyAuthentication(BaseAuthentication):
    """Never gives way to anonymous access, so no view needs a permission of its own."""

    def authenticate(self, request: Request) -> tuple[Any, Key]:
        scheme, _, secret = request.headers.get("Authorization", "").strip().partition(" ")
        if scheme.lower() not in SCHEMES:
            raise exceptions.NotAuthenticated(gettext("Send your key as “Authorization: Bearer <key>”."))
        key = keys.key_for(secret.strip())
        if key is None:
            raise exceptions.AuthenticationFailed(gettext("The key is not known."))
        if (state := key.state(timezone.localdate())) != KeyState.VALID:
            raise exceptions.AuthenticationFailed(gettext("The key is %(state)s.") % {"state": state.label})
        return AnonymousUser(), key

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class KeyThrottle(BaseThrottle):
    def allow_request(self, request: Request, view: APIView) -> bool:
        self._seconds = keys.count_request(cast(Key, request.auth))
        return not self._seconds

    def wait(self) -> int:
        return self._seconds


class AlwaysJson(BaseContentNegotiation):
    """Lists and errors are JSON whatever was asked for. A statement chooses its own form."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


def error_response(error: Exception, context: dict[str, Any]) -> Response:
    if isinstance(error, NotApproved):
        error = exceptions.NotFound(str(error), "not_approved")
    elif isinstance(error, Refused):
        error = exceptions.NotFound(str(error))
    elif not isinstance(error, exceptions.APIException):
        logger.error("The API failed.", exc_info=error)
        error = exceptions.APIException(code="server_error")
    response = cast(Response, exception_handler(error, context))
    said: dict[str, Any]
    if isinstance(error, exceptions.ValidationError):
        said = {
            "code": "invalid",
            "message": gettext("Some parameters are not valid."),
            "fields": error.detail,
        }
    else:
        said = {"code": error.get_codes(), "message": error.detail, "fields": {}}
    response.data = {"error": said}
    return response


class KeyedView(APIView):
    authentication_classes = [KeyAuthentication]
    permission_classes = []
    throttle_classes = [KeyThrottle]
    renderer_classes = [JSONRenderer]
    parser_classes = []
    content_negotiation_class = AlwaysJson
    http_method_names = ["get", "head"]

    def get_exception_handler(self) -> Callable[..., Response]:
        return error_response

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        if (language := request.query_params.get("language")) in LANGUAGES:
            translation.activate(language)
        super().initial(request, *args, **kwargs)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().finalize_response(request, response, *args, **kwargs)
        if response.status_code == 200:
            response = _with_etag(request, response.render() if isinstance(response, Response) else response)
        response["Cache-Control"] = "private, no-cache"
        patch_vary_headers(response, ["Accept", "Authorization"])
        return response

    @property
    def key(self) -> Key:
        return cast(Key, self.request.auth)

    def account(self) -> Account:
        """Another client's account is answered exactly as one that does not exist."""
        code = self.kwargs["account"]
        account = None if "\0" in code else keys.accounts_of(self.key, code).first()
        if account is None:
            raise exceptions.NotFound(gettext("There is no such account, or the address is mistyped."))
        self.tenures = keys.tenures_of(self.key, account)
        # So is a date of another client's time.
        if "date" in self.kwargs and not self.may_read(self.kwargs["date"], self.kwargs["date"]):
            raise NotApproved.of(account, self.kwargs["date"])
        return account

    def may_read(self, first: dt.date, last: dt.date) -> bool:
        return any(tenure.covers(first, last) for tenure in self.tenures)

    def asked(self, parameters: type[serializers.Serializer]) -> dict[str, Any]:
        # Not as a form's data, where an empty value counts as none and the last of several wins.
        sent = self.request.query_params.lists()
        given = parameters(data={name: values if values[1:] else values[0] for name, values in sent})
        given.is_valid(raise_exception=True)
        return given.validated_data

    def paged(self, rows: Any, asked: dict[str, Any], present: Callable[[Sequence[Any]], Any]) -> Response:
        pages = PageNumberPagination()
        pages.page_size = asked["page_size"]
        return pages.get_paginated_response(present(pages.paginate_queryset(rows, self.request) or []))


def _with_etag(request: Request, response: Any) -> HttpResponseBase:
    etag = f'"{hashlib.sha256(response.content).hexdigest()}"'
    # A proxy that compresses a reply makes its tag weak.
    held = {tag.removeprefix("W/") for tag in parse_etags(request.headers.get("If-None-Match", ""))}
    if held & {etag, "*"}:
        response = HttpResponseNotModified()
    response["ETag"] = etag
    return response
