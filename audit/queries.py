"""Reading the audit trail, for every kind of fact alike."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice
from typing import Any

from django.apps import apps
from django.contrib.postgres.expressions import ArraySubquery
from django.db import connection, models
from django.db.models import Case, F, Lookup, OuterRef, Q, QuerySet, Subquery, Value, When
from django.utils.translation import pgettext_lazy

from audit.models import ChangeSet, Fact, SourceFile
from audit.paging import LazyRows

BOOKKEEPING = frozenset({"id", "change_set", "source", "source_row"})
CODES = ("code", "isin")
# Up to this many change sets are named in a query, which lets the planner see how large they are.
NAMED_SETS = 500
BATCH = 2000


class Action(models.TextChoices):
    ADDED = "added", pgettext_lazy("change", "added")
    CORRECTED = "corrected", pgettext_lazy("change", "corrected")
    VOIDED = "voided", pgettext_lazy("change", "voided")
    RESTORED = "restored", pgettext_lazy("change", "restored")


def fact_models() -> dict[str, type[Fact]]:
    """By label, such as `marketdata.quote`."""
    found = (model for model in apps.get_models() if issubclass(model, Fact) and not model._meta.proxy)
    return {model._meta.label_lower: model for model in found}


@cache
def content_fields(model: type[Fact]) -> list[Any]:
    """What a fact says, its key first."""
    keys = model.key_fields()
    rest = [f for f in model._meta.fields if f.name not in BOOKKEEPING and f.name not in keys]
    return [*map(model._meta.get_field, keys), *sorted(rest, key=lambda f: f.name == "void")]


class AnyOf(Lookup):
    """`= ANY(ARRAY(subquery))`: unlike `IN`, it runs the subquery first and then uses an index."""

    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        (left, left_params), (right, right_params) = map(compiler.compile, (self.lhs, self.rhs))
        return f"{left} = ANY({right})", [*left_params, *right_params]


def _date_in(word: str) -> dt.date | None:
    for pattern in ("%d.%m.%Y", "%Y-%m-%d"):
        with suppress(ValueError):
            return dt.datetime.strptime(word, pattern).date()  # noqa: DTZ007 - only the date is kept.
    return None


def _coded(model: type[Fact], word: str, names: Iterable[str]) -> Q:
    texts = [f.name for f in model._meta.fields if f.name in names and isinstance(f, models.CharField)]
    return Q(*((f"{name}__in", {word, word.upper()}) for name in texts), _connector=Q.OR)


def nearest_first(facts: QuerySet[Any], text: str) -> QuerySet[Any]:
    """For a list of suggestions, whose first is what Enter chooses."""
    matches = ("code", "code__iexact", "code__istartswith")
    rank = Case(
        *(When(**{match: text}, then=place) for place, match in enumerate(matches)), default=len(matches)
    )
    return facts.order_by(rank, "code")


def named_by(model: type[Fact], text: str) -> QuerySet[Any]:
    """The facts that every word names: by their key, a date, or the code or ISIN of what they refer to."""
    facts = model.objects.all()
    for word in text.replace("\0", "").split():
        ways, day = _coded(model, word, (*CODES, *model.key_fields())), _date_in(word)
        for f in content_fields(model):
            if day and type(f) is models.DateField:
                ways |= Q(**{f.name: day})
            elif f.is_relation and (coded := _coded(f.related_model, word, CODES)):
                targets = f.related_model._base_manager.filter(coded).values(f.target_field.name)
                ways |= Q(AnyOf(F(f.attname), ArraySubquery(targets)))
        facts = facts.filter(ways) if ways else facts.none()
    return facts


@dataclass(frozen=True, slots=True)
class Difference:
    field: Any
    before: Any
    after: Any


@dataclass(frozen=True, slots=True)
class Change:
    """One version of a fact, beside the one that it replaced. Both are rows of the history table."""

    model: type[Fact]
    version: Any
    previous: Any

    @property
    def label(self) -> str:
        return self.model._meta.label_lower

    @property
    def kind(self) -> str:
        return str(self.model._meta.verbose_name)

    @property
    def change_set(self) -> ChangeSet:
        return self.version.change_set

    @property
    def source(self) -> SourceFile | None:
        return self.version.source

    @property
    def action(self) -> Action:
        if self.version.void and not (self.previous and self.previous.void):
            return Action.VOIDED
        if self.previous is None:
            return Action.ADDED
        return Action.RESTORED if self.previous.void and not self.version.void else Action.CORRECTED

    def values(self) -> list[tuple[Any, Any]]:
        """Each field that is filled in, with its value."""
        pairs = ((f, getattr(self.version, f.name)) for f in content_fields(self.model) if f.name != "void")
        return [(f, value) for f, value in pairs if value not in (None, "", [])]

    def differences(self) -> list[Difference]:
        if self.previous is None:
            keys = self.model.key_fields()
            return [
                Difference(f, None, value)
                for f, value in self.values()
                if f.name not in keys and value is not False
            ]
        return [
            Difference(f, getattr(self.previous, f.name), getattr(self.version, f.name))
            for f in content_fields(self.model)
            if getattr(self.previous, f.attname) != getattr(self.version, f.attname)
        ]


def _versions(model: type[Fact]) -> QuerySet[Any]:
    related = [f.name for f in content_fields(model) if f.is_relation]
    # Prefetched, not joined: a million versions may share one change set and one file.
    return model.history.prefetch_related("change_set", "source").select_related(*related or [None])


def history_of(model: type[Fact], pk: int) -> list[Change]:
    """Every version of one fact, the latest first."""
    versions = list(_versions(model).filter(id=pk).order_by("-history_id"))
    return [Change(model, *pair) for pair in zip(versions, [*versions[1:], None], strict=False)]


def changes_of(model: type[Fact], history_ids: list[int]) -> dict[int, Change]:
    """By history id."""
    earlier = model.history.filter(id=OuterRef("id"), history_id__lt=OuterRef("history_id"))
    # Ordering by a sum keeps the planner on the fact's index, and off a backward scan of the table.
    previous = Subquery(earlier.order_by((F("history_id") + 0).desc()).values("history_id")[:1])
    versions = list(_versions(model).filter(history_id__in=history_ids).annotate(replaces=previous))
    replaced = _versions(model).prefetch_related(None).in_bulk([v.replaces for v in versions if v.replaces])
    return {v.history_id: Change(model, v, replaced.get(v.replaces)) for v in versions}


@dataclass(frozen=True)
class Changes(LazyRows):
    """Changes to facts of every kind, the latest first. A page costs a few queries for each kind on it."""

    sets: QuerySet[ChangeSet] | None = None
    files: QuerySet[SourceFile] | None = None
    kind: str = ""
    naming: str = ""
    corrections: bool = False

    @cached_property
    def _tables(self) -> list[QuerySet[Any]]:
        tables = []
        wanted = Q(history_type="~") if self.corrections else Q()
        if self.sets is not None:
            wanted &= _in_sets(self.sets.values_list("pk", flat=True))
        if self.files is not None:
            wanted &= _in_sets(self.files.values_list("change_set", flat=True).distinct())
            wanted &= Q(source__in=self.files)
        for label, model in fact_models().items():
            if self.kind in ("", label):
                versions = model.history.filter(wanted).order_by()
                if self.naming:
                    facts = named_by(model, self.naming)
                    if facts.query.is_empty():
                        continue
                    versions = versions.filter(AnyOf(F("id"), ArraySubquery(facts.values("pk"))))
                rows = versions.annotate(fact=Value(label)).values_list("change_set_id", "fact", "history_id")
                tables.append(rows)
        return tables

    def _keys(self, limit: int | None) -> Any:
        # One change set is open at a time, so within a table, history ids follow change sets.
        first, *rest = (table.order_by("-history_id")[:limit] for table in self._tables)
        return (
            first.union(*rest, all=True).order_by("-change_set_id", "fact", "-history_id") if rest else first
        )

    def count_up_to(self, limit: int) -> int:
        if not self._tables:
            return 0
        first, *rest = self._tables
        return first.union(*rest, all=True)[:limit].count()

    def __getitem__(self, page: slice) -> list[Change]:
        return self._load(list(self._keys(page.stop)[page])) if page.stop else []

    def __iter__(self) -> Iterator[Change]:
        keys = self._keys(None).iterator(BATCH) if self._tables else iter(())
        while batch := list(islice(keys, BATCH)):
            yield from self._load(batch)

    @staticmethod
    def _load(keys: list[tuple[int, str, int]]) -> list[Change]:
        wanted, kinds = defaultdict(list), fact_models()
        for _set, label, history_id in keys:
            wanted[label].append(history_id)
        found = {label: changes_of(kinds[label], ids) for label, ids in wanted.items()}
        return [found[label][history_id] for _set, label, history_id in keys]


def _in_sets(numbers: QuerySet[Any, int]) -> Q:
    few = list(numbers[: NAMED_SETS + 1])
    return Q(change_set__in=few if len(few) <= NAMED_SETS else numbers)


def sizes(sets: list[int], limit: int) -> dict[int, list[tuple[type[Fact], int]]]:
    """How many facts of each kind each change set wrote, counted as far as `limit`."""
    kinds = list(fact_models().values())
    # The range and the order hold the planner to the index; given `=`, it may scan for rows that are absent.
    counts = ", ".join(
        f"(SELECT count(*) FROM (SELECT FROM {model.history.model._meta.db_table} "
        "WHERE change_set_id BETWEEN s.id AND s.id ORDER BY change_set_id LIMIT %(limit)s) counted)"
        for model in kinds
    )
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT s.id, {counts} FROM unnest(%(sets)s::bigint[]) s(id)", {"sets": sets, "limit": limit}
        )
        return {pk: [pair for pair in zip(kinds, row, strict=True) if pair[1]] for pk, *row in cursor}


def still_referring(facts: QuerySet[Any]) -> list[type[Fact]]:
    """The kinds of fact that have a live row referring to one of these."""
    return [
        model
        for model in fact_models().values()
        if any(
            model.objects.live().filter(**{f"{f.name}__in": facts}).exists()
            for f in content_fields(model)
            if f.related_model is facts.model
        )
    ]
