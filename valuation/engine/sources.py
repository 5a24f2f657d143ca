"""Where a step takes its price from. Each source reads like the clause that it stands for."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from itertools import product
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from marketdata.money import HUNDRED, ZERO, shown, to_places
from valuation.engine.cash_flows import accrued_in, schedule_of
from valuation.engine.conditions import Candidate
from valuation.engine.day import MarketDay
from valuation.engine.explanation import Discounted, Facts, Miss, Price, Reason
from valuation.engine.faults import Unsound
from valuation.engine.market import latest_of
from valuation.engine.parts import Days, ListName, Part, Percent, Venues, Window
from valuation.engine.scales import Scale
from valuation.engine.securities import RUB, Security, Spread
from valuation.engine.sessions import Comparison, Session, sessions
from valuation.engine.sessions import PriceField as PriceField
from valuation.engine.trading import busiest, trading_on

# Their price is all that a unit is worth: it needs no face, and takes no accrued coupon.
WHOLE_VALUES = ("zero", "conversion", "overdue")


def _outbid_by(offer: Price) -> Miss:
    figure = shown(offer.figure) if offer.split and offer.figure else offer.figure
    return Miss(Reason.OFFER_HIGHER, {"offer": f"{figure:f}"}, offer.facts)


class FromQuote(Part):
    """A published figure, from the venues in their order, within a window of dates."""

    source: Literal["quote"]
    field: PriceField
    venues: Venues = ()  # With `market`, by default those of the test.
    window: Window
    # `venue`: the first venue with any figure in the window wins. `date`: the newest figure wins.
    prefer: Literal["venue", "date", "turnover"] = "venue"
    discount_percent: Annotated[Decimal, Field(ge=0, lt=100)] = ZERO
    stale_days: Days | None = None  # For a step whose prices are old by design.
    market: Literal["any", "active", "principal"] = "any"
    turnover_window: Window | None = None  # By default, `window`.
    only_if: tuple[Comparison, ...] = ()
    max_spread_percent: Percent | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.venues and self.market == "any":
            raise Unsound("no_venues")
        if self.turnover_window and self.prefer != "turnover":
            raise Unsound("needless_window")
        return self

    def price(self, candidate: Candidate, anchor: dt.date) -> Price | Miss:
        today, security, venues = candidate.today, candidate.security, self.venues
        if self.market != "any":
            activity = candidate.activity
            active = activity.venues if self.market == "active" else (activity.principal,)
            if not (venues := tuple(venue for venue in venues or active if venue and venue in active)):
                return Miss(Reason.NOT_ACTIVE, {"market": self.market, "venues": ", ".join(self.venues)})
        first, last = span = today.span(self.window, anchor)
        if (
            self.field == "mid"
            or self.only_if
            or self.max_spread_percent is not None
            or self.prefer == "turnover"
        ):
            price = self._chosen(candidate, venues, span, anchor)
        else:
            quote = today.quote(security, self.field, venues, span, newest=self.prefer == "date")
            price = today.price_of(security, quote, self.field) if quote else None
        if price is None:
            since = "" if first == dt.date.min else str(first)
            where = {"field": self.field, "venues": ", ".join(venues), "first": since, "last": str(last)}
            return Miss(Reason.NO_QUOTE, where)
        if self.discount_percent and isinstance(price, Price) and price.figure is not None:
            price.quoted, price.discount = price.quoted or price.figure, self.discount_percent
            price.figure *= (HUNDRED - self.discount_percent) / HUNDRED
        return price

    def _chosen(
        self, candidate: Candidate, venues: tuple[str, ...], span: tuple[dt.date, dt.date], anchor: dt.date
    ) -> Price | Miss | None:
        today, security = candidate.today, candidate.security
        outcomes = [self._latest(sessions(security, venue, span, today)) for venue in venues]
        prices = {price.venue: price for price in outcomes if isinstance(price, Price)}
        if len(prices) < 2 or self.prefer == "venue":
            found: list[Price | Miss] = [*prices.values(), *(each for each in outcomes if each)]
            return found[0] if found else None
        if self.prefer == "date":
            return max(prices.values(), key=lambda price: price.date or dt.date.min)
        over = today.span(self.turnover_window or self.window, anchor)
        compared = tuple(trading_on(venue, security, over, today) for venue in prices)
        candidate.trading += compared
        return prices[busiest(compared)]

    def _latest(self, latest_first: Iterator[Session]) -> Price | Miss | None:
        """The latest figure that passes the tests, or else why the latest did not."""
        failed = None
        for session in latest_first:
            if price := session.price(self.field):
                misses = [session.fails(comparison, price.currency) for comparison in self.only_if]
                if self.max_spread_percent is not None:
                    misses.append(session.wider_than(self.max_spread_percent))
                if not any(misses):
                    return price
                failed = failed or next(filter(None, misses))
        return failed


class AtCost(Part):
    """What each lot was bought, or sold short, for."""

    source: Literal["cost"]
    accrete_discount_bonds: bool = False
    unless_offer_higher: bool = False
    # `lot`: each lot's own cost. `mean`: that of all the account's lots that the step would value.
    offer_against: Literal["lot", "mean"] = "lot"
    # Where the days to maturity, which the discount is divided by, are counted from.
    accretion_term_from: Literal["acquisition", "transfer"] = "acquisition"

    def price(self, candidate: Candidate, anchor: dt.date) -> Price | Miss:
        if not candidate.ask("documented"):
            return Miss(Reason.NO_COST)
        offer = candidate.today.offer(candidate.security) if self.unless_offer_higher else None
        question = "outbid" if self.offer_against == "lot" else "outbid-on-average"
        return _outbid_by(offer) if offer and candidate.ask(question) else Price("cost")


class ShareOfFace(Part):
    """A fixed percentage of the face outstanding on the valuation date."""

    source: Literal["face"]
    percent: Annotated[Decimal, Field(gt=0, le=1000)] = HUNDRED
    unless_offer_higher: bool = False

    def price(self, candidate: Candidate, anchor: dt.date) -> Price | Miss:
        security, day = candidate.security, candidate.today.date
        if (face := security.face_on(day)) is None:
            return Miss(Reason.NO_FACE)
        figure = self.percent if security.is_bond else face.amount * self.percent / HUNDRED
        offer = candidate.today.offer(security) if self.unless_offer_higher else None
        if offer and offer.figure is not None and offer.figure > figure:
            return _outbid_by(offer)
        return Price("face", figure, security.currency, percent=self.percent, facts=(face.fact,))


class BestOffer(Part):
    """The highest offer open on the valuation date from a sound offeror."""

    source: Literal["offer"]

    def price(self, candidate: Candidate, anchor: dt.date) -> Price | Miss:
        return candidate.today.offer(candidate.security) or Miss(Reason.NO_OFFER)


class FromConversion(Part):
    """The source lot's rouble value per unit on the conversion date, divided by the ratio."""

    source: Literal["conversion"]

    def price(self, candidate: Candidate, anchor: dt.date) -> Price | Miss:
        return Price("conversion") if candidate.ask("converted") else Miss(Reason.NOT_CONVERTED)


