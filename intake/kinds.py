"""The kinds of file that the installed apps declare."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import TypeVar

from django.apps import apps
from django.db.models import Model
from django.utils.module_loading import module_has_submodule
from django.utils.text import capfirst
from django.utils.translation import gettext

from audit.errors import Refused
from audit.models import Fact
from audit.queries import fact_models
from intake.doubts import usual_doubts
from intake.report import quoted
from intake.schema import ALIAS, Form, Table
from intake.vocabulary import fold

SomeForm = TypeVar("SomeForm", bound=Form)


@cache
def tables() -> dict[str, Table]:
    """By name, each after those that it refers to."""
    found = [
        table
        for app in apps.get_app_configs()
        if any(issubclass(model, Fact) for model in app.get_models())
        and module_has_submodule(app.module, "tables")
        for table in getattr(import_module(f"{app.name}.tables"), "TABLES", ())
    ]
    at_length = {table.model for table in found}
    found += [
        Table(model.declared.kind, model, russian=model.declared.russian, doubts=usual_doubts(model))
        for model in fact_models().values()
        if model.declared.kind and model not in at_length
    ]
    found.sort(key=lambda table: (_depth(table.model), table.model._meta.label != ALIAS))
    return {table.name: table for table in found}


@cache
def forms() -> dict[str, Form]:
    """All that a mapping may read: the tables, and the `FORMS` that apps read but do not store as facts."""
    others = [
        form
        for app in apps.get_app_configs()
        if module_has_submodule(app.module, "file_forms")
        for form in import_module(f"{app.name}.file_forms").FORMS
    ]
    return {**tables(), **{form.name: form for form in others}}


def _depth(model: type[Model]) -> int:
    targets = {field.related_model for field in model._meta.fields} - {model}
    return 1 + max((_depth(t) for t in targets if isinstance(t, type) and issubclass(t, Fact)), default=0)


def table_named(kind: str) -> Table:
    return _named(kind, tables())


def form_named(kind: str) -> Form:
    return _named(kind, forms())


def _named(kind: str, among: Mapping[str, SomeForm]) -> SomeForm:
    for form in among.values():
        if fold(kind) in map(fold, form.names):
            return form
    raise Refused(
        gettext("There is no kind %(value)s. The kinds are: %(kinds)s.")
        % {"value": quoted(kind), "kinds": ", ".join(sorted(among))}
    )


def table_starting(name: str) -> Table | None:
    """The kind that a file's or a sheet's name starts with; of several, the one with the longest name."""
    folded = fold(name)
    fits = {
        len(start): t for t in tables().values() for start in map(fold, t.names) if folded.startswith(start)
    }
    return fits[max(fits)] if fits else None


def label(kind: str) -> str:
    """What a report's kind is called on a page."""
    table = tables().get(kind)
    return str(capfirst(table.model._meta.verbose_name_plural if table else gettext(kind)))


def choices() -> list[tuple[str, str]]:
    return sorted(((kind, label(kind)) for kind in tables()), key=lambda choice: choice[1])


def mapping_choices() -> list[tuple[str, str]]:
    return [*choices(), *((kind, label(kind)) for kind in forms() if kind not in tables())]
