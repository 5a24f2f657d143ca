"""The query parameters of the routes. They are checked, and described in the schema, from here."""

from typing import Any

from rest_framework import serializers

from reporting.files import LANGUAGES
from reporting.models import Format

LARGEST_ID = 2**63 - 1


def _text(help_text: str) -> serializers.Field:
    """The pattern tells the schema what PostgreSQL cannot hold."""
    return serializers.RegexField(r"^[^\x00]+$", required=False, trim_whitespace=False, help_text=help_text)


class Worded(serializers.Serializer):
    language = serializers.ChoiceField(
        LANGUAGES, required=False, help_text="Otherwise as `Accept-Language` asks, or else Russian."
    )


class Paged(Worded):
    page = serializers.IntegerField(min_value=1, default=1)
    page_size = serializers.IntegerField(min_value=1, max_value=1000, default=100)


class AccountFilters(Paged):
    client = _text("A client's code.")
    search = _text("Part of an account's code or a client's name.")


class DateFilters(Paged):
    date_from = serializers.DateField(required=False, help_text="Only this date and later ones.")
    date_to = serializers.DateField(required=False, help_text="Only this date and earlier ones.")


class Period(Worded):
    def get_fields(self) -> dict[str, Any]:
        first_day = serializers.DateField(
            source="first_day", default=None, help_text="The period's first day; by default, `date` itself."
        )
        return super().get_fields() | {"from": first_day}


class PagedPeriod(Period, Paged):
    pass


class PeriodAndForm(Period):
    format = serializers.ChoiceField(
        Format.values, required=False, help_text="Otherwise as `Accept` asks, or else JSON."
    )


class OfRun(Worded):
    run = serializers.IntegerField(
        min_value=1,
        max_value=LARGEST_ID,
        required=False,
        help_text="The `run` of a replaced statement; by default, the date's current valuation.",
    )
