"""Filters above a table. They narrow a list of records as they do a queryset."""

import operator
from collections import defaultdict
from collections.abc import Callable
from typing import Any, Self

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django_tables2.utils import Accessor

FEW = 1000
WORDS_TRIED = 3
LOOKUPS: dict[str, Callable[[Any, Any], bool]] = {
    "exact": operator.eq,
    "iexact": lambda found, wanted: str(found).casefold() == wanted.casefold(),
    "icontains": lambda found, wanted: wanted.casefold() in str(found).casefold(),
    "in": lambda found, wanted: found in wanted,
    "gt": operator.gt,
    "gte": operator.ge,
    "lt": operator.lt,
    "lte": operator.le,
}


def _matches(record: Any, lookup: str, wanted: Any) -> bool:
    path, _sep, test = lookup.rpartition("__")
    found = Accessor(path).resolve(record, quiet=True)
    return found is not None and LOOKUPS[test](found, wanted)


class Records(list):
    """A list with as much of a queryset's manners as django-filter asks for."""

    model = None

    def all(self) -> Self:
        return self

    def filter(self, **lookups: Any) -> Self:
        return type(self)(r for r in self if all(_matches(r, *lookup) for lookup in lookups.items()))


class Filters(django_filters.FilterSet):
    def __init__(self, data: Any, rows: Any, **kwargs: Any) -> None:
        super().__init__(data, rows if isinstance(rows, QuerySet) else Records(rows), **kwargs)

    def filter_queryset(self, queryset: Any) -> Any:
        for name, value in self.form.cleaned_data.items():
            queryset = self.filters[name].filter(queryset, value)
        return queryset


class SearchFilter(django_filters.CharFilter):
    """Every word typed is somewhere in one of the fields."""

    def __init__(self, *fields: str, **kwargs: Any) -> None:
        kwargs.setdefault("label", _("Search"))
        super().__init__(widget=forms.SearchInput, **kwargs)
        self.lookups = [f"{field}__icontains" for field in fields]

    def filter(self, qs: Any, value: str | None) -> Any:
        for word in (value or "").split():
            if isinstance(qs, QuerySet):
                qs = qs.filter(Q(*((lookup, word) for lookup in self.lookups), _connector=Q.OR))
            else:
                qs = Records(r for r in qs if any(_matches(r, lookup, word) for lookup in self.lookups))
        return qs


class BookSearchFilter(SearchFilter):
    """For a list of the whole book. One scan finds the few rows of a rare word; the rest goes by key."""

    def filter(self, qs: Any, value: str | None) -> Any:
        for word in (value or "").split()[:WORDS_TRIED]:
            if len(keys := self._keys(qs.model, word)) <= FEW:
                qs = qs.filter(pk__in=keys)
                break
        return super().filter(qs, value)

    def _keys(self, model: Any, word: str) -> list[int]:
        # Table by table: a condition across a join is tested only after every row has been joined.
        by_table: dict[str, Q] = defaultdict(Q)
        for lookup in self.lookups:
            by_table["__".join(lookup.split("__")[:-2])] |= Q((lookup, word))
        keys = model.objects.order_by().values_list("pk", flat=True)
        first, *rest = map(keys.filter, by_table.values())
        return list((first.union(*rest, all=True) if rest else first)[: FEW + 1])


class ChoiceFilter(django_filters.ChoiceFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("empty_label", _("All"))
        super().__init__(*args, **kwargs)
