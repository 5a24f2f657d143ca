"""What is known about instruments and the market. A record's `fact` names the input it came from."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_DOWN, Decimal
from typing import Literal, NamedTuple

from marketdata.money import EXACT, ONE

RUB = "RUB"
MOEX = "MOEX"
DERIVATIVES = frozenset({"future", "option"})

QuoteField = Literal[
    "market_price", "last", "open", "close", "bid", "ask", "indicative", "nav", "settle",
    "margin", "margin_short", "accrued", "low", "high", "weighted_price", "market_price_2",
]  # fmt: skip
MAY_BE_ZERO = frozenset({"accrued", "settle"})
MARGINS = frozenset({"margin", "margin_short"})
_SMALLEST_UNIT = Decimal("1e-18")


def covers(first: dt.date, last: dt.date | None, day: dt.date) -> bool:
    return first <= day and (last is None or day <= last)


class Quote(NamedTuple):
    id: int
    instrument: str
    date: dt.date
    venue: str
    board: str
    currency: str
    market_price_currency: str = ""
    market_price: Decimal | None = None
    last: Decimal | None = None
    open: Decimal | None = None
    close: Decimal | None = None
    bid: Decimal | None = None
    ask: Decimal | None = None
    indicative: Decimal | None = None
    nav: Decimal | None = None
    settle: Decimal | None = None
    margin: Decimal | None = None
    margin_short: Decimal | None = None
    accrued: Decimal | None = None
    low: Decimal | None = None
    high: Decimal | None = None
    weighted_price: Decimal | None = None
    market_price_2: Decimal | None = None
    turnover: Decimal | None = None
    trade_count: Decimal | None = None

    @property
    def fact(self) -> str:
        return f"quote:{self.id}"

    def has(self, field: QuoteField, may_be_zero: frozenset[str] = MAY_BE_ZERO) -> bool:
        figure = getattr(self, field)
        return bool(figure) or (figure is not None and field in may_be_zero)

    def currency_of(self, field: QuoteField) -> str:
        return (field.startswith("market_price") and self.market_price_currency) or self.currency


class NegotiatedQuote(Quote):
    __slots__ = ()

    @property
    def fact(self) -> str:
        return f"negotiatedprice:{self.id}"


class OfficialRate(NamedTuple):
    date: dt.date
    nominal: Decimal
    rate: Decimal
    fact: str = ""


class CrossRate(NamedTuple):
    date: dt.date
    dollars: Decimal
    fact: str = ""


class Membership(NamedTuple):
    first_day: dt.date
    last_day: dt.date | None = None
    fact: str = ""


class Spread(NamedTuple):
    date: dt.date
    points: Decimal
    fact: str = ""


class Listing(NamedTuple):
    venue: str
    first_day: dt.date
    last_day: dt.date | None = None
    fact: str = ""


class Coupon(NamedTuple):
    start: dt.date
    end: dt.date
    rate: Decimal | None = None
    amount: Decimal | None = None
    fact: str = ""
    record_date: dt.date | None = None


class Dividend(NamedTuple):
    record_date: dt.date
    amount: Decimal
    currency: str
    ex_date: dt.date | None = None
    fact: str = ""


class Due(NamedTuple):
    """A payment by an issuer, to whoever has the security at the end of the record date."""

    date: dt.date  # On which the claim arises.
    instrument: str
    kind: str  # coupon, amortisation, redemption or dividend
    record_date: dt.date
    per_unit: Decimal | None  # None for a coupon that is not known yet.
    currency: str
    fact: str = ""


class Face(NamedTuple):
    date: dt.date
    amount: Decimal
    fact: str = ""


class CreditEvent(NamedTuple):
    whose: str  # security, issuer, guarantor or offeror
    kind: str  # default, proceedings, bankruptcy or liquidation
    first_day: dt.date
    last_day: dt.date | None = None
    fact: str = ""

    @property
    def unsound(self) -> bool:
        return self.kind in ("bankruptcy", "liquidation")

    @property
    def defaults_security(self) -> bool:
        return self.kind == "default" and self.whose in ("security", "issuer")


class Offer(NamedTuple):
    first_day: dt.date
    last_day: dt.date | None
    price: Decimal
    offeror_events: tuple[CreditEvent, ...] = ()
    fact: str = ""


class Appraisal(NamedTuple):
    date: dt.date
    price: Decimal
    fact: str = ""


class Conversion(NamedTuple):
    date: dt.date
    instrument: str
    into: str
    ratio: Decimal
    fact: str = ""
    per: Decimal = ONE  # Old units for `ratio` new ones.
    fractions: str = ""
    cost_share: Decimal | None = None  # Makes it a spin-off.

    @property
    def order(self) -> tuple[dt.date, str, bool, str]:
        """A security's spin-offs come before its conversion of the same day."""
        return self.date, self.instrument, self.cost_share is None, self.into

    def units(self, old: Decimal) -> Decimal:
        """What so many old units become."""
        new = exact_share(old, self.ratio, self.per)
        return new.to_integral_value(ROUND_DOWN) if self.fractions == "down" else new


