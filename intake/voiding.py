"""No live row may refer to a voided one. It is checked last, so that one load can void both."""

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
        # Those voided just now are reported at their own rows, below.
        voided = field.related_model.objects.filter(void=True).exclude(change_set_id=change_set)
        if voided.exists():
            rows = written.live().filter(**{f"{field.name}__in": voided}).select_related(field.name)
            for row in rows[: limits.LISTED_PROBLEMS]:
                yield row, table.column_for(field), refers_to_voided(getattr(row, field.name))
    referring = [
        f for model in apps.get_models() for f in _references(model) if f.related_model is table.model
    ]
    if referring and (voided := written.filter(void=True)).exists():
        for field in referring:
            rows = field.model.objects.live().filter(**{f"{field.name}__in": voided})
            counts = dict(rows.order_by().values_list(field.attname).annotate(Count("pk")))
            for row in voided:
                if count := counts.get(getattr(row, field.target_field.attname)):
                    yield row, "void", still_in_use(row, field.model, count)
    if table.verify:
        yield from table.verify(change_set)


def _references(model: Any) -> list[Any]:
    fields = model._meta.fields if issubclass(model, Fact) else ()
    return [field for field in fields if field.is_relation and issubclass(field.related_model, Fact)]


def refers_to_voided(target: Fact) -> str:
    return gettext("%(value)s has been voided. Restore it first, with void = no.") % {"value": quoted(target)}


def still_in_use(row: Fact, model: type[Fact], count: int) -> str:
    return gettext("%(value)s cannot be voided while other rows refer to it (%(kind)s: %(count)d).") % {
        "value": quoted(row),
        "kind": model._meta.verbose_name_plural,
        "count": count,
    }
