"""The Moscow Exchange's zero-coupon yield curve of government bonds."""

from decimal import Context, Decimal, localcontext
from itertools import accumulate
from typing import NamedTuple

from marketdata.money import HUNDRED

# Powers cannot be exact. This leaves twenty digits to spare, in a fraction of the time.
POWERS = Context(prec=34)
_WIDTHS = [Decimal("0.6") * Decimal("1.6") ** n for n in range(9)]
_CENTRES = [Decimal(0), *accumulate(_WIDTHS[:-1])]


class Curve(NamedTuple):
    """The exchange's parameters: `t1` in years, and the others in basis points."""

    b1: Decimal
    b2: Decimal
    b3: Decimal
    t1: Decimal
    g: tuple[Decimal, ...]
    fact: str = ""

    def yield_at(self, years: Decimal) -> Decimal:
        """In percent a year, compounded yearly."""
        with localcontext(POWERS):
            decay = (-years / self.t1).exp()
            points = self.b1 + (self.b2 + self.b3) * (self.t1 / years) * (1 - decay) - self.b3 * decay
            for height, centre, width in zip(self.g, _CENTRES, _WIDTHS, strict=False):
                points += height * (-((years - centre) ** 2) / width**2).exp()
            return HUNDRED * ((points / 10_000).exp() - 1)
