import pytest

from tests.valuation.engine.world import day, exact, rules
from valuation.engine.checks import Mark


def previous(w, price, currency="RUB", step="level-1", rank=0):
    w.marks["ivolga|X||"] = Mark(day(-1), step, rank, exact(price), currency, exact(price))
    return w


def test_a_short_position_or_written_option_at_zero_blocks(w):
    assert "short-at-zero" in w.security().trade(-1, 5).causes("pbs")
    assert "short-at-zero" in w.security(kind="option").causes("pbs")
    assert "short-at-zero" not in w.security(kind="future").causes("pbs")


@pytest.mark.parametrize(
    ("terms", "raised"),
    [
        ({}, ["no-coupon-period"]),
        ({"features": "discount"}, []),
        ({"accrual": "none"}, []),
        ({"maturity": 0}, []),
        ({"maturity": -1}, ["past-maturity"]),
    ],
)
def test_a_bonds_terms_must_account_for_the_day(w, terms, raised):
    w.bond(**terms).hold(1).quote(market_price=100)
    assert (list(w.causes("ivolga")), w.priced("ivolga")) == (raised, [("level-1", "1000.00")])


def test_a_recorded_default_explains_a_bond_past_maturity(w):
    assert w.bond(maturity=-1).hold(1).quote(market_price=9).event("issuer", "default").causes("ivolga") == {}


def test_a_missing_market_blocks_only_what_trades_on_it(w):
    w.coverage = {"all": "final", "shares": "final", "bonds": "missing"}
    assert "feed-missing" not in w.security().hold(1).causes("solid")
    assert "feed-missing" not in w.bond(listed=False).causes("solid")
    assert w.quote(-1, market_price=99).causes("solid")["feed-missing"]["market"] == "bonds"


def test_a_price_is_stale_past_the_methodologys_tolerance(w):
    w.security().hold(1).quote(-8, market_price=5)
    assert w.causes("ivolga") == {"stale-price": {"date": "2024-03-21", "venue": "MOEX"}}
    assert w.causes(rules("ivolga", ("stale_days: 7", "stale_days: 8"))) == {}


def test_a_drop_to_a_lower_step_warns_but_a_day_off_is_no_drop(w):
    previous(w.security().hold(1, 7), 7)
    assert w.causes("ivolga")["step-drop"]["now_step"] == "level-3-cost"
    assert w.quote(0, market_price=7).causes("ivolga", 2) == {}
    assert list(w.causes("ivolga", 3)) == ["step-drop"]


@pytest.mark.parametrize(
    ("was", "now", "currency", "hint"),
    [
        (100, 120, "RUB", False),
        (100, 121, "RUB", None),
        (15_000, 1520, "RUB", "split"),
        ("0.02", 100, "RUB", "reverse-split"),
        ("4.6", 465, "GBP", "pence"),
        (465, "4.6", "GBX", "pence"),
    ],
)
def test_a_large_move_warns_with_a_hint(w, was, now, currency, hint):
    previous(w.security().hold(1).rate(100, currency="GBP"), was, currency)
    causes = w.quote(currency=currency, market_price=now).causes("ivolga")
    assert (causes["price-move"].get("hint") if causes else False) == hint


def test_a_recorded_split_is_no_move(w):
    previous(w.security().hold(1).conversion(0, 10), 15_000)
    assert w.quote(market_price=1520).causes("ivolga") == {}


def test_a_price_outside_the_days_trades_warns_unless_their_currencies_differ(w):
    w.security().hold(1).quote(currency="USD", in_roubles=True, market_price=917, low=12, high=13)
    assert w.causes("ivolga") == {}
    assert list(w.quote(board="TQBR", market_price=917, low=900, high=916).causes("ivolga")) == [
        "outside-range"
    ]


@pytest.mark.parametrize(("dollars", "raised"), [("10.5", []), ("10.6", ["venues-disagree"])])
def test_venues_are_compared_in_one_currency(w, dollars, raised):
    w.security().hold(1).rate(100).quote(market_price=1000).quote(
        0, "SPB", currency="USD", market_price=dollars
    )
    assert list(w.causes("ivolga")) == raised


@pytest.mark.parametrize(("published", "raised"), [("20.01", []), ("20.02", ["accrued-differs"])])
def test_the_exchanges_accrued_coupon_is_compared_with_the_terms(w, published, raised):
    assert (
        list(w.bond().coupon().hold(1).quote(market_price=99, accrued=published).causes("ivolga")) == raised
    )
