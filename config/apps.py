import sys
from typing import Any

from django.apps import AppConfig
from django.db.models.signals import pre_migrate

from config.catalogs import compile_stale
from config.paths import BASE_DIR, IN_CHECKOUT


class InstallationConfig(AppConfig):
    """Holds the commands that run an installation."""

    name = "config"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Not in `ready`: by then importing a model may have loaded the catalogs for good.
        if IN_CHECKOUT:
            try:
                compile_stale(BASE_DIR)
            except OSError as error:  # A read-only checkout still works, in English.
                print(f"The translations could not be compiled: {error}", file=sys.stderr)

    def ready(self) -> None:
        pre_migrate.connect(shorten_migrations)


def shorten_migrations(plan: list[tuple[Any, bool]], **kwargs: Any) -> None:
    from config.migrating import shorten

    shorten(plan)
