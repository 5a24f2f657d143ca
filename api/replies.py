"""The shapes of the replies, other than the statement itself. The schema is made from these."""

import datetime as dt
from typing import Generic, Literal, TypeVar

from pydantic import Field

from reporting.document import ClientDetails, Figure, Line, Part, Result, ResultWorking, Words

Row = TypeVar("Row")


class Page(Part, Generic[Row]):
    count: int
    next: str | None
    previous: str | None
    results: list[Row]


class Account(Part):
    account: str
    client: ClientDetails
    opened: dt.date | None
    closed: dt.date | None
    url: str
    statements_url: str
    valuations_url: str


class Valuation(Part):
    """A date's current approved valuation."""

    date: dt.date
    total: Figure
    complete: bool
    methodology: str
    methodology_version: int
    run: int
    approved_at: dt.datetime
    statement_url: str


class Period(Part):
    """A statement that can be had."""

    first_day: dt.date
    date: dt.date
    total: Figure
    complete: bool
    url: str
    revisions_url: str


class PeriodResult(Part):
    account: str
    first_day: dt.date
    date: dt.date
    result: Result | None = Field(description="Null with no opening valuation.")
    result_working: ResultWorking | None


class Revision(Part):
    number: int
    revision: int
    replaces: int | None = Field(description="The number of the statement that it replaces.")
    current: bool
    issued_at: dt.datetime
    total: Figure
    complete: bool
    url: str


class Rung(Part):
    """A step of the methodology, as it went for the line."""

    step: str
    title: Words
    clause: Words
    outcome: Literal["missed", "taken", "not-reached"]
    why: str | None


class Working(Part):
    label: str
    formula: str
    result: str
    note: str


class Explanation(Part):
    account: str
    date: dt.date
    run: int
    line: Line
    steps: list[Rung]
    arithmetic: list[Working]
    notes: list[Words]


class Fault(Part):
    code: str = Field(description="For programs, such as `not_found`.")
    message: str = Field(description="For people.")
    fields: dict[str, list[str]] = Field(description="What is wrong with each parameter.")


class Error(Part):
    error: Fault


class AccountPage(Page[Account]):
    pass


class ValuationPage(Page[Valuation]):
    pass


class PeriodPage(Page[Period]):
    pass


class RevisionPage(Page[Revision]):
    pass
