"""The admin's forms for facts."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.fields import CurrencyField
from audit.signals import form_built, form_cleaned

OLD_ROUBLE_CODES = ("SUR", "RUR")


def reason_field() -> forms.CharField:
    return forms.CharField(
        label=_("Reason for the change"),
        help_text=_("Kept in the audit log with your name."),
        widget=forms.Textarea(attrs={"rows": 2, "class": "vLargeTextField"}),
    )


class ReasonForm(forms.Form):
    reason = reason_field()


class FactRowForm(forms.ModelForm):
    """Keeps a saved fact's key fixed, and does not overwrite a change made since the page was opened."""

    seen = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["seen"] = self.instance.change_set_id
            # Disabled rather than left out, so that constraints on the key are still checked.
            for name in self.fields.keys() & self.instance.key_fields():
                self.fields[name].disabled = True
        form_built.send(type(self), form=self)

    def clean(self) -> dict[str, Any]:
        super().clean()
        values = self.cleaned_data
        if self.instance.pk and values.get("seen") not in (None, self.instance.change_set_id):
            raise forms.ValidationError(
                gettext("Someone changed this row after you opened it. Open it again to see their change.")
            )
        for field in self.instance._meta.fields:
            if isinstance(field, CurrencyField) and values.get(field.name) in OLD_ROUBLE_CODES:
                values[field.name] = "RUB"
        form_cleaned.send(type(self), form=self)
        return values


class FactForm(FactRowForm):
    # Not `reason`: a fact may have a field of that name.
    change_reason = reason_field()
