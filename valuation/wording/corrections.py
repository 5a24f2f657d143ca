"""The engine's corrections in words, for a date that an upgrade has affected."""

from collections.abc import Sequence

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from valuation.engine.versions import Correction

_TEXTS = {
    Correction.IDS_IN_NUMBER_ORDER: _("a day's entries go in the order of their numbers, so 9 precedes 10"),
    Correction.OFFER_ACROSS_SPLIT: _("an offer made before a split is divided by its ratio"),
    Correction.CONTRACTS_EXPIRE: _("a future or option has no value after its expiry"),
    Correction.ZERO_MARGIN: _("a margin published as 0 is a figure"),
    Correction.UNDERLYING_LAST: _("an option's underlying with no other price takes its last trade"),
    Correction.DELISTED_PAIR: _("a currency whose pair is no longer listed takes the Bank of Russia's rate"),
    Correction.LATER_SPLIT: _("a split after the valuation date does not change an unsettled trade's amount"),
    Correction.EXCHANGE_CALENDAR: _("trading days are the exchange's own, not Russia's working days"),
}


def correction_text(correction: str) -> str:
    return str(_TEXTS[Correction(correction)])


def cause_text(corrections: Sequence[str]) -> str:
    """Why an approved valuation is affected."""
    if not corrections:
        return gettext("Inputs have changed.")
    return gettext("Corrected by an upgrade: %(what)s.") % {
        "what": "; ".join(map(correction_text, corrections))
    }
