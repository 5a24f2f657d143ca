"""A book of cash in March 2024. The year has 366 days, so 1% of 3,660,000 is 100 roubles a day."""

import datetime as dt

from django.contrib.auth.models import Group, User

from audit.changes import Actor
from fees import operations
from fees.models import Bill
from fees.periods import Span
from marketdata.calendar import TradingCalendar, days
from tests import books
from tests.intake.files import loaded

MARCH = Span.named("2024-03")
TODAY = dt.date(2024, 4, 1)
FILES = {
    "calendar.csv": "date,trading\n2024-03-01,no",
    "accounts.csv": """
        account,client,name,methodology
        A,C1,Иванов,solid
        B,C1,Иванов,solid
        OWES,C2,Петров,solid
        FREE,C2,Петров,solid
    """,
    "cash.csv": """
        id,account,date,currency,amount
        1,A,2024-02-01,RUB,3660000
        2,A,2024-03-15,RUB,3660000
        1,B,2024-02-01,RUB,366000
        1,OWES,2024-02-01,RUB,-5000
        1,FREE,2024-02-01,RUB,1000
    """,
    "tariffs.csv": "tariff,name\nFLAT,Базовый\nOTHER,Другой",
    "tariff_terms.csv": "tariff,from,base,billing,rate\nFLAT,2024-01-01,daily,monthly,1",
    "tariff_assignments.csv": """
        account,from,tariff
        A,2024-03-01,FLAT
        B,2024-03-01,FLAT
        OWES,2024-03-01,FLAT
    """,
}


def march(day):
    return dt.date(2024, 3, day)


def staff(name, role="controller"):
    user, _ = User.objects.get_or_create(username=name)
    user.groups.add(Group.objects.get(name=role))
    return Actor.of(user)


def approve_day(day, accounts=()):
    books.approve(books.value(day, accounts=accounts), staff("reviewer").user, "test")


def build():
    """Approved from 29 February to 29 March, on trading days."""
    loaded(FILES)
    for day in filter(TradingCalendar.load().is_trading, days(dt.date(2024, 2, 29), march(29))):
        approve_day(day)


def build_last_days():
    """Quicker: the tariffs run only from Friday the 29th to the 31st. A owes 600 and B 30."""
    loaded({name: text for name, text in FILES.items() if name != "tariff_assignments.csv"})
    rows = (f"{code},2024-03-29,2024-03-31,FLAT" for code in ("A", "B", "OWES"))
    books.load_tables(tariff_assignments="\n".join(["account,from,to,tariff", *rows]))
    approve_day(march(29))


def calculate(span=MARCH, actor=None, **options):
    return operations.calculate(span=span, day=TODAY, actor=actor or Actor.scheduler(), **options)


def bill(account, span=MARCH):
    return Bill.objects.get(account__code=account, period__first_day=span[0], period__last_day=span[1])


def cash(account, day, amount, currency="RUB"):
    row = f"{day}{amount},{account},{day},{currency},{amount}"
    loaded({"cash.csv": f"id,account,date,currency,amount\n{row}"})
