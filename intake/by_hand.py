"""Entry by hand, held to the same checks as a file's rows."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from django import forms
from django.dispatch import receiver
from django.utils.translation import get_language, gettext

from audit import signals
from audit.errors import Refused
from audit.models import ChangeSet
from audit.queries import sizes
from intake import doubting, kinds, voiding
from intake.cells import BadCell, Cell, Code, Inn, Isin, trimmed
from intake.numbers import MOST_DECIMALS, PLAIN, readings_of

_CELLS: dict[str, Cell] = {"inn": Inn(), "isin": Isin(), "code": Code(), "ref": Code()}


class TypedFigure(forms.CharField):
    """1 234,5 or 1,234.5. A lone comma before three digits is decimal only to a reader of Russian."""

    def __init__(self, **kwargs: Any) -> None:
        widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})
        super().__init__(widget=widget, max_length=60, **kwargs)

    def prepare_value(self, value: Any) -> Any:
        return f"{value:f}" if isinstance(value, Decimal) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        try:
            return not self.disabled and (self.clean(data) if data else None) != initial
        except forms.ValidationError:
            return True

    def clean(self, value: Any) -> Any:
        if not (text := super().clean(self.prepare_value(value))):
            return None
        readings = readings_of(text.translate(PLAIN))
        if not readings:
            raise forms.ValidationError(gettext("Enter a number, such as 1,234.56 or 1 234,56."))
        if len(set(readings.values())) == 1:
            figure = next(iter(readings.values()))
        elif "." in text:
            figure = readings["."]
        elif (get_language() or "").startswith("ru"):
            figure = readings[","]
        else:
            message = gettext("This may be %(small)s or %(large)s. Write it as one of those.")
            raise forms.ValidationError(message % {"small": readings[","], "large": readings["."]})
        if int(figure.as_tuple().exponent) < -MOST_DECIMALS:
            raise forms.ValidationError(gettext("The number has too many digits."))
        return figure


@receiver(signals.form_built)
def _take_decimal_commas(form: forms.ModelForm, **kwargs: Any) -> None:
    """A browser's own number field drops a comma that its language does not expect."""
    for name, field in form.fields.items():
        if isinstance(field, forms.DecimalField):
            kept = {
                option: getattr(field, option)
                for option in ("label", "required", "help_text", "initial", "disabled")
            }
            form.fields[name] = TypedFigure(**kept)


@receiver(signals.form_cleaned)
def _read_as_cells(form: forms.ModelForm, **kwargs: Any) -> None:
    table = next((table for table in kinds.tables().values() if table.model is type(form.instance)), None)
    declared = {c.field: c.cell for c in table.columns.values() if isinstance(c.cell, Code)} if table else {}
    for name, cell in (_CELLS | declared).items():
        if isinstance(value := form.cleaned_data.get(name), str) and value and name in form.changed_data:
            try:
                form.cleaned_data[name] = cell.parse(trimmed(value))
            except BadCell as fault:
                form.add_error(name, str(fault))


@receiver(signals.written_by_hand)
def _check_rows(change: ChangeSet, **kwargs: Any) -> list[str]:
    written = {model for model, _ in sizes([change.pk], 1)[change.pk]}
    warnings: list[str] = []
    for table in (table for table in kinds.tables().values() if table.model in written):
        for row, _column, cause in voiding.breaches(table, change.pk):
            raise Refused(f"{row}: {cause}")
        found, alike = doubting.doubted_rows(table, change.pk), defaultdict(list)
        doubting.keep(table, change.pk, found)
        for each in found:
            alike[each.message].append(each)
        warnings += map(doubting.in_words, alike.values())
    return warnings
