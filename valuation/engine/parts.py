"""What every part of a rules file is made of."""

from decimal import Decimal
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints, model_validator

from valuation.engine import windows, words


def _known_condition(condition: str) -> str:
    words.parse(condition)
    return condition


def _of_security(condition: str) -> str:
    words.parse_of_security(condition)
    return condition


def _known_window(window: str) -> str:
    windows.parse(window)
    return window


_WINDOWS = ["the day", "price day", "the day or 30 days back", "last 10 trading days", "any day"]
_CONDITIONS = Field(json_schema_extra={"pattern": words.PATTERN, "examples": [*words.TERMS, "in government"]})

Window = Annotated[
    str,
    AfterValidator(_known_window),
    Field(json_schema_extra={"pattern": windows.PATTERN, "examples": [*_WINDOWS]}),
]
Condition = Annotated[str, AfterValidator(_known_condition), _CONDITIONS]
SecurityCondition = Annotated[str, AfterValidator(_of_security), _CONDITIONS]
ListName = Annotated[str, StringConstraints(pattern=f"^{words.LIST_NAME}$")]
Percent = Annotated[Decimal, Field(ge=0, le=100)]
Venue = Annotated[str, StringConstraints(pattern=r"^[A-Z0-9_-]{1,20}$")]
Venues = Annotated[tuple[Venue, ...], Field(min_length=1)]
Days = Annotated[int, Field(ge=0, le=3660, strict=True)]
Tolerance = Annotated[Decimal, Field(ge=0)]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Text(Part):
    """Words for people. One string serves both languages."""

    ru: str
    en: str

    @model_validator(mode="before")
    @classmethod
    def _from_one_string(cls, value: Any) -> Any:
        return dict.fromkeys(("ru", "en"), str(value)) if type(value) in (str, int, Decimal) else value

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        return {"anyOf": [{"type": ["string", "number"]}, handler(schema)]}

    def say(self, language: str | None) -> str:
        return self.ru if (language or "").startswith("ru") else self.en


NO_CLAUSE = Text.model_construct(ru="", en="")
