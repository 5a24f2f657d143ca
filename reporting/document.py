"""What a statement or an act says. It is frozen at issue, and every form of it is made from this alone.

Stored documents are read with these classes for ever, and the API publishes them: add fields with
defaults, and rename nothing.
"""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal, localcontext
from typing import Annotated, Any, Literal

from django.utils import translation
from django.utils.translation import gettext_noop
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, SerializationInfo, WithJsonSchema

from marketdata.money import EXACT
from valuation.engine.policies import Text
from valuation.wording.lines import text


def _in_language(words: Text, info: SerializationInfo) -> Any:
    return words.say(info.context["language"]) if info.context else {"ru": words.ru, "en": words.en}


# Stored in both languages, and shown in one.
Words = Annotated[Text, PlainSerializer(_in_language), WithJsonSchema({"type": "string"})]
Figure = Annotated[
    Decimal,
    PlainSerializer(text),
    WithJsonSchema({"type": "string", "format": "decimal", "pattern": r"^-?[0-9]+(\.[0-9]+)?$"}),
]
NEUTRAL_REASON = gettext_noop("The data that the valuation rests on was corrected.")


def reason_text(reason: str) -> str:
    """As it was typed or, if it is the neutral one, in the active language."""
    return translation.gettext(reason) if reason == NEUTRAL_REASON else reason


def _reason_in_language(reason: str, info: SerializationInfo) -> str:
    with translation.override(info.context["language"] if info.context else None):
        return reason_text(reason)


Reason = Annotated[str, PlainSerializer(_reason_in_language)]
Section = Literal["holdings", "derivatives", "cash", "unsettled", "deals", "claims", "dues"]
MovementKind = Literal[
    "cash",
    "transfer-in",
    "transfer-out",
    "conversion-out",
    "conversion-in",
    "buy",
    "sell",
    "repo-start",
    "repo-end",
    "loan-start",
    "loan-end",
    "deposit-start",
    "deposit-end",
    "commission",
    "repo-repaid",
    "redemption",
    "expiry",
    "recalculation",
]
# In the order in which a statement lists them.
MovementGroup = Literal[
    "paid-in",
    "paid-out",
    "transfer-in",
    "transfer-out",
    "coupon",
    "dividend",
    "interest",
    "variation-margin",
    "other",
    "principal",
    "buy",
    "sell",
    "repo",
    "loan",
    "deposit",
    "commission",
    "fee",
    "tax",
    "corporate-action",
    "recalculation",
]


def both(say: Callable[[], Any]) -> Text:
    """What the function says in each language."""
    said = {}
    for language in ("ru", "en"):
        with translation.override(language):
            said[language] = str(say())
    return Text(**said)


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, json_schema_serialization_defaults_required=True)


class BrokerDetails(Part):
    name: Words
    inn: str
    ogrn: str
    licence: str
    address: str
    phone: str
    email: str
    signatory: Words
    signatory_title: Words


class ClientDetails(Part):
    code: str
    name: str
    inn: str


class Line(Part):
    """One valued thing. `kind`, `item`, `deal` and `step` are as the `value` command prints them."""

    position: int = Field(description="Names the line in the address of its explanation.")
    section: Section
    kind: str
    item: str = Field(description="An instrument's code, or a currency.")
    name: str | None = None
    isin: str | None = None
    deal: str | None = None
    quantity: Figure | None = None
    amount: Figure | None = Field(None, description="Of a money line, in its currency.")
    price: Figure | None = Field(None, description="Clean. Where `face` is given, a percentage of it.")
    face: Figure | None = None
    currency: str | None = None
    price_date: dt.date | None = None
    source: str | None = Field(None, description="The venue and board of the price.")
    accrued: Figure | None = Field(None, description="Accrued coupon per bond.")
    accrued_currency: str | None = None
    rate: Figure | None = Field(None, description="Roubles for one unit of `currency`.")
    value: Figure | None = Field(None, description="Roubles. Null is unknown, never zero.")
    step: str | None = None
    basis: Words
    clause: Words | None = None
    fallback: bool = False
    notes: list[int] = Field([], description="Numbers of the notes about this line.")
    blocked: Figure | None = Field(
        None, description="The part of `quantity` that is pledged, arrested or frozen."
    )
    level: int | None = Field(None, description="In the hierarchy of fair value, if the step states it.")
    venue: str | None = Field(None, description="The name of the venue in `source`.")
    cost: Figure | None = Field(
        None, description="Roubles, without accrued coupon, at the official rate of each lot's day."
    )
    cost_amount: Figure | None = Field(
        None, description="The same in `cost_currency`, if all lots share one."
    )
    cost_currency: str | None = None
    gain: Figure | None = Field(None, description="`value` less accrued coupon and `cost`.")
    share_percent: Figure | None = Field(None, description="Of the account's total, if that is above zero.")


