"""The words that say when a step applies: `listed`, `not documented`, `open or interval`."""

import datetime as dt
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from valuation.engine.book import Lot
from valuation.engine.day import MarketDay
from valuation.engine.explanation import Facts, Miss
from valuation.engine.faults import Unsound
from valuation.engine.securities import CreditEvent, Security

Answer = tuple[bool, Facts]


def _events(matches: Callable[[CreditEvent], bool]) -> Callable[[Security, MarketDay], Answer]:
    def term(security: Security, today: MarketDay) -> Answer:
        facts = tuple(event.fact for event in security.events_on(today.date) if matches(event))
        return bool(facts), facts

    return term


def _listed(security: Security, today: MarketDay) -> Answer:
    listings = security.listings_on(today.date, today.listed_on)
    return bool(listings), tuple(listing.fact for listing in listings)


def _sound(security: Security, today: MarketDay) -> Answer:
    unsound, facts = _events(lambda event: event.unsound)(security, today)
    return not unsound, facts


def _ever_priced(security: Security, today: MarketDay) -> Answer:
    quote = today.quote(security, "market_price", today.listed_on, (dt.date.min, today.date))
    return quote is not None, (quote.fact,) if quote else ()


def _is(word: str) -> Callable[[Security, MarketDay], Answer]:
    return lambda security, today: (word == security.kind or word in security.features, ())


SECURITY_TERMS: dict[str, Callable[[Security, MarketDay], Answer]] = {
    **{kind: _is(kind) for kind in ("share", "bond", "fund", "note", "metal")},
    **{feature: _is(feature) for feature in ("discount", "commercial", "structured", "open", "interval")},
    "listed": _listed,
    "sound": _sound,
    "defaulted": _events(lambda event: event.defaults_security),
    "troubled": _events(lambda e: e.defaults_security or (e.whose, e.kind) == ("issuer", "bankruptcy")),
    "ever-priced": _ever_priced,
}
LOT_TERMS: dict[str, Callable[[Lot], bool]] = {
    "long": lambda lot: lot.quantity > 0,
    "short": lambda lot: lot.quantity < 0,
    "documented": lambda lot: lot.price is not None,
    "primary": lambda lot: lot.primary,
    "converted": lambda lot: lot.origin is not None,
}


class Word(NamedTuple):
    term: str
    wanted: bool


@cache
def parse(condition: str) -> tuple[Word, ...]:
    """The alternatives of a condition; it holds when any of them does."""
    words = tuple(
        Word(part.removeprefix("not "), not part.startswith("not "))
        for part in " ".join(condition.split()).split(" or ")
    )
    for word in words:
        if word.term not in SECURITY_TERMS and word.term not in LOT_TERMS:
            raise Unsound("condition", term=word.term, terms=", ".join([*SECURITY_TERMS, *LOT_TERMS]))
    return words


class Candidate:
    """A lot being taken down the waterfall. It notes what the steps asked about the lot.

    Any lot that gives the same answers takes the same way, so the decision is made once.
    """

    def __init__(self, security: Security, lot: Lot, today: MarketDay) -> None:
        self.security, self.today, self._lot = security, today, lot
        self.asked: dict[str, bool] = {}

    def ask(self, question: str) -> bool:
        self.asked[question] = answer = lot_answer(question, self._lot, self.security, self.today)
        return answer

    def meets(self, condition: str) -> Answer:
        facts: Facts = ()
        for term, wanted in parse(condition):
            if term in LOT_TERMS:
                answer = self.ask(term)
            else:
                answer, because = SECURITY_TERMS[term](self.security, self.today)
                facts += because
            if answer == wanted:
                return True, facts
        return False, facts


def lot_answer(question: str, lot: Lot, security: Security, today: MarketDay) -> bool:
    if question in LOT_TERMS:
        return LOT_TERMS[question](lot)
    return _is_outbid(lot, security, today)


def _is_outbid(lot: Lot, security: Security, today: MarketDay) -> bool:
    """Whether an open offer is strictly higher than the lot's cost."""
    offer = security.best_offer(today.date)
    if offer is None or lot.price is None:
        return False
    if lot.currency == security.currency:
        return offer.price > lot.price
    offered, paid = today.rate(security.currency), today.rate(lot.currency)
    if isinstance(offered, Miss) or isinstance(paid, Miss):
        return False
    return offer.price * offered.roubles > lot.price * paid.roubles