class Zero(Part):
    source: Literal["zero"]

    def price(self, candidate: Candidate, anchor: dt.date) -> Price | Miss:
        return Price("zero", ZERO)


class Appraised(Part):
    """An appraiser's latest figure within a window of dates."""

    source: Literal["appraisal"]
    window: Window

    def price(self, candidate: Candidate, anchor: dt.date) -> Price | Miss:
        today, security = candidate.today, candidate.security
        first, last = today.span(self.window, anchor)
        if (found := max((a for a in security.appraisals if first <= a.date <= last), default=None)) is None:
            return Miss(Reason.NO_APPRAISAL, {"first": "" if first == dt.date.min else str(first)})
        price = Price("appraisal", found.price, security.currency, found.date, facts=(found.fact,))
        return today.after_splits(security, price, found.date)


class OverdueScale(Part):
    """A bond's value on the day that its unpaid principal was due, frozen, and written down by a scale."""

    source: Literal["overdue"]
    scale: Scale

    def price(self, candidate: Candidate, anchor: dt.date) -> Price | Miss:
        return Price("overdue") if candidate.ask("overdue") else Miss(Reason.NOT_OVERDUE)


Places = Annotated[int, Field(ge=0, le=12, strict=True)]


class CashFlows(Part):
    """A rouble bond's payments, discounted at the zero-coupon curve's yield for their term plus a spread."""

    source: Literal["cash-flows"]
    spread: Annotated[Decimal, Field(gt=-100, lt=1000)] | None = None  # Percentage points,
    spread_of: tuple[ListName, ...] = ()  # or those of the first of these lists that the bond is in.
    spread_window: Window = "any day"
    until: Literal["first put", "maturity"] = "first put"
    schedule_gap_days: Days = 5  # A longer gap between coupon periods means that some are not on file.
    term_places: Annotated[int, Field(ge=3, le=12, strict=True)] = 4
    yield_places: Places = 2
    value_places: Places = 4

    @model_validator(mode="after")
    def _has_one_spread(self) -> Self:
        if (self.spread is None) != bool(self.spread_of):
            raise Unsound("one_spread")
        return self

    def price(self, candidate: Candidate, anchor: dt.date) -> Price | Miss:
        today, bond, day = candidate.today, candidate.security, candidate.today.date
        face = bond.face_on(day)
        if not bond.is_bond or bond.currency != RUB:
            return Miss(Reason.NOT_A_ROUBLE_BOND)
        schedule = schedule_of(bond, today, to_put=self.until == "first put", gap_days=self.schedule_gap_days)
        if isinstance(schedule, Miss) or not face or not face.amount:
            return schedule if isinstance(schedule, Miss) else Miss(Reason.NO_FACE)
        if (curve := today.market.curves[today.price_day]) is None:
            return Miss(Reason.NO_CURVE, {"date": str(today.price_day)})
        if isinstance(found := self._spread(bond, today), Miss):
            return found
        if isinstance(accrued := accrued_in(bond, today), Miss):
            return accrued
        name, spread, because = found
        term = to_places(schedule.term(day), self.term_places)
        try:
            risk_free = to_places(curve.yield_at(term), self.yield_places)
            present, flows = schedule.discounted(day, risk_free + spread.points)
            value = to_places(present, self.value_places)
        except ArithmeticError:  # No real curve and spread give a rate of −100% or one beyond all bounds.
            return Miss(Reason.NO_CURVE, {"date": str(today.price_day)}, (curve.fact, *because))
        price = Price("cash-flows", (value - accrued.amount) * HUNDRED / face.amount, RUB)
        price.facts = (curve.fact, *because, *schedule.facts)
        price.discounted = Discounted(
            flows,
            term,
            today.price_day,
            risk_free,
            spread.points,
            value,
            accrued,
            name,
            spread.date if name else None,
            schedule.put_price,
        )
        return price

    def _spread(self, bond: Security, today: MarketDay) -> tuple[str, Spread, Facts] | Miss:
        """An issue's own entry in a list comes before its issuer's."""
        if self.spread is not None:
            return "", Spread(today.date, self.spread), ()
        for own, name in product((True, False), self.spread_of):
            if entry := today.market.membership(name, bond, today.date, own=own):
                if spread := latest_of(
                    today.market.spreads[name], *today.span(self.spread_window, today.date)
                ):
                    return name, spread, (entry.fact, spread.fact)
                return Miss(Reason.NO_SPREAD, {"list": name}, (entry.fact,))
        return Miss(Reason.NO_SPREAD, {"lists": ", ".join(self.spread_of)})


Source = Annotated[
    FromQuote
    | AtCost
    | ShareOfFace
    | BestOffer
    | FromConversion
    | Zero
    | Appraised
    | OverdueScale
    | CashFlows,
    Field(discriminator="source"),
]
SOURCES: dict[str, type[Part]] = {
    get_args(source.model_fields["source"].annotation)[0]: source for source in get_args(get_args(Source)[0])
}
