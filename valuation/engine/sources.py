"""Where a step takes its price from. Each source reads like the clause that it stands for."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from marketdata.money import HUNDRED, ZERO, shown
from valuation.engine.conditions import Candidate
from valuation.engine.explanation import Miss, Price, Reason
from valuation.engine.policies import Days, Part, Venues, Window

PriceField = Literal["market_price", "last", "open", "close", "bid", "ask", "indicative", "nav", "settle"]


def _outbid_by(offer: Price) -> Miss:
    figure = shown(offer.figure) if offer.split and offer.figure else offer.figure
    return Miss(Reason.OFFER_HIGHER, {"offer": f"{figure:f}"}, offer.facts)


class FromQuote(Part):
    """A published figure, from the venues in their order, within a window of dates."""

    source: Literal["quote"]
    field: PriceField
    venues: Venues
    window: Window
    # `venue`: the first venue with any figure in the window wins. `date`: the newest figure wins.
    prefer: Literal["venue", "date"] = "venue"
    discount_percent: Annotated[Decimal, Field(ge=0, lt=100)] = ZERO
    stale_days: Days | None = None  # For a step whose prices are old by design.

    def price(self, candidate: Candidate, anchor: dt.date) -> Price | Miss:
        today, security = candidate.today, candidate.security
        first, last = span = today.span(self.window, anchor)
        quote = today.quote(security, self.field, self.venues, span, newest=self.prefer == "date")
        if quote is None:
            since = "" if first == dt.date.min else str(first)
            where = {"field": self.field, "venues": ", ".join(self.venues), "first": since, "last": str(last)}
            return Miss(Reason.NO_QUOTE, where)
        price = today.price_of(security, quote, self.field)
        if self.discount_percent and price.figure is not None:
            price.quoted, price.discount = getattr(quote, self.field), self.discount_percent
            price.figure *= (HUNDRED - self.discount_percent) / HUNDRED
        return price


class AtCost(Part):
    """What each lot was bought, or sold short, for."""

    source: Literal["cost"]
    accrete_discount_bonds: bool = False
    unless_offer_higher: bool = False
    # `lot`: each lot's own cost. `mean`: that of all the account's lots that the step would value.
    offer_against: Literal["lot", "mean"] = "lot"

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


Source = Annotated[
    FromQuote | AtCost | ShareOfFace | BestOffer | FromConversion | Zero, Field(discriminator="source")
]
