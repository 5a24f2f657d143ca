"""The OpenAPI description, and the page that shows it."""

from functools import cache
from typing import Any

from django.utils import translation
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from drf_spectacular.views import SpectacularAPIView

from api.replies import Error
from reporting.document import StatementDocument
from reporting.files import MEDIA_TYPES
from reporting.models import Format

FAILURES = {
    400: "A parameter is not valid.",
    401: "The key is missing, unknown, expired or revoked.",
    404: "There is no such thing, it is another client's, or the date is not approved.",
    406: "`Accept` names none of a statement's forms.",
    429: "The key's requests for this minute are used up; see `Retry-After`.",
}
IN_PATH: dict[str, dict[str, Any]] = {
    "account": {"type": str, "description": "The account's code, percent-encoded."},
    "date": {"type": OpenApiTypes.DATE, "description": "The valuation date."},
    "revision": {"type": {"type": "integer", "minimum": 1}},
    "position": {"type": {"type": "integer", "minimum": 0}, "description": "As in the statement's `lines`."},
    "suffix": {"type": str, "enum": Format.values},
}


class KeyScheme(OpenApiAuthenticationExtension):
    target_class = "api.base.KeyAuthentication"
    name = "key"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


def described(operation: str, summary: str, reply: Any, query: Any, *path: str) -> Any:
    responses: dict[Any, Any] = {200: reply, 304: OpenApiResponse(description="It has not changed.")}
    responses |= {status: OpenApiResponse(Error, why) for status, why in FAILURES.items()}
    if reply is StatementDocument:
        responses |= {(200, MEDIA_TYPES[form]): OpenApiTypes.BINARY for form in (Format.PDF, Format.XLSX)}
    else:
        del responses[406]
    return extend_schema(
        operation_id=operation,
        summary=summary,
        tags=[operation.partition("_")[0]],
        parameters=[query, *(OpenApiParameter(name, location="path", **IN_PATH[name]) for name in path)],
        responses=responses,
    )


class OnceGenerator(SchemaGenerator):
    """Anyone may ask for the schema, so it is worked out once."""

    def get_schema(self, request: Any = None, public: bool = False) -> Any:
        return _schema()


@cache
def _schema() -> Any:
    with translation.override("en"):
        return SchemaGenerator().get_schema(public=True)


class SchemaView(SpectacularAPIView):
    authentication_classes: list[Any] = []
    generator_class = OnceGenerator
