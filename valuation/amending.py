"""Prolonging, repricing and part repaying a REPO or a loan. Past dates keep the terms that they had."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cached_property
from typing import Any

from django.utils.translation import gettext

from audit.changes import Actor, latest_pin
from audit.errors import Refused
from clients.models import Amendment, Loan, Repo
from intake.entering import Entry, entering
from marketdata.money import EXACT, ZERO
from valuation.engine import book
from valuation.engine.book import OPEN, Deal
from valuation.engine.deals import Terms, terms_on
from valuation.engine.interest import DayCount
from valuation.inputs.versions import accounts_on, versions_in_force
from valuation.wording.figures import date as date_text

TERMS = ("end", "rate", "repaid", "quantity", "repay_amount")


def engine_deal(deal: Repo | Loan) -> Deal:
    own: Any = {
        name: getattr(deal, name, None) for name in Deal._fields if name not in ("instrument", "account")
    }
    return Deal(**own | {"instrument": "", "end": deal.end or OPEN})


@dataclass
class DealHistory:
    """A deal with all its amendments."""

    deal: Repo | Loan

    @property
    def key(self) -> dict[str, Any]:
        return {"account": self.deal.account, "kind": self.deal._meta.model_name, "deal": self.deal.ref}

    @cached_property
    def rows(self) -> list[Amendment]:
        return list(Amendment.objects.live().filter(**self.key).order_by("date"))

    @cached_property
    def amendments(self) -> list[book.Amendment]:
        names = ("date", "deal", "kind", *TERMS)
        return [book.Amendment(**{name: getattr(row, name) for name in names}) for row in self.rows]

    def terms(self, day: dt.date = OPEN) -> Terms:
        return terms_on(engine_deal(self.deal), self.amendments, day)

    def day_count(self, day: dt.date) -> DayCount:
        """That of the account's methodology."""
        pin, account = latest_pin(), self.deal.account_id
        version = versions_in_force(pin, day).get(accounts_on(pin, day, [account]).get(account, 0))
        if version is None:
            return "act/act"
        return (version.rules.repo if isinstance(self.deal, Repo) else version.rules.loans).day_count

    def at_end(self, terms: Terms, day: dt.date) -> Decimal:
        """A REPO's second leg, or a loan's interest. Of an open deal, as of the day."""
        with localcontext(EXACT):
            if isinstance(self.deal, Repo):
                return terms.repayment(day, self.day_count(day))
            return terms.interest(day if terms.end == OPEN else terms.end, self.day_count(day)).amount

    def draft(self, date: dt.date, **asked: Any) -> tuple[book.Amendment, Terms]:
        """The checked amendment that gives the `TERMS` asked for, and the deal's last terms with it.

        A term that is None or as it was is left out. It takes in the date's earlier amendment, if any.
        """
        then = self.terms(date)
        changed = {name: value for name, value in asked.items() if value is not None}
        for name, was in (("end", then.end), ("rate", then.rate), ("quantity", then.quantity), ("repaid", 0)):
            if changed.get(name) == was:
                del changed[name]
        self._check(date, then, changed)
        others = [each for each in self.amendments if each.date != date]
        earlier = next((each for each in self.amendments if each.date == date), None)
        amendment = earlier or book.Amendment(date, self.deal.ref, self.key["kind"])
        if "repaid" in changed:
            changed["repaid"] += amendment.repaid or ZERO
        amendment = amendment._replace(**{"repay_amount": None, **changed})
        after = terms_on(engine_deal(self.deal), [*others, amendment], OPEN)
        if after.principal < 0:
            raise Refused(gettext("More would be repaid than the deal's amount."))
        return amendment, after

    def _check(self, date: dt.date, then: Terms, changed: dict[str, Any]) -> None:
        if not changed:
            raise Refused(gettext("Change the end or the rate, or give a sum repaid."))
        if date < self.deal.trade_date:
            message = gettext("The deal was made on %(date)s, and cannot be amended before that.")
            raise Refused(message % {"date": date_text(self.deal.trade_date)})
        if date > then.end and "end" not in changed:
            message = gettext("The deal ended on %(date)s. After that it can only be prolonged.")
            raise Refused(message % {"date": date_text(then.end)})
        if changed.get("end", date) < date:
            raise Refused(gettext("An amendment cannot end a deal before its own date."))


def amend_deal(
    *, deal: Repo | Loan, date: dt.date, actor: Actor, reason: str, seen: int | None = None, **terms: Any
) -> Entry:
    """`terms` are any of `TERMS`. Unless a new second leg is given, it is worked out again."""
    with entering(actor, reason, seen) as entry:
        history = DealHistory(type(deal).objects.get(pk=deal.pk))
        for row in (history.deal, *history.rows):
            entry.check_seen(row)
        amendment, _after = history.draft(date, **terms)
        entry.put(
            Amendment, history.key | {"date": date}, **{name: getattr(amendment, name) for name in TERMS}
        )
    return entry
