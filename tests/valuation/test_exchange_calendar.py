"""A day off on which the exchange traded, before and after the engine knew of it."""

import datetime as dt
from functools import partial

from tests import books
from valuation import impact
from valuation.approved_days import approved_calendar
from valuation.calculation import Calculation
from valuation.models import Discrepancy
from valuation.runs.replay import Replay

TRADED, YEAR_END = dt.date(2024, 12, 30), dt.date(2024, 12, 31)


def test_an_old_year_end_replays_and_is_listed_as_affected(person, monkeypatch):
    books.load_tables(
        instruments="code,name,kind,currency\nLKOH,Лукойл,share,RUB",
        listings="instrument,venue,from\nLKOH,MOEX,2020-01-01",
        accounts="account,client,name,methodology\nA,C,Клиент,solid",
        transfers="id,account,date,instrument,quantity\n1,A,2024-01-10,LKOH,1000",
        quotes="date,instrument,venue,board,currency,market_price\n"
        "2024-12-28,LKOH,MOEX,TQBR,RUB,6998\n2024-12-30,LKOH,MOEX,TQBR,RUB,7235",
    )
    with monkeypatch.context() as patch:
        patch.setattr("valuation.engine.VERSION", "1")
        patch.setattr("valuation.runs.starting.Calculation", partial(Calculation, engine="1"))
        old = books.value(YEAR_END)
        books.approve(old, person("controller"))
    assert (old.total, books.value(YEAR_END).total, Replay(old).check()) == (6_998_000, 7_235_000, [])
    assert impact.assess()
    assert Discrepancy.objects.get().corrections == ["exchange-calendar"]
    # December's fees and statements ask for no valuation that it never had.
    assert not approved_calendar().is_trading(TRADED)
    assert approved_calendar().is_trading(dt.date(2025, 1, 3))