class Note(Part):
    number: int
    kind: Literal["override", "fallback", "no-value"]
    text: Words


class Movement(Part):
    """A trade, transfer or cash entry, a side of a conversion, or the start or end of a deal or deposit."""

    date: dt.date
    kind: MovementKind
    id: str = Field(description="Empty for a conversion.")
    label: str | None = Field(
        None,
        description="A cash entry's kind, a deal's direction, a deposit's bank, a conversion's other side.",
    )
    note: str | None = None
    instrument: str | None = None
    name: str | None = None
    quantity: Figure | None = Field(None, description="Positive into the account.")
    price: Figure | None = None
    amount: Figure | None = Field(None, description="Money, positive into the account.")
    currency: str | None = None
    settle_date: dt.date | None = None
    tax: Figure | None = Field(None, description="Withheld from a cash entry, whose `amount` is net of it.")
    group: MovementGroup | None = None
    value: Figure | None = Field(
        None, description="Of a cash entry or a transfer: roubles on its day, positive into the account."
    )


class MovementTotal(Part):
    """The period's movements of one group in one currency."""

    group: MovementGroup
    currency: str | None
    count: int
    amount: Figure | None = Field(description="Null where they move no money, or an amount is not known.")
    value: Figure | None = Field(description="Roubles, where each of them has a `value`.")


class Deposit(Part):
    id: str
    bank: str
    start: dt.date
    end: dt.date
    amount: Figure
    currency: str
    interest_rate: Figure | None = Field(description="Percent a year.")


class Result(Part):
    """Roubles: opening + paid_in - paid_out + income - expenses + revaluation = closing."""

    opening: Figure
    paid_in: Figure = Field(description="Money and securities, at their value on their day.")
    paid_out: Figure
    income: Figure = Field(description="Before tax.")
    expenses: Figure = Field(description="Commissions, fees, taxes and interest paid, less refunds.")
    revaluation: Figure
    closing: Figure
    return_percent: Figure | None = Field(
        description="Time-weighted, not annualised. Null where a value is not above zero, or a flow has none."
    )

    @property
    def earned(self) -> Decimal:
        with localcontext(EXACT):
            return self.income - self.expenses + self.revaluation


class ResultPart(Part):
    of: Literal["paid_in", "paid_out", "income", "expenses"]
    kind: Literal[
        "money",
        "securities",
        "coupon",
        "dividend",
        "interest",
        "repo",
        "variation-margin",
        "other",
        "commission",
        "fee",
        "tax",
    ]
    amount: Figure


class Point(Part):
    date: dt.date
    total: Figure
    complete: bool = True


class Unvalued(Part):
    """A movement with no price or rate on its day."""

    date: dt.date
    item: str


class ResultWorking(Part):
    parts: list[ResultPart]
    values: list[Point] = Field(description="The valuations that the return links, from opening to closing.")
    unvalued: list[Unvalued] = Field(description="Left out of their parts, and so within `revaluation`.")


class Deal(Part):
    """A REPO or a securities loan that has been struck and has not ended."""

    id: str
    direction: Literal["direct", "reverse", "lent", "borrowed"]
    instrument: str
    name: str
    quantity: Figure
    start: dt.date
    end: dt.date | None = Field(description="Null for an open deal.")
    amount: Figure
    currency: str
    interest_rate: Figure = Field(description="Percent a year.")


