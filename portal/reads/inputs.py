"""The inputs that an explanation names, such as `quote:17`, as they read at a run's pin."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import OuterRef, Subquery

from audit.as_of import known
from audit.queries import Change, content_fields, fact_models
from portal.toolkit.parameters import asking


@dataclass(frozen=True, slots=True)
class Input:
    change: Change
    pin: int

    @property
    def row(self) -> Any:
        return self.change.version

    @property
    def changed_since(self) -> bool:
        return self.row.last_change_set > self.pin

    @property
    def voided_since(self) -> bool:
        return self.changed_since and self.row.void_now

    @property
    def url(self) -> str | None:
        return asking("portal:fact", self.change.label, self.row.id, pin=self.pin)

    @property
    def figures(self) -> list[tuple[Any, Any]]:
        """What it says beyond its key."""
        keys = self.change.model.key_fields()
        return [(f, value) for f, value in self.change.values() if f.name not in keys and value is not False]


def inputs_at(pin: int, facts: Iterable[str]) -> dict[str, Input]:
    """In the order given, for one query a kind."""
    facts = list(facts)
    models = {model._meta.model_name: model for model in fact_models().values()}
    wanted = defaultdict(set)
    for fact in facts:
        name, _colon, pk = fact.partition(":")
        wanted[name].add(int(pk))
    found = {}
    for name, ids in wanted.items():
        model = models[name]
        now = model.objects.filter(pk=OuterRef("id"))
        related = [field.name for field in content_fields(model) if field.is_relation]
        rows = (
            known(model, pin, void=True).filter(id__in=ids).select_related("change_set", "source", *related)
        )
        for row in rows.annotate(
            last_change_set=Subquery(now.values("change_set")), void_now=Subquery(now.values("void"))
        ):
            found[f"{name}:{row.id}"] = Input(Change(model, row, None), pin)
    return {fact: found[fact] for fact in facts if fact in found}
