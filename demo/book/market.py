"""The invented market: seeded random walks, and the terms and corporate actions of its instruments."""

import datetime as dt
from decimal import ROUND_HALF_UP, Decimal
from random import Random
from typing import NamedTuple

from demo.book import names
from demo.book.paperwork import Paperwork
from demo.book.securities import PARTIES, Quoting, Security, securities
from demo.book.timeline import DAY, Timeline
from marketdata.accrual import accrued_coupon
from marketdata.money import HUNDRED, ONE, ZERO, to_kopecks

RATES = {"USD": Decimal("82.6140"), "EUR": Decimal("95.2815"), "GBP": Decimal("109.4362")}
BASIS_POINT = Decimal("0.0001")
LISTED = {Quoting.MOEX, Quoting.MOEX_AND_SPB, Quoting.SPB, Quoting.THIN, Quoting.DORMANT}
COUNTRIES = {"OZ": "US", "LILLIPUT": "US", "CAMELOT": "GB", "BREMEN": "DE"}
# A day's standard deviation in basis points, and how much of the market's own move is added to it.
SWINGS = {"share": (110, 1.0), "fund": (15, 0.6), "bond": (12, 0.12), "metal": (85, 0), "fx": (40, 0)}
AMORTISING, DEFAULTING, IN_DEFAULT = "TERM-A1", "KRYT-01", "KSCH-02"
FORMER_CODE = "TRDB"


class Period(NamedTuple):
    start: dt.date
    end: dt.date
    rate: Decimal
    amount: Decimal


class Conversion(NamedTuple):
    date: dt.date
    instrument: str
    into: str
    ratio: int


class Dividend(NamedTuple):
    date: dt.date
    instrument: str
    amount: Decimal


def to_tick(price: Decimal) -> Decimal:
    return price.quantize(Decimal("0.5" if price > 1000 else "0.01"), ROUND_HALF_UP)


def nudged(price: Decimal, basis_points: float) -> Decimal:
    return price * (ONE + round(basis_points) * BASIS_POINT)


