"""The one place that rounds. Plain Python, since the engine uses it."""

from decimal import ROUND_HALF_UP, Context, Decimal

ZERO = Decimal(0)
ONE = Decimal(1)
HUNDRED = Decimal(100)

# Wide enough that products of figures are exact and a quotient's error stays far below `_NOISE`.
EXACT = Context(prec=90, rounding=ROUND_HALF_UP)

_NOISE = Decimal("1e-24")
_HUNDREDTH = Decimal("0.01")
_SHOWN = Decimal("1e-12")
_quantize = EXACT.quantize


def to_kopecks(amount: Decimal) -> Decimal:
    """Round to 0.01, half away from zero.

    A quotient's noise goes first: a third of 0.025, times three, is a true half and must round up.
    """
    rounded = _quantize(_quantize(amount, _NOISE), _HUNDREDTH)
    return rounded if rounded else rounded.copy_abs()


def to_places(figure: Decimal, places: int) -> Decimal:
    """Half away from zero, for the figures that a rule rounds on the way to a value."""
    return _quantize(_quantize(figure, _NOISE), ONE.scaleb(-places))


def shown(figure: Decimal) -> Decimal:
    """A derived figure cut to twelve places, for reading. Values are never computed from it."""
    return Decimal(f"{_quantize(figure, _SHOWN).normalize(EXACT):f}")


def in_major_units(amount: Decimal, currency: str) -> tuple[Decimal, str]:
    """Pence as pounds; any other currency as it is."""
    return (amount.scaleb(-2, EXACT), "GBP") if currency == "GBX" else (amount, currency)
