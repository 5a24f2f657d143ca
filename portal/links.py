from typing import Any

from django.urls import NoReverseMatch, reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString


def url_of(name: str, *args: Any) -> str | None:
    """The address, or None where there is no such page or an argument is missing."""
    try:
        return reverse(name, args=args)
    except NoReverseMatch:
        return None


def link(text: Any, name: str, *args: Any) -> SafeString:
    """The text as a link to the page, or plain where there is none."""
    url = url_of(name, *args)
    return format_html('<a href="{}">{}</a>', url, text) if url else format_html("{}", text)
