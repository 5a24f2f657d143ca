"""The waterfall: each lot takes the first step that yields a price. Each decision is made once."""

import datetime as dt
from collections.abc import Mapping, Sequence
from decimal import Decimal

from marketdata.money import HUNDRED, ZERO
from valuation.engine import checks
from valuation.engine.book import Deal, Lot
from valuation.engine.conditions import Candidate, lot_answer
from valuation.engine.day import MarketDay
from valuation.engine.explanation import Basis, Decision, Facts, Miss, Price, Reason, Tried, overrides_among
from valuation.engine.market import Market
from valuation.engine.overrides import Overrides
from valuation.engine.rules import OVERRIDE, Rules, Step
from valuation.engine.securities import RUB, Security
from valuation.engine.sources import WHOLE_VALUES

OVERRIDE_RANK = -1


class Pricer:
    """Prices for one day, one version of the rules and one set of overrides."""

    def __init__(
        self,
        rules: Rules,
        market: Market,
        day: dt.date,
        overrides: Overrides,
        marks: Mapping[str, checks.Mark],
    ) -> None:
        self.rules, self.marks = rules, marks
        self.today = MarketDay(
            market,
            day,
            quotes=rules.quotes,
            accrual=rules.accrued,
            currencies=rules.currencies,
            overrides=overrides,
            claims=rules.claims,
            active_markets=rules.active_markets,
        )
        # By instrument, where no step asked anything about the lot: the common case.
        self.for_any_lot: dict[str, Decision] = {}
        # Decisions that lines other than a security's share, by what the lines call them.
        self.shared: dict[tuple[str, ...], Decision] = {}
        self._by_answers: dict[tuple[str, str], list[tuple[dict[str, bool], Decision]]] = {}
        self._earlier: dict[dt.date, Pricer] = {}

    def on(self, day: dt.date) -> "Pricer":
        """The same rules on an earlier day."""
        if day not in self._earlier:
            self._earlier[day] = Pricer(self.rules, self.today.market, day, self.today.overrides, {})
        return self._earlier[day]

    def decide(self, security: Security, lot: Lot, deal: Deal | None = None) -> Decision:
        """How the lot is priced: by the ordinary steps, or by those for securities under the deal."""
        under = f"{'repo' if deal.is_repo else 'loan'} {deal.trade_date}" if deal else ""
        made = self._by_answers.setdefault((security.code, under), [])
        for answers, decision in made:
            for question, answer in answers.items():
                if lot_answer(question, lot, security, self.today) != answer:
                    break
            else:
                return decision
        candidate = Candidate(security, lot, self.today)
        decision = self._decide(candidate, deal, under)
        made.append((candidate.asked, decision))
        # A share of face is no price for just any lot: a short one is compared with what it was sold for.
        if not candidate.asked and not deal and not (decision.basis.price and decision.basis.price.percent):
            self.for_any_lot[security.code] = decision
        return decision

    def subject(self, item: str, *aspects: str) -> str:
        return "|".join((self.rules.code, item, *aspects))

    def _decide(self, candidate: Candidate, deal: Deal | None, under: str) -> Decision:
        security, today = candidate.security, self.today
        basis = Basis(facts=(security.fact,))
        step, step_id, rank = None, None, OVERRIDE_RANK
        if override := today.overrides.find("price", security.code, today.date):
            currency = security.currency if security.is_bond else override.currency or security.currency
            price = Price("override", override.figure, currency, facts=(override.fact,))
            basis.price = today.after_splits(security, price, override.first_day)
            step_id, adds_accrued = OVERRIDE, override.adds_accrued
        else:
            step = _first_that_yields(self._steps(security, deal), candidate, basis, deal)
            step_id, adds_accrued = (step.id, step.adds_accrued) if step else (None, False)
            rank, basis.trading = len(basis.tried), candidate.trading

        answers = ",".join(f"{'' if yes else 'not '}{question}" for question, yes in candidate.asked.items())
        decision = Decision(self.subject(security.code, under, answers), security.code, step_id, basis, rank)
        if basis.price is None:
            basis.gaps = (Miss(Reason.NO_STEP),)
        else:
            self._complete(security, basis, basis.price, adds_accrued, deal)
            decision.unit = unit_value(basis)
        self._check(security, step, decision, deal)
        return self.finished(decision)

    def _steps(self, security: Security, deal: Deal | None) -> Sequence[Step]:
        if deal:
            return self.rules.repo.securities if deal.is_repo else self.rules.loans.securities
        return self.rules.metals if security.kind == "metal" else self.rules.steps

    def _complete(
        self, security: Security, basis: Basis, price: Price, adds_accrued: bool, deal: Deal | None
    ) -> None:
        """Add what turns the price into roubles: the face, accrued coupon and exchange rates."""
        today = self.today
        if price.source in WHOLE_VALUES:
            return
        currencies = [price.currency] if price.figure else []
        if security.is_bond:
            if face := security.face_on(today.date):
                basis.face = face.amount
                basis.facts += (face.fact,)
            elif price.figure:
                basis.gaps += (Miss(Reason.NO_FACE),)
            if price.discounted:
                basis.accrued = price.discounted.accrued
            elif adds_accrued:
                accrued = today.accrued(security)
                if isinstance(accrued, Miss):
                    basis.gaps += (accrued,)
                else:
                    basis.accrued = accrued
                    currencies += [accrued.currency] if accrued.amount else []
        for currency in dict.fromkeys(currencies):
            self.add_rate(basis, currency, deal.trade_date if deal else None)

    def add_rate(self, basis: Basis, currency: str, official_on: dt.date | None = None) -> None:
        if currency != RUB:
            rate = (
                self.today.official_rate(currency, official_on) if official_on else self.today.rate(currency)
            )
            if isinstance(rate, Miss):
                basis.gaps += (rate,)
            else:
                basis.rates += (rate,)

    def _check(self, security: Security, step: Step | None, decision: Decision, deal: Deal | None) -> None:
        today, limits = self.today, self.rules.checks
        causes = (
            []
            if decision.step == OVERRIDE
            else [*checks.feed_causes(security, today), *checks.listing_causes(security, today)]
        )
        if security.is_bond:
            causes += checks.terms_causes(security, decision, today, self.rules.claims.lapse_days)
        causes += checks.input_causes(security, decision)
        if step:
            causes += checks.step_causes(security, step, decision, today, limits, deal=bool(deal))
        # Yesterday's step may not have asked about the lot, where today's had to.
        general = decision.subject.rpartition("|")[0] + "|"
        if not deal and (mark := self.marks.get(decision.subject) or self.marks.get(general)):
            # Within one level of fair value, which figure is taken varies from day to day by design.
            was = self.rules.step(mark.step) if step and step.level else None
            if step and was and was.level == step.level:
                mark = mark._replace(rank=decision.rank)
            causes += checks.changes_since(mark, security, decision, today, limits)
            decision.last_unit = mark.unit and security.split_price(mark.unit, mark.date, today.date)
        decision.causes = tuple(dict.fromkeys(causes) if decision.basis.trading else causes)

    def finished(self, decision: Decision) -> Decision:
        basis = decision.basis
        if basis.gaps:
            gaps = (checks.gap_cause(gap, decision.item, self.today.date) for gap in basis.gaps)
            decision.causes = tuple(dict.fromkeys((*gaps, *decision.causes)))
        if self.today.overrides:
            decision.overrides = overrides_among(basis.all_facts())
        return decision

    def currency(self, currency: str) -> Decision:
        """The rate that money lines in a foreign currency share."""
        if ("rate", currency) not in self.shared:
            basis = Basis()
            self.add_rate(basis, currency)
            unit = basis.rates[0].roubles if basis.rates else None
            decision = Decision(self.subject(currency, "rate"), currency, None, basis, unit=unit)
            self.shared["rate", currency] = self.finished(decision)
        return self.shared["rate", currency]


