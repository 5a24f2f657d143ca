"""What each version of the engine corrected. A stored run replays without the corrections made after it."""

from enum import StrEnum


class Correction(StrEnum):
    """A change to the figures of a book that uses nothing new."""

    IDS_IN_NUMBER_ORDER = "ids-in-number-order"
    OFFER_ACROSS_SPLIT = "offer-across-split"
    CONTRACTS_EXPIRE = "contracts-expire"
    ZERO_MARGIN = "zero-margin"
    UNDERLYING_LAST = "underlying-last"
    DELISTED_PAIR = "delisted-pair"
    LATER_SPLIT = "later-split"
    EXCHANGE_CALENDAR = "exchange-calendar"


# Oldest first. Any change that can alter a figure or a problem needs a new version, if only an empty one.
CORRECTED_IN: dict[str, tuple[Correction, ...]] = {
    "1": (),
    "2": (
        Correction.IDS_IN_NUMBER_ORDER,
        Correction.OFFER_ACROSS_SPLIT,
        Correction.CONTRACTS_EXPIRE,
        Correction.ZERO_MARGIN,
        Correction.UNDERLYING_LAST,
        Correction.DELISTED_PAIR,
        Correction.LATER_SPLIT,
        Correction.EXCHANGE_CALENDAR,
    ),
    "3": (),
}
NEWEST = next(reversed(CORRECTED_IN))
Corrections = frozenset[Correction]


def corrections_of(version: str) -> Corrections:
    """Those that the version has. One that this release does not know raises `KeyError`."""
    made: list[Correction] = []
    for number, corrections in CORRECTED_IN.items():
        made += corrections
        if number == version:
            return frozenset(made)
    raise KeyError(version)


def corrections_since(version: str) -> list[Correction]:
    """Those that the newest version has and this one lacks."""
    return [correction for correction in Correction if correction in ALL - corrections_of(version)]


ALL = corrections_of(NEWEST)
