"""A book of one share and some cash, and the clock by which its days are valued."""

import datetime as dt

from django.utils import timezone, translation

from cycle import schedule
from cycle.days import Timing
from tests import books
from valuation.models import Run

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY = (dt.date(2024, 3, n) for n in range(25, 32))
APRIL = dt.date(2024, 4, 1)


def load_book(accounts=2):
    """Each account has 1,000 roubles, and the first also ten shares of ALFA."""
    numbers = range(accounts)
    books.load_tables(
        instruments="code,name,kind,currency\nALFA,Альфа,share,RUB",
        listings="instrument,venue,from\nALFA,MOEX,2020-01-01",
        accounts="\n".join(["account,client,name,methodology", *(f"A{n},C,Клиент,solid" for n in numbers)]),
        cash="\n".join(
            ["id,account,date,currency,amount", *(f"1,A{n},2024-01-10,RUB,1000" for n in numbers)]
        ),
        transfers="id,account,date,instrument,quantity,price\n1,A0,2024-01-10,ALFA,10,90",
    )


def quote(*days, price=100):
    rows = (f"{day},ALFA,MOEX,TQBR,RUB,{price}" for day in days)
    books.load_tables(quotes="\n".join(["date,instrument,venue,board,currency,market_price", *rows]))


def at(day, time):
    return timezone.make_aware(dt.datetime.combine(day, dt.time.fromisoformat(time)))


def turn(day, time, **timing):
    schedule.advance(at(day, time), Timing(**timing))


def valued():
    return [(run.date, run.total) for run in Run.objects.complete().order_by("pk")]


def log_of(job, language="en"):
    with translation.override(language):
        return [str(line) for line in job.log.all()]
