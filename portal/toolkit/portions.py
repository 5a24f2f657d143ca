"""Work on a whole book that a fragment does a portion at a time, carrying its tally from one to the next."""

from functools import cache
from typing import Any, TypeVar, cast

from django.core import signing
from pydantic import TypeAdapter

T = TypeVar("T")


@cache
def _codec(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def packed(tally: Any, salt: str) -> str:
    kind: Any = type(tally)
    return signing.dumps(_codec(kind).dump_json(tally).decode(), salt=salt, compress=True)


def unpacked(kind: type[T], text: str, salt: str) -> T | None:
    """None unless it was packed with this salt, which names all that the tally is good for."""
    try:
        return _codec(cast(Any, kind)).validate_json(signing.loads(text, salt=salt))
    except signing.BadSignature:
        return None
