"""A line as people read it. The command line, the portal, statements and the API all show this."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as _

from valuation.engine.explanation import Accrued, Basis, Detail, Discounted, FxRate, Line, Miss, Price
from valuation.engine.policies import Text
from valuation.engine.rules import MARGIN, NOT_COVERED, OVERRIDE, Rules, Step
from valuation.engine.securities import RUB
from valuation.wording.figures import readable
from valuation.wording.steps import miss_text

KINDS = {
    "security": _("Securities and metals"),
    "derivative": _("Futures and options"),
    "margin": _("Margin"),
    "option": _("Option value"),
    "cash": _("Cash"),
    "deposit": _("Deposit"),
    "payable": _("Payable"),
    "receivable": _("Receivable"),
    "repo": _("REPO"),
    "loan-interest": _("Interest on a loan"),
    "commission": _("Commission payable"),
    "claim": _("Payment due from the issuer"),
    "fee": _("Accrued fee"),
    "tax": _("Tax payable"),
    "expense": _("Expense payable"),
    "other-receivable": _("Other receivable"),
}
ENGINE_STEPS = {
    OVERRIDE: _("Manual override"),
    MARGIN: _("Margin held by the exchange"),
    NOT_COVERED: _("Not covered by the methodology"),
}
NO_BASIS, NO_DETAIL = Basis(), Detail()


def say(text: Text) -> str:
    return text.say(get_language())


def step_title(rules: Rules, step_id: str | None) -> str:
    step = rules.step(step_id)
    return say(step.title) if step else str(ENGINE_STEPS.get(step_id or "", ""))


class Rung(NamedTuple):
    """One step of the waterfall, as it went for a line."""

    step: Step
    outcome: Literal["missed", "taken", "not-reached"]
    miss: Miss | None = None

    @property
    def why(self) -> str:
        return miss_text(self.miss) if self.miss else ""


@dataclass(frozen=True, slots=True)
class Explained:
    line: Line
    rules: Rules

    @property
    def basis(self) -> Basis:
        return self.line.decision.basis if self.line.decision else NO_BASIS

    @property
    def detail(self) -> Detail:
        return self.line.detail or NO_DETAIL

    @property
    def title(self) -> str:
        """The step's name, or for a line that has none, its kind."""
        if self.line.kind == "security" and self.line.step is None:
            return gettext("No price")
        return step_title(self.rules, self.line.step) or str(KINDS[self.line.kind])

    @property
    def clause(self) -> str:
        rules, kind = self.rules, self.line.kind
        if kind == "security" or self.line.step == OVERRIDE:
            step = rules.step(self.line.step)
            return say(step.clause) if step else ""
        policies = {
            "derivative": rules.derivatives.clause,
            "margin": rules.derivatives.margin_clause,
            "option": rules.derivatives.option_clause,
            "cash": rules.money.cash_clause,
            "deposit": rules.money.deposit_clause,
            "repo": rules.repo.clause,
            "loan-interest": rules.loans.clause,
            "claim": rules.claims.clause,
            **dict.fromkeys(("fee", "tax", "expense"), rules.debts.clause),
            "other-receivable": rules.debts.receivable_clause,
        }
        clauses = [policies.get(kind, rules.money.unsettled_clause)]
        clauses += [rules.currencies.clause] if self.rates else []
        return ", ".join(filter(None, map(say, clauses)))

    @property
    def fallback(self) -> bool:
        step = self.rules.step(self.line.step)
        return bool(step and step.fallback)

    @property
    def level(self) -> int | None:
        """In the hierarchy of fair value, where the step states it."""
        return self.rules.level(self.line.step) if self.line.step else None

    @property
    def quoted(self) -> Price | None:
        return self.basis.price

    @property
    def price(self) -> Decimal | None:
        """Per unit and clean: the shared price, or the weighted mean of the lots' own."""
        figure = self.quoted.figure if self.quoted else None
        return self.detail.price if figure is None else readable(figure)

    @property
    def is_percent(self) -> bool:
        """Whether `price` is a percentage of `basis.face`."""
        return self.basis.face is not None

    @property
    def currency(self) -> str:
        """Of the price or, for a money line, of the amount."""
        if self.line.kind in ("option", "claim"):
            return self.detail.currency
        if self.line.kind in ("security", "derivative", "margin"):
            return (self.quoted and self.quoted.currency) or self.detail.currency
        return self.line.item

    @property
    def price_date(self) -> dt.date | None:
        return self.quoted.date if self.quoted else None

    @property
    def accrued(self) -> Accrued | None:
        return self.basis.accrued

    @property
    def rates(self) -> dict[str, FxRate]:
        return {rate.currency: rate for rate in (*self.basis.rates, *self.detail.rates)}

    @property
    def rate(self) -> Decimal | None:
        """Roubles for one unit of `currency`."""
        if self.currency == RUB:
            return Decimal(1)
        rate = self.rates.get(self.currency)
        return readable(rate.roubles) if rate else None

    @property
    def overridden(self) -> bool:
        return bool(self.detail.overrides)

    @property
    def gaps(self) -> list[str]:
        """Why the line has no value."""
        return [miss_text(gap) for gap in (*self.basis.gaps, *self.detail.gaps)]

    @property
    def facts(self) -> list[str]:
        """The inputs that the price came from, such as `quote:17`. The quantity's are the account's rows."""
        detail = self.detail
        used = [*self.basis.all_facts(), *detail.facts, *(lot.fact for lot in detail.lots)]
        used += [fact for part in detail.rates for fact in part.facts]
        used += [fact for gap in detail.gaps for fact in gap.facts]
        return list(dict.fromkeys(filter(None, used)))

    def waterfall(self) -> Iterator[Rung]:
        """Empty for a line that no step prices, and for an overridden price."""
        rules, missed = self.rules, {tried.step: tried.miss for tried in self.basis.tried}
        for steps in (rules.steps, rules.metals, rules.repo.securities, rules.loans.securities):
            if any(step.id == self.line.step or step.id in missed for step in steps):
                for step in steps:
                    if step.id in missed:
                        yield Rung(step, "missed", missed[step.id])
                    else:
                        yield Rung(step, "taken" if step.id == self.line.step else "not-reached")

    def as_json(self) -> dict[str, Any]:
        """Numbers are strings. Users' scripts read these keys: add freely, rename nothing."""
        line, quoted, accrued, detail = self.line, self.quoted, self.accrued, self.detail
        return {
            "kind": line.kind,
            "item": line.item,
            "deal": line.deal,
            "step": line.step,
            "quantity": text(line.quantity),
            "value": text(line.value),
            "clause": self.clause or None,
            "fallback": self.fallback,
            "amount": text(line.amount),
            "price": text(self.price),
            "face": text(self.basis.face),
            "currency": self.currency or None,
            "accrued": text(accrued.amount) if accrued else None,
            "accrued_currency": accrued.currency if accrued else None,
            "rate": text(self.rate),
            "source": " ".join(filter(None, (quoted.venue, quoted.board, quoted.field or quoted.source)))
            if quoted
            else None,
            "price_date": self.price_date and self.price_date.isoformat(),
            "tried": [
                {"step": tried.step, "reason": tried.miss.reason, "message": miss_text(tried.miss)}
                for tried in self.basis.tried
            ],
            "no_value_because": self.gaps,
            "overrides": list(detail.overrides),
            "methodology_value": text(detail.own_value if self.overridden else line.value),
            "inputs": self.facts,
            "blocked": text(detail.blocked),
            "level": self.level,
            "discounted": _discounted_json(quoted.discounted) if quoted and quoted.discounted else None,
        }


def _discounted_json(working: Discounted) -> dict[str, Any]:
    return {
        "term": text(working.term),
        "yield": text(working.curve_yield),
        "spread": text(working.spread),
        "rate": text(working.curve_yield + working.spread),
        "list": working.spread_list or None,
        "value": text(working.value),
        "flows": [
            {
                "date": flow.date.isoformat(),
                "coupon": text(flow.coupon),
                "principal": text(flow.principal),
                "present": text(flow.present),
            }
            for flow in working.flows
        ],
    }


def text(figure: Decimal | None) -> str | None:
    """For machines: plain digits, never an exponent."""
    return None if figure is None else f"{readable(figure):f}"
