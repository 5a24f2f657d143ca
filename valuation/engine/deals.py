"""A REPO or a loan as its amendments have left it on a day."""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from marketdata.money import HUNDRED, ZERO, to_kopecks
from valuation.engine.book import OPEN, Amendment, Book, Deal, in_number_order
from valuation.engine.explanation import Interest
from valuation.engine.interest import DayCount, day_parts


class Terms(NamedTuple):
    deal: Deal  # As it was struck.
    amendments: tuple[Amendment, ...]  # Those in force, oldest first.
    end: dt.date
    principal: Decimal
    rate: Decimal
    quantity: Decimal
    counted_on: dt.date  # The day whose units `quantity` is in.
    repay_amount: Decimal | None

    @property
    def facts(self) -> tuple[str, ...]:
        return (self.deal.fact, *(amendment.fact for amendment in self.amendments))

    def runs_on(self, day: dt.date) -> bool:
        return self.deal.start <= day < self.end

    def spells(self, until: dt.date) -> Iterator[tuple[Decimal, Decimal, dt.date, dt.date]]:
        """The principal and the rate for the days after one date, up to another."""
        principal, rate, since = self.deal.amount, self.deal.rate, self.deal.start
        for amendment in self.amendments:
            changed = (
                principal - (amendment.repaid or ZERO),
                rate if amendment.rate is None else amendment.rate,
            )
            if amendment.date >= until:
                break
            if changed != (principal, rate) and amendment.date > since:
                yield principal, rate, since, amendment.date
                since = amendment.date
            principal, rate = changed
        yield principal, rate, since, until

    def interest(self, until: dt.date, day_count: DayCount) -> Interest:
        """Summed over the days, each at its own principal and rate, and rounded once."""
        each = []
        for principal, rate, since, last in self.spells(until):
            parts = day_parts(since, last, day_count)
            years = sum((Decimal(days) / year for days, year in parts), ZERO)
            each.append(Interest(principal, rate, since, last, parts, principal * rate / HUNDRED * years))
        whole = each.pop()
        whole.amount = to_kopecks(sum((spell.amount for spell in each), whole.amount))
        for spell in each:
            spell.amount = to_kopecks(spell.amount)
        whole.earlier = tuple(each)
        return whole

    def repayment(self, day: dt.date, day_count: DayCount) -> Decimal:
        """The second leg. Of an open deal, what would be repaid on the day."""
        if self.end == OPEN:
            return self.principal + self.interest(day, day_count).amount
        if self.repay_amount is not None:
            return self.repay_amount
        return self.principal + self.interest(self.end, day_count).amount


def as_struck(deal: Deal) -> Terms:
    return Terms(
        deal, (), deal.end, deal.amount, deal.rate, deal.quantity, deal.trade_date, deal.repay_amount
    )


def amended(terms: Terms, amendment: Amendment) -> Terms:
    """One dated after the deal's end counts only if it prolongs the deal."""
    if amendment.date > terms.end and amendment.end is None:
        return terms
    counted = amendment.quantity is not None
    return Terms(
        terms.deal,
        (*terms.amendments, amendment),
        max(amendment.end, terms.deal.start) if amendment.end else terms.end,
        terms.principal - (amendment.repaid or ZERO),
        terms.rate if amendment.rate is None else amendment.rate,
        terms.quantity if amendment.quantity is None else amendment.quantity,
        amendment.date if counted else terms.counted_on,
        amendment.repay_amount,
    )


def amendments_of(deal: Deal, amendments: Sequence[Amendment]) -> list[Amendment]:
    kind = "repo" if deal.is_repo else "loan"
    return sorted(
        (each for each in amendments if each.deal == deal.ref and each.kind == kind),
        key=lambda each: each.date,
    )


def terms_on(deal: Deal, amendments: Sequence[Amendment], day: dt.date) -> Terms:
    """`amendments` may be the whole account's."""
    terms = as_struck(deal)
    for amendment in amendments and amendments_of(deal, amendments):
        if amendment.date <= day:
            terms = amended(terms, amendment)
    return terms


def deals_on(book: Book, day: dt.date, *, by_number: bool = True) -> list[Terms]:
    """Those not yet over, and all that have amendments, in the order in which they were struck."""
    deals = [deal for deal in book.deals if deal.end > day or is_amended(deal, book)]
    deals.sort(
        key=lambda deal: (
            deal.trade_date,
            in_number_order(deal.ref) if by_number else (deal.ref,),
            deal.direction,
        )
    )
    return [terms_on(deal, book.amendments, day) for deal in deals]


def is_amended(deal: Deal, book: Book) -> bool:
    """At any date. Such a deal may be prolonged, so it never goes into the holdings' cash for good."""
    return bool(book.amendments and amendments_of(deal, book.amendments))
