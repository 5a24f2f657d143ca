"""A table's body. django-tables2 would study each column afresh for every cell, which is most of a page."""

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

from django.core.exceptions import FieldDoesNotExist
from django.db.models import Model
from django.template import Context
from django.template.base import render_value_in_context
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString
from django_tables2.utils import Accessor, signature

from portal.toolkit.links import url_of


def body(table: Any, records: Sequence[Any]) -> SafeString:
    columns = [_Cells(table, column) for column in table.columns]
    rows = (
        f'<tr class="{stripe}">{"".join(column.cell(record) for column in columns)}</tr>'
        for stripe, record in zip(cycle(("even", "odd")), records)
    )
    return SafeString("\n".join(rows))


def _by_name(function: Callable[..., Any]) -> Callable[[dict[str, Any]], Any]:
    """Calls it with those of the offered arguments that it names."""
    names, takes_all = signature(function)
    return lambda offered: function(**(offered if takes_all else {name: offered[name] for name in names}))


class _Cells:
    """The cells of one column. Its attributes are the same in every row."""

    def __init__(self, table: Any, bound: Any) -> None:
        self._shared = {"table": table, "column": bound.column, "bound_column": bound}
        self._accessor, self._empty_values = Accessor(bound.accessor), bound.column.empty_values
        self._default, self._link = bound.default, bound.link
        self._attributes = bound.attrs["td"].as_html()
        self._render = _by_name(bound.render)
        self._address = _by_name(bound.link.url) if bound.link and bound.link.url else self._named_address
        self._has_choices: dict[type, bool] = {}
        self._context = Context()

    def cell(self, record: Any) -> str:
        value = self._value(record)
        if value in self._empty_values:
            html = self._html(self._default)
        else:
            offered = {"value": value, "record": record, **self._shared}
            html = self._html(self._render(offered))
            if self._link and (url := self._address(offered)):
                html = f'<a href="{conditional_escape(url)}">{html}</a>'
        return f"<td {self._attributes}>{html}</td>"

    def _html(self, content: Any) -> str:
        if isinstance(content, str):
            return conditional_escape(content)
        return render_value_in_context(content, self._context)

    def _named_address(self, offered: dict[str, Any]) -> str | None:
        page, given = self._link.reverse_args["viewname"], self._link.reverse_args["args"]
        return url_of(page, *(a.resolve(offered["record"]) if isinstance(a, Accessor) else a for a in given))

    def _value(self, record: Any) -> Any:
        """Of a field with choices, its label."""
        if type(record) not in self._has_choices:
            self._has_choices[type(record)] = self._reads_choices(record)
        if self._has_choices[type(record)]:
            owner, name = self._accessor.penultimate(record)
            if isinstance(owner, Model):
                return getattr(owner, f"get_{name}_display")()
        return self._accessor.resolve(record, quiet=True)

    def _reads_choices(self, record: Any) -> bool:
        try:
            return bool(getattr(self._accessor.get_field(record), "choices", None))
        except FieldDoesNotExist:
            return False
