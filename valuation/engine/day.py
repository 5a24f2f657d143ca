"""One day's market under one methodology's policies: quotes, exchange rates and accrued coupon."""

import datetime as dt
from decimal import Decimal

from marketdata.accrual import accrued_coupon, basis_used, day_fraction
from marketdata.money import HUNDRED, ONE, ZERO
from valuation.engine import windows
from valuation.engine.claims import Payments
from valuation.engine.dues import dues_of
from valuation.engine.explanation import Accrued, FxRate, Miss, Price, Reason
from valuation.engine.market import Boards, Market, latest_of
from valuation.engine.overrides import Overrides
from valuation.engine.policies import AccruedPolicy, ActiveMarket, ClaimPolicy, CurrencyPolicy, QuotePolicy
from valuation.engine.securities import DERIVATIVES, MOEX, RUB, Due, Quote, QuoteField, Security, covers
from valuation.engine.versions import Correction
from valuation.engine.windows import DAY

ROUBLE = FxRate(RUB, ONE, "")
USD = "USD"


class _LastEvents(dict[str, dt.date]):
    """By instrument: its latest conversion's date, or the latest record date of a payment that has begun."""

    def __init__(self, today: "MarketDay") -> None:
        self.today = today

    def __missing__(self, code: str) -> dt.date:
        day = self.today.date
        dates = [each.date for each in self.today.market.securities[code].conversions if each.date <= day]
        dates += [
            due.record_date for due in self.today.dues(code) if due.record_date <= day or due.date <= day
        ]
        return self.setdefault(code, max(dates, default=dt.date.min))


