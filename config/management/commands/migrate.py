import os
import sys
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.core.management.commands import migrate
from django.db import Error, connection, transaction
from django.utils import timezone

from audit import chain
from config import database, roles
from config.backups import back_up

_ONLY_LOOKS = ("plan", "check_unapplied")


class Command(migrate.Command):
    help = "Bring the database up to date: all of the way, or not at all."

    def handle(self, *args: Any, **options: Any) -> None:
        if any(options[name] for name in _ONLY_LOOKS):
            super().handle(*args, **options)
            return
        tables = connection.introspection.table_names()
        upgrading = "valuation_run" in tables and database.has_pending_migrations()
        if upgrading and (home := os.environ.get("OTSENKA_HOME")):
            _back_up(Path(home))
        try:
            with transaction.atomic():
                chained = "audit_link" in tables
                marks = chain.marks(set(chain.chained()) & set(tables)) if chained else {}
                super().handle(*args, **options)
                if not database.has_pending_migrations():
                    chain.chain_upgrade(marks)
                    roles.grant()
        except Exception as error:
            if not upgrading or options["traceback"] or isinstance(error, CommandError):
                raise
            cause = " ".join(str(error).split()) if isinstance(error, Error) else repr(error)
            raise CommandError(
                f"The upgrade failed and was undone, so the previous version still opens this database: "
                f"{cause}"
            ) from error

    def migration_progress_callback(self, action: str, *args: Any, **kwargs: Any) -> None:
        """Each migration ends as if it had committed."""
        super().migration_progress_callback(action, *args, **kwargs)
        if action == "apply_success":
            with connection.cursor() as cursor:
                cursor.execute(
                    "SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED; "
                    "SET LOCAL otsenka.change_set = ''"
                )


def _back_up(home: Path) -> None:
    folder = home / "backups"
    folder.mkdir(mode=0o700, exist_ok=True)
    target = folder / f"before-upgrade-{timezone.localtime():%Y-%m-%d-%H%M%S}.backup"
    back_up(target)
    print(f"Backed up to {target} before upgrading.", file=sys.stderr)