class Opening(Part):
    """The approved valuation of the day before the period, or the last one before that."""

    date: dt.date
    run: int
    total: Figure
    complete: bool


class Subtotal(Part):
    section: Section
    opening: Figure | None
    closing: Figure


class FeeDay(Part):
    date: dt.date
    value: Figure
    valued_on: dt.date = Field(description="Earlier than `date` where a day off carries a value.")
    charge: Figure | None = Field(description="Null unless the tariff is on the daily value.")


class FeeTier(Part):
    start: Figure = Field(description="Roubles.")
    rate: Figure = Field(description="Percent a year.")


class FeePart(Part):
    """Days under the same terms. Only the fee's total is rounded."""

    tariff: str
    tariff_name: str
    first_day: dt.date
    last_day: dt.date
    charged_on: Literal["daily", "average", "end"]
    tiers: list[FeeTier]
    tiering: Literal["marginal", "whole"]
    days_in_year: int
    base: Figure | None = Field(description="The average or period-end value.")
    accrued: Figure
    minimum: Figure = Field(description="These days' share of the tariff's minimum.")
    due: Figure
    days: list[FeeDay]


class Fee(Part):
    """An approved fee, or an adjustment of one, for a period that ended or was charged in these days."""

    first_day: dt.date
    last_day: dt.date
    adjustment: bool
    total: Figure = Field(description="The fee for the whole period.")
    posted_before: Figure
    amount: Figure = Field(description="Taken from cash; negative for a refund.")
    posted_on: dt.date | None
    parts: list[FeePart]
    outdated: bool = Field(False, description="It rests on values since restated, and is to be adjusted.")


class Replaced(Part):
    number: int
    revision: int
    issued_at: dt.datetime


class Reading(Part):
    """A line's figures in one revision. Lines that differ only in `step` are taken together."""

    quantity: Figure | None
    price: Figure | None
    value: Figure | None
    basis: Words


class Difference(Part):
    valuation: Literal["opening", "closing"]
    kind: str
    item: str
    deal: str | None
    before: Reading | None = Field(description="Null where there was no such line.")
    after: Reading | None
    change: Figure = Field(description="What it does to the total, in roubles.")


class Restatement(Part):
    reasons: list[Reason]
    previous_opening: Opening | None
    previous_total: Figure
    change: Figure
    differences: list[Difference]


class Document(Part):
    format: Literal[1]
    number: int | None = Field(description="Null in a preliminary statement.")
    revision: int | None
    replaces: Replaced | None
    issued_at: dt.datetime
    broker: BrokerDetails | None
    client: ClientDetails
    account: str
    date: dt.date
    methodology: str
    methodology_name: Words
    methodology_version: int
    pin: int = Field(description="The change set as of which the inputs were read.")
    total: Figure = Field(description="Roubles, of the lines that have a value.")
    complete: bool = Field(description="Whether every line has a value.")
    lines: list[Line]
    notes: list[Note]
    movements: list[Movement]

    def as_json(self, language: str) -> bytes:
        return self.model_dump_json(context={"language": language}).encode()


class StatementDocument(Document):
    model_config = ConfigDict(title="Statement")

    first_day: dt.date
    preliminary: bool
    run: int
    opening: Opening | None = Field(description="Null where nothing was approved before the period.")
    sections: list[Subtotal]
    unsettled_trades: list[Movement]
    deals: list[Deal]
    earlier_movements: list[Movement] = Field(description="Between the opening valuation and the period.")
    fees: list[Fee]
    restatement: Restatement | None
    contract: str | None = None
    result: Result | None = Field(
        None, description="Null with no opening valuation, and in a statement issued before results were."
    )
    result_working: ResultWorking | None = None
    movement_totals: list[MovementTotal] = []
    deposits: list[Deposit] = []


class ActDocument(Document):
    direction: Literal["received", "returned"]
