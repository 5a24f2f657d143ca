"""Column types that every input table shares."""

from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

LARGEST = Decimal("1e18")
CURRENCY_PATTERN = "^[A-Z]{3}$"


def _in_history(field: Any) -> bool:
    """History only copies rows that have passed the checks, so it is spared them."""
    return hasattr(field, "model") and field.model._meta.model_name.startswith("historical")


class ExactField(models.DecimalField):
    """PostgreSQL `numeric` with no scale, so that storing a figure never rounds it."""

    def check(self, **kwargs: Any) -> list[Any]:
        return models.Field.check(self, **kwargs)

    def db_type(self, connection: Any) -> str:
        return "numeric"

    def cast_db_type(self, connection: Any) -> str:
        return "numeric"


class FigureField(ExactField):
    """An exact figure that came from outside. The bound also keeps out NaN and infinity."""

    def db_check(self, connection: Any) -> str | None:
        if _in_history(self):
            return None
        return f"abs({connection.ops.quote_name(self.column)}) <= {LARGEST:f}"

    @cached_property
    def validators(self) -> list[Any]:
        return [*super().validators, MinValueValidator(-LARGEST), MaxValueValidator(LARGEST)]


class CurrencyField(models.CharField):
    """A three-letter code. GBX, a hundredth of GBP, is kept as it was written."""

    default_validators = [RegexValidator(CURRENCY_PATTERN, _("Write three capital letters, such as RUB."))]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "max_length": 3})

    def db_check(self, connection: Any) -> str | None:
        if _in_history(self):
            return None
        column = connection.ops.quote_name(self.column)
        shaped = f"{column} ~ '{CURRENCY_PATTERN}'"
        return f"{column} = '' OR {shaped}" if self.blank else f"{column} = 'RUB' OR {shaped}"