def _first_that_yields(
    steps: Sequence[Step], candidate: Candidate, basis: Basis, deal: Deal | None
) -> Step | None:
    """Go down the steps, writing into the basis why each gave nothing, and then the price."""
    anchor = deal.trade_date if deal else candidate.today.date
    for step in steps:
        outcome, facts = _try(step, candidate, anchor)
        if isinstance(outcome, Price):
            basis.price = outcome
            basis.facts += facts
            return step
        basis.tried += (Tried(step.id, outcome),)
    return None


def _try(step: Step, candidate: Candidate, anchor: dt.date) -> tuple[Price | Miss, Facts]:
    security = candidate.security
    facts: Facts = ()
    for condition in step.when:
        holds, because = candidate.meets(condition)
        if not holds:
            return Miss(Reason.CONDITION, {"condition": condition}, because), ()
        facts += because
    needs_face = security.is_bond and step.price.source not in WHOLE_VALUES
    if needs_face and security.face_on(candidate.today.date) is None:
        return Miss(Reason.NO_FACE), ()
    price = step.price.price(candidate, anchor)
    if step.bound and isinstance(price, Price):
        return step.bound.applied(price, security, candidate.today, anchor), facts
    return price, facts


def in_roubles(amount: Decimal, currency: str, basis: Basis) -> Decimal:
    """Convert by the basis's own rates. It has one for every currency that has no gap."""
    if not amount or currency == RUB:
        return amount
    return amount * next(rate.roubles for rate in basis.rates if rate.currency == currency)


def accrued_in_roubles(basis: Basis) -> Decimal:
    return in_roubles(basis.accrued.amount, basis.accrued.currency, basis) if basis.accrued else ZERO


def unit_value(basis: Basis) -> Decimal | None:
    price = basis.price
    if basis.gaps or price is None or price.figure is None:
        return None
    clean = price.figure if basis.face is None else price.figure * basis.face / HUNDRED
    return in_roubles(clean, price.currency, basis) + accrued_in_roubles(basis)