def exact_share(units: Decimal, ratio: Decimal, per: Decimal) -> Decimal:
    """`units` × `ratio` ÷ `per`. A quotient that does not end is cut where sums of them stay exact."""
    if per == ONE:
        return units * ratio
    share = units * ratio / per
    cut = share.quantize(_SMALLEST_UNIT, context=EXACT)
    return share if cut == share else cut


@dataclass(frozen=True, slots=True)
class Security:
    """An instrument with all its terms."""

    code: str
    kind: str
    currency: str = RUB
    face: Decimal | None = None
    maturity: dt.date | None = None
    features: frozenset[str] = frozenset()
    accrual: str = ""
    underlying: str = ""  # An instrument's code; for a currency pair, the currency.
    option_type: str = ""
    strike: Decimal | None = None
    multiplier: Decimal = ONE
    listings: tuple[Listing, ...] = ()
    coupons: tuple[Coupon, ...] = ()
    faces: tuple[Face, ...] = ()
    events: tuple[CreditEvent, ...] = ()
    offers: tuple[Offer, ...] = ()
    conversions: tuple[Conversion, ...] = ()
    fact: str = ""
    dividends: tuple[Dividend, ...] = ()
    appraisals: tuple[Appraisal, ...] = ()
    issuer: str = ""

    @property
    def is_bond(self) -> bool:
        return self.kind == "bond"

    def face_on(self, day: dt.date) -> Face | None:
        if dated := [face for face in self.faces if face.date <= day]:
            return max(dated)
        return None if self.face is None else Face(dt.date.min, self.face, self.fact)

    def coupon_on(self, day: dt.date) -> Coupon | None:
        running = [coupon for coupon in self.coupons if coupon.start <= day < coupon.end]
        return max(running, key=lambda coupon: coupon.start, default=None)

    def listings_on(self, day: dt.date, venues: tuple[str, ...]) -> list[Listing]:
        return [x for x in self.listings if x.venue in venues and covers(x.first_day, x.last_day, day)]

    def events_on(self, day: dt.date) -> list[CreditEvent]:
        return [event for event in self.events if covers(event.first_day, event.last_day, day)]

    def splits(self, after: dt.date, until: dt.date) -> list[Conversion]:
        return [c for c in self.conversions if c.into == self.code and after < c.date <= until]

    def split_ratio(self, after: dt.date, until: dt.date) -> Decimal:
        """How many units on `until` one unit of `after` has become."""
        ratio = per = ONE
        for split in self.splits(after, until):
            ratio, per = ratio * split.ratio, per * split.per
        return ratio if per == ONE else ratio / per

    def split_units(self, units: Decimal, after: dt.date, until: dt.date) -> Decimal:
        """What so many units of `after` have become by `until`, exactly."""
        for split in sorted(self.splits(after, until)):
            units = split.units(units)
        return units

    def split_price(self, price: Decimal, after: dt.date, until: dt.date) -> Decimal:
        """A price for a unit of `after`, for a unit of `until`."""
        ratio = ONE
        for split in self.splits(after, until):
            price, ratio = price * split.per, ratio * split.ratio
        return price / ratio

    def best_offer(self, day: dt.date, *, across_splits: bool = False) -> Offer | None:
        """The highest offer open on the day from an offeror who is neither bankrupt nor in liquidation.

        `across_splits` compares them per unit of that day; the price returned is as it was offered.
        """

        def worth(offer: Offer) -> tuple[Decimal, dt.date, str]:
            price = self.split_price(offer.price, offer.first_day, day) if across_splits else offer.price
            return price, offer.first_day, offer.fact

        open_offers = [
            offer
            for offer in self.offers
            if covers(offer.first_day, offer.last_day, day)
            and not any(e.unsound and covers(e.first_day, e.last_day, day) for e in offer.offeror_events)
        ]
        return max(open_offers, key=worth, default=None)


def units_become(
    code: str, units: Decimal, after: dt.date, until: dt.date, securities: Mapping[str, Security]
) -> tuple[str, Decimal]:
    """What units named on one day are by another, in the order that lots are converted."""
    done = None
    while pending := [
        each
        for each in securities[code].conversions
        if after < each.date <= until
        and each.cost_share is None
        and (done is None or each.order > done.order)
    ]:
        done = min(pending, key=lambda each: each.order)
        code, units = done.into, done.units(units)
    return code, units
