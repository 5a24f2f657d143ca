"""The table of every page: it sorts, filters, pages and exports a queryset or a list."""

from collections.abc import Iterator
from html import unescape
from typing import Any

import django_tables2 as tables
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils.functional import Promise
from django.utils.html import strip_tags
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from django_tables2.data import TableData
from django_tables2.rows import BoundRow

from audit.paging import BoundedPaginator, LazyRows, MoreThan
from portal.toolkit import cells, exports
from portal.toolkit.columns import FigureColumn, TypedColumn
from portal.toolkit.filters import Filters
from portal.toolkit.formats import NO_VALUE


class Table(tables.Table):
    """Subclasses declare columns, and may set these attributes; the constructor overrides them.

    `name` prefixes the table's query parameters, so tables on one page need different names.
    """

    name = "table"
    title: Any = ""
    empty: Any = _("Nothing here yet")
    empty_hint: Any = ""
    filters: type[Filters] | None = None
    page_size = 50
    row_count: int | None = None  # Where it is known without counting.

    def __init__(
        self,
        request: HttpRequest,
        rows: Any,
        *,
        name: str = "",
        title: Any = "",
        empty: Any = "",
        empty_hint: Any = "",
        **options: Any,
    ) -> None:
        self.name, self.title = name or self.name, title or self.title
        self.empty, self.empty_hint = empty or self.empty, empty_hint or self.empty_hint
        self.filterset = None
        if self.filters:
            self.filterset = self.filters(request.GET, rows, prefix=self.name, request=request)
            rows = self.filterset.qs
        if isinstance(rows, LazyRows):
            rows = TableData(rows)
        super().__init__(rows, prefix=f"{self.name}-", template_name="portal/parts/table.html", **options)
        self.request = request
        if order := request.GET.get(self.prefixed_order_by_field):
            self._sort(order)
        self._settle_order()

    def _sort(self, order: str) -> None:
        name = order.removeprefix("-")
        if name in self.columns and self.columns[name].orderable:
            self.order_by = order

    def _settle_order(self) -> None:
        """Missing figures sort last, and ties by key, so that no row is on two pages or on none."""
        rows = self.data.data
        if not isinstance(rows, QuerySet) or rows.query.is_sliced or rows.query.combinator:
            return
        figures = {f"-{c.accessor}" for c in self.columns.iterall() if isinstance(c.column, FigureColumn)}
        order: list[Any] = list(rows.query.order_by or rows.model._meta.ordering or ())
        descending = bool(order) and str(order[0]).startswith("-")
        order = [F(key[1:]).desc(nulls_last=True) if key in figures else key for key in order]
        if not rows.query.distinct and not isinstance(rows.query.group_by, tuple):
            order.append("-pk" if descending else "pk")
        self.data.data = rows.order_by(*order)

    def prepare(self, records: list[Any]) -> None:
        """Called with each page, and each batch of an export: the place to fetch more for all at once."""

    def before_render(self, request: HttpRequest) -> None:
        asked = request.GET.get(self.prefixed_page_field, "")
        self.paginator = BoundedPaginator(self.data.data, self.page_size, asked=asked)
        if self.row_count is not None and not self.is_filtered:
            bound = self.paginator.bound
            self.paginator.count = self.row_count if self.row_count <= bound else MoreThan(bound + 1)
        self.page = self.paginator.get_page(self.paginator.wanted)
        records = self._page_records()
        self.prepare(records)
        self.page.object_list = [BoundRow(record, table=self) for record in records]

    def leading(self, count: int) -> list[int] | None:
        """For a slow sort: the keys of the first rows, unfiltered and in this order, by a quicker way."""
        return None

    def _page_records(self) -> list[Any]:
        end = self.page.number * self.page_size
        keys = None if self.is_filtered else self.leading(end)
        if keys is None or len(keys) < end:
            return list(self.page.object_list)
        return list(self.data.data.filter(pk__in=keys[end - self.page_size :]))

    def body(self) -> SafeString:
        return cells.body(self, [row.record for row in self.page.object_list])

    @property
    def page_numbers(self) -> list[Any]:
        return list(self.paginator.get_elided_page_range(self.page.number, on_each_side=2, on_ends=1))

    @property
    def export_field(self) -> str:
        return f"{self.prefix}export"

    @property
    def is_filtered(self) -> bool:
        return self.filterset is not None and self.filterset.form.has_changed()

    @property
    def other_parameters(self) -> list[tuple[str, str]]:
        """What the filter form must carry along: the page's and the other tables' parameters."""
        return [
            (key, value)
            for key, values in self.request.GET.lists()
            for value in values
            if not key.startswith(self.prefix) or key == self.prefixed_order_by_field
        ]

    def export(self, kind: str) -> HttpResponseBase:
        """Every row that passes the filters. A column with `visible=False` is exported too."""
        columns = [c for c in self.columns.iterall() if not c.column.exclude_from_export]
        headings = [
            exports.Heading(_plain(c.header), getattr(c.column, "cell_format", "General")) for c in columns
        ]
        rows = ([self._exported(record, column) for column in columns] for record in self._records())
        return exports.WRITERS[kind](self.name, headings, rows)

    def _records(self) -> Iterator[Any]:
        rows = self.data.data
        for batch in exports.batches(rows.iterator(exports.BATCH) if isinstance(rows, QuerySet) else rows):
            self.prepare(batch)
            yield from batch

    def _exported(self, record: Any, column: Any) -> Any:
        if isinstance(column.column, TypedColumn) and not hasattr(self, f"value_{column.name}"):
            return column.accessor.resolve(record, quiet=True)
        value = _plain(BoundRow(record, table=self).get_cell_value(column.name))
        return None if value == NO_VALUE else value


def _plain(value: Any) -> Any:
    if isinstance(value, SafeString):
        return " ".join(unescape(strip_tags(value.replace("<", " <"))).split())
    return str(value) if isinstance(value, Promise) else value


def page(request: HttpRequest, template: str, context: dict[str, Any], status: int = 200) -> HttpResponseBase:
    """Renders the template, unless the request asks for the export of a table in the context."""
    for table in context.values():
        if isinstance(table, Table) and (kind := request.GET.get(table.export_field, "")) in exports.WRITERS:
            return table.export(kind)
    return render(request, template, context, status=status)
