import datetime as dt
from textwrap import dedent

import pytest

from audit.changes import Actor
from intake.files import InputFile
from reconciliation.operations import reconcile
from tests.books import load_tables

DAY = dt.date(2025, 3, 27)


def load_book():
    """On DAY, A has settled 60 GAZP, 900 PLZL, 10 g of gold, 3 futures and 49,000 roubles."""
    load_tables(
        instruments="""
            code,name,kind,currency,isin,underlying
            GAZP,x,share,RUB,RU0007661625,
            PLZL,x,share,RUB,,
            OLD,x,share,RUB,,
            NEW,x,share,RUB,,
            GOLD,x,metal,RUB,,
            FUT,x,future,RUB,,GAZP
            YUAN,x,fx,RUB,,CNY""",
        conversions="instrument,date,into,ratio\nPLZL,2025-03-27,PLZL,10\nOLD,2025-03-26,NEW,4",
        rates="date,currency,nominal,rate\n2025-03-27,USD,1,84",
        accounts="""
            account,client,name,methodology,closed
            A,1,x,ivolga,
            B,2,x,solid,
            C,3,x,pbs,
            SHUT,3,x,pbs,2025-01-31""",
        cash="""
            id,account,date,currency,amount
            1,A,2025-03-01,RUB,50000
            1,B,2025-03-01,USD,100
            2,A,2025-03-28,RUB,777""",
        transfers="""
            id,account,date,instrument,quantity
            1,A,2025-03-01,PLZL,100
            2,A,2025-03-01,GOLD,10
            1,B,2025-03-01,GAZP,5""",
        trades="""
            id,account,trade_date,settle_date,instrument,side,quantity,price,currency
            1,A,2025-03-26,2025-03-27,GAZP,buy,100,100,RUB
            2,A,2025-03-27,2025-03-28,GAZP,buy,7,100,RUB
            3,A,2025-03-27,,FUT,buy,3,100,RUB""",
        repos="""
            id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate
            1,A,direct,GAZP,40,2025-03-27,2025-03-27,2025-04-03,9000,RUB,20""",
        loans="""
            id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate
            1,A,lent,PLZL,10,2025-03-20,2025-03-20,2025-04-20,1000,RUB,2""",
    )


@pytest.fixture
def book(db):
    load_book()


def balances(text, name="balances.csv"):
    return InputFile(name, dedent(text).strip().encode())


def against(text, **options):
    return reconcile(files=[balances(text)], **{"day": DAY, "actor": Actor.shell(), **options})


def breaks(done, *fields):
    return list(done.breaks.order_by("pk").values_list("account_code", "item", *fields or ["kind"]))
