"""Paging through millions of rows without counting them all."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.utils.functional import cached_property

COUNTED_ROWS = 10_000
LAST_PAGE = 1_000_000


class LazyRows(ABC):
    """Rows that no one queryset holds, read a page at a time."""

    @abstractmethod
    def count_up_to(self, limit: int) -> int: ...

    @abstractmethod
    def __getitem__(self, page: slice) -> list[Any]: ...

    @abstractmethod
    def __iter__(self) -> Iterator[Any]: ...


class MoreThan(int):
    """A count that stopped one past its bound, and prints so wherever the admin shows it."""

    def __str__(self) -> str:
        return f"{self - 1}+"


class BoundedPaginator(Paginator):
    """Counts to the next ten thousand rows past the page that was asked for."""

    def __init__(self, rows: Any, per_page: int, *, asked: str) -> None:
        super().__init__(rows, per_page)
        self.wanted = max(1, min(int(asked[:12]), LAST_PAGE)) if asked.isdecimal() else 1
        self.bound = (self.wanted * per_page // COUNTED_ROWS + 1) * COUNTED_ROWS

    @cached_property
    def count(self) -> int:
        rows = self.object_list
        if isinstance(rows, QuerySet):
            found = (rows if rows.query.is_sliced else rows.order_by())[: self.bound + 1].count()
        elif isinstance(rows, LazyRows):
            found = rows.count_up_to(self.bound + 1)
        else:
            return len(rows)
        return MoreThan(found) if found > self.bound else found

    @property
    def exact(self) -> bool:
        return not isinstance(self.count, MoreThan)
