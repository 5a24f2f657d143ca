"""The words that say when a step applies: `listed`, `not documented`, `open or interval`."""

import datetime as dt
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache
from itertools import compress, product
from typing import NamedTuple

from valuation.engine.book import Lot
from valuation.engine.day import MarketDay
from valuation.engine.explanation import Facts, Miss
from valuation.engine.faults import Unsound
from valuation.engine.securities import CreditEvent, Security

Answer = tuple[bool, Facts]
_KIND_WORDS = ("share", "bond", "fund", "note", "metal")
_KINDS = set(_KIND_WORDS)
_MOST_TERMS_TRIED = 12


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
    **{kind: _is(kind) for kind in _KIND_WORDS},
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
    "blocked": lambda lot: lot.blocked,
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
    offer = today.offer(security)
    cost = (
        lot.mean_cost
        if question == "outbid-on-average" and lot.mean_cost is not None
        else cost_in_own_currency(lot, security, today)
    )
    return offer is not None and offer.figure is not None and cost is not None and offer.figure > cost


def cost_in_own_currency(lot: Lot, security: Security, today: MarketDay) -> Decimal | None:
    """The lot's cost in the security's currency, at today's rates."""
    if lot.price is None or lot.currency == security.currency:
        return lot.price
    own, paid = today.rate(security.currency), today.rate(lot.currency)
    return None if isinstance(own, Miss) or isinstance(paid, Miss) else lot.price * paid.roubles / own.roubles


def can_hold_together(conditions: Sequence[str]) -> bool:
    """Whether any lot of any security could meet them all."""
    parsed = [parse(condition) for condition in conditions]
    terms = sorted({word.term for words in parsed for word in words})
    return len(terms) > _MOST_TERMS_TRIED or any(
        _is_possible(true := set(compress(terms, answers)), set(terms) - true)
        and all(any((word.term in true) == word.wanted for word in words) for words in parsed)
        for answers in product((False, True), repeat=len(terms))
    )


def _is_possible(true: set[str], false: set[str]) -> bool:
    one_each = all(len(true & group) <= 1 and not group <= false for group in (_KINDS, {"long", "short"}))
    return one_each and not {"short", "primary"} <= true and not ("defaulted" in true and "troubled" in false)