class Market:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.securities = timeline, securities(timeline)
        self.default_day, self.spin_off_day = timeline.part_way(45), timeline.part_way(30)
        self.conversions = [
            Conversion(timeline.part_way(25), "RYAB", "RYAB", 10),
            Conversion(timeline.part_way(55), "EMEL", "EMELN", 4),
        ]
        # A quarter of the face is repaid with each of the last four coupons.
        self.faces = {timeline.part_way(60) + 91 * n * DAY: Decimal(750 - 250 * n) for n in range(3)}
        self.dividends = [
            Dividend(timeline.part_way(15), "LKMR", Decimal("397")),
            Dividend(timeline.part_way(50), "BLDC", Decimal("12.40")),
            Dividend(timeline.part_way(80), "KLAD", Decimal("31.06")),
            Dividend(timeline.last + DAY, "GRNC", Decimal("4.20")),  # It is due, and has not come.
        ]
        self.periods = {code: self._periods(each) for code, each in self.securities.items() if each.coupons}
        mood = Random("market")
        self._moves = {day: mood.gauss(7, 75) for day in timeline.sessions}
        self.prices = {
            code: self._walk(code, each.level, each.kind) for code, each in self.securities.items()
        }
        for split in (each for each in self.conversions if each.into == each.instrument):
            series = self.prices[split.into]
            series.update({day: price / split.ratio for day, price in series.items() if day >= split.date})
        self._tie_derivatives()
        self.rates = {code: self._walk(code, level, "fx") for code, level in RATES.items()}
        self.rates["CNY"] = self.prices["YUAN"]

    def price(self, code: str, day: dt.date) -> Decimal:
        """What it is worth on a trading day, whether or not anyone quotes it."""
        return to_tick(self.prices[code][day])

    def face(self, code: str, day: dt.date) -> Decimal:
        left = [face for since, face in self.faces.items() if since <= day and code == AMORTISING]
        return min(left, default=self.securities[code].face or ZERO)

    def accrued(self, code: str, day: dt.date) -> Decimal:
        for start, end, rate, amount in self.periods.get(code, ()):
            if start <= day < end:
                basis, face = self.securities[code].accrual, self.face(code, day)
                terms = {"rate": rate, "amount": amount, "face": face}
                return accrued_coupon(basis, start=start, end=end, day=day, **terms) or ZERO
        return ZERO

    def unit_cost(self, code: str, price: Decimal, day: dt.date) -> Decimal:
        """The money that one unit settles for, in its own currency."""
        security = self.securities[code]
        if security.kind == "bond":
            return price * self.face(code, day) / HUNDRED + self.accrued(code, day)
        if security.kind == "future" or security.columns.get("features") == "margined":
            return ZERO
        return price * security.columns.get("multiplier", 1)

    def pays_on(self, code: str, day: dt.date) -> bool:
        return code != IN_DEFAULT and (code != DEFAULTING or day < self.default_day)

    def _walk(self, name: str, level: Decimal, kind: str) -> dict[dt.date, Decimal]:
        random, (swing, beta), series = Random(name), SWINGS.get(kind, (0, 0)), {}
        for day in self.timeline.sessions:
            series[day] = level = nudged(level, random.gauss(0, swing) + beta * self._moves[day])
        return series

    def _tie_derivatives(self) -> None:
        for code, contract in self.securities.items():
            if contract.quoting is not Quoting.DERIVATIVE:
                continue
            underlying = contract.columns["underlying"]
            gearing = {"call": 3, "put": -3}.get(contract.columns.get("option_type", ""), 1)
            start = self.securities[underlying].level
            series = self.prices[underlying].items()
            self.prices[code] = {day: contract.level * (price / start) ** gearing for day, price in series}

    def _periods(self, bond: Security) -> list[Period]:
        assert bond.coupons and bond.maturity
        length, end, periods = bond.coupons.days, bond.maturity, []
        while end > self.timeline.opening - length * DAY:
            start = end - length * DAY
            rate = bond.coupons.rate
            if bond.coupons.floating:
                rate -= Decimal("0.5") * ((start - self.timeline.last).days // length)
            amount = to_kopecks(self.face(bond.code, start) * rate * length / 36500)
            periods.append(Period(start, end, rate, amount))
            end = start
        return periods[::-1]


def write_reference_data(market: Market, papers: Paperwork) -> None:
    opening = market.timeline.opening
    for number, (code, name) in enumerate(PARTIES.items(), 1):
        papers.add(
            "parties", opening, code=code, name=name, inn="" if code in COUNTRIES else names.firm_inn(number)
        )
    for number, security in enumerate(market.securities.values(), 1):
        _write_instrument(security, number, market, papers)
    for since, face in market.faces.items():
        papers.add("faces", opening, instrument=AMORTISING, date=since, face=face)
    for date, instrument, into, ratio in market.conversions:
        papers.add("conversions", date, instrument=instrument, date=date, into=into, ratio=ratio)
    for date, instrument, amount in market.dividends:
        papers.add(
            "dividends", opening, instrument=instrument, record_date=date - DAY, amount=amount, currency="RUB"
        )
    spin_off = {"instrument": "IZBA", "into": "IZBA-T", "ratio": 1, "per": 2, "cost_share": 20}
    papers.add("conversions", market.spin_off_day, date=market.spin_off_day, **spin_off)
    papers.add("aliases", opening, code=FORMER_CODE, from_=opening - 900 * DAY, to=opening, instrument="TRDV")
    papers.add("events", opening, subject=IN_DEFAULT, kind="default", from_=opening - 5 * DAY)
    papers.add("events", opening, subject="KOSCHEI", kind="bankruptcy", from_=opening + 20 * DAY)
    papers.add("events", market.default_day, subject=DEFAULTING, kind="default", from_=market.default_day)
    span = {"from_": market.timeline.first, "to": market.timeline.last + 30 * DAY}
    papers.add("offers", opening, instrument="IZBA", offeror="TEREMOK", price=705, **span)


def _write_instrument(security: Security, number: int, market: Market, papers: Paperwork) -> None:
    opening, code = market.timeline.opening, security.code
    has_isin = security.kind in ("share", "bond", "fund")
    papers.add(
        "instruments",
        opening,
        code=code,
        name=security.name,
        kind=security.kind,
        currency=security.currency,
        isin=names.invented_isin(COUNTRIES.get(security.issuer, "RU"), number) if has_isin else "",
        face=security.face,
        issuer=security.issuer,
        maturity=security.maturity,
        accrual=security.accrual,
        **security.columns,
    )
    if security.quoting in LISTED:
        for venue in [security.venue, *["SPB"] * (security.quoting is Quoting.MOEX_AND_SPB)]:
            papers.add(
                "listings", opening, instrument=code, venue=venue, from_=opening - (400 + 9 * number) * DAY
            )
    for start, end, rate, amount in market.periods.get(code, ()):
        # A floater's coupon is fixed only when its period is over.
        unfixed = security.coupons and security.coupons.floating and end > market.timeline.last
        terms = {} if unfixed else {"rate": rate, "amount": amount}
        papers.add("coupons", opening, instrument=code, start=start, end=end, **terms)
