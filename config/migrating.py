"""Adds tables, columns and constraints several times faster.

After each operation Django rebuilds every model related to the changed one, and through change
sets all of ours are related. To add something, the changed model alone need be current; the rest
are rebuilt once, when the additions end. This reaches into Django's migration state, so a test
compares the schema with that of a plain `migrate`.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from django.db import migrations
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState

ADDITIONS = (migrations.CreateModel, migrations.AddField, migrations.AddConstraint, migrations.AddIndex)


def shorten(plan: list[tuple[Any, bool]]) -> None:
    for migration, backwards in plan:
        if not backwards:
            migration.operations = list(_shortened(migration.operations))


def _shortened(operations: list[Operation]) -> Iterator[Operation]:
    for adds, same in groupby(operations, key=lambda step: type(step) in ADDITIONS):
        steps = list(same)
        yield from [*map(Addition, steps), RebuildModels()] if adds and len(steps) > 1 else steps


class Addition(Operation):
    def __init__(self, operation: Any) -> None:
        self.operation = operation

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        models: Any = state.apps
        del state.apps  # With no models built, the state rebuilds none.
        self.operation.state_forwards(app_label, state)
        name = getattr(self.operation, "model_name_lower", None) or self.operation.name_lower
        models.unregister_model(app_label, name)
        models.render_multiple([state.models[app_label, name]])
        state.apps = models

    def database_forwards(self, *args: Any, **kwargs: Any) -> None:
        self.operation.database_forwards(*args, **kwargs)


class RebuildModels(Operation):
    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        del state.apps
        state.apps  # noqa: B018

    def database_forwards(self, *args: Any, **kwargs: Any) -> None:
        """The database has nothing to do."""
