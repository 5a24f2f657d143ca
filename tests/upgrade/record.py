"""Makes 87ef335.backup.xz. In a checkout of that commit, with an empty OTSENKA_HOME:

    ./run shell --command "exec(open('record.py').read(), {})" && ./run backup 87ef335.backup && xz
    87ef335.backup

Each account but `plain` meets one correction of a later engine.
"""

import datetime as dt

from django.contrib.auth.models import Group, User

from audit.changes import Actor
from clients.models import Account
from fees import approval, operations
from fees.periods import Span
from reporting.statements import issue_statement
from tests.books import FRIDAY, approve, load_tables, value

load_tables(
    parties="code,name\nBANK,Банк",
    instruments="""code,name,kind,currency,face,maturity,underlying,option_type,strike,multiplier
        ALFA,Альфа,share,RUB,,,,,,
        PRIV,Частная,share,RUB,,,,,,
        OFFER,Оферта,share,RUB,,,,,,
        FLOAT,Флоатер,bond,RUB,1000,2030-01-01,,,,
        CNYTOM,Юань,fx,RUB,,,CNY,,,
        USDTOM,Доллар,fx,RUB,,,USD,,,
        DEAD,Истёкший,option,RUB,,2024-03-21,ALFA,call,80,10
        FREE,Без ГО,option,RUB,,2024-06-21,ALFA,call,80,10
        YUAN,На юань,option,RUB,,2024-06-21,CNYTOM,call,12,100""",
    listings="""instrument,venue,from,to
        ALFA,MOEX,2020-01-01,
        FLOAT,MOEX,2020-01-01,
        USDTOM,MOEX,2020-01-01,2024-03-27""",
    coupons="instrument,start,end\nFLOAT,2024-01-10,2024-07-10",
    offers="instrument,offeror,from,to,price\nOFFER,BANK,2024-03-01,2024-04-30,500",
    conversions="instrument,date,into,ratio\nOFFER,2024-03-15,OFFER,10\nFLOAT,2024-04-01,FLOAT,10",
    rates="date,currency,nominal,rate\n2024-03-29,USD,1,92",
    quotes="""date,instrument,venue,currency,market_price,last,margin,accrued
        2024-03-29,ALFA,MOEX,RUB,100,100,,
        2024-03-29,FLOAT,MOEX,RUB,100,100,,20
        2024-03-29,CNYTOM,MOEX,RUB,,12.7,,
        2024-03-26,USDTOM,MOEX,RUB,,95,,
        2024-03-29,DEAD,MOEX,RUB,,,5,
        2024-03-29,YUAN,MOEX,RUB,,,5,
        2024-03-29,FREE,MOEX,RUB,,,0,""",
    accounts="account,client,name,methodology\n"
    + "\n".join(
        f"{account},C1,Клиент,{methodology}"
        for methodology, accounts in {
            "ivolga": "plain ids-in-number-order later-split",
            "solid": "offer-across-split contracts-expire zero-margin underlying-last",
            "pbs": "delisted-pair",
        }.items()
        for account in accounts.split()
    ),
    cash="""id,account,date,currency,amount
        1,plain,2024-03-01,RUB,3660000
        1,delisted-pair,2024-03-01,USD,100""",
    transfers="""id,account,date,instrument,quantity
        1,offer-across-split,2024-03-01,OFFER,100
        1,contracts-expire,2024-03-01,DEAD,10
        1,zero-margin,2024-03-01,FREE,10
        1,underlying-last,2024-03-01,YUAN,10""",
    trades="""id,account,trade_date,settle_date,instrument,side,quantity,price,currency
        9,ids-in-number-order,2024-03-01,2024-03-01,PRIV,buy,10,100,RUB
        10,ids-in-number-order,2024-03-01,2024-03-01,PRIV,buy,10,200,RUB
        11,ids-in-number-order,2024-03-04,2024-03-04,PRIV,sell,10,150,RUB
        1,later-split,2024-03-29,2024-04-01,FLOAT,buy,100,100,RUB""",
    tariffs="tariff,name\nONE,Один процент",
    tariff_terms="tariff,from,base,billing,rate\nONE,2024-03-01,daily,monthly,1",
    tariff_assignments="account,from,tariff\nplain,2024-03-29,ONE",
)
# A corrected row, so that history has more than the live table.
load_tables(quotes="date,instrument,venue,last\n2024-03-29,ALFA,MOEX,101")

controller = User.objects.create_user("controller")
controller.groups.add(Group.objects.get(name="controller"))
approve(value(FRIDAY), controller)
issue_statement(account=Account.objects.get(code="plain"), day=FRIDAY, actor=Actor.shell())

# That release let a date far ahead be approved, and then posted fees after it.
approve(value(dt.date(2162, 2, 28)), controller)
today = dt.date(2024, 4, 2)
period = operations.calculate(span=Span.around(FRIDAY, "monthly"), day=today, actor=Actor.shell()).period
approval.approve_period(period=period, day=today, actor=Actor.of(controller))
