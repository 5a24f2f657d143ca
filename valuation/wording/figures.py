import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal

from django.utils import dateformat, timezone
from django.utils.translation import get_language

from marketdata.money import shown

_RUSSIAN = str.maketrans({",": "\u00a0", ".": ",", "-": "−"})
_ENGLISH = str.maketrans({"-": "−"})
_months_named = ContextVar("months_named", default=False)


def _russian() -> bool:
    return (get_language() or "").startswith("ru")


def number(figure: Decimal | str | int) -> str:
    """With every digit that it was given with, up to twelve places."""
    return f"{readable(Decimal(figure)):,f}".translate(_RUSSIAN if _russian() else _ENGLISH)


def readable(figure: Decimal) -> Decimal:
    """As written, unless it is a long quotient."""
    return shown(figure) if len(f"{figure:f}".partition(".")[2]) > 12 else figure


def date(day: dt.date | str | None) -> str:
    if not day:
        return ""
    day = dt.date.fromisoformat(day) if isinstance(day, str) else day
    if _russian():
        return f"{day:%d.%m.%Y}"
    return dateformat.format(day, "j\u00a0M\u00a0Y") if _months_named.get() else day.isoformat()


@contextmanager
def months_named(wanted: bool = True) -> Iterator[None]:
    """English dates as pages write them, 29 Mar 2024. Commands and stored documents keep to ISO."""
    token = _months_named.set(wanted)
    try:
        yield
    finally:
        _months_named.reset(token)


def moment(at: dt.datetime) -> str:
    local = timezone.localtime(at)
    return f"{date(local.date())} {local:%H:%M}"
