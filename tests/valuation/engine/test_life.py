"""Commissions, corporate actions, amended deals and blocks."""

import datetime as dt
from dataclasses import replace
from decimal import Decimal
from random import Random

import pytest

from tests.valuation.engine.test_claims import COUNTING
from tests.valuation.engine.world import World, rules
from valuation.engine.book import Book


def test_a_commission_is_owed_from_the_trade_and_paid_at_settlement(w):
    w.security().rate(90).trade(10, 100, 0, settle=1, commission=2, commission_currency="USD")
    assert w.money("ivolga") == {"payable RUB 001": "-1000.00", "commission USD 001": "-180.00"}
    assert w.money("ivolga", 1) == {"cash RUB": "-1000.00", "cash USD": "-180.00"}
    assert w.priced("ivolga") == [("level-3-cost", "1000.00")]
    in_cost = rules("ivolga", ("relief: fifo", "commission_in_cost: true"))
    assert w.priced(in_cost) == [("level-3-cost", "1180.00")]


def test_a_repos_commission_leaves_at_its_start(w):
    w.security().deal("direct", start=1, end=2, struck=0, commission=7)
    assert [w.money("ivolga", when) for when in (0, 2)] == [
        {"commission RUB R1": "-7.00"},
        {"cash RUB": "-57.00"},
    ]


def test_the_accrued_coupon_paid_replaces_the_computed_one(w):
    assert w.bond().coupon().trade(10, 99, 0, accrued="123.45").money("ivolga") == {"cash RUB": "-10023.45"}


def test_untimed_trades_come_first_and_then_by_time(w):
    w.security().trade(1, 300, 0, ref="1", time=dt.time(12)).trade(1, 200, 0, ref="2", time=dt.time(11))
    assert w.trade(1, 100, 0, ref="3").trade(-2, 1, 0, time=dt.time(13)).priced("ivolga") == [
        ("level-3-cost", "300.00")
    ]


def test_a_ratio_is_exact_over_lots_and_a_fraction_goes_with_its_cost(w):
    w.security().hold(100, 3).hold(100, 3).hold(100, 3).conversion(-5, 1, per=3)
    assert w.units() == {"X": 100}
    w.security("Y").hold(6, 10, code="Y").hold(2, 70, code="Y").conversion(
        -5, 1, "Y", "Y", per=3, fractions="down"
    )
    assert w.priced("ivolga") == [("level-3-cost", "900.00"), ("level-3-cost", "60.00")]


def test_spin_offs_of_one_day_each_take_their_share_of_the_cost_before_it(w):
    w.security().security("A").security("B").hold(100, 200).conversion(-5, 2)
    w.conversion(-5, 1, "A", per=2, cost_share=25).conversion(-5, 1, "B", cost_share=50)
    assert w.units() == {"X": 200, "A": 50, "B": 100}
    assert w.priced("ivolga") == [("level-3-cost", value) for value in ("5000.00", "10000.00", "5000.00")]


def test_an_exchange_of_more_than_is_held_moves_what_there_is_and_blocks(w):
    w.security().security("Y").hold(6, 100).exchange(10, "Y", 50)
    assert (w.units(), list(w.notices("ivolga"))) == ({"Y": 30}, ["more-than-held"])


def giving(w, other, quantity, when):
    """`w` gives to `other`, which becomes account 2. Returns the receiver's book."""
    w.hold(-quantity, when=when, to_account=2)
    w.book.movements[:] = [movement._replace(account=1) for movement in w.book.movements]
    return replace(other, account=2, givers=[w.book])


def test_a_transfer_keeps_cost_date_and_placement(w):
    w.bond(accrual="none").hold(10, 90, primary=True).hold(10, 95, -100)
    received = w.valuer("ivolga").value(giving(w, Book(), 15, -5)).holdings.lots["X"]
    assert [(lot.quantity, lot.price, lot.primary) for lot in received] == [(10, 90, True), (5, 95, False)]
    assert [lot.acquired for lot in received] == [m.date for m in w.book.movements[:2]]
    assert w.units() == {"X": 5}


def test_an_open_repo_accrues_by_the_terms_of_each_day(w):
    w.security().deal("direct", start=-10, end=None).amend(-6, repaid=40_000).amend(-2, rate="36.6").amend(
        1, end=1
    )
    interest = 4 * 50 + 4 * 30 + 2 * 60
    for methodology in ("ivolga", "solid"):
        assert w.money(methodology) == {"cash RUB": "60000.00", "repo RUB R1": f"-{60_000 + interest}.00"}
    assert w.money("ivolga", 1) == {"cash RUB": f"-{interest + 60}.00"}


def test_an_amendment_sets_the_second_leg_aside_unless_it_gives_its_own(w):
    w.security().deal("direct", repay_amount=100_999).amend(1, end=6).amend(2, repay_amount=100_777)
    assert [w.money("solid", when)["repo RUB R1"] for when in (0, 1, 2)] == [
        "-100999.00",
        "-100500.00",
        "-100777.00",
    ]


def test_a_deal_prolonged_after_its_end_runs_again(w):
    w.security().deal("direct", start=-10, end=-5).amend(-2, end=5)
    assert [w.result("ivolga", when).total for when in (-3, 0)] == [-250, -500]
    postings = w.valuer("ivolga").postings(w.book)
    assert sum(posting.amount for posting in postings) == 100_000


