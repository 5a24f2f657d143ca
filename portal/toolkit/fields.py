"""Form fields for what people type: figures in either language, and codes with suggestions."""

import re
from typing import Any

from django import forms
from django.urls import reverse_lazy
from django.utils.translation import gettext

from clients.models import Account
from intake.by_hand import TypedFigure as TypedFigure
from intake.cells import BadCell, Cell, Currency, trimmed
from marketdata.models import Instrument
from valuation.runs.starting import FIRST_DAY, LAST_DAY

SEPARATORS = re.compile(r"[,;\t\n]")
UNKNOWN_NAMED = 10


def suggesting(what: str, **attrs: Any) -> forms.TextInput:
    url = reverse_lazy("portal:suggestions", args=[what])
    return forms.TextInput({"data-suggest": url, "autocomplete": "off", **attrs})


class TypedInstrument(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(widget=suggesting("instruments"), **kwargs)

    def clean(self, value: Any) -> Instrument | None:
        if not (text := super().clean(value)):
            return None
        for lookup in ("code", "code__iexact", "isin__iexact"):
            if len(found := Instrument.objects.live().filter(**{lookup: text})[:2]) == 1:
                return found[0]
        raise forms.ValidationError(gettext("No one instrument has this code or ISIN. Choose from the list."))


class TypedAccounts(forms.CharField):
    """Account numbers, separated by commas. It cleans to their ids."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(widget=suggesting("accounts", **{"data-several": True}), required=False, **kwargs)

    def clean(self, value: Any) -> list[int]:
        text = super().clean(value)
        codes = [code for part in SEPARATORS.split(text) if (code := part.strip())]
        found = dict(Account.objects.live().filter(code__in=[text, *codes]).values_list("code", "pk"))
        if text in found:  # A number may itself hold a comma.
            return [found[text]]
        if unknown := [code for code in codes if code not in found]:
            message = gettext("No such accounts: %(codes)s.")
            raise forms.ValidationError(message % {"codes": ", ".join(unknown[:UNKNOWN_NAMED])})
        return sorted(found.values())


class TypedDay(forms.DateField):
    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not FIRST_DAY <= value <= LAST_DAY:
            raise forms.ValidationError(gettext("Check the year."))


class TypedCell(forms.CharField):
    """Text that is read as a file's cell would be."""

    def __init__(self, cell: Cell, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.cell = cell

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            return text and self.cell.parse(trimmed(text))
        except BadCell as fault:
            raise forms.ValidationError(str(fault)) from None


class TypedCurrency(TypedCell):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(Currency(), **kwargs)
