"""Reaching the database and keeping its schema up to date."""

import os
import pkgutil
import sys
from typing import Any

import psycopg
from django.apps import apps
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection, connections
from psycopg.conninfo import conninfo_to_dict

from config import roles

OLDEST_POSTGRESQL = 15
MIGRATION_LOCK = 7_000_000


def connection_settings(url: str) -> dict[str, Any]:
    """Django's form of a URL. libpq reads it, so it means what it means to psql and pg_dump."""
    try:
        given = conninfo_to_dict(url)
    except psycopg.ProgrammingError:
        given = {}  # libpq's message would quote the password.
    if not given.get("dbname"):
        raise ImproperlyConfigured(
            "DATABASE_URL must name a PostgreSQL database, as in postgres://user:password@host:5432/name."
        )
    named = {"NAME": "dbname", "USER": "user", "PASSWORD": "password", "HOST": "host", "PORT": "port"}
    found = {name: given.pop(keyword, "") for name, keyword in named.items()}
    # Compiling a query takes longer than any of ours gains by it.
    options = f"-c jit=off {given.pop('options', '')}".strip()
    return {**found, "OPTIONS": {"connect_timeout": 10, **given, "options": options}}


def point_at(url: str) -> None:
    """Turns every thread's next connection, and every child process, to this database."""
    connections.close_all()
    connections.settings["default"].update(connection_settings(url))
    os.environ["DATABASE_URL"] = url


def check_server() -> None:
    """Connects, and refuses a database in which the product would not work."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting('server_encoding')")
        require_suitable(
            version=cursor.connection.info.server_version // 10_000, encoding=cursor.fetchone()[0]
        )


def require_suitable(*, version: int, encoding: str) -> None:
    if version < OLDEST_POSTGRESQL:
        raise ImproperlyConfigured(
            f"DATABASE_URL points at PostgreSQL {version}; Otsenka needs {OLDEST_POSTGRESQL} or later."
        )
    if encoding != "UTF8":
        raise ImproperlyConfigured(f"The database's encoding is {encoding}; create it with ENCODING 'UTF8'.")


def bring_up_to_date() -> None:
    """Migrates if need be. Commands that start together take turns, and one does the work."""
    if not _behind():
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
    try:
        if _behind():
            if "audit_changeset" in connection.introspection.table_names() and not roles.can_disable_guards():
                raise ImproperlyConfigured(
                    "The database needs upgrading, which only its owner can do. "
                    f"Set {roles.OWNER_URL} and run the command migrate."
                )
            print("Preparing the database...", file=sys.stderr)
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    finally:
        connection.close()  # Which releases the lock.


def _behind() -> bool:
    return has_pending_migrations() or roles.lacks_grants()


def has_pending_migrations() -> bool:
    """Compares names alone: loading the migrations would take longer than most commands."""
    shipped = {
        (app.label, module.name)
        for app in apps.get_app_configs()
        for module in pkgutil.iter_modules([f"{app.path}/migrations"])
    }
    with connection.cursor() as cursor:
        cursor.execute("SELECT to_regclass('django_migrations')")
        if cursor.fetchone()[0] is None:
            return True
        cursor.execute("SELECT app, name FROM django_migrations")
        applied = set(cursor.fetchall())
    labels = {label for label, _ in shipped}
    if unknown := sorted(f"{label}.{name}" for label, name in applied - shipped if label in labels):
        raise ImproperlyConfigured(
            f"The database was migrated by a later version of Otsenka ({unknown[-1]}). "
            "Install that version, or restore a backup made by this one."
        )
    return not shipped <= applied