class MarketDay:
    def __init__(
        self,
        market: Market,
        date: dt.date,
        *,
        quotes: QuotePolicy,
        accrual: AccruedPolicy,
        currencies: CurrencyPolicy,
        overrides: Overrides,
        claims: ClaimPolicy | None = None,
        active_markets: tuple[ActiveMarket, ...] = (),
    ) -> None:
        self.market, self.date, self.overrides = market, date, overrides
        self.listed_on, self.active_markets = quotes.listed_on, active_markets
        self.boards = Boards(quotes.boards_first, quotes.boards_last, quotes.boards)
        self._accrual, self._currencies = accrual, currencies
        self._rates: dict[str, FxRate | Miss] = {RUB: ROUBLE}
        self._spans: dict[tuple[str, dt.date], tuple[dt.date, dt.date]] = {}
        self.price_day = market.price_day(date)
        self.payments = Payments(self.dues, date, claims or ClaimPolicy(), market.price_day)
        self.last_event = _LastEvents(self)

    def span(self, window: str, anchor: dt.date) -> tuple[dt.date, dt.date]:
        if (window, anchor) not in self._spans:
            self._spans[window, anchor] = windows.span(window, anchor, self.market.price_day)
        return self._spans[window, anchor]

    def quote(
        self,
        security: Security,
        field: QuoteField,
        venues: tuple[str, ...],
        span: tuple[dt.date, dt.date],
        *,
        newest: bool = False,
    ) -> Quote | None:
        return self.market.quote(security.code, field, venues, span, self.boards, newest=newest)

    def price_of(self, security: Security, quote: Quote, field: QuoteField) -> Price:
        """A quote's figure in today's units: divided by any split since."""
        figure = getattr(quote, field)
        currency = security.currency if security.is_bond and field != "accrued" else quote.currency_of(field)
        price = Price("quote", figure, currency, quote.date, quote.venue, quote.board, field)
        price.facts = (quote.fact,)
        return self.after_splits(security, price, quote.date) if security.conversions else price

    def after_splits(self, security: Security, price: Price, since: dt.date) -> Price:
        """The price, which is for a unit of that earlier day, for a unit of today."""
        if price.figure is not None and (splits := security.splits(since, self.date)):
            price.quoted, price.split = price.figure, security.split_ratio(since, self.date)
            price.figure = security.split_price(price.figure, since, self.date)
            price.facts += tuple(split.fact for split in splits)
        return price

    def offer(self, security: Security) -> Price | None:
        """The best offer that is open today, for a unit of today."""
        across_splits = Correction.OFFER_ACROSS_SPLIT in self.market.corrections
        if (offer := security.best_offer(self.date, across_splits=across_splits)) is None:
            return None
        price = Price("offer", offer.price, security.currency, facts=(offer.fact,))
        return self.after_splits(security, price, offer.first_day) if across_splits else price

    def has_expired(self, security: Security) -> bool:
        """A future or an option ends with its last day."""
        over = (
            security.kind in DERIVATIVES and security.maturity is not None and security.maturity < self.date
        )
        return over and Correction.CONTRACTS_EXPIRE in self.market.corrections

    def dues(self, code: str) -> tuple[Due, ...]:
        """The issuer's payments, oldest first."""
        if code not in self.market.dues:
            self.market.dues[code] = dues_of(self.market.securities[code])
        return self.market.dues[code]

    def rate(self, currency: str) -> FxRate | Miss:
        """Roubles for one unit today, by the methodology's rule for currencies."""
        if currency not in self._rates:
            self._rates[currency] = self._rate(currency, self.date, self._currencies.source == "exchange")
        return self._rates[currency]

    def official_rate(self, currency: str, day: dt.date, *, overridable: bool = True) -> FxRate | Miss:
        return ROUBLE if currency == RUB else self._rate(currency, day, False, overridable)

    def _rate(self, currency: str, day: dt.date, exchange: bool, overridable: bool = True) -> FxRate | Miss:
        if currency == "GBX":
            pound = self._rate("GBP", day, exchange, overridable)
            if isinstance(pound, Miss):
                return pound
            return FxRate(currency, pound.roubles / HUNDRED, pound.source, pound.date, pound.facts)
        if overridable and (override := self.overrides.find("rate", currency, day)):
            return FxRate(currency, override.figure, "override", facts=(override.fact,))
        missing = Miss(Reason.NO_RATE, {"currency": currency, "date": str(day)})
        if exchange and (pairs := self._traded_pairs(currency)):
            if traded := self._exchange_rate(currency, pairs):
                return traded
            if self._currencies.when_idle == "no-value":
                return missing
        official = self.market.official_rate(currency, day, self._currencies.central_bank_days_back)
        if official is None:
            crosses = self._currencies.cross_rates and currency != USD
            return self._cross_rate(currency, day, overridable) or missing if crosses else missing
        roubles = official.rate / official.nominal
        return FxRate(currency, roubles, "central-bank", official.date, (official.fact,))

    def _cross_rate(self, currency: str, day: dt.date, overridable: bool) -> FxRate | Miss | None:
        cross = latest_of(
            self.market.cross_rates[currency], day - self._currencies.cross_days_back * DAY, day
        )
        if cross is None:
            return None
        if isinstance(dollar := self._rate(USD, day, False, overridable), Miss):
            return dollar
        figures, facts = (cross.dollars, dollar.roubles), (cross.fact, *dollar.facts)
        return FxRate(currency, cross.dollars * dollar.roubles, "cross", cross.date, facts, figures)

    def _traded_pairs(self, currency: str) -> list[Security]:
        codes = sorted(self.market.pairs.get(currency, ()))
        # A book that also trades TOD has both pairs on file, and only TOM gives the rate.
        codes = [code for code in codes if code.upper().endswith("TOM")] or codes
        pairs = [self.market.securities[code] for code in codes]
        if Correction.DELISTED_PAIR not in self.market.corrections:
            return pairs
        return [
            pair
            for pair in pairs
            if not pair.listings or any(covers(x.first_day, x.last_day, self.date) for x in pair.listings)
        ]

    def _exchange_rate(self, currency: str, pairs: list[Security]) -> FxRate | None:
        span = (self.date - self._currencies.exchange_days_back * DAY, self.date)
        best = None
        for pair in pairs:
            quote = self.quote(pair, "last", (MOEX,), span)
            if quote and quote.last and quote.currency == RUB:
                best = FxRate(currency, quote.last / pair.multiplier, "exchange", quote.date, (quote.fact,))
                span = (quote.date + DAY, self.date)
        return best

    def accrued(self, bond: Security) -> Accrued | Miss:
        if override := self.overrides.find("accrued", bond.code, self.date):
            currency = override.currency or bond.currency
            return Accrued(override.figure, currency, "override", facts=(override.fact,))
        return self.accrued_on(bond, self.date)

    def accrued_on(self, bond: Security, day: dt.date) -> Accrued | Miss:
        """The exchange's figure for the day, else a computed one, else a floater's latest figure."""
        if published := self._published_accrued(bond, day, day, "exchange"):
            return published
        computed = computed_accrued(bond, day)
        coupon = bond.coupon_on(day)
        if isinstance(computed, Accrued) or coupon is None:
            return computed
        first = max(coupon.start, day - self._accrual.floater_days_back * DAY)
        if carried := self._published_accrued(bond, first, day, "carried"):
            carried.start, carried.end = coupon.start, coupon.end
            carried.facts += (coupon.fact,)
        return carried or computed

    def _published_accrued(self, bond: Security, first: dt.date, day: dt.date, method: str) -> Accrued | None:
        # A trade may settle after the valuation date, when no quote may be known yet.
        span = (first, min(day, self.date))
        quote = self.quote(bond, "accrued", self._accrual.venues, span, newest=True)
        if quote is None or quote.accrued is None:
            return None
        until = span[1] if Correction.LATER_SPLIT in self.market.corrections else day
        amount = bond.split_price(quote.accrued, quote.date, until)
        return Accrued(amount, quote.currency, method, quote.date, quote.venue, facts=(quote.fact,))


def computed_accrued(bond: Security, day: dt.date) -> Accrued | Miss:
    if bond.accrual == "none":
        return Accrued(ZERO, bond.currency, "none")
    if (coupon := bond.coupon_on(day)) is None:
        return Accrued(ZERO, bond.currency, "no-period")
    face = bond.face_on(day)
    amount: Decimal | None = accrued_coupon(
        bond.accrual,
        start=coupon.start,
        end=coupon.end,
        rate=coupon.rate,
        amount=coupon.amount,
        face=face.amount if face else None,
        day=day,
    )
    basis = basis_used(bond.accrual, rate=coupon.rate, amount=coupon.amount)
    if amount is None or basis is None:
        return Miss(Reason.NO_ACCRUED, {"start": str(coupon.start)}, (coupon.fact,))
    days, of_days = day_fraction(basis, start=coupon.start, end=coupon.end, day=day)
    return Accrued(
        amount,
        bond.currency,
        basis,
        start=coupon.start,
        end=coupon.end,
        rate=coupon.rate,
        coupon=coupon.amount,
        days=days,
        of_days=of_days,
        facts=(coupon.fact,),
    )
