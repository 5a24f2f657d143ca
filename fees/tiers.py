"""A tariff's tiers as people write them: `10 000 000: 1; 50 000 000: 0,5`."""

import re
from decimal import Decimal

from django.utils.translation import gettext

from fees.arithmetic import Tier

_STORED_TIER = r"[1-9][0-9]*: [0-9]+(\.[0-9]+)?"
STORED = rf"^({_STORED_TIER}(; {_STORED_TIER})*)?$"
# Whole roubles only, so that neither 1,000 nor 1.000 can be misread.
_WRITTEN_TIER = re.compile(r"([0-9]{1,18}):([0-9]{1,3}(?:[.,][0-9]{1,12})?)%?")


def parse(text: str) -> list[Tier]:
    """Raises ValueError with a message for the user."""
    tiers: dict[Decimal, Decimal] = {}
    for written in filter(None, map(str.strip, re.split(r"[;\n]", text))):
        if not (found := _WRITTEN_TIER.fullmatch("".join(written.split()))):
            message = gettext(
                "“%(tier)s” is not a tier. Write whole roubles, a colon and the rate: 5000000: 0.75"
            )
            raise ValueError(message % {"tier": written[:60]})
        start, rate = Decimal(found[1]), Decimal(found[2].replace(",", "."))
        if not start:
            raise ValueError(gettext("A tier starts above 0. The rate from 0 is the tariff’s own rate."))
        if rate > 100:
            raise ValueError(gettext("A rate is from 0 to 100 percent."))
        if start in tiers:
            raise ValueError(gettext("Two tiers start at %(start)s.") % {"start": start})
        tiers[start] = rate
    return sorted(map(Tier._make, tiers.items()))


def tidy(text: str) -> str:
    """The one form in which tiers are stored."""
    return "; ".join(f"{start:f}: {rate:f}" for start, rate in parse(text))
