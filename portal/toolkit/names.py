"""What pages call things whose own names are codes."""

from typing import Any

from django.utils.translation import gettext, pgettext

from valuation.wording.lines import say


def version_name(version: Any) -> str:
    """`solid:2` as “Solid, version 2”."""
    named = {"name": say(version.rules.name), "number": version.number}
    return gettext("%(name)s, version %(number)s") % named


def day_count_name(day_count: str) -> str:
    """`act/365`, where the language has a word for the actual number of days."""
    return day_count.replace("act", pgettext("day count", "act")).replace("30e", "30E")
