"""No live row may refer to a withdrawn one. It is checked last, so that one load can withdraw both."""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db.models import Count
from django.utils.translation import gettext

from audit.models import Fact
from intake import limits
from intake.report import quoted
from intake.schema import Table

# The row at fault, its column and the cause.
Breach = tuple[Fact, str, str]


def breaches(table: Table, change_set: int) -> Iterator[Breach]:
    """Among the rows of this table that the change set wrote."""
    written = table.model.objects.filter(change_set_id=change_set)
    for field in _references(table.model):
        # Those withdrawn just now are reported at their own rows, below.
        withdrawn = field.related_model.objects.filter(void=True).exclude(change_set_id=change_set)
        if withdrawn.exists():
            rows = written.live().filter(**{f"{field.name}__in": withdrawn}).select_related(field.name)
            for row in rows[: limits.LISTED_PROBLEMS]:
                yield row, table.column_for(field), refers_to_withdrawn(getattr(row, field.name))
    referring = [
        f for model in apps.get_models() for f in _references(model) if f.related_model is table.model
    ]
    if referring and (withdrawn := written.filter(void=True)).exists():
        for field in referring:
            rows = field.model.objects.live().filter(**{f"{field.name}__in": withdrawn})
            counts = dict(rows.order_by().values_list(field.attname).annotate(Count("pk")))
            for row in withdrawn:
                if count := counts.get(getattr(row, field.target_field.attname)):
                    yield row, "void", still_in_use(row, field.model, count)
    if table.verify:
        yield from table.verify(change_set)


def _references(model: Any) -> list[Any]:
    fields = model._meta.fields if issubclass(model, Fact) else ()
    return [field for field in fields if field.is_relation and issubclass(field.related_model, Fact)]


def refers_to_withdrawn(target: Fact) -> str:
    return gettext("%(value)s has been withdrawn. Restore it first, with void = no.") % {
        "value": quoted(target)
    }


def still_in_use(row: Fact, model: type[Fact], count: int) -> str:
    return gettext("%(value)s cannot be withdrawn while other rows refer to it (%(kind)s: %(count)d).") % {
        "value": quoted(row),
        "kind": model._meta.verbose_name_plural,
        "count": count,
    }
