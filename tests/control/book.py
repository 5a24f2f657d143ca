"""Astra has A-1 (90,000 ALFA) and C-1 (cash); Bereg has B-1 (10,000 ALFA). ALFA is 300 on all three days."""

import datetime as dt
from textwrap import dedent

from audit.changes import Actor
from clients.models import Account
from intake.files import InputFile
from intake.operations import load
from reporting.statements import issue_statement
from tests.books import load_tables

DAYS = WED, THU, FRI = [dt.date(2025, 2, day) for day in (26, 27, 28)]
QUOTE, CASH = "date,instrument,venue,currency,market_price", "id,account,date,currency,amount"


def open_book():
    load_tables(
        instruments="code,name,kind,currency\nALFA,Альфа,share,RUB\nBETA,Бета,share,RUB",
        listings="instrument,venue,from\nALFA,MOEX,2020-01-01",
        quotes="\n".join([QUOTE, *(f"{day},ALFA,MOEX,RUB,300" for day in DAYS)]),
        accounts="""account,client,name,methodology,opened
            A-1,ASTRA,Astra Trading,ivolga,2025-02-26
            C-1,ASTRA,Astra Trading,ivolga,2025-02-26
            B-1,BEREG,Bereg,ivolga,2025-02-26""",
        transfers="id,account,date,instrument,quantity\n1,A-1,2025-02-26,ALFA,90000\n1,B-1,2025-02-26,ALFA,10000",
        tariffs="tariff,name\nONE,Один\nTEN,Десять",
        tariff_terms="tariff,from,base,billing,rate\nONE,2025-01-01,daily,monthly,1\nTEN,2025-01-01,daily,monthly,10",
        tariff_assignments="account,from,tariff\nA-1,2025-02-26,ONE\nB-1,2025-02-26,ONE",
    )


def upload(user, mapping=None, **tables):
    files = [InputFile(f"{kind}.csv", dedent(text).strip().encode()) for kind, text in tables.items()]
    return load(files=files, actor=Actor.of(user), reason="Entered by hand", mapping=mapping)


def account(code):
    return Account.objects.get(code=code)


def statement(code, day, first_day=None):
    return issue_statement(account=account(code), day=day, first_day=first_day, actor=Actor.shell())
