"""Three accounts with a share and a bond, whose coupon of 40 falls due on THURSDAY."""

import datetime as dt

from django.db.models import Sum

from tests import books
from valuation.models import AccountValuation, Run

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = WEEK = [dt.date(2024, 3, day) for day in range(25, 30)]
QUOTES = "date,instrument,venue,board,currency,market_price\n"
TABLES = {
    "instruments": """code,name,kind,currency,face,maturity,isin
SBER,Сбербанк,share,RUB,,,RU0009029540
BOND,Облигация,bond,RUB,1000,2030-01-01,""",
    "listings": "instrument,venue,from\nSBER,MOEX,2020-01-01\nBOND,MOEX,2020-01-01",
    "coupons": "instrument,start,end,amount\nBOND,2023-09-28,2024-03-28,40\nBOND,2024-03-28,2024-09-26,40",
    "accounts": """account,client,name,methodology
A-1,C1,Анна <b>,ivolga
A-2,C2,Борис,ivolga
A-3,C3,Вера,ivolga""",
    "transfers": """id,account,date,instrument,quantity,price
1,A-1,2024-03-01,SBER,100,290
2,A-1,2024-03-01,BOND,10,99
1,A-2,2024-03-01,SBER,10,290
2,A-2,2024-03-01,BOND,3,99
1,A-3,2024-03-28,BOND,5,99""",
    "quotes": QUOTES + "".join(f"{d},SBER,MOEX,TQBR,RUB,300\n{d},BOND,MOEX,TQCB,RUB,100\n" for d in WEEK),
}


def load_book():
    books.load_tables(**TABLES)


def last_run():
    return Run.objects.latest("pk")


def totals(run):
    return dict(run.valuations.values_list("account__code", "total"))


def approved_total(day):
    return AccountValuation.objects.current().filter(date=day).aggregate(all=Sum("total"))["all"]


def codes(run):
    return sorted(run.problems.values_list("cause__code", "cause__item"))


def post_form(client, url, slug, /, **typed):
    """Sends a form as its page drew it, with some fields typed over. Keys with capitals go as they are."""
    context = client.get(url).context
    drawn = next(each for each in context.get("mends") or [context["form"]] if each.slug == slug)
    data = {bound.html_name: "" if bound.value() is None else bound.value() for bound in drawn}
    data[f"{slug}-reason"] = "From the source"
    data |= {name.lower() if name.isupper() else f"{slug}-{name}": value for name, value in typed.items()}
    return client.post(url, data, follow=True)
