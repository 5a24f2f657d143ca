"""Figures and dates as each language writes them. A missing value is a dash, never a zero."""

import datetime as dt
from decimal import ROUND_HALF_UP, Context, Decimal

from django.utils import dateformat, timezone
from django.utils.translation import get_language

NO_VALUE = "—"
SPACE = "\N{NO-BREAK SPACE}"
SIGNS = {"RUB": "₽"}

# A string is a figure as JSON keeps it.
Figure = Decimal | int | str | None

_WIDE = Context(prec=200, rounding=ROUND_HALF_UP)
_RUSSIAN = str.maketrans({",": SPACE, ".": ","})


def in_russian() -> bool:
    return (get_language() or "").startswith("ru")


def number(value: Figure, least: int = 0, most: int = 10, *, plus: bool = False) -> str:
    """Grouped, with between `least` and `most` decimals, rounded half-up."""
    if value is None or value == "":
        return NO_VALUE
    if isinstance(value, float):
        raise TypeError("A figure is a Decimal, never a float.")
    rounded = _WIDE.quantize(Decimal(value), Decimal(1).scaleb(-most))
    whole, _, decimals = f"{rounded.copy_abs():,f}".partition(".")
    decimals = decimals.rstrip("0").ljust(least, "0")
    sign = "-" if rounded < 0 else "+" if plus and rounded > 0 else ""
    text = f"{sign}{whole}.{decimals}" if decimals else f"{sign}{whole}"
    return text.translate(_RUSSIAN) if in_russian() else text


def _with_currency(text: str, currency: str) -> str:
    return f"{text}{SPACE}{SIGNS.get(currency, currency)}" if currency and text != NO_VALUE else text


def money(value: Figure, currency: str = "") -> str:
    return _with_currency(number(value, 2, 2), currency)


def signed_money(value: Figure, currency: str = "") -> str:
    return _with_currency(number(value, 2, 2, plus=True), currency)


def price(value: Figure, currency: str = "") -> str:
    return _with_currency(number(value, 2, 10), currency)


def quantity(value: Figure) -> str:
    return number(value)


def percent(value: Figure, places: int = 2, *, plus: bool = False) -> str:
    """The value is already in percent: 12.5 is 12.50%."""
    text = number(value, places, places, plus=plus)
    if text == NO_VALUE:
        return text
    return f"{text}{SPACE}%" if in_russian() else f"{text}%"


def signed_percent(value: Figure, places: int = 2) -> str:
    return percent(value, places, plus=True)


def day(value: dt.date | str | None) -> str:
    if not value:
        return NO_VALUE
    if isinstance(value, str):
        value = dt.date.fromisoformat(value)
    if isinstance(value, dt.datetime):
        value = timezone.localtime(value)
    if in_russian():
        return f"{value.day:02}.{value.month:02}.{value.year:04}"
    return dateformat.format(value, f"j{SPACE}M{SPACE}Y")


def moment(value: dt.datetime | None) -> str:
    return f"{day(value)}{SPACE}{timezone.localtime(value):%H:%M}" if value else NO_VALUE
