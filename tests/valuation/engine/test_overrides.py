def own_values(w, methodology):
    return [
        line.detail.own_value for line in w.result(methodology).lines if line.detail and line.detail.overrides
    ]


def test_a_price_covers_every_lot_and_deal_and_keeps_the_methodologys_value_beside_it(w):
    w.bond().coupon().hold(10, 90).hold(5).quote(-4, open=50).deal("direct", 2).override("price", "X", 80)
    assert w.priced("pbs") == [("override", "12300.00")]
    assert own_values(w, "pbs") == [2 * 520 + 8 * 0 + 5 * 1020]


def test_a_price_may_leave_accrued_coupon_out_and_mend_a_line_with_no_value(w):
    w.bond().coupon(rate=None).hold(10, 90).override("price", "X", 80, adds_accrued=False)
    assert (w.priced("ivolga"), own_values(w, "ivolga"), w.causes("ivolga")) == (
        [("override", "8000.00")],
        [None],
        {},
    )


def test_accrued_coupon_keeps_the_step(w):
    w.bond().coupon().hold(10).quote(market_price=100, accrued=20).override("accrued", "X", 0)
    assert (w.priced("ivolga"), own_values(w, "ivolga")) == ([("level-1", "10000.00")], [10_200])


def test_a_rate_reaches_cash_and_costs_but_not_a_deals_own_rate(w):
    w.security(currency="USD").rate(90).cash(1, "USD").override("rate", "USD", 100)
    w.trade(1, 2, currency="USD", settle=None, fx_rate=80, ref="T")
    assert w.priced("ivolga") == [("level-3-cost", "200.00")]
    assert w.money("ivolga") == {"cash USD": "100.00", "payable USD T": "-160.00"}
    assert own_values(w, "ivolga") == [180, 90]


def test_a_contracts_price_stands_for_its_margin(w):
    w.security(kind="future").trade(-2, 93_000).override("price", "X", 14_000)
    assert (w.priced("solid"), w.money("solid")) == ([("override", "28000.00")], {"margin X": "-28000.00"})


def test_one_for_chosen_accounts_beats_the_books_and_then_the_newest_wins(w):
    w.security().hold(1).quote(market_price=1).override("price", "X", 2, -1, 0).override("price", "X", 3)
    w.override("price", "X", 9, accounts=frozenset({2}))
    assert [w.priced("ivolga", when)[0][1] for when in (-1, 0, 1)] == ["2.00", "3.00", "1.00"]
    w.override("price", "X", 4, accounts=frozenset({1})).override("price", "X", 5)
    assert w.priced("ivolga") == [("override", "4.00")]


def test_a_price_is_for_the_units_of_its_first_day(w):
    w.security().hold(10).override("price", "X", 100, -5, 5).conversion(0, 10)
    assert w.priced("ivolga", -1) == w.priced("ivolga") == [("override", "1000.00")]
