"""Account A is worth 100,000: SBER 30,000, a share with no issuer 20,000, dollars 10,000, and roubles."""

import datetime as dt

from tests.books import load_tables

WEEK = MON, TUE, WED, THU, FRI = [dt.date(2024, 3, day) for day in range(25, 30)]
LIMITS = "from,account,kind,issuer,currency,minimum,maximum"


def build():
    quotes = (f"{day},{code},MOEX,RUB,100" for day in WEEK for code in ("SBER", "NOBODY"))
    load_tables(
        parties="code,name\nBANK,Банк <b>",
        instruments="code,name,kind,currency,issuer\nSBER,Сбер,share,RUB,BANK\nNOBODY,Ничья,share,RUB,",
        quotes="\n".join(["date,instrument,venue,currency,market_price", *quotes]),
        rates=f"date,currency,nominal,rate\n{MON},USD,1,100",
        accounts="account,client,name,methodology\nA,C1,Иванов,solid\nB,C2,Петров,solid",
        cash="""id,account,date,currency,amount
            1,A,2024-03-01,RUB,40000
            2,A,2024-03-01,USD,100
            1,B,2024-03-01,RUB,1000""",
        transfers="id,account,date,instrument,quantity\n1,A,2024-03-01,SBER,300\n2,A,2024-03-01,NOBODY,200",
    )


def limits(*rows):
    load_tables(limits="\n".join([LIMITS, *(f"2024-01-01,{row}" for row in rows)]))


def trades(*rows):
    head = "id,account,trade_date,settle_date,instrument,side,quantity,price,currency"
    load_tables(trades="\n".join([head, *(f"{row},RUB" for row in rows)]))
