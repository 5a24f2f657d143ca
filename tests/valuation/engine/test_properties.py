"""What must hold for any book."""

import random
from dataclasses import replace
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.valuation.engine.world import World, day, rules
from valuation.engine.problems import BLOCKING
from valuation.inputs import carried

quick = settings(max_examples=120, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 10**9)
methodologies = st.sampled_from(["ivolga", "solid", "pbs"])
CODES = ("X", "SHARE", "BOND", "FLOATER")


def add_facts(w, rng, first, last):
    """Random facts dated from `first` to `last` days from D, each with a key of its own."""

    def figure(top=200):
        return Decimal(rng.randint(1, top * 1000)) / 1000

    span = range(first, last + 1)
    for code in CODES:
        for when in rng.sample(span, rng.randint(0, 6)):
            for venue, board in rng.sample([("MOEX", "TQBR"), ("MOEX", "SMAL"), ("SPB", ""), ("NSD", "")], 2):
                fields = rng.sample(
                    ["market_price", "last", "open", "close", "bid", "ask", "indicative", "accrued"], 4
                )
                w.quote(when, venue, code=code, board=board, **{field: figure() for field in fields})
        for _ in range(rng.randint(0, 4)):
            units, when = rng.choice([-1, 1, 1]) * rng.randint(1, 50), rng.choice(span)
            if rng.random() < 0.5:
                w.hold(units, rng.choice([None, figure()]), when, code=code, primary=rng.random() < 0.3)
            else:
                w.trade(units, figure(), when, code=code, settle=rng.choice([0, 2, None]))
        if rng.random() < 0.2:
            w.event("issuer", rng.choice(["default", "liquidation"]), rng.choice(span), code=code)
        if rng.random() < 0.2:
            w.offer(figure(), rng.choice(span), None, code=code)
    if rng.random() < 0.4:
        w.conversion(rng.choice(span), rng.choice([2, 3]), rng.choice(["SHARE", "BOND"]), "SHARE")
    for when in rng.sample(span, 5):
        w.rate(figure(), when).cash(figure(), rng.choice(["RUB", "USD"]), when)
    for when in rng.sample(span, 3):
        direction = rng.choice(["direct", "reverse", "lent", "borrowed"])
        w.deal(direction, rng.randint(1, 30), start=when, end=when + rng.randint(0, 60))
    return w


def random_world(seed):
    rng = random.Random(seed)
    w = World().security(face=1).security("SHARE", listed=rng.random() < 0.7, currency="USD")
    w.bond("BOND", listed=rng.random() < 0.7, features=rng.choice(["", "commercial", "discount"]))
    w.coupon(code="BOND").bond("FLOATER").coupon(rate=None, code="FLOATER")
    return add_facts(w, rng, -40, 0), rng


def outcome(w, methodology, when=0):
    return [(*line[:7], line.causes) for line in w.result(methodology, when).lines]


@quick
@given(seeds, methodologies)
def test_row_order_does_not_matter(seed, methodology):
    w, rng = random_world(seed)
    before = outcome(w, methodology)
    for rows in (w.quotes, w.book.movements, w.book.cash, w.book.deals):
        rng.shuffle(rows)
    for code, security in w.securities.items():
        w.securities[code] = replace(security, events=security.events[::-1], offers=security.offers[::-1])
    assert outcome(w, methodology) == before


@quick
@given(seeds, methodologies)
def test_later_dated_facts_change_nothing(seed, methodology):
    w, rng = random_world(seed)
    before = outcome(w, methodology)
    assert outcome(add_facts(w, rng, 1, 20), methodology) == before


@quick
@given(seeds, methodologies, st.sampled_from(["2", "3", "7", "10", "0.3", "0.0002"]))
def test_a_split_changes_no_quoted_or_at_cost_value(seed, methodology, ratio):
    w, _ = random_world(seed)

    def quoted_or_at_cost():
        lines = [
            line for line in w.result(methodology, 1).lines if line.kind == "security" and line.item == "X"
        ]
        priced = [
            line for line in lines if line.step and line.decision.basis.price.source in ("quote", "cost")
        ]
        return [(line.deal, line.step, line.value) for line in priced]

    before = quoted_or_at_cost()
    w.conversion(1, ratio)
    assert quoted_or_at_cost() == before


@quick
@given(seeds, methodologies, st.integers(-40, 0), st.sampled_from(["fifo", "average"]))
def test_resuming_from_earlier_holdings_equals_folding_from_the_start(seed, methodology, cut, relief):
    w, _ = random_world(seed)
    methodology = rules(methodology, ("relief: fifo", f"relief: {relief}"))
    whole = outcome(w, methodology)
    w.book.opening = w.result(methodology, cut).holdings
    assert outcome(w, methodology) == whole


def paying_world(seed):
    """A few movements among many quiet days, on which issuers pay, amortise, redeem and split."""
    rng = random.Random(seed)
    w = World().security(face=1).bond("BOND", maturity=day(rng.randint(-20, 20))).rate(90, -60)
    w.dividend(3, paid := rng.randint(-30, 0), ex=paid - rng.randint(0, 2))
    w.coupon(-200, end := rng.randint(-30, -5), code="BOND", record=end - rng.randint(1, 4))
    w.face(end - rng.randint(0, 6), 600, "BOND").conversion(rng.randint(-30, 0), 2)
    for code in ("X", "BOND"):
        w.hold(10, 95, -45, code=code, acquired=rng.choice([None, day(-90)]))
        w.trade(rng.choice([-4, 5]), 97, rng.randint(-35, 0), code=code, settle=rng.choice([0, 3]))
    w.paid(30, paid + rng.randint(0, 8), "dividend").paid(100, end + rng.randint(0, 3), "coupon", "BOND")
    return w.deal("direct", 3, start=(start := rng.randint(-30, -5)), end=start + 4)


@settings(quick, max_examples=25)
@given(seeds, methodologies)
def test_holdings_carried_from_day_to_day_equal_those_folded_from_the_start(seed, methodology):
    w, stored, quiet = paying_world(seed), None, 0
    for when in range(-36, 1):
        valuer, opening = w.valuer(methodology, when), stored and carried._decoded(stored)
        since = opening.day if opening else day(-999)
        later = {
            name: [row for row in getattr(w.book, name) if since < row.date <= day(when)]
            for name in ("movements", "cash")
        }
        book = replace(w.book, opening=opening, **later)
        resumed, whole = valuer.value(book), valuer.value(w.book)
        assert (resumed.lines, resumed.notices) == (whole.lines, whole.notices)
        if carried.is_outdated(book, resumed.holdings):
            stored = carried._encoded(resumed.holdings)
        quiet += bool(opening) and resumed.holdings.lots is opening.lots
    assert quiet


@quick
@given(seeds, methodologies)
def test_no_unit_is_lost_and_every_missing_value_blocks(seed, methodology):
    w, _ = random_world(seed)
    result = w.result(methodology)
    held = sum(line.quantity for line in result.lines if line.item == "X" and line.quantity)
    assert held == sum(movement.quantity for movement in w.book.movements if movement.instrument == "X")
    for line in result.lines:
        assert line.value is not None or BLOCKING & {cause.code for cause in line.causes}
