"""A book small enough to check by hand: two clients, one share, and three days in March 2024."""

import datetime as dt
from decimal import Decimal

from django.contrib.auth.models import User

from audit.changes import Actor
from clients.models import Account
from marketdata.models import Instrument
from reporting.statements import issue_statement
from tests.books import FRIDAY, approve, load_tables, value
from valuation import overrides
from valuation.models import Override

FEBRUARY_END, MARCH, THURSDAY = dt.date(2024, 2, 29), dt.date(2024, 3, 1), dt.date(2024, 3, 28)
QUOTES = "date,instrument,venue,currency,board,market_price"


class Book:
    """A-1 holds 100 SBER and 1,000 roubles, and takes in 500 more on Thursday. B-1 holds only cash."""

    def __init__(self, controller):
        self.controller = controller
        load_tables(
            instruments="code,name,kind,currency,isin\nSBER,Сбербанк,share,RUB,RU0009029540",
            listings="instrument,venue,from\nSBER,MOEX,2020-01-01",
            quotes=f"""
                {QUOTES}
                2024-02-29,SBER,MOEX,RUB,TQBR,290
                2024-03-28,SBER,MOEX,RUB,TQBR,295
                2024-03-29,SBER,MOEX,RUB,TQBR,298.72""",
            accounts="account,client,name,methodology\nA-1,A,Клиент А,ivolga\nB-1,B,Клиент Б,ivolga",
            transfers="id,account,date,instrument,quantity,price\n1,A-1,2024-01-10,SBER,100,270",
            cash="""
                id,account,date,currency,amount,kind
                1,A-1,2024-01-10,RUB,1000,deposit
                2,A-1,2024-03-28,RUB,500,deposit
                1,B-1,2024-01-10,RUB,7777,deposit""",
        )

    def account(self, code="A-1"):
        return Account.objects.get(code=code)

    def approve(self, *days, reason="", client_text=""):
        return [approve(value(day), self.controller, reason, client_text).run for day in days][-1]

    def reprice(self, day, price):
        load_tables(quotes=f"{QUOTES}\n{day},SBER,MOEX,RUB,TQBR,{price}")

    def restate(self, day, price, reason="The exchange corrected its price"):
        self.reprice(day, price)
        return self.approve(day, reason="for staff only", client_text=reason)

    def statement(self, code="A-1", day=FRIDAY, first_day=None):
        return issue_statement(account=self.account(code), day=day, first_day=first_day, actor=Actor.shell())

    def override(self, price, reason, client_text="", **terms):
        proposer = User.objects.create_superuser("proposer")
        sber = Instrument.objects.get(code="SBER")
        override = Override(
            kind="price", instrument=sber, figure=Decimal(price), first_day=FRIDAY, last_day=FRIDAY, **terms
        )
        overrides.propose(override=override, reason=reason, client_text=client_text, actor=Actor.of(proposer))
        overrides.approve(override=override, comment="for staff only", actor=Actor.of(self.controller))
