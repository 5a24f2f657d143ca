import datetime as dt
from decimal import Decimal

from django.utils import timezone
from django.utils.translation import get_language

from marketdata.money import shown

_RUSSIAN = str.maketrans({",": "\u00a0", ".": ",", "-": "−"})
_ENGLISH = str.maketrans({"-": "−"})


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
    return f"{day:%d.%m.%Y}" if _russian() else day.isoformat()


def moment(at: dt.datetime) -> str:
    local = timezone.localtime(at)
    return f"{date(local.date())} {local:%H:%M}"
