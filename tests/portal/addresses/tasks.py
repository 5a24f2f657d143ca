import datetime as dt

from audit import roles
from audit.changes import Actor, change_set
from clients.models import Repo
from cycle.models import Job
from marketdata.models import Dividend, Quote
from tests.books import FRIDAY
from tests.portal.addresses import page, post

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


def restatement(s):
    done = {"repeatable": False, "state": "done", "arguments": {"dates": [str(FRIDAY)]}}
    return Job.objects.get_or_create(kind="restatement", defaults=done)[0].pk


ADDRESSES = {
    "account-new": page(roles.EDIT_INPUTS),
    "client-new": page(roles.EDIT_INPUTS),
    "deal": page(roles.READ, "repo", repo),
    "deal-preview": page(roles.EDIT_INPUTS, "repo", repo),
    "first-broker": post(roles.EDIT_INPUTS),
    "first-person": post(roles.ADMINISTER),
    "instrument-entry": page(roles.EDIT_INPUTS, lambda s: s.instrument.pk, "split"),
    "override-set": page(roles.READ, query=lambda s: f"override={s.override.pk}"),
    "override-set-decide": post(roles.PROPOSE_OVERRIDES),
    "override-set-effect": page(roles.READ, query=lambda s: f"override={s.override.pk}"),
    "override-set-portion": post(roles.READ),
    "override-table": page(roles.PROPOSE_OVERRIDES),
    "override-table-preview": post(roles.PROPOSE_OVERRIDES),
    "payment": page(roles.READ, payer, "dividend", str(FRIDAY)),
    "payments": page(roles.READ),
    "payments-awaited": page(roles.READ),
    "quote-correction": page(roles.EDIT_INPUTS, quote),
    "restatement": page(roles.READ, restatement),
    "restatement-approve": post(roles.APPROVE, restatement),
    "restatement-confirm": post(roles.CONFIRM_CHANGES, restatement),
    "restatement-start": post(roles.START_RUNS),
}
