"""Payments by issuers."""

import pytest

from tests.valuation.engine.world import rules

COUNTING = rules("ivolga", ("\nlots:", "\nclaims: {count: true}\nlots:"))


@pytest.fixture
def holder(w):
    """100 bonds, with a coupon of 40 that fell due two days ago."""
    return w.bond().coupon(-184, -2, amount=40).coupon(-2, 180, amount=40).hold(100, 100)


def test_by_default_a_claim_only_warns_until_it_lapses(holder):
    assert [holder.notices("ivolga", when) for when in (-3, -2, 12, 13)] == [
        {},
        *[{"payment-in-transit": 4000}] * 2,
        {},
    ]
    assert holder.money("ivolga") == {}


def test_a_counted_claim_is_a_line_until_it_lapses(holder):
    assert (holder.money(COUNTING, 12), holder.notices(COUNTING, 12)) == ({"claim X": "4000.00"}, {})
    assert (holder.money(COUNTING, 13), holder.notices(COUNTING, 13)) == ({}, {"claim-lapsed": 4000})


@pytest.mark.parametrize(
    ("row", "left"),
    [
        ({"amount": 3480, "kind": "Купон", "tax": 520}, None),
        ({"amount": 3480, "kind": "coupon", "tax": -520}, None),
        ({"amount": 1000, "kind": "coupon"}, "3000.00"),
        ({"amount": "3999.01", "kind": "coupon"}, None),
        ({"amount": 40, "kind": "coupon", "currency": "USD"}, None),
        ({"amount": 4000, "kind": "dividend"}, "4000.00"),
        *(({"amount": amount}, None) for amount in (4000, 3480, 3400, 2800)),
        ({"amount": 3000}, "4000.00"),
        ({"amount": 4000, "kind": "coupon", "when": -3}, "4000.00"),
    ],
)
def test_what_a_cash_row_pays(holder, row, left):
    assert holder.paid(**{"when": -1} | row).money(COUNTING).get("claim X") == left


def test_one_row_pays_a_bonds_coupon_and_amortisation_together(holder):
    assert holder.face(-2, 750).money(COUNTING) == {"claim X": "29000.00"}
    assert holder.paid(29_000, -1).money(COUNTING) == {"cash RUB": "29000.00"}


def test_part_of_the_face_booked_as_a_redemption_takes_no_bonds(holder):
    assert holder.face(-2, 750).paid(25_000, -1, "погашение").units() == {"X": 100}


def test_the_claim_is_the_settled_holders_on_the_record_date(w):
    w.bond().coupon(-184, -2, record=-5).coupon(-2, 180).hold(100, 100)
    w.trade(-30, 100, -6, settle=2, amount=0).trade(7, 100, -6, settle=1, amount=0).trade(
        9, 100, -4, amount=0
    )
    w.deal("lent", 50, start=-20, rate=0)
    assert w.money(COUNTING) == {"claim X": "5335.02"}  # 107 × 49.86, which is 1000 × 10% × 182 / 365.


def test_a_dividend_counts_from_its_ex_date_for_whoever_will_be_on_record(w):
    w.security().dividend(10, record=1, ex=-1).hold(-5, 1).trade(20, 0, -2, settle=3).trade(
        300, 0, -1, settle=3
    )
    assert [w.money(COUNTING, when).get("claim X") for when in (-2, -1, 44, 45)] == [
        None,
        "150.00",
        "150.00",
        None,
    ]


def test_a_coupon_that_is_not_known_has_no_figure(w):
    w.bond().coupon(-184, -2, rate=None).coupon(-2, 180).hold(1, 100)
    assert (w.money(COUNTING), "no-claim-amount" in w.causes(COUNTING)) == ({"claim X": None}, True)
    assert w.paid(1, 0, "coupon").result(COUNTING).complete


def test_in_a_default_a_claim_is_worth_nothing(holder):
    assert holder.event("issuer", "default").money(COUNTING) == {"claim X": "0.00"}
    assert "claim-in-default" in holder.causes(COUNTING)


@pytest.fixture
def matured(w):
    return w.bond(maturity=-2, accrual="none").hold(100, 100)


def test_a_counted_redemption_stands_in_for_the_bond_and_blocks_once_it_lapses(matured):
    assert (matured.priced(COUNTING), matured.money(COUNTING), matured.causes(COUNTING)) == (
        [],
        {"claim X": "100000.00"},
        {},
    )
    assert (matured.result(COUNTING, 13).total, list(matured.causes(COUNTING, 13))) == (0, ["past-maturity"])


@pytest.mark.parametrize("transferred", [None, -2, 0])
def test_redeemed_bonds_leave_once(matured, transferred):
    assert matured.paid(60_000, -2, "redemption").units() == {"X": 100}
    matured.paid(40_000, -1, "redemption")
    if transferred is not None:
        matured.hold(-100, when=transferred)
    assert (matured.units(), matured.result(COUNTING).total, matured.notices(COUNTING)) == ({}, 100_000, {})


def test_a_bond_still_held_blocks_on_the_day_that_its_redemption_is_paid(matured):
    assert matured.paid(100_000, -2).notices("ivolga", -2) == {"redeemed-still-held": 100_000}


@pytest.mark.parametrize("transferred", [None, -6, -4])
def test_before_maturity_only_the_bonds_paid_for_leave(w, transferred):
    w.bond(accrual="none").hold(100, 100).paid(30_150, -5, "redemption")
    if transferred:
        w.hold(-30, when=transferred)
    assert w.units() == {"X": 70}
    assert w.hold(-70, when=-1).units() == {}


def test_a_trade_open_across_a_coupon_warns(w):
    w.bond().coupon(-180, 2, amount=40).trade(100, 100, 0, settle=2, amount=100_000)
    assert w.notices("ivolga") == {"trade-across-payment": 4000}
    assert w.notices("ivolga", 2) == {}
