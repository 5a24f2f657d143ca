"""The database role of the site, the workers and the commands: it reads and writes rows, and owns nothing."""

from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db import DatabaseError, connection, transaction
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict

OWNER_URL = "DATABASE_OWNER_URL"


def _select(query: str, parameters: Any = None) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(query, parameters)
        return cursor.fetchall()


def _working() -> dict[str, Any]:
    """DATABASE_URL as it was given, while this process is connected as the owner instead."""
    return connection.settings_dict.get("WORKING_ROLE", {})


def name_working_role(url: str) -> None:
    connection.settings_dict["WORKING_ROLE"] = conninfo_to_dict(url)


def can_disable_guards() -> bool:
    """Whether this connection's role owns the tables, or may act as their owner."""
    found = _select(
        "SELECT pg_has_role(relowner, 'MEMBER') FROM pg_class WHERE oid = to_regclass('audit_changeset')"
    )
    return bool(found and found[0][0])


def lacks_grants() -> bool:
    granted = """SELECT FROM pg_roles WHERE rolname = %s
        AND has_table_privilege(oid, to_regclass('audit_link'), 'INSERT')"""
    return "user" in _working() and not _select(granted, [_working()["user"]])


def grant() -> None:
    """Makes the working role and gives it its rights. A restore keeps none, so this follows it too."""
    role = _working().get("user")
    [(owner, schema)] = _select("SELECT current_user, current_schema")
    if not role or role == owner:
        return
    statements = [
        "GRANT USAGE ON SCHEMA {schema} TO {role}",
        "GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA {schema} TO {role}",
        "GRANT USAGE, SELECT ON ALL SEQUENCES IN SCHEMA {schema} TO {role}",
        "ALTER DEFAULT PRIVILEGES IN SCHEMA {schema} GRANT SELECT ON TABLES TO {role}",
        "REVOKE INSERT, UPDATE, DELETE ON django_migrations FROM {role}",
        "REVOKE DELETE ON valuation_approval FROM {role}",
        # Otherwise a trigger of its own, on a temporary table, could write history.
        "REVOKE EXECUTE ON FUNCTION audit_record, valuation_annul FROM PUBLIC",
    ]
    histories = _select(
        "SELECT tgrelid::regclass::text FROM pg_trigger WHERE tgname LIKE '%\\_history\\_add' AND "
        "pg_table_is_visible(tgrelid)"
    )
    statements += [f"REVOKE INSERT, UPDATE, DELETE ON {table} FROM {{role}}" for (table,) in histories]
    if not _select("SELECT FROM pg_roles WHERE rolname = %s", [role]):
        statements.insert(0, "CREATE ROLE {role} LOGIN PASSWORD {password}")
    names = {
        "role": sql.Identifier(role),
        "schema": sql.Identifier(schema),
        "password": _working().get("password"),
    }
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(sql.SQL(";".join(statements)).format(**names).as_string())
    except DatabaseError as error:
        raise ImproperlyConfigured(
            f"The role of DATABASE_URL could not be given its rights: "
            f"{error.__cause__.diag.message_primary}. "  # type: ignore[union-attr]
            f"If the owner may not create roles, create it first: CREATE ROLE {role} LOGIN PASSWORD '...'"
        ) from error
