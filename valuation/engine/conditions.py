"""What the words of a condition ask about a security and a lot."""

import datetime as dt
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import compress, product

from valuation.engine.book import Lot
from valuation.engine.day import MarketDay
from valuation.engine.explanation import Facts, Miss, Trading
from valuation.engine.securities import CreditEvent, Security
from valuation.engine.trading import Activity, activity
from valuation.engine.words import ACTIVE, ACTIVE_ON, FEATURES, IN_LIST, KINDS
from valuation.engine.words import Word as Word
from valuation.engine.words import parse as parse

Answer = tuple[bool, Facts]
_KINDS = set(KINDS)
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
    **{word: _is(word) for word in (*KINDS, *FEATURES)},
    "listed": _listed,
    "sound": _sound,
    "defaulted": _events(lambda event: event.defaults_security),
    "troubled": _events(lambda e: e.defaults_security or (e.whose, e.kind) == ("issuer", "bankruptcy")),
    "ever-priced": _ever_priced,
    "bankrupt": _events(lambda event: (event.whose, event.kind) == ("issuer", "bankruptcy")),
    "proceedings": _events(lambda event: (event.whose, event.kind) == ("issuer", "proceedings")),
}
LOT_TERMS: dict[str, Callable[[Lot], bool]] = {
    "long": lambda lot: lot.quantity > 0,
    "short": lambda lot: lot.quantity < 0,
    "documented": lambda lot: lot.price is not None,
    "primary": lambda lot: lot.primary,
    "converted": lambda lot: lot.origin is not None,
    "blocked": lambda lot: lot.blocked,
    "overdue": lambda lot: lot.overdue is not None,
}


def security_answer(term: str, security: Security, today: MarketDay) -> Answer:
    if not term.startswith(IN_LIST):
        return SECURITY_TERMS[term](security, today)
    entry = today.market.membership(term.removeprefix(IN_LIST), security, today.date)
    return entry is not None, (entry.fact,) if entry else ()


def all_hold(conditions: Sequence[str], security: Security, today: MarketDay) -> Answer:
    """For conditions that ask nothing of a lot."""
    facts: Facts = ()
    for condition in conditions:
        for term, wanted in parse(condition):
            answer, because = security_answer(term, security, today)
            if answer == wanted:
                facts += because
                break
        else:
            return False, ()
    return True, facts


class Candidate:
    """A lot being taken down the waterfall. It notes what the steps asked about the lot.

    Any lot that gives the same answers takes the same way, so the decision is made once.
    """

    def __init__(self, security: Security, lot: Lot, today: MarketDay) -> None:
        self.security, self.today, self._lot = security, today, lot
        self.asked: dict[str, bool] = {}
        self.trading: tuple[Trading, ...] = ()  # All that was looked at on the way.

    @cached_property
    def activity(self) -> Activity:
        """By the first test that is meant for the security. With none, no market is active."""
        for test in self.today.active_markets:
            if all_hold(test.when, self.security, self.today)[0]:
                found = activity(self.security, test, self.today)
                self.trading += (*found.tested, *found.compared)
                return found
        return Activity()

    def ask(self, question: str) -> bool:
        self.asked[question] = answer = lot_answer(question, self._lot, self.security, self.today)
        return answer

    def meets(self, condition: str) -> Answer:
        facts: Facts = ()
        for term, wanted in parse(condition):
            if term in LOT_TERMS:
                answer = self.ask(term)
            elif term.startswith(ACTIVE):
                active = self.activity.venues
                answer = bool(active) if term == ACTIVE else term.removeprefix(ACTIVE_ON) in active
            else:
                answer, because = security_answer(term, self.security, self.today)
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
    troubled = not true.isdisjoint(("defaulted", "bankrupt")) and "troubled" in false
    return (
        one_each and not troubled and not {"short", "primary"} <= true and not {"bankrupt", "sound"} <= true
    )
