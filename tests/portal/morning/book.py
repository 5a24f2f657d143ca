"""Two accounts. On FRIDAY the fund unit has no price, which blocks, and SBER has halved, which warns."""

import datetime as dt
import re
from html import unescape

from django.utils.html import strip_tags

from tests import books

THURSDAY, FRIDAY = dt.date(2024, 3, 28), books.FRIDAY


def load_book():
    books.load_tables(
        instruments="""
            code,name,kind,currency
            SBER,Сбербанк,share,RUB
            PIF,Фонд недвижимости,fund,RUB""",
        listings="instrument,venue,from\nSBER,MOEX,2020-01-01",
        accounts="""
            account,client,name,methodology
            A-1,C1,Анна <b>,ivolga
            A-2,C2,Борис,ivolga""",
        transfers="""
            id,account,date,instrument,quantity
            1,A-1,2024-03-01,SBER,100
            2,A-2,2024-03-01,SBER,10
            3,A-2,2024-03-29,PIF,4""",
        cash="id,account,date,currency,amount\n1,A-1,2024-03-01,RUB,1000",
    )
    quote(THURSDAY, 300)
    quote(FRIDAY, 150)


def quote(day, price):
    books.load_tables(
        quotes=f"date,instrument,venue,board,currency,market_price\n{day},SBER,MOEX,TQBR,RUB,{price}"
    )


def text(response):
    """What a reader sees."""
    assert response.status_code in (200, 400, 409)
    content = re.sub(r"(?s)<nav class=\"sidebar.*?</header>|<script.*?</script>", "", response.text)
    return " ".join(unescape(strip_tags(content.replace("<", " <"))).split())


def problem(run, code):
    return run.problems.get(cause__code=code)
