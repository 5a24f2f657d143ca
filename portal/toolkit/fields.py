"""Form fields for what people type: figures in either language, and codes with suggestions."""

import re
from typing import Any

from django import forms
from django.urls import reverse_lazy
from django.utils.translation import gettext

from clients.models import Account
from intake.by_hand import TypedFigure as TypedFigure
from marketdata.models import Instrument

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
