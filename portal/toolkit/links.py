from functools import lru_cache
from typing import Any

from django.urls import NoReverseMatch, get_script_prefix, reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

# Stands for an id in an address, so that a table's links are reversed once and not row by row.
_ANY_ID = 918273645546372819


def url_of(name: str, *args: Any) -> str | None:
    """The address, or None where there is no such page or an argument is missing."""
    if not all(type(arg) in (int, str) for arg in args):
        return _reversed(name, args)
    ids = [arg for arg in args if _is_id(arg)]
    pattern = _pattern(get_script_prefix(), name, tuple(_ANY_ID if _is_id(arg) else arg for arg in args))
    if pattern is None or len(pattern) != len(ids) + 1:
        return _reversed(name, args)
    return "".join(f"{text}{number}" for text, number in zip(pattern, [*ids, ""], strict=True))


def _is_id(arg: Any) -> bool:
    return isinstance(arg, int) and arg >= 0


@lru_cache(maxsize=1000)
def _pattern(_prefix: str, name: str, args: tuple[Any, ...]) -> list[str] | None:
    """The text around the ids."""
    url = _reversed(name, args)
    return url.split(str(_ANY_ID)) if url else None


def _reversed(name: str, args: tuple[Any, ...]) -> str | None:
    try:
        return reverse(name, args=args)
    except NoReverseMatch:
        return None


def link(text: Any, name: str, *args: Any) -> SafeString:
    """The text as a link to the page, or plain where there is none."""
    url = url_of(name, *args)
    return format_html('<a href="{}">{}</a>', url, text) if url else format_html("{}", text)
