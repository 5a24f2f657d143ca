"""A methodology as data: ordered steps, and policies for everything that is not a security's price."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from valuation.engine import words
from valuation.engine.examples import Example
from valuation.engine.faults import Unsound
from valuation.engine.parts import Condition
from valuation.engine.policies import (
    AccruedPolicy,
    ActiveMarket,
    ClaimPolicy,
    CurrencyPolicy,
    Days,
    DebtPolicy,
    DepositPolicy,
    DerivativePolicy,
    InterestPolicy,
    LotPolicy,
    MoneyPolicy,
    Part,
    QuotePolicy,
    StructurePolicy,
    Text,
    Tolerances,
    WriteDown,
)
from valuation.engine.sessions import Bound
from valuation.engine.sources import WHOLE_VALUES, FromQuote, Source

# Steps that the engine itself names.
OVERRIDE, MARGIN, NOT_COVERED = "override", "margin", "not-covered"


Slug = Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9_-]{0,39}$")]


class Step(Part):
    id: Slug
    clause: Text
    title: Text
    when: tuple[Condition, ...] = ()
    price: Source
    adds_accrued: bool = False
    fallback: bool = False  # Marked on pages and in statements, so that reliance on it shows.
    warn_on_credit_event: bool = False
    bound: Bound | None = None
    level: Literal[1, 2, 3] | None = None  # In the hierarchy of fair value.

    @model_validator(mode="after")
    def _accrued_makes_sense(self) -> Self:
        if self.adds_accrued and self.price.source in (*WHOLE_VALUES, "cash-flows"):
            raise Unsound("whole_value")
        if self.bound and self.price.source in (*WHOLE_VALUES, "cost"):
            raise Unsound("unbounded_source")
        return self


class DealStep(Step):
    """Prices securities under a running deal. Its window counts from the deal's trade date."""

    @model_validator(mode="after")
    def _is_a_quote(self) -> Self:
        if self.price.source != "quote":
            raise Unsound("deal_source")
        return self


class LoanPolicy(InterestPolicy):
    securities: tuple[DealStep, ...] = ()  # With none, they stay in the ordinary line.


class RepoPolicy(LoanPolicy):
    line: Literal["accrued", "unsettled-legs"] = "accrued"


class Rules(Part):
    format: Literal[1]
    code: Slug
    name: Text
    notice_days: Days = 0
    steps: Annotated[tuple[Step, ...], Field(min_length=1)]
    metals: tuple[Step, ...] = ()
    quotes: QuotePolicy = Field(default_factory=QuotePolicy)
    accrued: AccruedPolicy = Field(default_factory=AccruedPolicy)
    lots: LotPolicy = Field(default_factory=LotPolicy)
    currencies: CurrencyPolicy = Field(default_factory=CurrencyPolicy)
    money: MoneyPolicy = Field(default_factory=MoneyPolicy)
    repo: RepoPolicy = Field(default_factory=RepoPolicy)
    loans: LoanPolicy = Field(default_factory=LoanPolicy)
    derivatives: DerivativePolicy = Field(default_factory=DerivativePolicy)
    checks: Tolerances = Field(default_factory=Tolerances)
    claims: ClaimPolicy = Field(default_factory=ClaimPolicy)
    active_markets: tuple[ActiveMarket, ...] = ()
    deposits: DepositPolicy = Field(default_factory=DepositPolicy)
    debts: DebtPolicy = Field(default_factory=DebtPolicy)
    structure: StructurePolicy = Field(default_factory=StructurePolicy)
    examples: Annotated[tuple[Example, ...], Field(max_length=200)] = ()

    @property
    def all_steps(self) -> tuple[Step, ...]:
        return (*self.steps, *self.metals, *self.repo.securities, *self.loans.securities)

    @property
    def discounts(self) -> bool:
        return any(step.price.source == "cash-flows" for step in self.all_steps)

    @property
    def terms(self) -> set[str]:
        """All that its conditions ask about."""
        asking: tuple[Step | ActiveMarket | WriteDown, ...] = (
            *self.all_steps,
            *self.active_markets,
            *self.claims.write_downs,
            *self.debts.write_downs,
        )
        return {word.term for part in asking for condition in part.when for word in words.parse(condition)}

    @property
    def lists(self) -> set[str]:
        named = {term.removeprefix(words.IN_LIST) for term in self.terms if term.startswith(words.IN_LIST)}
        return named.union(name for step in self.all_steps for name in getattr(step.price, "spread_of", ()))

    def step(self, step_id: str | None) -> Step | None:
        return next((step for step in self.all_steps if step.id == step_id), None)

    def level(self, step_id: str | None) -> int | None:
        step = self.step(step_id)
        return step.level if step else None

    @model_validator(mode="after")
    def _steps_are_distinct_and_reachable(self) -> Self:
        for step_id, times in Counter(step.id for step in self.all_steps).items():
            if times > 1:
                raise Unsound("repeated_step", step=step_id)
            if step_id in (OVERRIDE, MARGIN, NOT_COVERED):
                raise Unsound("reserved_step", step=step_id)
        for step, following in zip(self.steps, self.steps[1:], strict=False):
            if step.price.source == "zero" and not step.when:
                raise Unsound("unreachable_step", step=step.id, following=following.id)
        return self

    @model_validator(mode="after")
    def _steps_have_their_policies(self) -> Self:
        """Without them a step would be valid, and would silently never apply."""
        tested = {venue for test in self.active_markets for venue in test.venues}
        for step in self.all_steps:
            terms = {word.term for condition in step.when for word in words.parse(condition)}
            named = {term.removeprefix(words.ACTIVE_ON) for term in terms if term.startswith(words.ACTIVE_ON)}
            on_market = isinstance(step.price, FromQuote) and step.price.market != "any"
            if named - tested or (not tested and (on_market or words.ACTIVE in terms)):
                raise Unsound("no_active_markets", step=step.id)
            if "overdue" in (*terms, step.price.source) and self.claims.overdue_principal != "steps":
                raise Unsound("no_overdue_principal", step=step.id)
        if not self.claims.count and (self.claims.write_downs or "kinds" in self.claims.model_fields_set):
            raise Unsound("claims_not_counted")
        if self.debts.write_downs and "receivable" not in self.debts.count:
            raise Unsound("receivables_not_counted")
        return self
