"""A methodology as data: ordered steps, and policies for everything that is not a security's price."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from valuation.engine import conditions
from valuation.engine.faults import Unsound
from valuation.engine.policies import (
    AccruedPolicy,
    ClaimPolicy,
    CurrencyPolicy,
    Days,
    DerivativePolicy,
    InterestPolicy,
    LotPolicy,
    MoneyPolicy,
    Part,
    QuotePolicy,
    Text,
    Tolerances,
)
from valuation.engine.sources import Source

# Steps that the engine itself names.
OVERRIDE, MARGIN, NOT_COVERED = "override", "margin", "not-covered"


def _known_condition(condition: str) -> str:
    conditions.parse(condition)
    return condition


Slug = Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9_-]{0,39}$")]
Condition = Annotated[str, AfterValidator(_known_condition)]


class Step(Part):
    id: Slug
    clause: Text
    title: Text
    when: tuple[Condition, ...] = ()
    price: Source
    adds_accrued: bool = False
    fallback: bool = False  # Marked on pages and in statements, so that reliance on it shows.
    warn_on_credit_event: bool = False

    @model_validator(mode="after")
    def _accrued_makes_sense(self) -> Self:
        if self.adds_accrued and self.price.source in ("zero", "conversion"):
            raise Unsound("whole_value")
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

    @property
    def all_steps(self) -> tuple[Step, ...]:
        return (*self.steps, *self.metals, *self.repo.securities, *self.loans.securities)

    def step(self, step_id: str | None) -> Step | None:
        return next((step for step in self.all_steps if step.id == step_id), None)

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
