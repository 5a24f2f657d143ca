"""Who may open each address of the portal. `test_access.py` fails for one that is not stated here.

`page(duty, *args)` answers GET with 200; `post(duty, *args)` takes only POST. An argument is a
value, or a function of `Samples` for one that has to exist. Keep the names in alphabetical order.
A module beside this one adds a section's own `ADDRESSES`.
"""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pkgutil import iter_modules

from django.contrib.auth.models import User

from api.keys import create_key
from audit import roles
from audit.changes import Actor, change_set, store_file
from audit.models import Origin
from clients.models import Account, CashFlow, Client, Methodology
from cycle.operations import launch_replay
from fees import working
from fees.models import Fee, Period
from fees.periods import Span
from intake.files import InputFile
from intake.operations import load
from intake.uploads import preview
from marketdata.models import Instrument
from reconciliation.operations import reconcile
from reporting.acts import issue_act
from reporting.statements import issue_statement
from tests import books
from valuation.methodologies import find_version, save_draft
from valuation.overrides import draft_override, propose

ANYONE = None


@dataclass(frozen=True)
class Address:
    method: str
    duty: roles.Duty | None
    args: tuple
    query: str = ""


def page(duty, *args, query=""):
    return Address("get", duty, args, query)


def post(duty, *args):
    return Address("post", duty, args)


class Samples:
    """Rows for addresses to point at, each made when it is first asked for."""

    @cached_property
    def account(self):
        with change_set(Actor.shell(), "sample"):
            client = Client.objects.create(code="SAMPLE", name="Sample client")
            methodology = Methodology.objects.get(code="ivolga")
            return Account.objects.create(code="SAMPLE-1", client=client, methodology=methodology)

    @cached_property
    def account_run(self):
        """It values `account`, which has one line in it."""
        account = self.account
        with change_set(Actor.shell(), "sample"):
            CashFlow.objects.create(account=account, ref="LINE", date=books.FRIDAY, currency="RUB", amount=1)
        return books.value(accounts=[account.pk])

    @cached_property
    def act(self):
        day = self.account_run.date
        return issue_act(account=self.account, day=day, direction="received", actor=Actor.shell())

    @cached_property
    def api_key(self):
        return create_key(name="sample", client=None, today=books.FRIDAY, actor=Actor.shell())[0]

    @cached_property
    def statement(self):
        day = dt.date(2024, 1, 31)
        books.approve(books.value(day, accounts=[self.account.pk]), User.objects.create_superuser("issuer"))
        return issue_statement(account=self.account, day=day, actor=Actor.shell())

    @cached_property
    def draft(self):
        text = find_version("ivolga", books.FRIDAY).text
        return save_draft(text=text, first_day=None, note="sample", actor=Actor.shell())

    @cached_property
    def fee(self):
        span = Span.named("2024-01")
        period = Period.objects.create(**span._asdict(), carried_from=span.first_day)
        text, digest = working.encode([])
        figures = {"sequence": 0, "total": 0, "amount": 0, "incomplete": False, "pin": 1}
        return Fee.objects.create(period=period, account=self.account, working=text, digest=digest, **figures)

    @cached_property
    def instrument(self):
        with change_set(Actor.shell(), "sample"):
            return Instrument.objects.create(code="SAMPLE", name="Sample share", kind="share", currency="RUB")

    @cached_property
    def job(self):
        return launch_replay(run=self.account_run, actor=Actor.shell())

    @cached_property
    def load(self):
        return load(
            files=[InputFile("parties.csv", b"code,name\nLOADED,x")], actor=Actor.shell(), reason="sample"
        )

    @cached_property
    def override(self):
        day = books.FRIDAY
        terms = draft_override(
            kind="price", instrument=self.instrument, figure=1, first_day=day, last_day=day
        )
        author = User.objects.create_superuser("sample-author")
        return propose(override=terms, reason="sample", actor=Actor.of(author))

    @cached_property
    def upload(self):
        return preview(
            files=[InputFile("parties.csv", b"code,name\nSENT,x")], actor=Actor.shell(), reason="sample"
        )

    @cached_property
    def reconciliation(self):
        balances = InputFile("balances.csv", f"account,currency,amount\n{self.account.code},RUB,1".encode())
        return reconcile(files=[balances], day=dt.date(2025, 3, 31), actor=Actor.shell())

    @cached_property
    def source_file(self):
        with change_set(Actor.shell(), "sample") as change:
            return store_file(change, name="sample.csv", data=b"code\n", origin=Origin.TABLE)


