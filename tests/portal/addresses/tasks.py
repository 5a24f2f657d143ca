import datetime as dt

from audit import roles
from audit.changes import Actor, change_set
from clients.models import Repo
from marketdata.models import Dividend, Quote
from tests.books import FRIDAY
from tests.portal.addresses import page

LONG_AGO = dt.date(2020, 1, 10)


def made(model, key, **values):
    with change_set(Actor.shell(), "sample"):
        return model.objects.get_or_create(**key, defaults=values)[0]


def repo(s):
    terms = {"direction": "direct", "quantity": 1, "amount": 1, "currency": "RUB", "rate": 0}
    days = dict.fromkeys(("trade_date", "start", "end"), LONG_AGO)
    return made(Repo, {"account": s.account, "ref": "R"}, instrument=s.instrument, **terms, **days).pk


def quote(s):
    return made(Quote, {"instrument": s.instrument, "date": LONG_AGO}, venue_id="SPB", currency="RUB").pk


def payer(s):
    key = {"instrument": s.instrument, "record_date": FRIDAY}
    return made(Dividend, key, amount=1, currency="RUB").instrument_id


ADDRESSES = {
    "account-new": page(roles.EDIT_INPUTS),
    "client-new": page(roles.EDIT_INPUTS),
    "deal": page(roles.READ, "repo", repo),
    "deal-preview": page(roles.EDIT_INPUTS, "repo", repo),
    "instrument-entry": page(roles.EDIT_INPUTS, lambda s: s.instrument.pk, "split"),
    "payment": page(roles.READ, payer, "dividend", str(FRIDAY)),
    "payments": page(roles.READ),
    "payments-awaited": page(roles.READ),
    "quote-correction": page(roles.EDIT_INPUTS, quote),
}