def test_a_loans_repayment_moves_no_cash_and_a_new_quantity_counts_from_its_day(w):
    w.security().quote(-4, open=10).quote(last=20).hold(10).deal("lent").amend(
        -2, kind="loan", repaid=50_000, quantity=4
    )
    assert w.money("pbs") == {"loan-interest RUB R1": "150.00"}
    assert w.priced("pbs") == [("last", "120.00"), ("loan-open", "40.00")]


def test_blocked_units_are_the_oldest_and_follow_a_split(w):
    w.security().hold(10, 100).hold(10, 200).block(15).conversion(-5, 2)
    [line] = w.result("ivolga").lines
    assert (line.value, line.detail.blocked) == (3000, 30)
    zero = "steps:\n  - {id: frozen, clause: '', title: x, when: [blocked], price: {source: zero}}\n"
    assert w.priced(rules("ivolga", ("steps:\n", zero))) == [("frozen", "0.00"), ("level-3-cost", "1000.00")]


def test_a_contract_ends_with_its_last_day(w):
    w.security(kind="future", maturity=0).quote(margin=100).hold(3)
    assert (len(w.result("solid").lines), w.notices("solid")) == (2, {})
    assert (w.result("solid", 1).lines, list(w.notices("solid", 1))) == ([], ["expired-position"])


def test_a_price_on_a_date_that_no_listing_covers_warns(w):
    w.security(listed=False).hold(1, 1).quote(-30, "SPB", market_price=5)
    assert ["price-without-listing" in w.causes("ivolga", when) for when in (0, 1)] == [True, False]


def test_the_revised_solid_compares_an_offer_with_the_mean_cost_and_with_a_notes(w):
    w.bond(features="commercial", listed=False).hold(10, 90).hold(10, 100).offer(94)
    assert w.priced("solid-2") == [("commercial-cost", "19000.00")]
    assert w.offer(96).priced("solid-2") == [("offer", "19200.00")]
    assert w.priced("solid") == [("offer", "9600.00"), ("commercial-cost", "10000.00")]
    note = World().security(kind="note").hold(1, 940).offer(985)
    assert [note.priced(version) for version in ("solid", "solid-2")] == [
        [("note-cost", "940.00")],
        [("offer", "985.00")],
    ]


@pytest.mark.parametrize("seed", range(40))
def test_with_claims_counted_no_event_changes_the_books_total(seed):
    """Everything is at cost, which stands for prices held still; a dividend comes out of the share's
    price.
    """
    random, w = Random(seed), World()
    w.bond("B", accrual="none", maturity=(maturity := random.randint(-12, 9))).face(
        repaid := random.randint(-25, -15), 600, "B"
    )
    w.security(listed=False).security("Y", listed=False).security("S").dividend(
        7, record := random.randint(-20, 0), code="S"
    )
    w.quote(-60, code="S", market_price=107).quote(record, code="S", market_price=100)
    bonds, shares = random.randint(1, 500), random.randint(-50, 500) or 1
    w.hold(bonds, 100, code="B").hold(shares, code="S").hold(random.randint(30, 99), 17).hold(
        random.randint(1, 99), 31
    )
    tax = random.choice([0, shares * Decimal("0.91")])
    w.paid(shares * 7 - tax, taxed := record + random.randint(0, 9), "dividend", "S", tax=tax)
    w.paid(bonds * 400, repaid + random.randint(0, 2), random.choice(["", "amortisation"]), "B")
    w.paid(bonds * 600, maturity + random.randint(0, 9), "redemption", "B")
    w.conversion(random.randint(-25, 0), random.randint(1, 9), per=random.randint(1, 3))
    w.conversion(random.randint(-25, 0), 1, "Y", per=7, cost_share=random.randint(0, 100))
    w.exchange(random.randint(1, 4), "Y", random.randint(1, 99), random.randint(-25, 0))
    receiver = giving(w, Book(), random.randint(1, 4), random.randint(-25, 0))

    def total(when):
        valuer = w.valuer(COUNTING, when)
        return valuer.value(w.book).total + valuer.value(receiver).total

    start = total(-30)
    for when in range(-26, 20):
        assert abs(total(when) + (tax if when >= taxed else 0) - start) <= Decimal("0.05"), when


@pytest.mark.parametrize("seed", range(20))
def test_an_amendment_that_changes_nothing_changes_no_figure(seed):
    random, w = Random(seed), World()
    direction, rate, end = (
        random.choice(["direct", "reverse", "lent", "borrowed"]),
        Decimal(random.randint(-99, 2999)) / 100,
        random.randint(-80, 9),
    )
    w.security().hold(20).quote(-100, open=7).deal(
        direction, amount=random.randint(1, 10**9), rate=rate, start=-100, end=end
    )
    days = [
        (methodology, random.randint(-101, 12))
        for methodology in ("ivolga", "solid", "pbs")
        for _ in range(5)
    ]
    before = [[line[:7] for line in w.result(*each).lines] for each in days]
    for when in random.sample(range(-100, end + 1), 3):
        same = dict(random.sample([("rate", rate), ("end", end), ("repaid", 0), ("quantity", 10)], 2))
        w.amend(when, kind="repo" if direction in ("direct", "reverse") else "loan", **same)
    assert [[line[:7] for line in w.result(*each).lines] for each in days] == before