ADDRESSES = {
    "access-log": page(roles.READ),
    "account": page(roles.READ, lambda s: s.account_run.scope[0]),
    "account-change": page(roles.READ, lambda s: s.account.pk),
    "account-methodologies": page(roles.READ, lambda s: s.account.pk),
    "accounts": page(roles.READ),
    "api-key-new": page(roles.ADMINISTER),
    "api-key-revoke": post(roles.ADMINISTER, lambda s: s.api_key.pk),
    "api-keys": page(roles.ADMINISTER),
    "audit-log": page(roles.READ),
    "change-set": page(roles.READ, lambda s: s.source_file.change_set_id),
    "change-sets": page(roles.READ),
    "client": page(roles.READ, lambda s: s.account.client_id),
    "clients": page(roles.READ),
    "deals": page(roles.READ),
    "fact": page(roles.READ, "clients.account", lambda s: s.account.pk),
    "fee": page(roles.READ, lambda s: s.fee.pk),
    "fee-approve": post(roles.APPROVE, lambda s: s.fee.pk),
    "fee-period": page(roles.READ, lambda s: s.fee.period_id),
    "fee-period-approve": post(roles.APPROVE, lambda s: s.fee.period_id, 0),
    "fee-period-calculate": post(roles.START_RUNS, lambda s: s.fee.period_id),
    "fees": page(roles.READ),
    "fees-calculate": post(roles.START_RUNS),
    "guide": page(roles.READ),
    "instrument": page(roles.READ, lambda s: s.instrument.pk),
    "instruments": page(roles.READ),
    "intake-act": page(roles.READ, lambda s: s.act.pk),
    "intake-act-file": page(roles.READ, lambda s: s.act.pk, "json"),
    "intake-act-issue": post(roles.EDIT_INPUTS),
    "intake-act-new": page(roles.EDIT_INPUTS),
    "intake-acts": page(roles.READ),
    "job": page(roles.READ, lambda s: s.job.pk),
    "job-retry": post(roles.READ, lambda s: s.job.pk),
    "jobs": page(roles.READ),
    "language": post(ANYONE),
    "limits": page(roles.READ),
    "line": page(roles.READ, lambda s: s.account_run.pk, lambda s: s.account.pk, 0),
    "load": page(roles.READ, lambda s: s.load.change_set),
    "login": page(ANYONE),
    "logout": post(ANYONE),
    "methodologies": page(roles.READ),
    "override": page(roles.READ, lambda s: s.override.pk),
    "override-approve": post(roles.APPROVE, lambda s: s.override.pk),
    "override-effect": page(roles.READ, lambda s: s.override.pk),
    "override-new": page(roles.PROPOSE_OVERRIDES),
    "override-preview": page(roles.PROPOSE_OVERRIDES),
    "override-reject": post(roles.APPROVE, lambda s: s.override.pk),
    "override-revoke": post(roles.APPROVE, lambda s: s.override.pk),
    "override-withdraw": post(roles.PROPOSE_OVERRIDES, lambda s: s.override.pk),
    "overrides": page(roles.READ),
    "password": page(roles.READ),
    "problem": page(roles.READ, lambda s: s.account_run.problems.first().pk),
    "reconciliation": page(roles.READ, lambda s: s.reconciliation.pk),
    "reconciliation-again": post(roles.EDIT_INPUTS, lambda s: s.reconciliation.pk),
    "reconciliation-template": page(roles.READ, "xlsx"),
    "reconciliations": page(roles.READ),
    "restate": post(roles.START_RUNS),
    "restatements": page(roles.READ),
    "run": page(roles.READ, lambda s: s.account_run.pk),
    "run-again": post(roles.START_RUNS, lambda s: s.account_run.pk),
    "run-approve": post(roles.APPROVE, lambda s: s.account_run.pk),
    "run-compare": page(roles.READ),
    "run-moves": page(roles.READ, lambda s: s.account_run.pk),
    "run-progress": page(roles.READ, lambda s: s.account_run.pk),
    "run-replay": post(roles.READ, lambda s: s.account_run.pk),
    "run-sign-off": post(roles.APPROVE, lambda s: s.account_run.pk),
    "runs": page(roles.READ),
    "search": page(roles.READ, query="q=sam"),
    "source-file": page(roles.READ, lambda s: s.source_file.pk),
    "suggestions": page(roles.READ, "accounts", query="q=sam"),
    "today": page(roles.READ),
    "statement": page(roles.READ, lambda s: s.statement.pk),
    "statement-file": page(roles.READ, lambda s: s.statement.pk, "json"),
    "statements": page(roles.READ),
    "statements-month": post(roles.START_RUNS),
    "statements-served": page(roles.READ),
    "status": page(roles.READ),
    "upload": page(roles.EDIT_INPUTS, lambda s: s.upload.pk),
    "upload-confirm": post(roles.EDIT_INPUTS, lambda s: s.upload.pk),
    "upload-discard": post(roles.EDIT_INPUTS, lambda s: s.upload.pk),
    "upload-template": page(roles.READ, "trades", "xlsx"),
    "uploads": page(roles.READ),
    "version": page(roles.READ, lambda s: s.draft.pk),
    "version-changes": page(roles.READ, lambda s: s.draft.pk),
    "version-check": post(roles.DRAFT_METHODOLOGIES),
    "version-discard": post(roles.DRAFT_METHODOLOGIES, lambda s: s.draft.pk),
    "version-edit": page(roles.DRAFT_METHODOLOGIES, lambda s: s.draft.pk),
    "version-effect": page(roles.READ, lambda s: s.draft.pk),
    "version-export": page(roles.READ, lambda s: s.draft.pk),
    "version-new": page(roles.DRAFT_METHODOLOGIES),
    "version-publish": post(roles.PUBLISH_METHODOLOGIES, lambda s: s.draft.pk),
}

for section in iter_modules(__path__):
    ADDRESSES |= import_module(f"{__name__}.{section.name}").ADDRESSES
