"""Table columns that show a figure or a date in the reader's language and export it as itself."""

from collections.abc import Callable, Mapping
from typing import Any

import django_tables2 as tables
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from portal.toolkit import formats


class TypedColumn(tables.Column):
    """Exported as the record's own value, whatever the table draws in its place."""

    css = "text-nowrap"
    write: Callable[[Any], str]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("attrs", {"cell": {"class": self.css}})
        super().__init__(*args, **kwargs)

    def render(self, value: Any) -> str:
        return self.write(value)


class AccountColumn(tables.Column):
    """An account's number, which a browser would break at its hyphen."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(_("Account"), attrs={"td": {"class": "text-nowrap"}}, **kwargs)


class DayColumn(TypedColumn):
    write = staticmethod(formats.day)


class MomentColumn(TypedColumn):
    write = staticmethod(formats.moment)


class IdColumn(TypedColumn):
    """A number that names something, and so is never grouped."""

    write = staticmethod(str)


class FigureColumn(TypedColumn):
    css = "num"
    cell_format = "General"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("initial_sort_descending", True)
        super().__init__(*args, **kwargs)


class QuantityColumn(FigureColumn):
    write = staticmethod(formats.quantity)


class PriceColumn(FigureColumn):
    write = staticmethod(formats.price)
    cell_format = "#,##0.00########"


class PercentColumn(FigureColumn):
    write = staticmethod(formats.percent)
    cell_format = "0.00"


class MoneyColumn(FigureColumn):
    write = staticmethod(formats.money)
    cell_format = "#,##0.00"


class ChangeColumn(MoneyColumn):
    """Money gained or lost: signed and coloured."""

    def render(self, value: Any) -> str:
        return format_html('<span class="{}">{}</span>', trend(value), formats.signed_money(value))


class BadgeColumn(tables.Column):
    """A state. `tones` gives the tone of each stored value; the others are neutral."""

    def __init__(self, *args: Any, tones: Mapping[Any, str] | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.tones = tones or {}

    def render(self, value: Any, record: Any) -> str:
        stored = self.accessor.resolve(record, quiet=True)
        return badge(getattr(value, "label", value), self.tones.get(stored, "neutral"))


def badge(text: Any, tone: str = "neutral") -> str:
    """Tones: neutral, info, success, warning, danger."""
    return format_html('<span class="tag tag-{}">{}</span>', tone, text)


def trend(value: Any) -> str:
    """The CSS class that colours a gain or a loss."""
    return "" if not value else "up" if value > 0 else "down"


class ActionColumn(tables.Column):
    """A row's button: no heading, no sorting and no export."""

    def __init__(self, accessor: str = "pk") -> None:
        attrs = {"cell": {"class": "num"}}
        super().__init__("", accessor=accessor, orderable=False, exclude_from_export=True, attrs=attrs)


def button(text: Any, url: str | None) -> str:
    return format_html('<a class="btn btn-sm btn-outline-secondary" href="{}">{}</a>', url, text)


class PickColumn(tables.Column):
    """For the rows' boxes, which have the name `boxes`. Its heading ticks them all."""

    def __init__(self, boxes: str, accessor: str = "pk", *, checked: bool = False) -> None:
        attrs = {"cell": {"class": "pick"}}
        super().__init__(accessor=accessor, orderable=False, exclude_from_export=True, attrs=attrs)
        self.boxes, self.checked = boxes, checked

    @property
    def header(self) -> str:
        box = '<input class="form-check-input" type="checkbox" data-check-all="{}" aria-label="{}"{}>'
        return format_html(box, self.boxes, _("Choose all on this page"), " checked" * self.checked)


def tick_box(name: str, value: Any, form: str, label: str, *, checked: bool = False) -> str:
    box = '<input class="form-check-input" type="checkbox" name="{}" value="{}" form="{}" aria-label="{}"{}>'
    return format_html(box, name, value, form, label, " checked" * checked)
