"""The form that builds a mapping: what each column of a sample becomes, and what the file does not say."""

from collections import defaultdict
from typing import Any

from django import forms
from django.utils.text import Truncator, capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from intake.building import SampleTable
from intake.cells import is_figure
from intake.models import Mapping
from intake.numbers import Number
from intake.schema import Column, Form

LINES = ("above", "constants", "filters", "plus_words", "minus_words", "replacements", "ignored")


def column_label(column: Column) -> str:
    return str(capfirst(column.title.replace("_", " ")))


class MappingForm(forms.ModelForm):
    """Columns that are given the same use are added up."""

    class Meta:
        model = Mapping
        fields = ["code", "name", "part_of", "made_ids", "sign_column", "decimal_mark", "date_format", *LINES]
        widgets = {name: forms.Textarea({"rows": 2}) for name in LINES}

    def __init__(
        self, data: Any, *, form: Form, table: SampleTable, others: list[SampleTable], encoding: str
    ) -> None:
        guesses = table.guesses(form)
        initial: dict[str, Any] = {
            f"use_{at}": "-" * (sign < 0) + name for at, (name, sign) in guesses.items()
        }
        initial["made_ids"] = "id" in form.columns and "id" not in initial.values()
        super().__init__(data, initial=initial, instance=Mapping(kind=form.name, encoding=encoding))
        self.form, self.table = form, table
        # A title is named only where it tells tables apart: a lone table's may hold the month.
        self.instance.sections = table.section if others else ""
        columns = [column for column in form.columns.values() if column.name != "void"]
        uses = [("", _("Not read")), *((column.name, column_label(column)) for column in columns)]
        uses += [
            (f"-{c.name}", gettext("%(column)s, subtracted") % {"column": column_label(c)})
            for c in columns
            if c.signed
        ]
        self.positions = [at for at, heading in enumerate(table.headings) if heading or table.examples[at]]
        for at in self.positions:
            self.fields[f"use_{at}"] = forms.ChoiceField(
                label=table.headings[at] or str(at + 1),
                choices=uses,
                required=False,
                help_text=Truncator(" · ".join(table.examples[at])).chars(140),
            )
        named = [(table.name_of(at), table.headings[at] or at + 1) for at in self.positions]
        self.fields["sign_column"] = forms.ChoiceField(
            label=self.fields["sign_column"].label,
            help_text=self.fields["sign_column"].help_text,
            choices=[("", "—"), *named],
            required=False,
        )
        self.fields["part_of"].queryset = Mapping.objects.live().filter(part_of=None).order_by("name")  # type: ignore[attr-defined]
        self.fields["part_of"].label_from_instance = lambda mapping: mapping.name  # type: ignore[attr-defined]
        for name in ("code", "name"):
            self.fields[name].required = bool(data and "save" in data)

    @property
    def uses(self) -> list[Any]:
        return [self[f"use_{at}"] for at in self.positions]

    @property
    def dropped(self) -> list[str]:
        """The columns with figures that are not read."""
        unread = (at for at in self.positions if not self.cleaned_data.get(f"use_{at}"))
        return [
            self.table.headings[at] or str(at + 1)
            for at in unread
            if any(map(is_figure, self.table.examples[at]))
        ]

    def clean(self) -> dict[str, Any]:
        terms, unread = defaultdict(list), []
        for at in self.positions:
            if use := self.cleaned_data.get(f"use_{at}"):
                terms[use.lstrip("-")].append(("-" if use.startswith("-") else "+", self.table.name_of(at)))
            else:
                unread.append(self.table.name_of(at))
        for name, each in terms.items():
            if len(each) > 1 and not isinstance(self.form.columns[name].cell, Number):
                cause = gettext(
                    "Only figures can be added up, and several columns are given as “%(column)s”."
                )
                self.add_error(None, cause % {"column": column_label(self.form.columns[name])})
        if not terms:
            self.add_error(None, gettext("Choose what at least one column becomes."))
        self.instance.columns = "\n".join(f"{name} = {_sum(each)}" for name, each in terms.items())
        self.cleaned_data["ignored"] = "\n".join(
            [*self.cleaned_data.get("ignored", "").splitlines(), *unread]
        )
        return self.cleaned_data


def _sum(terms: list[tuple[str, str]]) -> str:
    text = " ".join(f"{sign} {heading}" for sign, heading in sorted(terms, key=lambda term: term[0] == "-"))
    return text.removeprefix("+ ") if text.startswith("+") else f"0 {text}"
